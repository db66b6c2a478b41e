"""Carries out a stack's creation, update, rollback or deletion in the background."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Iterable

from emr_sandbox.cloudformation.engine import Engine
from emr_sandbox.cloudformation.intrinsics import Resolver
from emr_sandbox.cloudformation.planning import declarations, outputs, replacing
from emr_sandbox.cloudformation.provisioning import Provisioner, ResourceFailedError
from emr_sandbox.cloudformation.stacks import Declaration, Definition, Provisioned, Stack, now
from emr_sandbox.cloudformation.template import invalid, references
from emr_sandbox.service import ServiceError


def _in_background(work: Callable[[], None]) -> None:
    threading.Thread(target=work, daemon=True).start()


def _failed(verb: str, logical_ids: list[str]) -> str:
    return f"The following resource(s) failed to {verb}: [{', '.join(logical_ids)}]. "


class Execution:
    def __init__(self, engine: Engine, stack: Stack) -> None:
        self._engine = engine
        self._stack = stack
        self._provisioner = Provisioner(engine, stack)

    def start_deploy(self, definition: Definition, token: str | None, on_failure: str) -> None:
        stack = self._stack
        verb = "CREATE" if stack.status == "REVIEW_IN_PROGRESS" else "UPDATE"
        if stack.status != "UPDATE_FAILED":
            stack.last_stable = (stack.definition, dict(stack.resources))
        stack.definition, stack.updated = definition, now()
        stack.begin(f"{verb}_IN_PROGRESS", token)
        _in_background(lambda: self._deploy(verb, on_failure))

    def start_rollback(self, token: str | None, skipped: Collection[str]) -> None:
        if self._stack.status == "CREATE_FAILED":
            self._stack.begin("ROLLBACK_IN_PROGRESS", token)
            _in_background(lambda: self._remove_all("ROLLBACK"))
        else:
            self._stack.begin("UPDATE_ROLLBACK_IN_PROGRESS", token)
            _in_background(lambda: self._roll_back_update(skipped))

    def start_delete(self, token: str | None, retained: Collection[str]) -> None:
        self._stack.begin("DELETE_IN_PROGRESS", token)
        _in_background(lambda: self._remove_all("DELETE", retained))

    def _deploy(self, verb: str, on_failure: str) -> None:
        stack = self._stack
        resolver = Resolver(self._engine, stack, stack.definition, stack.resources)
        try:
            wanted = [self._converge(new) for new in declarations(resolver)]
            stack.outputs = outputs(resolver)
        except ResourceFailedError as error:
            cancelled = self._cancel_siblings(resolver, error.logical_id)
            action = "update" if error.logical_id in stack.resources else "create"
            self._fail(verb, on_failure, _failed(action, [error.logical_id, *cancelled]), error.logical_id)
        except ServiceError as error:
            self._fail(verb, on_failure, error.message, None)
        else:
            if verb == "UPDATE":
                stack.set_status("UPDATE_COMPLETE_CLEANUP_IN_PROGRESS")
                before = stack.last_stable[1]
                stack.resources = {name: stack.resources[name] for name in wanted}
                self._clean_up(before.values(), new=False)
            self._finish(f"{verb}_COMPLETE", None, "EXECUTE_COMPLETE")

    def _converge(self, new: Declaration) -> str:
        stack = self._stack
        old = stack.resources.get(new.logical_id)
        if old is None or replacing(self._engine, old.declaration, new):
            stack.resources[new.logical_id] = self._provisioner.create(new, old)
        elif old.declaration != new:
            stack.resources[new.logical_id] = self._provisioner.update(old, new)
        if stack.cancelled:
            raise invalid("User Initiated")
        return new.logical_id

    def _cancel_siblings(self, resolver: Resolver, failed: str) -> list[str]:
        """The service creates independent resources at once, so a failure cancels those under way."""
        stack = self._stack
        members = stack.definition.template["Resources"]
        waiting = members.keys() - stack.resources.keys()
        siblings = [
            name
            for name in sorted(waiting - {failed})
            if resolver.is_included(members[name]) and not references(members[name]) & {*waiting, failed}
        ]
        for name in siblings:
            stack.record(name, members[name]["Type"], "", "CREATE_FAILED", "Resource creation cancelled")
        return siblings

    def _fail(self, verb: str, on_failure: str, reason: str, culprit: str | None) -> None:
        stack = self._stack
        stack.failed_resource = culprit
        if on_failure == "DO_NOTHING":
            self._finish(f"{verb}_FAILED", reason)
        elif verb == "UPDATE":
            stack.set_status("UPDATE_ROLLBACK_IN_PROGRESS", reason)
            self._roll_back_update(())
        else:
            stack.set_status(f"{on_failure}_IN_PROGRESS", f"{reason}{on_failure.title()} requested by user.")
            self._remove_all(on_failure)

    def _roll_back_update(self, skipped: Collection[str]) -> None:
        stack = self._stack
        stack.definition, before = stack.last_stable
        try:
            for name, old in before.items():
                current = stack.resources[name]
                in_place = current.resource.physical_id == old.resource.physical_id
                if in_place and name not in skipped and (current != old or name == stack.failed_resource):
                    stack.resources[name] = self._provisioner.update(current, old.declaration, "rollback")
        except ResourceFailedError as error:
            self._finish("UPDATE_ROLLBACK_FAILED", _failed("update", [error.logical_id]))
            return
        stack.set_status("UPDATE_ROLLBACK_COMPLETE_CLEANUP_IN_PROGRESS")
        attempted, stack.resources = stack.resources, dict(before)
        self._clean_up(attempted.values(), new=True)
        self._finish("UPDATE_ROLLBACK_COMPLETE", None)

    def _clean_up(self, candidates: Iterable[Provisioned], new: bool) -> None:
        """Deletes those that the stack no longer holds. As in AWS, a failure here fails nothing."""
        for old in reversed(list(candidates)):
            successor = self._stack.resources.get(old.declaration.logical_id)
            if successor is None:
                self._try_delete(old, self._is_retained(old, new))
            elif successor.resource.physical_id != old.resource.physical_id:
                policy = successor.declaration.attributes.get("UpdateReplacePolicy")
                self._try_delete(old, policy == "Retain" and not new)

    def _remove_all(self, verb: str, retained: Collection[str] = ()) -> None:
        stack = self._stack
        failed = []
        for name, old in reversed(list(stack.resources.items())):
            if self._try_delete(old, name in retained or self._is_retained(old, verb == "ROLLBACK")):
                del stack.resources[name]
            else:
                failed.append(name)
        if failed:
            self._finish(f"{verb}_FAILED", _failed("delete", failed))
        else:
            stack.outputs = []
            self._finish(f"{verb}_COMPLETE", None)

    @staticmethod
    def _is_retained(old: Provisioned, new: bool) -> bool:
        policy = old.declaration.attributes.get("DeletionPolicy")
        return policy == "Retain" or (policy == "RetainExceptOnCreate" and not new)

    def _try_delete(self, old: Provisioned, keep: bool) -> bool:
        try:
            self._provisioner.delete(old, keep)
        except ResourceFailedError:
            return False
        return True

    def _finish(self, status: str, reason: str | None, execution: str = "EXECUTE_FAILED") -> None:
        with self._stack.lock:
            for change_set in self._stack.change_sets:
                if change_set.execution_status == "EXECUTE_IN_PROGRESS":
                    change_set.execution_status = execution
            self._stack.set_status(status, reason)
