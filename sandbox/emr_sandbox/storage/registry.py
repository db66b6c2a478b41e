"""Reads images from an OCI registry on loopback."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from http.client import HTTPConnection

from emr_sandbox.service import ServiceError

_MANIFEST_TYPES = (
    "application/vnd.oci.image.manifest.v1+json",
    "application/vnd.oci.image.index.v1+json",
    "application/vnd.docker.distribution.manifest.v2+json",
    "application/vnd.docker.distribution.manifest.list.v2+json",
)


@dataclass(frozen=True)
class Manifest:
    text: str
    media_type: str

    @property
    def digest(self) -> str:
        return f"sha256:{hashlib.sha256(self.text.encode()).hexdigest()}"

    @property
    def image_bytes(self) -> int:
        return sum(layer["size"] for layer in json.loads(self.text).get("layers", []))


@dataclass(frozen=True)
class Repository:
    host: str
    name: str
    token: str

    def manifest(self, reference: str) -> Manifest | None:
        found = self._get(f"manifests/{reference}")
        return Manifest(*found) if found else None

    def tagged(self) -> dict[str, Manifest]:
        found = self._get("tags/list")
        tags = (json.loads(found[0])["tags"] if found else None) or []
        return {tag: manifest for tag in tags if (manifest := self.manifest(tag))}

    def _get(self, path: str) -> tuple[str, str] | None:
        headers = {"Accept": ", ".join(_MANIFEST_TYPES), "Authorization": f"Basic {self.token}"}
        connection = HTTPConnection(self.host, timeout=10)
        try:
            connection.request("GET", f"/v2/{self.name}/{path}", headers=headers)
            reply = connection.getresponse()
            return (reply.read().decode(), reply.getheader("content-type", "")) if reply.status == 200 else None
        except OSError as error:
            raise ServiceError("ServerException", f"The registry at {self.host} failed: {error}", 500) from error
        finally:
            connection.close()
