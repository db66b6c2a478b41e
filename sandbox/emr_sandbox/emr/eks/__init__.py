"""EMR on EKS."""

from __future__ import annotations

from ..world import World
from .cluster_api import VirtualClusterApi
from .job_api import JobApi


def register(world: World) -> None:
    clusters = VirtualClusterApi(world)
    world.serve("emr-containers", clusters.handlers() | JobApi(world, clusters).handlers())
    world.sandbox.resource_type("AWS::EMRContainers::VirtualCluster", clusters.resource_type())
