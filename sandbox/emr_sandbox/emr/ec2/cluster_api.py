"""The operations on clusters, and AWS::EMR::Cluster."""

from __future__ import annotations

from ...service import Call, Handler, Json, Resource, ResourceRequest, ResourceType, ServiceError
from ..properties import as_parameters
from ..records import Records, Scope, invalid, page, selected
from ..world import World
from .cluster import Cluster
from .limits import check_cluster
from .step import add_steps

_REPLACED_BY = frozenset(
    [
        "Applications",
        "BootstrapActions",
        "Configurations",
        "JobFlowRole",
        "LogUri",
        "Name",
        "ReleaseLabel",
        "ServiceRole",
        "Steps",
    ]
)


class ClusterApi:
    def __init__(self, world: World) -> None:
        self._world = world
        self.records: Records[Cluster] = Records(
            lambda name: ServiceError("InvalidRequestException", f"Cluster id '{name}' is not valid.")
        )

    def handlers(self) -> dict[str, Handler]:
        return {
            "RunJobFlow": self._run,
            "DescribeCluster": lambda call: {"Cluster": self.find(call).describe()},
            "ListClusters": self._list,
            "TerminateJobFlows": self._terminate,
        }

    def find(self, call: Call) -> Cluster:
        return self.records.get(Scope.of(call), call.params["ClusterId"])

    def _create(self, scope: Scope, params: Json) -> Cluster:
        check_cluster(params)
        cluster = Cluster(self._world, scope, params)
        self.records.add(scope, cluster.id, cluster)
        self._world.on_close(lambda: _shut_down(cluster))
        add_steps(cluster, params.get("Steps", []), params.get("StepExecutionRoleArn"))
        cluster.start()
        return cluster

    def _run(self, call: Call) -> Json:
        instances = call.params["Instances"]
        if not instances.keys() & {"InstanceGroups", "InstanceFleets", "MasterInstanceType"}:
            raise invalid("A cluster needs instance groups, instance fleets or an instance type.")
        cluster = self._create(Scope.of(call), call.params)
        return {"JobFlowId": cluster.id, "ClusterArn": cluster.arn}

    def _list(self, call: Call) -> Json:
        params = call.params
        after, before = params.get("CreatedAfter"), params.get("CreatedBefore")
        items = [
            cluster.describe()
            for cluster in self.records.newest_first(Scope.of(call))
            if selected(cluster.state, params.get("ClusterStates"), cluster.created, after, before)
        ]
        return page("Clusters", items, params, "Marker")

    def _terminate(self, call: Call) -> Json:
        clusters = [self.records.get(Scope.of(call), name) for name in call.params["JobFlowIds"]]
        if any(cluster.protected for cluster in clusters):
            raise invalid("Could not shut down one or more job flows since they are protected.")
        for cluster in clusters:
            _shut_down(cluster)
        return {}

    def resource_type(self) -> ResourceType:
        def create(request: ResourceRequest) -> Resource:
            scope = Scope.of(request)
            params = as_parameters(self._world, scope, "emr", "RunJobFlow", request.properties)
            # Unlike the API, CloudFormation keeps a cluster that has no steps.
            params.setdefault("Instances", {}).setdefault("KeepJobFlowAliveWhenNoSteps", True)
            cluster = self._create(scope, params)
            return Resource(cluster.id, {"Id": cluster.id, "MasterPublicDNS": "localhost"})

        def delete(request: ResourceRequest, resource: Resource) -> None:
            _shut_down(self.records.get(Scope.of(request), resource.physical_id))

        locked = self._world.locked
        return ResourceType(create=locked(create), delete=locked(delete), replaced_by=_REPLACED_BY)


def _shut_down(cluster: Cluster) -> None:
    cluster.terminate("USER_REQUEST", "Terminated by user request")
