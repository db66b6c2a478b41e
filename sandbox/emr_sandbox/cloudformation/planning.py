"""Works out what a definition would change."""

from __future__ import annotations

from collections.abc import Iterator

from emr_sandbox.cloudformation.definition import as_text
from emr_sandbox.cloudformation.engine import Engine
from emr_sandbox.cloudformation.intrinsics import UNKNOWN, Resolver
from emr_sandbox.cloudformation.resources.stand_in import replaced_by
from emr_sandbox.cloudformation.stacks import Declaration, Definition, Provisioned, Stack
from emr_sandbox.cloudformation.template import creation_order, invalid, malformed
from emr_sandbox.service import Json

_UNTAGGABLE = ("Policy", "Metadata", "WaitConditionHandle", "Alias", "Association", "Route", "Schedule")
_POLICY_ACTIONS = {"Retain": "Retain", "RetainExceptOnCreate": "Retain", "Snapshot": "Snapshot"}


def declarations(resolver: Resolver) -> Iterator[Declaration]:
    """Lazy, so that each is resolved only once those before it exist."""
    definition = resolver.definition
    for logical_id in creation_order(definition.template):
        member = definition.template["Resources"][logical_id]
        if not resolver.is_included(member):
            continue
        names = ("DeletionPolicy", "UpdateReplacePolicy", "Metadata")
        attributes = {name: resolver.resolve(member[name]) for name in names if name in member}
        if not member["Type"].endswith(_UNTAGGABLE):
            attributes["Tags"] = definition.tags
        properties = resolver.resolve(member.get("Properties") or {})
        yield Declaration(logical_id, member["Type"], properties, attributes)


def outputs(resolver: Resolver) -> list[Json]:
    found = []
    for key, member in resolver.definition.template.get("Outputs", {}).items():
        if not resolver.is_included(member):
            continue
        value = resolver.resolve(member["Value"])
        if value is None or isinstance(value, (list, dict)):
            raise malformed(f"The Value field of every Outputs member must evaluate to a String ({key}).")
        found.append(
            {
                "OutputKey": key,
                "OutputValue": as_text(value),
                "Description": member.get("Description"),
                "ExportName": resolver.resolve(member.get("Export", {}).get("Name")),
            }
        )
    return found


def differences(old: Json, new: Json) -> list[str]:
    return sorted(name for name in old.keys() | new.keys() if old.get(name) != new.get(name))


def replacing(engine: Engine, old: Declaration, new: Declaration) -> set[str]:
    """The changed properties that force a new resource."""
    kind = engine.types.get(new.type)
    forcing = kind.replaced_by if kind else replaced_by(new.type)
    return set(differences(old.properties, new.properties)) & forcing


def _policy_action(declaration: Declaration, policy: str) -> str:
    return _POLICY_ACTIONS.get(declaration.attributes.get(policy, ""), "Delete")


def _change(action: str, declaration: Declaration, old: Provisioned | None) -> Json:
    return {
        "Action": action,
        "LogicalResourceId": declaration.logical_id,
        "PhysicalResourceId": old.resource.physical_id if old else None,
        "ResourceType": declaration.type,
        "Scope": [],
        "Details": [],
    }


def _detail(attribute: str, name: str | None, recreation: str, dynamic: bool) -> Json:
    return {
        "Target": {"Attribute": attribute, "Name": name, "RequiresRecreation": recreation},
        "Evaluation": "Dynamic" if dynamic else "Static",
        "ChangeSource": "ResourceReference" if dynamic else "DirectModification",
    }


def _modification(engine: Engine, old: Provisioned, new: Declaration) -> Json:
    if old.declaration.type != new.type:
        raise invalid(
            "Update of resource type is not permitted. The new template modifies resource type "
            f"of the following resources: [{new.logical_id}]"
        )
    forcing = replacing(engine, old.declaration, new)
    dynamic = {name for name, value in new.properties.items() if UNKNOWN in str(value)}
    kind = engine.types.get(new.type)
    changed = differences(old.declaration.properties, new.properties)
    possible = set(changed) & kind.maybe_replaced_by if kind else set()
    recreation = {**dict.fromkeys(possible, "Conditionally"), **dict.fromkeys(forcing, "Always")}
    details = [
        _detail("Tags", None, "Never", False)
        if name == "Tags"
        else _detail("Properties", name, recreation.get(name, "Never"), name in dynamic)
        for name in changed
    ]
    details += [_detail(name, None, "Never", False) for name in differences(old.declaration.attributes, new.attributes)]
    return {
        **_change("Modify", new, old),
        "Replacement": "True" if forcing - dynamic else "Conditional" if recreation else "False",
        "PolicyAction": f"ReplaceAnd{_policy_action(new, 'UpdateReplacePolicy')}" if forcing else None,
        "Scope": list(dict.fromkeys(detail["Target"]["Attribute"] for detail in details)),
        "Details": details,
    }


def _check_rules(resolver: Resolver) -> None:
    for name, rule in resolver.definition.template.get("Rules", {}).items():
        if not resolver.resolve(rule.get("RuleCondition", True)):
            continue
        for assertion in rule["Assertions"]:
            if not resolver.resolve(assertion["Assert"]):
                raise invalid(f"Rule {name} failed: {assertion.get('AssertDescription', '')}")


def plan(engine: Engine, stack: Stack, definition: Definition) -> list[Json] | None:
    """Returns None if nothing would change, and an empty list if only outputs or parameters would."""
    after: dict[str, Provisioned | None] = {}
    resolver = Resolver(engine, stack, definition, after)
    _check_rules(resolver)
    changes = []
    for new in declarations(resolver):
        old = stack.resources.get(new.logical_id)
        after[new.logical_id] = old
        if old is None:
            changes.append(_change("Add", new, None))
        elif old.declaration != new:
            changes.append(_modification(engine, old, new))
            if changes[-1]["Replacement"] != "False":
                after[new.logical_id] = None
    for logical_id, old in stack.resources.items():
        if logical_id not in after:
            action = _policy_action(old.declaration, "DeletionPolicy")
            changes.append({**_change("Remove", old.declaration, old), "PolicyAction": action})
    current = stack.definition
    same = (outputs(resolver), definition.parameters, definition.tags) == (
        stack.outputs,
        current.parameters,
        current.tags,
    )
    return None if same and current.body and not changes else changes
