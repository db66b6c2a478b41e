"""Gets the jars of a table format from the launcher, since the sandbox itself reaches no network."""

from __future__ import annotations

import json
import sys
import threading
from pathlib import Path

from ...service import Json, Sandbox
from ..spark.job import JobError


class Libraries:
    def __init__(self, sandbox: Sandbox) -> None:
        self._sandbox = sandbox
        self._answers: dict[tuple[str, str], Json] = {}
        self._lock = threading.Lock()
        self.stand_ins: dict[str, Path] = {}
        """The user's own files for other jars of EMR's, by their paths there."""
        sandbox.control("libraries/answer", self._answer)
        sandbox.control("libraries/stand-ins", self._add_stand_ins)

    def _answer(self, answer: Json) -> None:
        self._answers[answer["format"], answer["release"]] = answer

    def _add_stand_ins(self, request: Json) -> None:
        self.stand_ins |= {path: Path(file) for path, file in request["jars"].items()}

    def jars(self, table_format: str, release: str, stop: threading.Event) -> list[str]:
        key = (table_format, release)
        with self._lock:
            if key not in self._answers:
                sys.stdout.write(json.dumps({"format": table_format, "release": release}) + "\n")
                sys.stdout.flush()
            while key not in self._answers:
                if stop.wait(0.05):
                    raise JobError("The job was cancelled.")
            if "error" in self._answers[key]:
                raise JobError(self._answers.pop(key)["error"])
        answer = self._answers[key]
        self._sandbox.not_emulated("EMR's builds of the table formats. Open-source ones stood in", answer["title"])
        if "note" in answer:
            self._sandbox.not_emulated(answer["note"])
        return list(answer["jars"])
