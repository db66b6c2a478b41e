"""Finds the spark-submit command in a step's Args. No shell is run."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from ..spark.job import JobError

_YARN_WRAPPER_NAME = "emr-actions"


@dataclass(frozen=True)
class StepCommand:
    variables: dict[str, str]
    """What a leading `env NAME=VALUE` sets."""
    words: list[str]


def step_command(args: Sequence[str], has_runtime_role: bool) -> StepCommand:
    words = _split_as_shell(args) if has_runtime_role else list(args)
    # The wrapper only kills the YARN application of a cancelled step, and here a job ends with its step.
    if words[:2] == ["bash", "-c"] and words[3:4] == [_YARN_WRAPPER_NAME]:
        del words[:4]
    variables = {}
    if words[:1] == ["env"]:
        del words[0]
        while words and "=" in words[0]:
            name, _, value = words.pop(0).partition("=")
            variables[name] = value
    return StepCommand(variables, words)


def _split_as_shell(args: Sequence[str]) -> list[str]:
    """With a runtime role, EMR joins the Args with spaces and hands them to a shell."""
    try:
        return shlex.split(" ".join(args))
    except ValueError as error:
        raise JobError(f"A shell reads the step of a runtime role, and cannot read this one: {error}.") from error
