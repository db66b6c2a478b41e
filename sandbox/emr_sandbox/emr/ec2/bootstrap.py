"""A cluster's bootstrap actions."""

from __future__ import annotations

import secrets
from dataclasses import dataclass
from threading import Event

from botocore.exceptions import ClientError

from ...service import Json
from ..logs import LogRoutes, delivering
from ..processes import Output, run_tree
from ..s3 import is_s3_uri, split_s3_uri


@dataclass(frozen=True)
class Bootstrap:
    logs: LogRoutes
    cluster_id: str
    role_arn: str
    stop: Event

    def run(self, actions: list[Json]) -> str | None:
        """Return the reason that the service would give for the first failure."""
        instance = f"i-0{secrets.token_hex(8)}"
        for number, action in enumerate(actions, 1):
            path = f"{self.cluster_id}/node/{instance}/bootstrap-actions/{number}"
            output = Output(self.logs.world.folder(path))
            streams = ("controller", "stdout", "stderr")
            with delivering(self.logs.world, self.logs.to_s3(output, path, streams)):
                problem = self._run_one(action["ScriptBootstrapAction"], output)
                output.append("controller", f"INFO bootstrap action {number} {problem or 'ended'}\n")
            if problem:
                return f"On the master instance ({instance}), bootstrap action {number} {problem}"
        return None

    def _run_one(self, action: Json, output: Output) -> str | None:
        world, scope, uri = self.logs.world, self.logs.scope, action["Path"]
        script = None
        if is_s3_uri(uri):
            bucket, key = split_s3_uri(uri)
            try:
                script = world.client("s3", scope).get_object(Bucket=bucket, Key=key)["Body"].read()
            except ClientError:
                return f"could not be downloaded from {uri}"
        if script is None or not world.behaviour.run_bootstrap_actions:
            world.sandbox.not_emulated("Bootstrap actions were not run", uri)
            return None
        scratch = output.folder / "scratch"
        scratch.mkdir(parents=True)
        (scratch / "action").write_bytes(script)
        (scratch / "action").chmod(0o755)
        env = {"PATH": "/usr/bin:/bin", "HOME": str(scratch)}
        env |= world.sandbox.role_environment(self.role_arn, scope.region)
        code = run_tree(["./action", *action.get("Args", [])], scratch, env, output, self.stop)
        return "returned a non-zero return code" if code else None
