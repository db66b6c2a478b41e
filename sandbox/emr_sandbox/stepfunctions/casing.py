"""Step Functions spells every member of a request and a reply with a capital, whatever the API's own model says."""

from __future__ import annotations

import json
from datetime import datetime, timezone
from typing import Any


class UnknownMemberError(Exception):
    pass


def _capital(name: str) -> str:
    """SSEKMSKeyId becomes SsekmsKeyId, as in the Java SDK."""
    return "SsekmsKeyId" if name == "SSEKMSKeyId" else name[0].upper() + name[1:]


def to_request(value: Any, shape: Any) -> Any:
    if shape.type_name == "structure" and isinstance(value, dict):
        names = {_capital(name): name for name in shape.members}
        if unknown := value.keys() - names.keys():
            raise UnknownMemberError(f"The field '{min(unknown)}' is not supported by Step Functions")
        return {names[key]: to_request(item, shape.members[names[key]]) for key, item in value.items()}
    if shape.type_name == "list" and isinstance(value, list):
        return [to_request(item, shape.member) for item in value]
    if shape.type_name == "map" and isinstance(value, dict):
        return {key: to_request(item, shape.value) for key, item in value.items()}
    if shape.type_name in ("blob", "string") and isinstance(value, (dict, list)):
        return json.dumps(value)
    return value


def to_result(value: Any, shape: Any) -> Any:
    if isinstance(value, datetime):
        return value.astimezone(timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    if shape.type_name == "structure":
        return {
            _capital(key): to_result(item, shape.members[key]) for key, item in value.items() if key in shape.members
        }
    if shape.type_name == "list":
        return [to_result(item, shape.member) for item in value]
    if shape.type_name == "map":
        return {key: to_result(item, shape.value) for key, item in value.items()}
    if shape.type_name == "blob":
        return (value.read() if hasattr(value, "read") else value).decode(errors="replace")
    return value
