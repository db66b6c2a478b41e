"""The operations on change sets."""

from __future__ import annotations

import uuid

from emr_sandbox.cloudformation.commands import MISSING, NO_UPDATES, check_new_name, check_updatable, on_failure
from emr_sandbox.cloudformation.definition import described_parameters, read_definition
from emr_sandbox.cloudformation.engine import Engine, Operation
from emr_sandbox.cloudformation.execution import Execution
from emr_sandbox.cloudformation.paging import page
from emr_sandbox.cloudformation.planning import plan
from emr_sandbox.cloudformation.stacks import ChangeSet, Definition, Stack, now
from emr_sandbox.cloudformation.template import invalid
from emr_sandbox.service import Call, Json, ServiceError

_NO_CHANGES = "The submitted information didn't contain changes. Submit different information to create a change set."
_EARLY_VALIDATION = (
    "The following hook(s)/validation failed: [AWS::EarlyValidation::PropertyValidation]. "
    "To troubleshoot Early Validation errors, use the DescribeEvents API for detailed failure information."
)


def _search(engine: Engine, call: Call) -> tuple[Stack, ChangeSet] | None:
    wanted = call.params["ChangeSetName"]
    by_arn = wanted.startswith("arn:")
    for stack in engine.stacks.within(call.account, call.region) if by_arn else [engine.stacks.get(call, MISSING)]:
        for change_set in stack.change_sets:
            if wanted == change_set.id or (wanted == change_set.name and not _is_spent(change_set)):
                return stack, change_set
    return None


def _is_spent(change_set: ChangeSet) -> bool:
    return change_set.execution_status in ("EXECUTE_COMPLETE", "EXECUTE_FAILED")


def find_change_set(engine: Engine, call: Call) -> tuple[Stack, ChangeSet]:
    found = _search(engine, call)
    if found is None:
        raise ServiceError("ChangeSetNotFound", f"ChangeSet [{call.params['ChangeSetName']}] does not exist", 404)
    return found


def _target_stack(engine: Engine, call: Call) -> Stack:
    name, kind = call.params["StackName"], call.params.get("ChangeSetType", "UPDATE")
    stack = engine.stacks.find(call)
    if kind == "IMPORT":
        raise ServiceError("NotEmulated", "The sandbox does not import resources into stacks.")
    if kind == "UPDATE":
        if stack is None or stack.status == "REVIEW_IN_PROGRESS":
            raise invalid(MISSING.format(name))
        check_updatable(stack)
    elif stack is None:
        check_new_name(name)
    elif stack.status != "REVIEW_IN_PROGRESS":
        raise invalid(
            f"Stack [{name}] already exists and cannot be created again "
            f"with the changeSet [{call.params['ChangeSetName']}]."
        )
    return stack or engine.stacks.draft(call)


def _validation_events(engine: Engine, stack: Stack, definition: Definition) -> list[Json]:
    return [
        {
            "EventId": str(uuid.uuid4()),
            "StackId": stack.id,
            "EventType": "VALIDATION_ERROR",
            "LogicalResourceId": name,
            "ResourceType": member["Type"],
            "Timestamp": now(),
            "ValidationFailureMode": "FAIL",
            "ValidationName": "PROPERTY_VALIDATION",
            "ValidationStatus": "FAILED",
            "ValidationStatusReason": reason,
            "ValidationPath": f"/Resources/{name}",
        }
        for name, member in definition.template["Resources"].items()
        if (reason := engine.script.failure(name, "validate"))
    ]


def _create(engine: Engine, call: Call) -> Json:
    params, name = call.params, call.params["ChangeSetName"]
    stack = _target_stack(engine, call)
    for other in stack.change_sets:
        if other.name == name and not _is_spent(other):
            if "ClientToken" in params and other.request == params:
                return {"Id": other.id, "StackId": stack.id}
            raise ServiceError("AlreadyExistsException", f"ChangeSet {name} already exists")
    definition = read_definition(engine.sandbox, call, stack.definition)
    changes = plan(engine, stack, definition)
    events = _validation_events(engine, stack, definition)
    unchanged = NO_UPDATES if "Transform" in definition.template else _NO_CHANGES
    failure = _EARLY_VALIDATION if events else unchanged if changes is None else None
    if not stack.events:
        engine.stacks.add(stack)
        stack.set_status("REVIEW_IN_PROGRESS", "User Initiated")
    arn = f"arn:aws:cloudformation:{call.region}:{call.account}:changeSet/{name}/{uuid.uuid4()}"
    execution = "UNAVAILABLE" if failure else "AVAILABLE"
    stack.change_sets.append(ChangeSet(name, arn, definition, params, changes or [], failure, events, execution))
    return {"Id": arn, "StackId": stack.id}


def _summary(stack: Stack, change_set: ChangeSet) -> Json:
    return {
        "ChangeSetId": change_set.id,
        "ChangeSetName": change_set.name,
        "StackId": stack.id,
        "StackName": stack.name,
        "Description": change_set.request.get("Description"),
        "CreationTime": change_set.created,
        "ExecutionStatus": change_set.execution_status,
        "Status": "FAILED" if change_set.failure else "CREATE_COMPLETE",
        "StatusReason": change_set.failure,
    }


def _describe(engine: Engine, call: Call) -> Json:
    stack, change_set = find_change_set(engine, call)
    changes = [{"Type": "Resource", "ResourceChange": change} for change in change_set.changes]
    return {
        **_summary(stack, change_set),
        **page(call, "Changes", changes),
        "Parameters": described_parameters(change_set.definition),
        "Capabilities": change_set.definition.capabilities,
        "Tags": change_set.definition.tags,
        "OnStackFailure": change_set.request.get("OnStackFailure"),
    }


def _list(engine: Engine, call: Call) -> Json:
    stack = engine.stacks.get(call, MISSING)
    return page(call, "Summaries", [_summary(stack, item) for item in stack.change_sets if not _is_spent(item)])


def _execute(engine: Engine, call: Call) -> Json:
    stack, change_set = find_change_set(engine, call)
    token = call.params.get("ClientRequestToken")
    if token and token == change_set.execution_token:
        return {}
    if change_set.execution_status != "AVAILABLE":
        state = "status of [FAILED]" if change_set.failure else f"execution status of [{change_set.execution_status}]"
        raise ServiceError(
            "InvalidChangeSetStatus", f"ChangeSet [{change_set.id}] cannot be executed in its current {state}"
        )
    reaction = on_failure(call.params, change_set.request.get("OnStackFailure"))
    change_set.execution_status, change_set.execution_token = "EXECUTE_IN_PROGRESS", token
    stack.change_sets, stack.change_set_id = [change_set], change_set.id
    Execution(engine, stack).start_deploy(change_set.definition, token, reaction)
    return {}


def _delete(engine: Engine, call: Call) -> Json:
    if found := _search(engine, call):
        stack, change_set = found
        if change_set.execution_status == "EXECUTE_IN_PROGRESS":
            raise ServiceError(
                "InvalidChangeSetStatus", "Cannot delete ChangeSet in execution status EXECUTE_IN_PROGRESS"
            )
        stack.change_sets.remove(change_set)
    return {}


OPERATIONS: dict[str, Operation] = {
    "CreateChangeSet": _create,
    "DeleteChangeSet": _delete,
    "DescribeChangeSet": _describe,
    "ExecuteChangeSet": _execute,
    "ListChangeSets": _list,
}
