"""The rules of RunJobFlow and AddJobFlowSteps that the service model does not state."""

from __future__ import annotations

from collections.abc import Sequence

from ...service import Json
from ..records import check_tags, invalid, release_at_least
from ..s3 import is_s3_uri

_ACTIVE_STEPS = 256
_STEP_CHARACTERS = 10240


def check_cluster(params: Json) -> None:
    for name in ("ReleaseLabel", "ServiceRole", "JobFlowRole"):
        if not params.get(name):
            raise invalid(f"{name} is required for creating a cluster.")
    if not params["ReleaseLabel"].startswith("emr-"):
        raise invalid(f"The supplied release label is invalid: {params['ReleaseLabel']}.")
    instances = params.get("Instances", {})
    if instances.get("InstanceGroups") and instances.get("InstanceFleets"):
        raise invalid("A cluster has instance groups or instance fleets, not both.")
    if len(instances.get("Ec2SubnetIds", [])) > 1 and not instances.get("InstanceFleets"):
        raise invalid("Only a cluster with instance fleets can name several subnets.")
    if not 1 <= params.get("StepConcurrencyLevel", 1) <= _ACTIVE_STEPS:
        raise invalid(f"StepConcurrencyLevel must be between 1 and {_ACTIVE_STEPS}.")
    if not is_s3_uri(params.get("LogUri", "s3://")):
        raise invalid(f"LogUri is not an S3 address: {params['LogUri']}")
    if len(params.get("BootstrapActions", [])) > 16:
        raise invalid("A cluster can have at most 16 bootstrap actions.")
    check_tags({tag["Key"]: tag.get("Value", "") for tag in params.get("Tags", [])})
    check_steps(params.get("Steps", []), params, active=0)


def check_steps(steps: Sequence[Json], cluster: Json, active: int) -> None:
    check_batch(len(steps), cluster["ReleaseLabel"])
    if active + len(steps) > _ACTIVE_STEPS:
        raise invalid(
            f"Maximum number of active steps (State = 'Running', 'Pending' or 'Cancel_Pending') "
            f"for cluster exceeded: {_ACTIVE_STEPS}."
        )
    for step in steps:
        if _characters(step["HadoopJarStep"]) > _STEP_CHARACTERS:
            raise invalid(f"Size of step parameter length exceeded {_STEP_CHARACTERS} characters.")
        action = step.get("ActionOnFailure", "CONTINUE")
        if action != "CONTINUE" and cluster.get("StepConcurrencyLevel", 1) > 1:
            raise invalid(f"ActionOnFailure {action} needs a step concurrency level of 1.")


def check_batch(steps: int, release: str) -> None:
    most = 100 if release_at_least(release, 7, 14) else _ACTIVE_STEPS
    if steps > most:
        raise invalid(f"A request can name at most {most} steps.")


def _characters(jar_step: Json) -> int:
    properties = [text for pair in jar_step.get("Properties", []) for text in pair.values()]
    texts = [jar_step["Jar"], jar_step.get("MainClass", ""), *jar_step.get("Args", []), *properties]
    return sum(map(len, texts))
