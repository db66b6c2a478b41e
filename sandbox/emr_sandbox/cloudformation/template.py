"""Parses a template and checks its structure."""

from __future__ import annotations

import graphlib
import json
import re
from collections.abc import Iterator
from typing import Any

import yaml

from emr_sandbox.service import Json, ServiceError

SUBSTITUTION = re.compile(r"\$\{([^}]+)\}")
_SECTIONS = {
    *("AWSTemplateFormatVersion", "Description", "Metadata", "Parameters", "Rules", "Mappings"),
    *("Conditions", "Transform", "Resources", "Outputs", "Hooks", "Globals"),
}
_SECTION_LIMITS = {"Resources": 500, "Parameters": 200, "Outputs": 200}
_TYPE = re.compile(r"\w+::\w+::\w+(::MODULE)?|Custom::[\w@-]+")
_IAM_NAME_PROPERTIES = ("RoleName", "UserName", "GroupName", "ManagedPolicyName", "InstanceProfileName")


def invalid(message: str) -> ServiceError:
    return ServiceError("ValidationError", message)


def malformed(message: str) -> ServiceError:
    return invalid(f"Template format error: {message}")


# Reads short-form functions, and leaves dates as text.
_Loader: Any = type("_Loader", (yaml.SafeLoader,), {})


def _function(loader: Any, name: str, node: yaml.Node) -> Json:
    if isinstance(node, yaml.ScalarNode):
        value = loader.construct_scalar(node)
    elif isinstance(node, yaml.SequenceNode):
        value = loader.construct_sequence(node, deep=True)
    else:
        value = loader.construct_mapping(node, deep=True)
    return {name if name in ("Ref", "Condition") else f"Fn::{name}": value}


_Loader.add_multi_constructor("!", _function)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_yaml_str)


def _load(body: str) -> Any:
    try:
        return json.loads(body) if body.lstrip().startswith("{") else yaml.load(body, _Loader)
    except json.JSONDecodeError as error:
        raise malformed(f"JSON not well-formed. (line {error.lineno}, column {error.colno})") from error
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f" (line {mark.line + 1}, column {mark.column + 1})" if mark else ""
        raise malformed(f"YAML not well-formed.{place}") from error


def parse_template(body: str) -> Json:
    template = _load(body)
    if not isinstance(template, dict):
        raise malformed("unsupported structure.")
    if unknown := sorted(map(str, template.keys() - _SECTIONS)):
        raise invalid(f"Invalid template property or properties [{', '.join(unknown)}]")
    if not template.get("Resources"):
        raise malformed("At least one Resources member must be defined.")
    for section, limit in _SECTION_LIMITS.items():
        _check_section(section, template.get(section, {}), limit)
    if unknown := sorted({t for t in resource_types(template) if not _TYPE.fullmatch(t)}):
        raise malformed(f"Unrecognized resource types: [{', '.join(unknown)}]")
    for section in ("Resources", "Outputs"):
        _check_references(template, section)
    creation_order(template)
    return template


def _check_section(section: str, members: Any, limit: int) -> None:
    if not isinstance(members, dict):
        raise malformed(f"[/{section}] must be an object.")
    if len(members) > limit:
        raise malformed(f"Number of {section.lower()}, {len(members)}, is greater than maximum allowed, {limit}")
    required = "Value" if section == "Outputs" else "Type"
    for name, member in members.items():
        if str(name).startswith("Fn::"):
            raise ServiceError("NotEmulated", f"The sandbox does not expand {name}.")
        if not re.fullmatch("[A-Za-z0-9]+", str(name)):
            raise malformed(f"{section} name '{name}' is non alphanumeric.")
        if isinstance(member, dict) and not isinstance(member.get("Properties") or {}, dict):
            raise malformed(f"[/{section}/{name}/Properties] must be an object.")
        if not isinstance(member, dict) or member.get(required) is None:
            raise malformed(f"[/{section}/{name}] Every {section} object must contain a {required} member.")


def _check_references(template: Json, section: str) -> None:
    known = {*template["Resources"], *template.get("Parameters", {})}
    named = {name for member in template.get(section, {}).values() for name in references(member)}
    # A transform may add resources of its own.
    if (unknown := sorted(n for n in named - known if "::" not in n)) and "Transform" not in template:
        raise unresolved(unknown, section)


def unresolved(names: list[str], section: str) -> ServiceError:
    return malformed(f"Unresolved resource dependencies [{', '.join(names)}] in the {section} block of the template")


def references(member: Json) -> set[str]:
    depends_on = member.get("DependsOn", [])
    return {*([depends_on] if isinstance(depends_on, str) else depends_on), *_names_in(member)}


def _names_in(node: Any) -> Iterator[str]:
    match node:
        case {"Ref": str(name)} | {"Fn::GetAtt": str(name) | [str(name), *_]}:
            yield name.partition(".")[0]
        case {"Fn::Sub": str(text)}:
            yield from (n.partition(".")[0].strip() for n in SUBSTITUTION.findall(text) if n[0] != "!")
        case {"Fn::Sub": [str(text), dict(variables)]}:
            yield from set(_names_in({"Fn::Sub": text})) - variables.keys()
            yield from _names_in(list(variables.values()))
        case dict():
            yield from _names_in(list(node.values()))
        case list():
            for item in node:
                yield from _names_in(item)


def creation_order(template: Json) -> list[str]:
    resources = template.get("Resources", {})
    sorter: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter(dict.fromkeys(resources, ()))
    for name, resource in resources.items():
        sorter.add(name, *sorted(references(resource) & resources.keys()))
    try:
        return list(sorter.static_order())
    except graphlib.CycleError as error:
        raise invalid(f"Circular dependency between resources: [{', '.join(error.args[1][1:])}]") from error


def resource_types(template: Json) -> list[str]:
    return list(dict.fromkeys(str(resource["Type"]) for resource in template["Resources"].values()))


def needed_capabilities(template: Json) -> list[str]:
    iam = [
        resource
        for resource in template["Resources"].values()
        if resource["Type"].startswith("AWS::IAM::") and not resource["Type"].endswith(("Provider", "LinkedRole"))
    ]
    if any(name in (resource.get("Properties") or {}) for resource in iam for name in _IAM_NAME_PROPERTIES):
        return ["CAPABILITY_NAMED_IAM"]
    return ["CAPABILITY_IAM"] if iam else []
