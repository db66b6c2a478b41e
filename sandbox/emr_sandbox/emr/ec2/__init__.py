"""EMR on EC2."""

from __future__ import annotations

from ..world import World
from .cluster_api import ClusterApi
from .step_api import StepApi


def register(world: World) -> None:
    clusters = ClusterApi(world)
    world.serve("emr", clusters.handlers() | StepApi(clusters).handlers())
    world.sandbox.resource_type("AWS::EMR::Cluster", clusters.resource_type())
