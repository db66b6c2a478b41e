"""Imports modules from a finished environment, and prints what became of each as a line of JSON.

Standard input is JSON: "sites" are the site-packages folders, "pyspark" is the folder
of Spark's own packages or null, "glibc" is the target's, and "imports" lists
[module, name or null] pairs. Run it with -I -S, so that nothing else is found.
"""

from __future__ import annotations

import importlib.machinery
import json
import os
import re
import signal
import site
import sys
import traceback
import types
from typing import Any

SECONDS_EACH = 120
SPARK = ("pyspark", "py4j")
# Distributions of Python leave these out at will, so this machine says nothing of EMR.
OPTIONAL_STANDARD = re.compile(r"(_bz2|_ctypes|_curses|_g?dbm|_lzma|_sqlite3|_ssl|_?tkinter|distutils|readline)\b")


class Anything(type):
    """Stands in for whatever a library takes from pyspark."""

    def __getattr__(cls, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return stand_in(name)


def stand_in(name: str) -> Any:
    def accept(self: Any, *args: Any, **options: Any) -> Any:
        return None

    return Anything(name, (), {"__init__": accept, "__call__": accept})


class SparkStandIn:
    """Lets libraries import pyspark, which saves a download of 300 MB."""

    used = False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> importlib.machinery.ModuleSpec | None:
        if name.partition(".")[0] not in SPARK:
            return None
        loader: Any = self
        return importlib.machinery.ModuleSpec(name, loader, is_package=True)

    def create_module(self, spec: Any) -> None:
        return None

    def exec_module(self, module: types.ModuleType) -> None:
        SparkStandIn.used = True
        vars(module)["__getattr__"] = lambda name: getattr(stand_in(module.__name__), name)


def load(module: str, name: str | None) -> None:
    exec(f"from {module} import {name}" if name else f"import {module}", {})


def mentions_spark(error: BaseException) -> bool:
    """Whether a file that was running at the failure uses pyspark, so that the stand-in may be to blame."""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        path = frame.f_code.co_filename
        if path != __file__ and os.path.isfile(path):
            with open(path, "rb") as file:
                if b"spark" in file.read().lower():
                    return True
    return False


def outcome_of(error: BaseException, sites: list[str]) -> dict[str, Any]:
    missing = error.name if isinstance(error, ModuleNotFoundError) else None
    text = f"{type(error).__name__}: {error}".strip()
    for folder in sites:
        text = text.replace(folder + os.sep, "")
    is_this_machine = bool(OPTIONAL_STANDARD.match(missing or "")) or "open shared object" in text
    is_stand_in = SparkStandIn.used and not missing and mentions_spark(error)
    return {"error": text[:600], "missing": missing, "unproved": is_this_machine or is_stand_in}


def numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")[:2]]


def has_glibc(version: str) -> bool:
    try:
        return numbers((os.confstr("CS_GNU_LIBC_VERSION") or "").split()[1]) >= numbers(version)
    except (ValueError, OSError, IndexError):
        return False


def main() -> None:
    plan = json.load(sys.stdin.buffer)
    # Libraries print, so the results get a descriptor of their own.
    results = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    if not has_glibc(plan["glibc"]):
        for _ in plan["imports"]:
            print(json.dumps({"error": "this machine's C library is older than EMR's", "unproved": True}), file=results)
        return
    if plan["pyspark"]:
        sys.path.append(plan["pyspark"])
    else:
        sys.meta_path.insert(0, SparkStandIn())
    for folder in plan["sites"]:
        site.addsitedir(folder)
    for module, name in plan["imports"]:
        signal.alarm(SECONDS_EACH)
        try:
            load(module, name)
            outcome = {}
        except BaseException as error:
            outcome = outcome_of(error, plan["sites"])
        print(json.dumps(outcome), file=results)
    # A library's threads and exit handlers must not hold up the build.
    os._exit(0)


if __name__ == "__main__":
    main()
