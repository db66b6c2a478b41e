"""Evaluates a template's intrinsic functions."""

from __future__ import annotations

import base64
import ipaddress
import itertools
import json
import re
from collections.abc import Mapping
from typing import Any

from emr_sandbox.cloudformation.definition import as_text, is_list, secret_value, ssm_value
from emr_sandbox.cloudformation.engine import Engine
from emr_sandbox.cloudformation.resources.stand_in import stand_in_attribute
from emr_sandbox.cloudformation.stacks import Definition, Provisioned, Stack
from emr_sandbox.cloudformation.template import SUBSTITUTION, invalid, malformed, unresolved
from emr_sandbox.service import Json, ServiceError

UNKNOWN = "{{changeSet:KNOWN_AFTER_APPLY}}"
_NOT_EMULATED = ("Fn::RefAll", "Fn::Transform", "Fn::ValueOf", "Fn::ValueOfAll")
_DYNAMIC_REFERENCE = re.compile(r"\{\{resolve:(ssm|ssm-secure|secretsmanager):([^{}]+)\}\}")


def _cidr(block: str, count: Any, bits: Any) -> list[str]:
    network = ipaddress.ip_network(block)
    subnets = network.subnets(new_prefix=network.max_prefixlen - int(bits))
    return [str(subnet) for subnet in itertools.islice(subnets, int(count))]


# Functions of their resolved arguments alone.
_PURE: dict[str, Any] = {
    "Fn::And": all,
    "Fn::Or": any,
    "Fn::Not": lambda args: not args[0],
    "Fn::Equals": lambda args: as_text(args[0]) == as_text(args[1]),
    "Fn::Contains": lambda args: as_text(args[1]) in map(as_text, args[0]),
    "Fn::EachMemberEquals": lambda args: all(item == args[1] for item in args[0]),
    "Fn::EachMemberIn": lambda args: set(args[0]) <= set(args[1]),
    "Fn::Base64": lambda text: base64.b64encode(text.encode()).decode(),
    "Fn::Cidr": lambda args: _cidr(*args),
    "Fn::Join": lambda args: args[0].join(map(as_text, args[1])),
    "Fn::Length": len,
    "Fn::Select": lambda args: args[1][int(args[0])],
    "Fn::Split": lambda args: args[1].split(args[0]),
    "Fn::ToJsonString": lambda value: json.dumps(value, separators=(",", ":")),
}


class Resolver:
    """`resources` holds None for one that a change set has yet to create. None is AWS::NoValue."""

    def __init__(
        self, engine: Engine, stack: Stack, definition: Definition, resources: Mapping[str, Provisioned | None]
    ) -> None:
        self.definition = definition
        self._engine = engine
        self._stack = stack
        self._resources = resources
        self._values: Json = {
            "AWS::AccountId": stack.account,
            "AWS::NoValue": None,
            "AWS::NotificationARNs": [],
            "AWS::Partition": "aws",
            "AWS::Region": stack.region,
            "AWS::StackId": stack.id,
            "AWS::StackName": stack.name,
            "AWS::URLSuffix": "amazonaws.com",
        }
        for key, value in {**definition.parameters, **definition.looked_up}.items():
            listed = is_list(definition.template["Parameters"][key])
            self._values[key] = [item.strip() for item in value.split(",")] if listed else value

    def is_included(self, member: Json) -> bool:
        return "Condition" not in member or self._condition(member["Condition"])

    def resolve(self, node: Any) -> Any:
        if isinstance(node, list):
            return [value for value in map(self.resolve, node) if value is not None]
        if isinstance(node, str):
            return _DYNAMIC_REFERENCE.sub(self._look_up, node)
        if not isinstance(node, dict):
            return node
        if len(node) == 1:
            ((name, args),) = node.items()
            if name == "Ref" or str(name).startswith("Fn::") or (name == "Condition" and isinstance(args, str)):
                try:
                    return self._call(name, args)
                except (LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
                    raise invalid(f"Template error: {name} cannot be applied to {json.dumps(args)}") from error
        resolved = {key: self.resolve(value) for key, value in node.items()}
        return {key: value for key, value in resolved.items() if value is not None}

    def _call(self, name: str, args: Any) -> Any:
        if name == "Fn::If":
            return self.resolve(args[1] if self._condition(args[0]) else args[2])
        if name == "Fn::Sub":
            return self._substitute(*([args, {}] if isinstance(args, str) else args))
        args = self.resolve(args)
        match name:
            case "Ref":
                return self._reference(args)
            case "Fn::GetAtt":
                return self._reference(args if isinstance(args, str) else ".".join(args))
            case "Condition":
                return self._condition(args)
            case "Fn::FindInMap":
                return self.definition.template["Mappings"][args[0]][as_text(args[1])][as_text(args[2])]
            case "Fn::GetAZs":
                return [f"{args or self._stack.region}{zone}" for zone in "abc"]
            case "Fn::ImportValue":
                return self._import(args)
        if name in _NOT_EMULATED:
            raise ServiceError("NotEmulated", f"The sandbox does not evaluate {name}.")
        if name not in _PURE:
            raise invalid(f"Template Error: Encountered unsupported function: {name}")
        return UNKNOWN if UNKNOWN in str(args) else _PURE[name](args)

    def _condition(self, name: str) -> bool:
        conditions = self.definition.template.get("Conditions", {})
        if name not in conditions:
            raise malformed(f"Unresolved dependencies [{name}]. No such condition.")
        return bool(self.resolve(conditions[name]))

    def _reference(self, name: str) -> Any:
        if name in self._values:
            return self._values[name]
        logical_id, _, attribute = name.partition(".")
        if logical_id not in self._resources:
            raise unresolved([logical_id], "Resources")
        provisioned = self._resources[logical_id]
        if provisioned is None:
            return UNKNOWN
        if not attribute:
            return provisioned.resource.physical_id
        if attribute in provisioned.resource.attributes:
            return provisioned.resource.attributes[attribute]
        kind = provisioned.declaration.type
        if kind in self._engine.types:
            raise invalid(f"Requested attribute {attribute} does not exist in schema for {kind}")
        return stand_in_attribute(self._stack, provisioned, attribute)

    def _substitute(self, text: str, variables: Json) -> str:
        def value_of(match: re.Match[str]) -> str:
            name = match[1].strip()
            if name.startswith("!"):
                return f"${{{match[1][1:]}}}"
            return as_text(self.resolve(variables[name]) if name in variables else self._reference(name))

        return str(self.resolve(SUBSTITUTION.sub(value_of, text)))

    def _import(self, name: str) -> Any:
        for export in self._engine.stacks.exports(self._stack.account, self._stack.region):
            if export["Name"] == name:
                return export["Value"]
        self._engine.sandbox.missing("export", name, "exports")
        raise invalid(f"No export named {name} found")

    def _look_up(self, match: re.Match[str]) -> str:
        place = (self._engine.sandbox, self._stack.account, self._stack.region)
        value = ssm_value(*place, match[2]) if match[1] == "ssm" else secret_value(*place, match[1], match[2])
        return match[0] if value is None else value
