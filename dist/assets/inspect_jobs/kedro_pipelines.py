"""The pipelines that a Kedro project registers, and the datasets that each one reads and writes."""

from __future__ import annotations

import glob
import os
from typing import Any

from modules import Modules
from tracer import Tracer
from values import Call, Function


def names_in(value: Any) -> list[str]:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
    return [item for item in items if isinstance(item, str) and not item.startswith(("params:", "parameters"))]


class PipelineTracer(Tracer):
    """A node stands as its inputs and outputs, and a pipeline as a list of nodes."""

    def foreign_call(self, call: Call) -> Any:
        last = call.names[-1].lower()
        if last == "node":
            return {"inputs": names_in(call.given(1, "inputs")), "outputs": names_in(call.given(2, "outputs"))}
        if last == "pipeline":
            # A namespace or a mapping renames the datasets.
            return None if {"namespace", "inputs", "outputs"} & set(call.keywords) else call.given(0, "nodes", "pipe")
        if last == "find_pipelines":
            package = os.path.dirname(next(iter(self.loaded)))
            files = sorted(glob.glob(os.path.join(glob.escape(package), "pipelines", "*", "__init__.py")))
            return {os.path.basename(os.path.dirname(file)): self.result(file, "create_pipeline") for file in files}
        return super().foreign_call(call)

    def result(self, path: str, name: str) -> Any:
        function = self.load(path).member(name)
        return self.invoke(function, [], {}) if isinstance(function, Function) else None


def nodes_of(value: Any) -> list[dict[str, list[str]]] | None:
    """Nothing, if any part is not understood."""
    if isinstance(value, dict):
        return [value] if set(value) == {"inputs", "outputs"} else None
    parts = [nodes_of(item) for item in value] if isinstance(value, list) else [None]
    return None if None in parts else [node for part in parts for node in part or []]


def pipelines_of(registry: str, modules: Modules) -> dict[str, Any]:
    registered = PipelineTracer(modules, None).result(registry, "register_pipelines")
    return {name: nodes_of(value) for name, value in registered.items()} if isinstance(registered, dict) else {}
