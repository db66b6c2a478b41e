"""Virtual clusters, and AWS::EMRContainers::VirtualCluster."""

from __future__ import annotations

from ...service import Call, Handler, Json, Resource, ResourceRequest, ResourceType
from ..properties import as_parameters
from ..records import Records, Scope, Tokens, check_tags, invalid, new_id, not_found, now, page, selected
from ..world import World


class VirtualClusterApi:
    def __init__(self, world: World) -> None:
        self._world = world
        self._tokens = Tokens(invalid)
        self.records: Records[Json] = Records(not_found("Virtual cluster", 400))

    def handlers(self) -> dict[str, Handler]:
        def create(call: Call) -> Json:
            return self._tokens.once(call, lambda: self._create(Scope.of(call), call.params))

        return {
            "CreateVirtualCluster": create,
            "DescribeVirtualCluster": lambda call: {
                "virtualCluster": dict(self.records.get(Scope.of(call), call.params["id"]))
            },
            "ListVirtualClusters": self._list,
            "DeleteVirtualCluster": lambda call: self._delete(Scope.of(call), call.params["id"]),
        }

    def _create(self, scope: Scope, params: Json) -> Json:
        check_tags(params.get("tags", {}))
        self._world.sandbox.not_emulated("Kubernetes: each EMR on EKS job ran on this machine.")
        cluster_id = self._world.target_id(new_id("", 25))
        cluster = params | {
            "id": cluster_id,
            "arn": scope.arn("emr-containers", f"/virtualclusters/{cluster_id}"),
            "state": "RUNNING",
            "createdAt": now(),
        }
        self.records.add(scope, cluster_id, cluster)
        return cluster

    def _list(self, call: Call) -> Json:
        params = call.params
        after, before = params.get("createdAfter"), params.get("createdBefore")
        items = [
            cluster
            for cluster in self.records.newest_first(Scope.of(call))
            if selected(cluster["state"], params.get("states"), cluster["createdAt"], after, before)
            and params.get("containerProviderId") in (None, cluster["containerProvider"]["id"])
        ]
        return page("virtualClusters", items, params)

    def _delete(self, scope: Scope, cluster_id: str) -> Json:
        self.records.get(scope, cluster_id)["state"] = "TERMINATED"
        return {"id": cluster_id}

    def resource_type(self) -> ResourceType:
        def create(request: ResourceRequest) -> Resource:
            scope, operation = Scope.of(request), "CreateVirtualCluster"
            params = as_parameters(self._world, scope, "emr-containers", operation, request.properties)
            cluster = self._create(scope, params)
            return Resource(cluster["id"], {"Id": cluster["id"], "Arn": cluster["arn"]})

        def delete(request: ResourceRequest, resource: Resource) -> None:
            self._delete(Scope.of(request), resource.physical_id)

        return ResourceType(
            create=self._world.locked(create),
            delete=self._world.locked(delete),
            replaced_by=frozenset({"ContainerProvider", "Name"}),
        )
