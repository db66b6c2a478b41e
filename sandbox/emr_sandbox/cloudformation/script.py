"""The failures and delays that a test asks of CloudFormation."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass
from typing import Any

from emr_sandbox.service import Json

_PHASES = ("validate", "create", "update", "rollback", "delete")


@dataclass
class _Failure:
    logical_id: str
    phase: str
    reason: str
    times: int


class Script:
    def __init__(self) -> None:
        self._failures: list[_Failure] = []
        self._resource_seconds = 0.0
        self._released = threading.Event()
        self._released.set()

    def configure(self, request: Json) -> Any:
        """Each request replaces the one before."""
        failures = [
            _Failure(item["logicalId"], item["on"], item["reason"], item.get("times", 1))
            for item in request.get("failures", [])
        ]
        if any(failure.phase not in _PHASES for failure in failures):
            raise ValueError(f"'on' must be one of {', '.join(_PHASES)}")
        self._failures = failures
        self._resource_seconds = request.get("resourceSeconds", 0)
        if request.get("hold"):
            self._released.clear()
        else:
            self._released.set()

    def pause(self) -> None:
        self._released.wait()
        time.sleep(self._resource_seconds)

    def failure(self, logical_id: str, phase: str) -> str | None:
        for failure in self._failures:
            if (failure.logical_id, failure.phase) == (logical_id, phase) and failure.times:
                failure.times -= 1
                return failure.reason
        return None
