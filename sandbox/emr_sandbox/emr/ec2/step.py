"""A step of a cluster: spark-submit on YARN, in cluster or client mode."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...service import Json
from ..event_logs import EventLog, own_s3_folder
from ..logs import Destination, LogRoutes
from ..processes import Output
from ..records import new_id, present
from ..run import Attempt, Run, States
from ..spark.job import JobError, SparkJob, Submission, classification, parse_command
from .cluster import Cluster
from .step_command import StepCommand, step_command


class Step(Run):
    runtime = "ec2"
    states = States("PENDING", "RUNNING", "CANCEL_PENDING", "COMPLETED")

    def __init__(self, cluster: Cluster, request: Json, role_arn: str | None) -> None:
        self._cluster, self._request, self._role_arn = cluster, request, role_arn
        self._args: list[str] = request["HadoopJarStep"].get("Args", [])
        self._configurations = cluster.settings.get("Configurations", [])
        step_id = "s-" + new_id("", 20).upper()
        super().__init__(cluster.world, cluster.scope, step_id, request["Name"], self._args)
        self._yarn_id = f"{int(cluster.created.timestamp() * 1000)}_{len(cluster.steps) + 1:04}"
        own = request.get("StepMonitoringConfiguration", {}).get("S3MonitoringConfiguration", {})
        self._own_log_uri: str | None = own.get("LogUri")
        self._cluster_logs = LogRoutes(self.world, self.scope, cluster.settings.get("LogUri"))
        self._step_logs = replace(self._cluster_logs, s3_uri=self._own_log_uri or self._cluster_logs.s3_uri)
        self._log = Output(self.world.folder(self.id) / "step")
        self._step_path = f"{cluster.id}/steps/{self.id}"

    def _command(self) -> StepCommand:
        return step_command(self._args, has_runtime_role=bool(self._role_arn))

    def _submission(self) -> Submission:
        words = self._command().words
        if self._request["HadoopJarStep"]["Jar"] != "command-runner.jar" or words[:1] != ["spark-submit"]:
            raise JobError("The sandbox runs only steps of command-runner.jar with spark-submit.")
        return parse_command(words[1:], classification(self._configurations, "spark-defaults"))

    @property
    def _in_cluster_mode(self) -> bool:
        try:
            return self._submission().conf.get("spark.submit.deployMode") == "cluster"
        except JobError:
            return False

    def spark_job(self) -> SparkJob:
        settings, submission = self._cluster.settings, self._submission()
        if not any(a.get("Name", "").lower() == "spark" for a in settings.get("Applications", [])):
            raise JobError('Cannot run program "spark-submit": the cluster has no Spark.')
        node_env = classification(self._configurations, "yarn-env")
        driver_env = self._command().variables | classification(self._configurations, "spark-env")
        if self._in_cluster_mode:
            submission = replace(submission, arguments=[_expand(word, node_env) for word in submission.arguments])
            own = submission.environment("spark.yarn.appMasterEnv.")
            driver_env = node_env | {name: _expand(value, node_env) for name, value in own.items()}
        return SparkJob(
            submission=submission,
            release=settings["ReleaseLabel"],
            role_arn=self._role_arn or self._cluster.instance_role_arn,
            driver_env=driver_env,
            executor_env=node_env,
            configurations=settings.get("Configurations", []),
            driver_gets_archives=self._in_cluster_mode,
        )

    def may_start(self) -> bool:
        slots = self._cluster.settings.get("StepConcurrencyLevel", 1)
        return bool(self._cluster.ready) and self in self._cluster.active_steps()[:slots]

    def may_retry(self) -> bool:
        """YARN runs a failed driver again, once unless the job says otherwise."""
        if not self._in_cluster_mode:
            return False
        most = self._submission().conf.get("spark.yarn.maxAppAttempts", "2")
        return most.isdigit() and len(self.attempts) < int(most)

    def event_log(self, attempt: Attempt) -> EventLog | None:
        folder = own_s3_folder(self._submission().conf)
        name = f"application_{self._yarn_id}" + (f"_{attempt.number}" if self._in_cluster_mode else "")
        return EventLog(self.world, self.scope, attempt.events, folder, name) if folder else None

    def log_destinations(self, attempt: Attempt) -> list[Destination]:
        def container(number: int) -> str:
            application = f"{self._cluster.id}/containers/application_{self._yarn_id}"
            return f"{application}/container_{self._yarn_id}_{attempt.number:02}_{number:06}"

        steps, containers = self._step_logs, self._cluster_logs
        destinations = steps.to_s3(self._log, self._step_path, ["controller"])
        destinations += containers.to_s3(attempt.executor, container(2))
        if not self._in_cluster_mode:
            return destinations + steps.to_s3(attempt.driver, self._step_path)
        destinations += steps.to_s3(self._log, self._step_path)
        return destinations + containers.to_s3(attempt.driver, container(1))

    def execute(self, attempt: Attempt) -> int:
        log, application = self._log, f"application_{self._yarn_id}"
        if attempt.number == 1:
            log.append("controller", f"INFO startExec 'hadoop jar {' '.join(self._args)}'\n")
            client = log if self._in_cluster_mode else attempt.driver
            client.append("stderr", f"INFO YarnClientImpl: Submitted application {application}\n")
        try:
            code = super().execute(attempt)
        except JobError as error:
            output = log if self._in_cluster_mode else attempt.driver
            output.append("stderr", f'Exception in thread "main" {error}\n')
            raise
        if code and not self.stop.is_set() and not self.may_retry():
            log.append(
                "stderr",
                f"ERROR Client: Application diagnostics message: User application exited with status {code}\n"
                'Exception in thread "main" org.apache.spark.SparkException: '
                f"Application {application} finished with failed status\n",
            )
        return code

    def describe_failure(self, attempt: Attempt) -> str:
        if not self._in_cluster_mode:
            return ""
        return self._log.tail("stderr").splitlines()[-1]

    def finish(self) -> None:
        super().finish()
        if self.state != self.states.failed:
            return
        action = self._request.get("ActionOnFailure", "TERMINATE_CLUSTER")
        if action == "CANCEL_AND_WAIT":
            for step in self._cluster.active_steps():
                step.cancel("An earlier step failed")
        elif action != "CONTINUE":
            self._cluster.terminate("STEP_FAILURE", "Shut down as step failed")

    def describe(self) -> Json:
        jar_step = self._request["HadoopJarStep"]
        properties = {pair["Key"]: pair["Value"] for pair in jar_step.get("Properties", [])}
        return present(
            Id=self.id,
            Name=self.name,
            Config=jar_step | {"Properties": properties},
            ActionOnFailure=self._request.get("ActionOnFailure", "TERMINATE_CLUSTER"),
            ExecutionRoleArn=self._role_arn,
            LogUri=self._own_log_uri,
            Status=self._status(),
        )

    def _status(self) -> Json:
        timeline = present(CreationDateTime=self.created, StartDateTime=self.started, EndDateTime=self.ended)
        status = {"State": self.state, "Timeline": timeline, "StateChangeReason": {}}
        if self.state != self.states.failed:
            return status | {"StateChangeReason": present(Message=self.details or None)}
        log_file = self._step_logs.s3_folder(f"{self._step_path}/")
        failure = present(Reason="Unknown Error.", Message=self.details or None, LogFile=log_file)
        return status | {"FailureDetails": failure}


def add_steps(cluster: Cluster, requests: Sequence[Json], role_arn: str | None) -> list[str]:
    added = []
    for request in requests:
        step = Step(cluster, request, role_arn)
        cluster.steps.append(step)
        step.start()
        added.append(step.id)
    return added


def _expand(text: str, node_env: Mapping[str, str]) -> str:
    """YARN turns {{ into $ and drops }} in a container's command, which damages nested JSON. A shell then reads it."""
    variables = {"USER": "hadoop", **node_env}
    text = text.replace("<CPS>", ":")
    text = re.sub(r"\{\{(\w+)\}\}", lambda match: variables.get(match[1], ""), text)
    return text.replace("{{", "$").replace("}}", "")
