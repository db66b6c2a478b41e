from __future__ import annotations

from kedro.pipeline import Node, Pipeline

from collatz.nodes import keep_longest, measure_chains


def register_pipelines() -> dict[str, Pipeline]:
    longest = Pipeline(
        [
            Node(measure_chains, "params:below", "chains"),
            Node(keep_longest, ["chains", "params:keep"], "longest_chains"),
        ]
    )
    return {"__default__": longest, "longest": longest}
