"""ECR's API, in front of a registry on loopback that holds the images."""

from __future__ import annotations

from datetime import datetime, timedelta, timezone
from typing import Any

from emr_sandbox.isolation import is_loopback
from emr_sandbox.service import Call, Json, Sandbox, ServiceError
from emr_sandbox.storage.image_store import login_token
from emr_sandbox.storage.registry import Manifest, Repository


def _reference(image_id: Json) -> str:
    return str(image_id.get("imageDigest") or image_id["imageTag"])


class _Ecr:
    def __init__(self, sandbox: Sandbox) -> None:
        self._sandbox = sandbox
        self._repositories: dict[tuple[str, str, str], Json] = {}

    def use_registry(self, request: Json) -> Any:
        if not is_loopback(request["registry"].rpartition(":")[0]):
            raise ValueError("registry must be HOST:PORT on loopback")
        self._sandbox.config["imageRegistry"] = request["registry"]

    def _describe(self, call: Call, name: str) -> Json:
        stored = self._repositories.get((call.params.get("registryId", call.account), call.region, name))
        if stored is None:
            message = f"The repository with name '{name}' does not exist in the registry with id '{call.account}'"
            raise ServiceError("RepositoryNotFoundException", message)
        return stored

    def _images(self, call: Call) -> Repository:
        name = call.params["repositoryName"]
        owner = self._describe(call, name)["registryId"]
        return Repository(self._sandbox.config["imageRegistry"], name, login_token(owner))

    def create_repository(self, call: Call) -> Json:
        name = call.params["repositoryName"]
        if (call.account, call.region, name) in self._repositories:
            message = f"The repository with name '{name}' already exists in the registry with id '{call.account}'"
            raise ServiceError("RepositoryAlreadyExistsException", message)
        self._repositories[call.account, call.region, name] = {
            **call.params,
            "registryId": call.account,
            "repositoryArn": f"arn:aws:ecr:{call.region}:{call.account}:repository/{name}",
            # The shape that EMR demands of an image's address, at a host that can never exist.
            "repositoryUri": f"{call.account}.dkr.ecr.{call.region}.sandbox.invalid/{name}",
            "createdAt": datetime.now(timezone.utc),
        }
        return {"repository": self._describe(call, name)}

    def describe_repositories(self, call: Call) -> Json:
        own = [name for *place, name in self._repositories if place == [call.account, call.region]]
        return {"repositories": [self._describe(call, name) for name in call.params.get("repositoryNames", own)]}

    def delete_repository(self, call: Call) -> Json:
        name = call.params["repositoryName"]
        described = self._describe(call, name)
        if not call.params.get("force") and self._images(call).tagged():
            message = f"The repository with name '{name}' cannot be deleted because it still contains images"
            raise ServiceError("RepositoryNotEmptyException", message)
        del self._repositories[described["registryId"], call.region, name]
        return {"repository": described}

    def get_authorization_token(self, call: Call) -> Json:
        data = {
            "authorizationToken": login_token(call.account),
            "expiresAt": datetime.now(timezone.utc) + timedelta(hours=12),
            "proxyEndpoint": f"http://{self._sandbox.config['imageRegistry']}",
        }
        return {"authorizationData": [data]}

    def describe_images(self, call: Call) -> Json:
        images = self._images(call)
        tagged = images.tagged()
        manifests: list[Manifest] = []
        for reference in map(_reference, call.params.get("imageIds", [])):
            if (manifest := images.manifest(reference)) is None:
                message = (
                    f"The image with imageId {reference} does not exist within the repository with name '{images.name}'"
                )
                raise ServiceError("ImageNotFoundException", message)
            manifests.append(manifest)
        details = [
            {
                "registryId": call.account,
                "repositoryName": images.name,
                "imageDigest": manifest.digest,
                "imageTags": [tag for tag, other in tagged.items() if other == manifest],
                "imageSizeInBytes": manifest.image_bytes,
                "imageManifestMediaType": manifest.media_type,
            }
            for manifest in dict.fromkeys(manifests or tagged.values())
        ]
        return {"imageDetails": details}

    def batch_get_image(self, call: Call) -> Json:
        images = self._images(call)
        result: Json = {"images": [], "failures": []}
        for image_id in call.params["imageIds"]:
            if manifest := images.manifest(_reference(image_id)):
                result["images"].append(
                    {
                        "registryId": call.account,
                        "repositoryName": images.name,
                        "imageId": {**image_id, "imageDigest": manifest.digest},
                        "imageManifest": manifest.text,
                        "imageManifestMediaType": manifest.media_type,
                    }
                )
            else:
                failure = {"failureCode": "ImageNotFound", "failureReason": "Requested image not found"}
                result["failures"].append({"imageId": image_id, **failure})
        return result


def register(sandbox: Sandbox) -> None:
    ecr = _Ecr(sandbox)
    sandbox.control("ecr", ecr.use_registry)
    ecr.use_registry({"registry": sandbox.config.get("imageRegistry", sandbox.endpoint.removeprefix("http://"))})
    sandbox.serve(
        "ecr",
        {
            "BatchGetImage": ecr.batch_get_image,
            "CreateRepository": ecr.create_repository,
            "DeleteRepository": ecr.delete_repository,
            "DescribeImages": ecr.describe_images,
            "DescribeRepositories": ecr.describe_repositories,
            "GetAuthorizationToken": ecr.get_authorization_token,
        },
    )
