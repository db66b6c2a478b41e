"""Checks a request against the constraints in its service's model, as AWS's front ends do."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

import regex

from emr_sandbox.service import Json, ServiceError

_CODE_BY_PROTOCOL = {"query": "ValidationError", "rest-xml": "InvalidArgument"}
_SURROGATE_RANGE = regex.compile(r"(?:\\uD[89A-F]\w\w){2}-(?:\\uD[89A-F]\w\w){2}", regex.I)
_SHOWN_CHARACTERS = 120


@cache
def _compile(pattern: str) -> Any:
    """The models use Java's syntax: a word character is ASCII, and an astral one is a surrogate pair."""
    translated = _SURROGATE_RANGE.sub(lambda _: r"\U00010000-\U0010FFFF", pattern)
    try:
        return regex.compile(translated, regex.DOTALL | (0 if r"\p{" in pattern else regex.ASCII))
    except regex.error:
        return None


def _broken_rules(shape: Any, value: Any) -> Iterator[str]:
    limits = shape.metadata
    is_number = shape.type_name in ("integer", "long", "float", "double")
    if is_number or isinstance(value, (str, bytes, list, dict)):
        measure, size = ("value", value) if is_number else ("length", len(value))
        if size < limits.get("min", size):
            yield f"have {measure} greater than or equal to {limits['min']}"
        if size > limits.get("max", size):
            yield f"have {measure} less than or equal to {limits['max']}"
    if shape.type_name != "string":
        return
    if not isinstance(value, str):
        yield "be a string"
        return
    if "enum" in limits and value not in limits["enum"]:
        yield f"satisfy enum value set: [{', '.join(limits['enum'])}]"
    pattern = _compile(limits["pattern"]) if "pattern" in limits else None
    if pattern and not pattern.fullmatch(value):
        yield f"satisfy regular expression pattern: {limits['pattern']}"


def _children(shape: Any, value: Any, path: str) -> Iterator[tuple[Any, Any, str]]:
    if shape.type_name == "structure" and not shape.is_document_type:
        for name, member in shape.members.items():
            # The parser gives an empty list for a query parameter that was not sent.
            unsent = value.get(name) == [] and "location" in member.serialization
            if name in shape.required_members or (value.get(name) is not None and not unsent):
                yield member, value.get(name), f"{path}.{name}".lstrip(".")
    elif shape.type_name == "list":
        for index, item in enumerate(value, 1):
            yield shape.member, item, f"{path}.{index}.member"
    elif shape.type_name == "map":
        for key, item in value.items():
            yield shape.key, key, f"{path}.key"
            yield shape.value, item, f"{path}.{key}"


def _problems(shape: Any, value: Any, path: str) -> Iterator[str]:
    if value is None:
        yield f"Value null at '{path}' failed to satisfy constraint: Member must not be null"
        return
    for rule in _broken_rules(shape, value):
        shown = "" if shape.metadata.get("sensitive") else f" '{str(value)[:_SHOWN_CHARACTERS]}'"
        yield f"Value{shown} at '{path}' failed to satisfy constraint: Member must {rule}"
    for child in _children(shape, value, path):
        yield from _problems(*child)


def validate(operation: Any, protocol: str, params: Json) -> None:
    problems = list(_problems(operation.input_shape, params, "")) if operation.input_shape else []
    if problems:
        count = f"{len(problems)} validation error{'s' if len(problems) > 1 else ''} detected"
        code = _CODE_BY_PROTOCOL.get(protocol, "ValidationException")
        raise ServiceError(code, f"{count}: {'; '.join(problems)}")
