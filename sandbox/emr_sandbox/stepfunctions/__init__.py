"""Step Functions and EventBridge rules, run by ministack as a library. Its own server is never started."""

from __future__ import annotations

from emr_sandbox.gateway.pipeline import Front
from emr_sandbox.service import Sandbox
from emr_sandbox.stepfunctions import resources
from emr_sandbox.stepfunctions.interpreter import Interpreter


def register(sandbox: Sandbox) -> dict[str, Front]:
    """Gives the services' fronts, by name."""
    interpreter = Interpreter(sandbox)
    for name, resource_type in resources.types(sandbox).items():
        sandbox.resource_type(name, resource_type)
    return {"stepfunctions": interpreter.front, "events": interpreter.front}
