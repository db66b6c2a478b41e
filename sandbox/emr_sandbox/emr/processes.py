"""Child processes that end together with everything they started."""

from __future__ import annotations

import os
import signal
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

# The child's stdin is a pipe that only the sandbox holds, so even a killed sandbox leaves no job.
_END_WITH_SANDBOX = 'exec 3<&0 </dev/null; (read -r _ <&3; kill -KILL 0) & exec "$@" 3<&-'


@dataclass(frozen=True)
class Output:
    """The pair of log files that a process writes."""

    folder: Path

    def append(self, stream: str, text: str) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / stream).open("ab") as file:
            file.write(text.encode())

    def tail(self, stream: str, size: int = 65536) -> str:
        with suppress(FileNotFoundError), (self.folder / stream).open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - size))
            return file.read().decode(errors="replace")
        return ""


def run_tree(command: Sequence[str], cwd: Path, env: Mapping[str, str], output: Output, stop: threading.Event) -> int:
    """Run until the command ends or `stop` is set, and return its exit code as a shell would."""
    output.folder.mkdir(parents=True, exist_ok=True)
    with (
        (output.folder / "stdout").open("ab") as stdout,
        (output.folder / "stderr").open("ab") as stderr,
        subprocess.Popen(
            ["/bin/sh", "-c", _END_WITH_SANDBOX, "sh", *command],
            cwd=cwd,
            env=env,
            stdin=subprocess.PIPE,
            stdout=stdout,
            stderr=stderr,
            start_new_session=True,
        ) as process,
    ):
        while process.poll() is None and not stop.wait(0.1):
            pass
        _kill_session(process.pid)
    return process.returncode if process.returncode >= 0 else 128 - process.returncode


def _kill_session(leader: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)
    # PySpark's workers form their own process group, but stay in the session.
    for pid in _all_pids():
        with suppress(ProcessLookupError, PermissionError):
            if os.getsid(pid) == leader:
                os.kill(pid, signal.SIGKILL)


def _all_pids() -> list[int]:
    if Path("/proc/self").exists():
        names = os.listdir("/proc")
    else:
        names = subprocess.check_output(["ps", "-axo", "pid="], text=True).split()
    return [int(name) for name in names if name.isdigit()]
