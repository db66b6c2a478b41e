"""Reads CloudFormation properties as the parameters of the API call behind them."""

from __future__ import annotations

from typing import Any

from ..service import Json
from .records import Scope, invalid
from .world import World


def as_parameters(world: World, scope: Scope, service: str, operation: str, values: Json) -> Json:
    """Properties differ from parameters in case, in listing maps, and in being text."""
    model = world.client(service, scope).meta.service_model
    parameters: Json = _convert(values, model.operation_model(operation).input_shape)
    return parameters


def _convert(value: Any, shape: Any) -> Any:
    kind = shape.type_name
    if kind == "structure":
        names = {name.lower(): name for name in shape.members}
        if "properties" in names:
            names["configurationproperties"] = names["properties"]
        known = {names[key.lower()]: item for key, item in value.items() if key.lower() in names}
        return {name: _convert(item, shape.members[name]) for name, item in known.items()}
    if kind == "map":
        pairs = value.items() if isinstance(value, dict) else map(_pair, value)
        return {key: _convert(item, shape.value) for key, item in pairs}
    if kind == "list":
        return [_convert(item, shape.member) for item in value]
    if kind in ("integer", "long"):
        if not str(value).isdigit():
            raise invalid(f"Expected a whole number for {shape.name}, but found '{value}'.")
        return int(value)
    if kind == "boolean":
        return str(value).lower() == "true"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _pair(entry: Json) -> tuple[str, Any]:
    return entry["Key"], entry.get("Value", "")
