"""Worker sizes: which ones the service offers, and what they are billed as."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from ...service import Json
from ..records import invalid

_MOST_MEMORY_GB = {1: 8, 2: 16, 4: 30, 8: 60, 16: 120, 32: 244}
_GB_PER_UNIT = {"k": 2**-20, "m": 2**-10, "": 2**-10, "g": 1, "t": 2**10}
_FREE_DISK_GB = 20


@dataclass(frozen=True)
class Worker:
    cores: int
    memory_gb: int
    disk_gb: float


def workers(conf: Mapping[str, str]) -> list[Worker]:
    """The driver and the executor that the sandbox runs, at the sizes that the job asked for."""
    return [_worker(conf, "driver"), _worker(conf, "executor")]


def usage(running: list[Worker], seconds: float, billed: bool) -> Json:
    hours = max(seconds, 60 if billed else 0) / 3600
    free_disk = _FREE_DISK_GB if billed else 0
    return {
        "vCPUHour": round(hours * sum(worker.cores for worker in running), 3),
        "memoryGBHour": round(hours * sum(worker.memory_gb for worker in running), 3),
        "storageGBHour": round(hours * sum(worker.disk_gb - free_disk for worker in running), 3),
    }


def _worker(conf: Mapping[str, str], role: str) -> Worker:
    cores = conf.get(f"spark.{role}.cores", "4")
    if not cores.isdigit() or int(cores) not in _MOST_MEMORY_GB:
        raise invalid(f"spark.{role}.cores is {cores}; supported: {list(_MOST_MEMORY_GB)}.")
    heap = _gigabytes(conf, f"spark.{role}.memory", "14g")
    overhead = _gigabytes(conf, f"spark.{role}.memoryOverhead", "0")
    try:
        factor = float(conf.get("spark.emr-serverless.memoryOverheadFactor", "0.1"))
    except ValueError as error:
        raise invalid("spark.emr-serverless.memoryOverheadFactor is not a number.") from error
    memory = math.ceil(heap + (overhead or max(heap * factor, 0.375)))
    if memory > _MOST_MEMORY_GB[int(cores)]:
        raise invalid(
            f"The {role}'s memory of {memory} GB, including overhead, is not supported with "
            f"{cores} vCPU. The maximum is {_MOST_MEMORY_GB[int(cores)]} GB."
        )
    disk = _gigabytes(conf, f"spark.emr-serverless.{role}.disk", "20g")
    return Worker(int(cores), memory, max(disk, _FREE_DISK_GB))


def _gigabytes(conf: Mapping[str, str], key: str, default: str) -> float:
    size = re.fullmatch(r"(\d+)([kmgt]?)b?", conf.get(key, default).strip().lower())
    if size is None:
        raise invalid(f"{key} is {conf[key]}, which is not a size such as 14g.")
    return int(size[1]) * _GB_PER_UNIT[size[2]]
