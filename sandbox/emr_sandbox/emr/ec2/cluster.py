"""A cluster, from its start to its termination."""

from __future__ import annotations

import threading
from datetime import datetime
from typing import TYPE_CHECKING

from ...service import Json
from ..logs import LogRoutes
from ..records import Scope, new_id, now, present
from ..world import World
from .bootstrap import Bootstrap

if TYPE_CHECKING:
    from .step import Step

_COPIED = [
    "Name",
    "ReleaseLabel",
    "Applications",
    "Tags",
    "ServiceRole",
    "Configurations",
    "SecurityConfiguration",
    "CustomAmiId",
    "EbsRootVolumeSize",
    "VisibleToAllUsers",
]


class Cluster:
    def __init__(self, world: World, scope: Scope, settings: Json) -> None:
        self.world, self.scope, self.settings = world, scope, settings
        self.id = world.target_id("j-" + new_id("", 13).upper())
        self.arn = scope.arn("elasticmapreduce", f"cluster/{self.id}")
        self.steps: list[Step] = []
        self.created = now()
        self.ready: datetime | None = None
        self.terminating = threading.Event()
        self._ended: datetime | None = None
        self._state = "STARTING"
        self._reason: Json = {}
        self._instances: Json = settings.get("Instances", {})

    @property
    def state(self) -> str:
        return "RUNNING" if self._state == "WAITING" and self.active_steps() else self._state

    @property
    def protected(self) -> bool:
        return bool(self._instances.get("TerminationProtected", False))

    @property
    def instance_role_arn(self) -> str:
        """The role of the instance profile, or else a role named as the profile is."""
        name = self.settings["JobFlowRole"].rpartition("/")[2]
        iam = self.world.client("iam", self.scope)
        try:
            roles = iam.get_instance_profile(InstanceProfileName=name)["InstanceProfile"]["Roles"]
        except iam.exceptions.NoSuchEntityException:
            roles = []
        return str(roles[0]["Arn"]) if roles else f"arn:aws:iam::{self.scope.account}:role/{name}"

    def active_steps(self) -> list[Step]:
        return [step for step in self.steps if not step.ended]

    def start(self) -> None:
        self.world.sandbox.not_emulated("EC2 instances and YARN: each step ran on this machine.")
        self.world.spawn(self._live)

    def terminate(self, code: str, message: str) -> None:
        with self.world.lock:
            if self.terminating.is_set():
                return
            self._state, self._reason = ("TERMINATING", {"Code": code, "Message": message})
            self.terminating.set()
            for step in self.active_steps():
                step.cancel("Job terminated")

    def _live(self) -> None:
        if not self.terminating.wait(self.world.behaviour.start_seconds):
            self._bootstrap()
        while not self.terminating.wait(0.2):
            self.world.locked(self._end_if_unused)()
        while not self.world.closing.wait(0.2) and self.active_steps():
            pass
        with self.world.lock:
            failed = self._reason["Code"] in ("BOOTSTRAP_FAILURE", "STEP_FAILURE")
            self._state = "TERMINATED_WITH_ERRORS" if failed else "TERMINATED"
            self._ended = now()

    def _bootstrap(self) -> None:
        self._advance("BOOTSTRAPPING")
        if actions := self.settings.get("BootstrapActions"):
            logs = LogRoutes(self.world, self.scope, self.settings.get("LogUri"))
            bootstrap = Bootstrap(logs, self.id, self.instance_role_arn, self.terminating)
            if problem := bootstrap.run(actions):
                self.terminate("BOOTSTRAP_FAILURE", problem)
        self._advance("WAITING")

    def _advance(self, state: str) -> None:
        with self.world.lock:
            if not self.terminating.is_set():
                self._state, self.ready = state, now() if state == "WAITING" else None

    def _end_if_unused(self) -> None:
        if self.active_steps():
            return
        if not self._instances.get("KeepJobFlowAliveWhenNoSteps", False):
            self.terminate("ALL_STEPS_COMPLETED", "Steps completed")
        elif (policy := self.settings.get("AutoTerminationPolicy")) is not None:
            last_use = max([self.ready or now(), *(step.updated for step in self.steps)])
            limit = policy.get("IdleTimeout", 3600) / 60 * self.world.behaviour.minute_seconds
            if (now() - last_use).total_seconds() > limit:
                self.terminate("USER_REQUEST", "Terminated according to the auto-termination policy")

    def describe(self) -> Json:
        log_uri = self.settings.get("LogUri")
        timeline = present(CreationDateTime=self.created, ReadyDateTime=self.ready, EndDateTime=self._ended)
        fleets = bool(self._instances.get("InstanceFleets"))
        return present(
            **{name: self.settings.get(name) for name in _COPIED},
            Id=self.id,
            ClusterArn=self.arn,
            Status={"State": self.state, "StateChangeReason": self._reason, "Timeline": timeline},
            LogUri=log_uri and f"s3n://{log_uri.partition('://')[2].rstrip('/')}/",
            AutoTerminate=not self._instances.get("KeepJobFlowAliveWhenNoSteps", False),
            TerminationProtected=self.protected,
            StepConcurrencyLevel=self.settings.get("StepConcurrencyLevel", 1),
            InstanceCollectionType="INSTANCE_FLEET" if fleets else "INSTANCE_GROUP",
            Ec2InstanceAttributes=present(
                Ec2SubnetId=self._instances.get("Ec2SubnetId"),
                RequestedEc2SubnetIds=self._instances.get("Ec2SubnetIds"),
                IamInstanceProfile=self.settings["JobFlowRole"],
            ),
        )
