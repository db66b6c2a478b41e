"""What every CloudFormation operation shares."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from emr_sandbox.cloudformation.script import Script
from emr_sandbox.cloudformation.stacks import Stacks
from emr_sandbox.service import Call, Json, ResourceType, Sandbox


class Engine:
    def __init__(self, sandbox: Sandbox, types: Mapping[str, ResourceType]) -> None:
        self.sandbox = sandbox
        self.types = types
        self.stacks = Stacks()
        self.script = Script()


Operation = Callable[[Engine, Call], Json]
