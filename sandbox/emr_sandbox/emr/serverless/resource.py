"""AWS::EMRServerless::Application."""

from __future__ import annotations

from ...service import Json, Resource, ResourceRequest, ResourceType
from ..properties import as_parameters
from ..records import Scope
from ..world import World
from .application_api import ApplicationApi

_CONDITIONALLY_CREATE_ONLY = frozenset(
    {
        *("Architecture", "ReleaseLabel", "WorkerTypeSpecifications", "MaximumCapacity", "InitialCapacity"),
        *("AutoStartConfiguration", "AutoStopConfiguration", "NetworkConfiguration", "ImageConfiguration"),
        *("MonitoringConfiguration", "RuntimeConfiguration", "InteractiveConfiguration", "SchedulerConfiguration"),
    }
)


def application_resource(world: World, api: ApplicationApi) -> ResourceType:
    declared: dict[str, Json] = {}

    def settings(request: ResourceRequest) -> Json:
        scope = Scope.of(request)
        return as_parameters(world, scope, "emr-serverless", "CreateApplication", request.properties)

    def create(request: ResourceRequest) -> Resource:
        wanted = settings(request)
        application = api.create(Scope.of(request), wanted)
        declared[application.id] = wanted
        return Resource(application.id, {"ApplicationId": application.id, "Arn": application.arn})

    def update(request: ResourceRequest, resource: Resource) -> Resource:
        old, new = declared[resource.physical_id], settings(request)
        if changes := {key: new.get(key) for key in old | new if old.get(key) != new.get(key)}:
            api.records.get(Scope.of(request), resource.physical_id).update(changes)
        declared[resource.physical_id] = new
        return resource

    def delete(request: ResourceRequest, resource: Resource) -> None:
        api.records.get(Scope.of(request), resource.physical_id).delete()

    return ResourceType(
        create=world.locked(create),
        update=world.locked(update),
        delete=world.locked(delete),
        replaced_by=frozenset({"Name", "Type"}),
        maybe_replaced_by=_CONDITIONALLY_CREATE_ONLY,
    )
