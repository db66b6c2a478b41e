"""Runs a job in its custom image, with podman or docker."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import threading
import uuid
from pathlib import Path

from ...service import Json
from ..processes import Output, run_tree
from .job import JobError
from .launch import Site

_LOOPBACK = re.compile(r"(localhost|127\.0\.0\.1)(:\d+)?/")


class Image:
    """An image that is on this machine, or in a registry on loopback. No other is fetched."""

    def __init__(self, config: Json, uri: str, extra_jars: tuple[str, ...]) -> None:
        self._engine = config.get("containerEngine") or _working_engine(uri)
        self._reference = uri
        self._mounts = {jar: f"/opt/sandbox/{Path(jar).name}" for jar in extra_jars}
        if not self._pull() and not _succeeds(self._engine, "image", "inspect", self._reference):
            raise JobError(f"The image {uri} is not in the sandbox's registry.")

    def _pull(self) -> bool:
        if not _LOOPBACK.match(self._reference):
            return False
        plain_http = ["--tls-verify=false"] if Path(self._engine).name == "podman" else []
        return _succeeds(self._engine, "pull", *plain_http, self._reference)

    def site(self) -> Site:
        return Site(
            spark_home=Path("/usr/lib/spark"),
            scratch=Path("/tmp/sandbox"),
            driver_folder=Path("/home/hadoop"),
            conf_folder=Path("/tmp/sandbox/conf"),
            extra_jars=list(self._mounts.values()),
        )

    def run(self, script: Path, output: Output, stop: threading.Event) -> int:
        name = f"emr-sandbox-{uuid.uuid4().hex}"
        mounts = self._mounts | {str(script.parent): str(script.parent)}
        command = [self._engine, "run", "--rm", "--pull=never", "--network=host", f"--name={name}"]
        command += [f"--volume={source}:{target}:ro" for source, target in mounts.items()]
        command += ["--entrypoint=/bin/sh", self._reference, str(script)]
        try:
            return run_tree(command, script.parent, os.environ, output, stop)
        finally:
            if stop.is_set():
                _succeeds(self._engine, "kill", name)
                _succeeds(self._engine, "rm", "--force", name)


def _working_engine(uri: str) -> str:
    for engine in ("docker", "podman"):
        if shutil.which(engine) and _succeeds(engine, "version"):
            return engine
    raise JobError(f"The sandbox needs docker or podman to run the image {uri}.")


def _succeeds(*command: str) -> bool:
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    return result.returncode == 0
