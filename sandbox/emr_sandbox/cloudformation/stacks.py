"""Stacks, their resources, change sets and events."""

from __future__ import annotations

import threading
import uuid
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone

from emr_sandbox.cloudformation.template import invalid
from emr_sandbox.service import Call, Json, Resource


def now() -> datetime:
    return datetime.now(timezone.utc)


@dataclass(frozen=True)
class Definition:
    """Everything that a deployment asks for."""

    body: str = ""
    template: Json = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    looked_up: dict[str, str] = field(default_factory=dict)
    """The values of the parameters that name an SSM parameter."""
    tags: list[Json] = field(default_factory=list)
    capabilities: list[str] = field(default_factory=list)
    role_arn: str | None = None


@dataclass(frozen=True)
class Declaration:
    """A template's resource with its functions resolved."""

    logical_id: str
    type: str
    properties: Json
    attributes: Json
    """DeletionPolicy, UpdateReplacePolicy, Metadata and the stack's Tags."""


@dataclass(frozen=True)
class Provisioned:
    declaration: Declaration
    resource: Resource


@dataclass
class ChangeSet:
    name: str
    id: str
    definition: Definition
    request: Json
    changes: list[Json]
    failure: str | None
    validation_events: list[Json]
    execution_status: str
    execution_token: str | None = None
    created: datetime = field(default_factory=now)


@dataclass
class Stack:
    name: str
    account: str
    region: str
    lock: threading.RLock
    id: str = ""
    status: str = "REVIEW_IN_PROGRESS"
    reason: str | None = None
    definition: Definition = field(default_factory=Definition)
    resources: dict[str, Provisioned] = field(default_factory=dict)
    last_stable: tuple[Definition, dict[str, Provisioned]] = field(default_factory=lambda: (Definition(), {}))
    outputs: list[Json] = field(default_factory=list)
    events: list[Json] = field(default_factory=list)
    change_sets: list[ChangeSet] = field(default_factory=list)
    change_set_id: str | None = None
    token: str | None = None
    operation_id: str | None = None
    failed_resource: str | None = None
    protected: bool = False
    cancelled: bool = False
    created: datetime = field(default_factory=now)
    updated: datetime | None = None

    def begin(self, status: str, token: str | None) -> None:
        self.token, self.operation_id, self.cancelled = token, str(uuid.uuid4()), False
        self.set_status(status, "User Initiated")

    def set_status(self, status: str, reason: str | None = None) -> None:
        with self.lock:
            self.status, self.reason = status, reason
            self.record(self.name, "AWS::CloudFormation::Stack", self.id, status, reason)

    def record(self, logical_id: str, kind: str, physical_id: str, status: str, reason: str | None) -> None:
        # Clients sort events by their time, which has only milliseconds.
        earliest = self.events[-1]["Timestamp"] + timedelta(milliseconds=1) if self.events else self.created
        self.events.append(
            {
                "EventId": str(uuid.uuid4()),
                "StackId": self.id,
                "StackName": self.name,
                "OperationId": self.operation_id,
                "LogicalResourceId": logical_id,
                "PhysicalResourceId": physical_id,
                "ResourceType": kind,
                "Timestamp": max(now(), earliest),
                "ResourceStatus": status,
                "ResourceStatusReason": reason,
                "ClientRequestToken": self.token,
            }
        )


class Stacks:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._all: list[Stack] = []
        self._outside_exports: dict[tuple[str, str], dict[str, str]] = {}

    def draft(self, call: Call) -> Stack:
        """A stack that nobody sees until it is added."""
        name = call.params["StackName"]
        arn = f"arn:aws:cloudformation:{call.region}:{call.account}:stack/{name}/{uuid.uuid4()}"
        return Stack(name, call.account, call.region, self.lock, arn)

    def add(self, stack: Stack) -> None:
        self._all.append(stack)

    def within(self, account: str, region: str) -> list[Stack]:
        return [stack for stack in self._all if (stack.account, stack.region) == (account, region)]

    def find(self, call: Call) -> Stack | None:
        """A deleted stack is found by its id only."""
        wanted = call.params.get("StackName")
        for stack in self.within(call.account, call.region):
            if stack.id == wanted or (stack.name == wanted and stack.status != "DELETE_COMPLETE"):
                return stack
        return None

    def get(self, call: Call, missing: str = "Stack with id {} does not exist") -> Stack:
        stack = self.find(call)
        if stack is None:
            raise invalid(missing.format(call.params.get("StackName")))
        return stack

    def add_exports(self, request: Json) -> None:
        """Those of stacks that only the real account has."""
        self._outside_exports.setdefault((request["account"], request["region"]), {}).update(request["exports"])

    def names(self, request: Json) -> list[Json]:
        """What each stack calls its resources and parameters."""
        return [
            {
                "stack": stack.name,
                "parameters": [
                    {"name": name, "type": stack.definition.template["Parameters"][name]["Type"], "value": value}
                    for name, value in (stack.definition.parameters | stack.definition.looked_up).items()
                ],
                "resources": [
                    {"logicalId": name, "type": item.declaration.type, "physicalId": item.resource.physical_id}
                    for name, item in list(stack.resources.items())
                ],
            }
            for stack in self.within(request["account"], request["region"])
        ]

    def exports(self, account: str, region: str) -> list[Json]:
        elsewhere = f"arn:aws:cloudformation:{region}:{account}:stack/elsewhere/{uuid.UUID(int=0)}"
        outside = self._outside_exports.get((account, region), {}).items()
        return [{"ExportingStackId": elsewhere, "Name": name, "Value": value} for name, value in outside] + [
            {"ExportingStackId": stack.id, "Name": output["ExportName"], "Value": output["OutputValue"]}
            for stack in self.within(account, region)
            for output in stack.outputs
            if output["ExportName"]
        ]
