"""An application and its states."""

from __future__ import annotations

from datetime import timedelta
from typing import TYPE_CHECKING

from ...service import Json
from ..records import Scope, invalid, new_id, now, release_at_least
from ..world import World

if TYPE_CHECKING:
    from .job_run import JobRun

_DEFAULTS: Json = {
    "architecture": "X86_64",
    "autoStartConfiguration": {"enabled": True},
    "autoStopConfiguration": {"enabled": True, "idleTimeoutMinutes": 15},
}
_CHANGEABLE_WHILE_STARTED = {"maximumCapacity", "imageConfiguration", "workerTypeSpecifications"}


class Application:
    def __init__(self, world: World, scope: Scope, settings: Json) -> None:
        self.world, self.scope = world, scope
        self.id = world.target_id(new_id("00", 14))
        self.arn = scope.arn("emr-serverless", f"/applications/{self.id}")
        self.settings = _DEFAULTS | settings
        self.created = self.updated = now()
        self.runs: list[JobRun] = []
        self._state = "CREATED"
        self._image_at_start: str | None = None

    @property
    def release(self) -> str:
        return str(self.settings["releaseLabel"])

    @property
    def state(self) -> str:
        elapsed = (now() - self.updated).total_seconds()
        if self._state == "STARTING" and elapsed >= self.world.behaviour.start_seconds:
            self._enter("STARTED")
        elif (self._state == "STOPPING" and elapsed >= self.world.behaviour.stop_seconds) or self._has_idled():
            self._enter("STOPPED")
        return self._state

    def active_runs(self) -> list[JobRun]:
        return [run for run in self.runs if not run.ended]

    def image_for_new_job(self) -> str | None:
        """Up to 7.13 a started application keeps the image it started with, unless it opts out."""
        fixed_at_start = self.settings.get("imageConfiguration", {}).get(
            "applicationLevelDigestResolution", not release_at_least(self.release, 7, 14)
        )
        return self._image_at_start if fixed_at_start else self._configured_image()

    def start(self) -> None:
        self._require("started", "CREATED", "STOPPED", "STARTING", "STARTED")
        if self.state in ("CREATED", "STOPPED"):
            self._image_at_start = self._configured_image()
            self._enter("STARTING")

    def stop(self) -> None:
        if self.active_runs():
            raise invalid(f"Application {self.id} has job runs that have not ended.")
        if self.state in ("STARTING", "STARTED"):
            self._enter("STOPPING")

    def update(self, changes: Json) -> None:
        live = changes.keys() <= _CHANGEABLE_WHILE_STARTED
        if live and self.settings.get("initialCapacity"):
            live = changes.keys() <= {"maximumCapacity"}
        self._require("updated", "CREATED", "STOPPED", *(["STARTED"] if live else []))
        merged = _DEFAULTS | self.settings | changes
        self.settings = _DEFAULTS | {k: v for k, v in merged.items() if v is not None}
        self.updated = now()

    def delete(self) -> None:
        self._require("deleted", "CREATED", "STOPPED", "TERMINATED")
        self._enter("TERMINATED")

    def describe(self) -> Json:
        return self.settings | {
            "applicationId": self.id,
            "arn": self.arn,
            "type": self.settings["type"].capitalize(),
            "state": self.state,
            "stateDetails": "",
            "createdAt": self.created,
            "updatedAt": self.updated,
        }

    def _configured_image(self) -> str | None:
        driver = self.settings.get("workerTypeSpecifications", {}).get("Driver", {})
        image = driver.get("imageConfiguration") or self.settings.get("imageConfiguration", {})
        return str(image.get("imageUri", "")).strip() or None

    def _has_idled(self) -> bool:
        auto_stop = self.settings["autoStopConfiguration"]
        if self._state != "STARTED" or not auto_stop.get("enabled", True) or self.active_runs():
            return False
        seconds = auto_stop.get("idleTimeoutMinutes", 15) * self.world.behaviour.minute_seconds
        last_use = max([self.updated, *(run.updated for run in self.runs)])
        return now() - last_use > timedelta(seconds=seconds)

    def _enter(self, state: str) -> None:
        self._state, self.updated = state, now()

    def _require(self, action: str, *states: str) -> None:
        if self.state not in states:
            raise invalid(
                f"Application {self.id} must be in one of the following statuses to be {action}: "
                f"[{', '.join(states)}]. Current status: {self.state}"
            )
