"""State machines, and the rules that start them, as CloudFormation resources."""

from __future__ import annotations

import json
from typing import Any

from emr_sandbox.cloudformation.definition import as_text
from emr_sandbox.cloudformation.resources.naming import arn, physical_name
from emr_sandbox.service import Json, Resource, ResourceRequest, ResourceType, Sandbox

_NUMBERS = ("Seconds", "TimeoutSeconds", "HeartbeatSeconds", "MaxAttempts", "IntervalSeconds", "MaxConcurrency")


def _typed(value: Any, key: str = "") -> Any:
    """A YAML template may leave these as text."""
    if isinstance(value, dict):
        return {name: _typed(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    return int(value) if key in _NUMBERS and isinstance(value, str) and value.isdigit() else value


def types(sandbox: Sandbox) -> dict[str, ResourceType]:
    def client(service: str, request: ResourceRequest) -> Any:
        return sandbox.client(service, request.account, request.region)

    def settings(request: ResourceRequest) -> Json:
        properties = request.properties
        if place := properties.get("DefinitionS3Location"):
            text = client("s3", request).get_object(Bucket=place["Bucket"], Key=place["Key"])["Body"].read().decode()
        else:
            text = properties.get("DefinitionString") or json.dumps(_typed(properties["Definition"]))
        for name, value in properties.get("DefinitionSubstitutions", {}).items():
            text = text.replace(f"${{{name}}}", as_text(value))
        return {"definition": text, "roleArn": properties["RoleArn"]}

    def create_machine(request: ResourceRequest) -> Resource:
        name = physical_name(request, "StateMachineName")
        machine = client("stepfunctions", request).create_state_machine(name=name, **settings(request))[
            "stateMachineArn"
        ]
        return Resource(machine, {"Arn": machine, "Name": name})

    def update_machine(request: ResourceRequest, old: Resource) -> Resource:
        client("stepfunctions", request).update_state_machine(stateMachineArn=old.physical_id, **settings(request))
        return old

    def delete_machine(request: ResourceRequest, old: Resource) -> None:
        client("stepfunctions", request).delete_state_machine(stateMachineArn=old.physical_id)

    def put_rule(request: ResourceRequest, old: Resource | None = None) -> Resource:
        name = old.physical_id if old else physical_name(request, "Name")
        pattern, targets = request.properties.get("EventPattern"), request.properties.get("Targets", [])
        machines = [target for target in targets if pattern and ":stateMachine:" in target["Arn"]]
        if len(machines) < len(targets):
            sandbox.not_emulated("EventBridge rules with a schedule, or with a target that is no state machine", name)
        events = client("events", request)
        events.put_rule(
            Name=name,
            EventPattern=json.dumps(pattern or {"source": ["none"]}),
            State=request.properties.get("State", "ENABLED"),
        )
        if machines:
            events.put_targets(Rule=name, Targets=machines)
        return Resource(name, {"Arn": arn(request, "events", f"rule/{name}")})

    def delete_rule(request: ResourceRequest, old: Resource) -> None:
        events = client("events", request)
        if ids := [target["Id"] for target in events.list_targets_by_rule(Rule=old.physical_id)["Targets"]]:
            events.remove_targets(Rule=old.physical_id, Ids=ids)
        events.delete_rule(Name=old.physical_id)

    return {
        "AWS::StepFunctions::StateMachine": ResourceType(
            create_machine, delete_machine, update_machine, frozenset({"StateMachineName"})
        ),
        "AWS::Events::Rule": ResourceType(put_rule, delete_rule, put_rule, frozenset({"Name"})),
    }
