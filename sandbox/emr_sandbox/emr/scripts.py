"""Scripted jobs: a timeline of states and log text in place of Spark."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from threading import Event

from ..service import Json
from .behaviour import field_values
from .processes import Output

_EMPTY_EVENT_LOG = (
    '{"Event":"SparkListenerApplicationStart","Timestamp":0}\n{"Event":"SparkListenerApplicationEnd","Timestamp":0}\n'
)


@dataclass(frozen=True)
class Moment:
    """Enter `state` (default: running), write the text `repeat` times, then wait `seconds`."""

    state: str | None = None
    stdout: str = ""
    stderr: str = ""
    repeat: int = 1
    seconds: float = 0


@dataclass(frozen=True)
class Script:
    match: str = ""
    """Applies to jobs whose name, entry point or arguments contain this."""
    timeline: Sequence[Moment] = (Moment(),)
    endless: bool = False
    exit_code: int = 0
    failed_attempts: int = 0
    """So many attempts exit with 1 before one exits with `exit_code`."""
    details: str | None = None
    final_state: str | None = None
    cancel_seconds: float = 0
    event_log: str | None = _EMPTY_EVENT_LOG
    """The text of its Spark event log, or None for no log."""

    def play(self, attempt: int, output: Output, stop: Event, enter: Callable[[str | None], None]) -> int:
        for moment in self.timeline:
            enter(moment.state)
            for stream, text in (("stdout", moment.stdout), ("stderr", moment.stderr)):
                output.append(stream, text.replace("{attempt}", str(attempt)) * moment.repeat)
            if stop.wait(moment.seconds):
                break
        if attempt <= self.failed_attempts:
            return 1
        if self.endless:
            stop.wait()
        return self.exit_code


class Scripts:
    def __init__(self) -> None:
        self._scripts: list[Script] = []

    def add(self, body: Json) -> None:
        values = field_values(Script, body)
        if "timeline" in values:
            values["timeline"] = [Moment(**field_values(Moment, m)) for m in values["timeline"]]
        self._scripts.insert(0, Script(**values))

    def clear(self) -> None:
        self._scripts = []

    def find(self, texts: Sequence[str]) -> Script | None:
        """The newest script that matches."""
        return next((s for s in self._scripts if any(s.match in text for text in texts)), None)
