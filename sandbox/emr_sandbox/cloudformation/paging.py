"""Pages a list as CloudFormation does."""

from __future__ import annotations

from emr_sandbox.service import Call, Json

_PAGE_SIZE = 100


def page(call: Call, member: str, items: list[Json]) -> Json:
    """The token counts from the end, so that events arriving at the front do not shift a page."""
    remaining = items[-int(call.params.get("NextToken", 0)) :]
    left = len(remaining) - _PAGE_SIZE
    return {member: remaining[:_PAGE_SIZE], "NextToken": str(left) if left > 0 else None}
