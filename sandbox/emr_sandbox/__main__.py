"""Starts the sandbox, prints one JSON line, and serves until a signal arrives or stdin closes."""

from __future__ import annotations

import argparse
import json
import os
import resource
import shutil
import signal
import sys
import threading
from pathlib import Path

from emr_sandbox.isolation import isolate

_OPEN_FILES = 10_240


def _stop_when_stdin_closes(stop: threading.Event) -> None:
    while os.read(sys.stdin.fileno(), 4096):
        pass
    stop.set()


def _allow_more_open_files() -> None:
    """Each large S3 object holds a file open, and macOS starts a process with room for 256."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < _OPEN_FILES:
        resource.setrlimit(resource.RLIMIT_NOFILE, (hard if 0 <= hard < _OPEN_FILES else _OPEN_FILES, hard))


def main() -> None:
    parser = argparse.ArgumentParser(prog="emr_sandbox", description=__doc__)
    parser.add_argument("--state-dir", type=Path, required=True)
    parser.add_argument("--remove-state", action="store_true", help="delete that folder on exit")
    parser.add_argument("--config", type=Path, help="a JSON file")
    options = parser.parse_args()
    config = json.loads(options.config.read_text(encoding="utf-8")) if options.config else {}

    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stop.set())
    threading.Thread(target=_stop_when_stdin_closes, args=(stop,), daemon=True).start()

    _allow_more_open_files()
    isolate()
    # The emulator reads its settings when imported, so this must follow isolate().
    from emr_sandbox.host import start

    host = start(options.state_dir.resolve(), config)
    try:
        print(json.dumps({"endpoint": host.endpoint, "pid": os.getpid()}), flush=True)
        stop.wait()
    finally:
        host.shut_down()
        if options.remove_state:
            shutil.rmtree(host.state_dir, ignore_errors=True)
    # Nothing is left to save, and tearing down the emulator's objects takes seconds.
    os._exit(0)


if __name__ == "__main__":
    main()
