"""The documented request rates, as token buckets per account, region and operation."""

from __future__ import annotations

import time
from collections import Counter

from ..service import Call, ServiceError
from .records import Scope

# Requests a second, and the burst. "*" covers the service's other operations.
_RATES: dict[str, dict[str, tuple[float, int]]] = {
    "emr-serverless": {
        "GetJobRun": (10, 50),
        "GetApplication": (10, 50),
        "ListApplications": (10, 50),
        "GetDashboardForJobRun": (1, 2),
        "*": (1, 25),
    },
    "emr-containers": {"DescribeJobRun": (20, 100), "*": (1, 25)},
    "emr": {"DescribeCluster": (1, 10), "*": (0.5, 10)},
}


class Quotas:
    def __init__(self) -> None:
        self.throttled: Counter[str] = Counter()
        self._buckets: dict[tuple[Scope, str], tuple[float, float]] = {}

    def spend(self, call: Call) -> None:
        rates = _RATES[call.service]
        rate, burst = rates.get(call.operation, rates["*"])
        name = f"{call.service}:{call.operation}"
        key, moment = (Scope.of(call), name), time.monotonic()
        left, since = self._buckets.get(key, (burst, moment))
        left = min(burst, left + (moment - since) * rate)
        if left < 1:
            self.throttled[name] += 1
            status = 400 if call.service == "emr" else 429
            raise ServiceError("ThrottlingException", "Rate exceeded", status)
        self._buckets[key] = (left - 1, moment)
