"""The rules of StartJobRun that the service model does not state."""

from __future__ import annotations

from ...service import Json
from ..records import Scope, check_tags, invalid, release_at_least

_BATCH_MINUTES_FROM_7_11 = 10080


def check_start(params: Json, release: str, scope: Scope) -> None:
    check_tags(params.get("tags", {}))
    if "sparkSubmit" not in params.get("jobDriver", {}):
        raise invalid("jobDriver.sparkSubmit is required; the sandbox runs Spark jobs only.")
    if params["executionRoleArn"].split(":")[4] != scope.account:
        raise invalid(f"Cross-account pass role is not allowed: {params['executionRoleArn']}")
    streaming, retries = (params.get("mode") == "STREAMING", params.get("retryPolicy", {}))
    if (streaming or retries) and not release_at_least(release, 7, 1):
        raise invalid(f"Streaming and retry policies need emr-7.1.0 or later, not {release}.")
    allowed = "maxFailedAttemptsPerHour" if streaming else "maxAttempts"
    for name, value in retries.items():
        if name != allowed:
            raise invalid(f"retryPolicy.{name} does not apply to this job run's mode.")
        if value > 10:
            raise invalid(f"retryPolicy.{name} must be between 1 and 10.")
    _check_timeout(params.get("executionTimeoutMinutes"), streaming, release)


def check_cancel(params: Json, release: str) -> None:
    grace = params.get("shutdownGracePeriodInSeconds")
    if grace is not None and not release_at_least(release, 7, 9):
        raise invalid(f"shutdownGracePeriodInSeconds needs emr-7.9.0 or later, not {release}.")
    if grace and not 15 <= grace <= 1800:
        raise invalid("shutdownGracePeriodInSeconds must be 0, or between 15 and 1800.")


def _check_timeout(minutes: int | None, streaming: bool, release: str) -> None:
    if minutes is None:
        return
    if streaming:
        raise invalid("executionTimeoutMinutes cannot be set for a streaming job run.")
    if release_at_least(release, 7, 11) and not 0 < minutes <= _BATCH_MINUTES_FROM_7_11:
        raise invalid(f"executionTimeoutMinutes must be between 1 and {_BATCH_MINUTES_FROM_7_11}.")
