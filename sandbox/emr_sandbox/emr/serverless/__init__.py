"""EMR Serverless."""

from __future__ import annotations

from ..world import World
from .application_api import ApplicationApi
from .job_api import JobApi
from .resource import application_resource


def register(world: World) -> None:
    applications = ApplicationApi(world)
    jobs = JobApi(world, applications)
    world.serve("emr-serverless", applications.handlers() | jobs.handlers())
    world.sandbox.resource_type("AWS::EMRServerless::Application", application_resource(world, applications))
