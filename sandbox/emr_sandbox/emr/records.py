"""What the three APIs share in keeping, finding and listing their resources."""

from __future__ import annotations

import secrets
import string
from collections.abc import Callable, Sequence
from datetime import datetime, timezone
from typing import Generic, NamedTuple, TypeVar

from ..service import Call, Json, ResourceRequest, ServiceError

T = TypeVar("T")


class Scope(NamedTuple):
    account: str
    region: str

    @staticmethod
    def of(request: Call | ResourceRequest) -> Scope:
        return Scope(request.account, request.region)

    def arn(self, service: str, resource: str) -> str:
        return f"arn:aws:{service}:{self.region}:{self.account}:{resource}"


class Records(Generic[T]):
    """Resources by id, each visible in one account and region."""

    def __init__(self, missing: Callable[[str], ServiceError]) -> None:
        self.missing = missing
        self._items: dict[tuple[Scope, str], T] = {}

    def add(self, scope: Scope, identifier: str, item: T) -> None:
        self._items[scope, identifier] = item

    def get(self, scope: Scope, identifier: str) -> T:
        if (scope, identifier) not in self._items:
            raise self.missing(identifier)
        return self._items[scope, identifier]

    def newest_first(self, scope: Scope) -> list[T]:
        return [item for (owner, _), item in reversed(self._items.items()) if owner == scope]


class Tokens:
    """The same client token and request give the first reply again. Another request conflicts."""

    def __init__(self, conflict: Callable[[str], ServiceError]) -> None:
        self._conflict = conflict
        self._seen: dict[tuple[Scope, str], tuple[Json, Json]] = {}

    def once(self, call: Call, create: Callable[[], Json]) -> Json:
        key = (Scope.of(call), call.params["clientToken"])
        if key not in self._seen:
            self._seen[key] = (call.params, create())
        request, reply = self._seen[key]
        if request != call.params:
            raise self._conflict(f"The client token {key[1]} was used with other parameters.")
        return reply


def now() -> datetime:
    return datetime.now(timezone.utc)


def new_id(prefix: str, length: int) -> str:
    alphabet = string.ascii_lowercase + string.digits
    return prefix + "".join(secrets.choice(alphabet) for _ in range(length))


def present(**members: object) -> Json:
    return {name: value for name, value in members.items() if value is not None}


def selected(
    state: str,
    states: Sequence[str] | None,
    created: datetime | None = None,
    after: datetime | None = None,
    before: datetime | None = None,
) -> bool:
    """Whether a resource passes the filters that the List operations have in common."""
    if states and state not in states:
        return False
    return created is None or (after or created) <= created <= (before or created)


def page(member: str, items: Sequence[Json], params: Json, token: str = "nextToken") -> Json:
    """Tokens count from the oldest item, so that new ones do not shift later pages."""
    given = params.get(token, str(len(items)))
    if not given.isdigit():
        raise invalid(f"The pagination token {given} is not valid.")
    start = max(0, len(items) - int(given))
    end = start + params.get("maxResults", 50)
    more = {token: str(len(items) - end)} if end < len(items) else {}
    return {member: list(items[start:end]), **more}


def invalid(message: str) -> ServiceError:
    return ServiceError("ValidationException", message)


def not_found(kind: str, status: int = 404) -> Callable[[str], ServiceError]:
    return lambda name: ServiceError("ResourceNotFoundException", f"{kind} {name} does not exist", status)


def release_at_least(label: str, major: int, minor: int) -> bool:
    numbers = label.removeprefix("emr-").removeprefix("spark-").split("-")[0].split(".")
    return [int(number) for number in numbers if number.isdigit()] >= [major, minor]


def check_tags(tags: Json) -> None:
    if len(tags) > 50:
        raise invalid(f"A resource can have at most 50 tags, not {len(tags)}.")
    for key, value in tags.items():
        if key.lower().startswith("aws:") or value.lower().startswith("aws:"):
            raise invalid(f"The tag {key} uses the reserved prefix aws:.")
