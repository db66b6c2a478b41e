"""The operations that change a stack directly."""

from __future__ import annotations

import re

from emr_sandbox.cloudformation.definition import read_definition
from emr_sandbox.cloudformation.engine import Engine, Operation
from emr_sandbox.cloudformation.execution import Execution
from emr_sandbox.cloudformation.planning import plan
from emr_sandbox.cloudformation.stacks import Stack
from emr_sandbox.cloudformation.template import invalid
from emr_sandbox.service import Call, Json, ServiceError

MISSING = "Stack [{}] does not exist"
NO_UPDATES = "No updates are to be performed."
_UPDATABLE = ("CREATE_COMPLETE", "CREATE_FAILED", "UPDATE_COMPLETE", "UPDATE_FAILED", "UPDATE_ROLLBACK_COMPLETE")


def check_updatable(stack: Stack) -> None:
    if stack.status not in _UPDATABLE:
        raise invalid(f"Stack:{stack.id} is in {stack.status} state and can not be updated.")


def check_new_name(name: str) -> None:
    if not re.fullmatch("[a-zA-Z][-a-zA-Z0-9]{0,127}", name):
        raise invalid(
            f"1 validation error detected: Value '{name}' at 'stackName' failed to satisfy constraint: "
            "Member must satisfy regular expression pattern: [a-zA-Z][-a-zA-Z0-9]*, up to 128 characters"
        )


def on_failure(params: Json, chosen: str | None) -> str:
    if chosen and "DisableRollback" in params:
        raise invalid("You can specify either DisableRollback or what to do on failure, but not both.")
    return chosen or ("DO_NOTHING" if params.get("DisableRollback") else "ROLLBACK")


def _in_state(engine: Engine, call: Call, *states: str) -> Stack:
    stack = engine.stacks.get(call, MISSING)
    if stack.status not in states:
        raise invalid(f"{call.operation} cannot be called from current stack status")
    return stack


def _create_stack(engine: Engine, call: Call) -> Json:
    params = call.params
    check_new_name(params["StackName"])
    if engine.stacks.find(call):
        raise ServiceError("AlreadyExistsException", f"Stack [{params['StackName']}] already exists")
    stack = engine.stacks.draft(call)
    definition = read_definition(engine.sandbox, call, stack.definition)
    plan(engine, stack, definition)
    reaction = on_failure(params, params.get("OnFailure"))
    stack.protected = params.get("EnableTerminationProtection", False)
    engine.stacks.add(stack)
    Execution(engine, stack).start_deploy(definition, params.get("ClientRequestToken"), reaction)
    return {"StackId": stack.id, "OperationId": stack.operation_id}


def _update_stack(engine: Engine, call: Call) -> Json:
    stack = engine.stacks.get(call, MISSING)
    check_updatable(stack)
    definition = read_definition(engine.sandbox, call, stack.definition)
    if plan(engine, stack, definition) is None:
        raise invalid(NO_UPDATES)
    stack.change_sets.clear()
    token = call.params.get("ClientRequestToken")
    Execution(engine, stack).start_deploy(definition, token, on_failure(call.params, None))
    return {"StackId": stack.id, "OperationId": stack.operation_id}


def _delete_stack(engine: Engine, call: Call) -> Json:
    stack, params = engine.stacks.find(call), call.params
    if stack is None or stack.status in ("DELETE_IN_PROGRESS", "DELETE_COMPLETE"):
        return {}
    if stack.protected:
        raise invalid(f"Stack [{stack.name}] cannot be deleted while TerminationProtection is enabled")
    if stack.status.endswith("_IN_PROGRESS") and stack.status != "REVIEW_IN_PROGRESS":
        raise invalid(f"Stack [{stack.name}] cannot be deleted while in status {stack.status}")
    forced = params.get("DeletionMode") == "FORCE_DELETE_STACK"
    retained = list(stack.resources) if forced else params.get("RetainResources", [])
    if (forced or retained) and stack.status != "DELETE_FAILED":
        raise invalid(
            f"Invalid operation on stack [{stack.id}]. When you delete a stack, specify which "
            "resources to retain only when the stack is in the DELETE_FAILED state."
        )
    stack.change_sets.clear()
    Execution(engine, stack).start_delete(params.get("ClientRequestToken"), retained)
    return {}


def _continue_update_rollback(engine: Engine, call: Call) -> Json:
    stack = _in_state(engine, call, "UPDATE_ROLLBACK_FAILED")
    skipped = call.params.get("ResourcesToSkip", [])
    Execution(engine, stack).start_rollback(call.params.get("ClientRequestToken"), skipped)
    return {}


def _rollback_stack(engine: Engine, call: Call) -> Json:
    stack = _in_state(engine, call, "CREATE_FAILED", "UPDATE_FAILED")
    Execution(engine, stack).start_rollback(call.params.get("ClientRequestToken"), ())
    return {"StackId": stack.id}


def _cancel_update_stack(engine: Engine, call: Call) -> Json:
    _in_state(engine, call, "UPDATE_IN_PROGRESS").cancelled = True
    return {}


def _update_termination_protection(engine: Engine, call: Call) -> Json:
    stack = engine.stacks.get(call, MISSING)
    stack.protected = call.params["EnableTerminationProtection"]
    return {"StackId": stack.id}


OPERATIONS: dict[str, Operation] = {
    "CancelUpdateStack": _cancel_update_stack,
    "ContinueUpdateRollback": _continue_update_rollback,
    "CreateStack": _create_stack,
    "DeleteStack": _delete_stack,
    "RollbackStack": _rollback_stack,
    "UpdateStack": _update_stack,
    "UpdateTerminationProtection": _update_termination_protection,
}
