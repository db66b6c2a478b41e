"""Creates, updates and deletes one resource, with the events that tell of it."""

from __future__ import annotations

import traceback
from collections.abc import Callable

from botocore.exceptions import BotoCoreError, ClientError

from emr_sandbox.cloudformation.engine import Engine
from emr_sandbox.cloudformation.planning import differences
from emr_sandbox.cloudformation.resources.stand_in import stand_in
from emr_sandbox.cloudformation.stacks import Declaration, Provisioned, Stack
from emr_sandbox.service import Resource, ResourceRequest, ResourceType, ServiceError


class ResourceFailedError(Exception):
    def __init__(self, logical_id: str) -> None:
        super().__init__(logical_id)
        self.logical_id = logical_id


def _reason(error: Exception) -> str:
    if isinstance(error, ServiceError):
        code, message = error.code, error.message
    elif isinstance(error, ClientError):
        code, message = error.response["Error"]["Code"], error.response["Error"]["Message"]
    elif isinstance(error, KeyError):
        code, message = "InvalidRequest", f"required key [{error.args[0]}] not found"
    else:
        if not isinstance(error, BotoCoreError):
            traceback.print_exc()
        code, message = "InvalidRequest", str(error)
    return f'Resource handler returned message: "{message}" (HandlerErrorCode: {code})'


class Provisioner:
    def __init__(self, engine: Engine, stack: Stack) -> None:
        self._engine = engine
        self._stack = stack

    def create(self, new: Declaration, replacing: Provisioned | None) -> Provisioned:
        if new.type not in self._engine.types:
            self._engine.sandbox.not_emulated("Resources that were not created, and got made-up ids", new.type)
        phase = "update" if replacing else "create"
        return self._run(phase, new, replacing, lambda kind: kind.create(self._request(new)))

    def update(self, old: Provisioned, new: Declaration, phase: str = "update") -> Provisioned:
        before = old.declaration
        touched = before.properties != new.properties or "Tags" in differences(before.attributes, new.attributes)

        def act(kind: ResourceType) -> Resource:
            return kind.update(self._request(new), old.resource) if kind.update and touched else old.resource

        return self._run(phase, new, old, act)

    def delete(self, old: Provisioned, keep: bool) -> None:
        if keep:
            self.record(old.declaration, old, "DELETE_SKIPPED")
            return

        def act(kind: ResourceType) -> Resource:
            kind.delete(self._request(old.declaration), old.resource)
            return old.resource

        self._run("delete", old.declaration, old, act)

    def record(self, about: Declaration, known: Provisioned | None, status: str, reason: str | None = None) -> None:
        physical_id = known.resource.physical_id if known else ""
        self._stack.record(about.logical_id, about.type, physical_id, status, reason)

    def _request(self, declaration: Declaration) -> ResourceRequest:
        stack = self._stack
        return ResourceRequest(stack.account, stack.region, stack.name, declaration.logical_id, declaration.properties)

    def _run(
        self, phase: str, about: Declaration, old: Provisioned | None, act: Callable[[ResourceType], Resource]
    ) -> Provisioned:
        verb = "UPDATE" if phase == "rollback" else phase.upper()
        self.record(about, old, f"{verb}_IN_PROGRESS")
        self._engine.script.pause()
        reason = self._engine.script.failure(about.logical_id, phase)
        if reason is None:
            try:
                done = Provisioned(about, act(self._engine.types.get(about.type) or stand_in(about.type)))
            except Exception as error:  # Whatever a handler raises must end as a stack event.
                reason = _reason(error)
            else:
                self.record(about, done, f"{verb}_COMPLETE")
                return done
        self.record(about, old, f"{verb}_FAILED", reason)
        raise ResourceFailedError(about.logical_id)
