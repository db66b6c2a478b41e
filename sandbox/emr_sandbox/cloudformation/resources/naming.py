"""Physical names and ARNs."""

from __future__ import annotations

import secrets

from emr_sandbox.service import ResourceRequest


def physical_name(request: ResourceRequest, named_by: str = "", longest: int = 63) -> str:
    """The template's own name, or one made as CloudFormation makes them."""
    if request.properties.get(named_by):
        return str(request.properties[named_by])
    suffix = secrets.token_hex(6)
    # Both parts are shortened, the longer one first.
    room = longest - len(suffix) - 2
    stack = request.stack_name[: max(room // 2, room - len(request.logical_id))]
    return f"{stack}-{request.logical_id[: room - len(stack)]}-{suffix}"


def arn(request: ResourceRequest, service: str, resource: str) -> str:
    return f"arn:aws:{service}:{request.region}:{request.account}:{resource}"
