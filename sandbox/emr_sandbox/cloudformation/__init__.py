"""CloudFormation with change sets, events and rollback, which the emulator's own lacks.

Resources are created through the sandbox's other services.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from emr_sandbox.cloudformation import change_sets, commands, queries, resources
from emr_sandbox.cloudformation.engine import Engine, Operation
from emr_sandbox.service import Call, Json, ResourceType, Sandbox


def register(sandbox: Sandbox, types: Mapping[str, ResourceType]) -> None:
    engine = Engine(sandbox, types)

    def locked(operation: Operation, call: Call) -> Json:
        with engine.stacks.lock:
            return operation(engine, call)

    operations = {**queries.OPERATIONS, **commands.OPERATIONS, **change_sets.OPERATIONS}
    sandbox.serve("cloudformation", {name: partial(locked, run) for name, run in operations.items()})
    sandbox.control("cloudformation", engine.script.configure)
    sandbox.control("cloudformation/exports", engine.stacks.add_exports)
    sandbox.control("cloudformation/names", engine.stacks.names)
    resources.register(sandbox)
