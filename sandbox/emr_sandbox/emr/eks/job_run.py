"""A job run of EMR on EKS."""

from __future__ import annotations

from botocore.exceptions import ClientError

from ...service import Call, Json
from ..event_logs import EventLog, own_s3_folder
from ..logs import Destination, LogRoutes
from ..records import Scope, new_id, present
from ..run import Attempt, Run, States
from ..s3 import is_s3_uri, split_s3_uri
from ..spark.job import JobError, SparkJob, Submission, classification, parse_job_driver
from ..world import World


class JobRun(Run):
    runtime = "eks"
    states = States("PENDING", "SUBMITTED", "CANCEL_PENDING", "COMPLETED")

    def __init__(self, world: World, call: Call) -> None:
        self._request, self._creator = call.params, call.principal.arn
        self.cluster_id: str = call.params["virtualClusterId"]
        self._driver = call.params["jobDriver"]["sparkSubmitJobDriver"]
        self._overrides = call.params.get("configurationOverrides", {})
        self._retries = call.params.get("retryPolicyConfiguration")
        words = [self._driver["entryPoint"], *self._driver.get("entryPointArguments", [])]
        name = call.params.get("name", "")
        super().__init__(world, Scope.of(call), new_id("0000000", 12), name, words)

    def _submission(self) -> Submission:
        configurations = self._overrides.get("applicationConfiguration", [])
        return parse_job_driver(self._driver, classification(configurations, "spark-defaults"))

    def spark_job(self) -> SparkJob:
        configurations = self._overrides.get("applicationConfiguration", [])
        submission = self._submission()
        conf = submission.conf
        for role in ("driver", "executor"):
            if template := conf.get(f"spark.kubernetes.{role}.podTemplateFile"):
                self._check_pod_template(template)
        shared_env = classification(configurations, "spark-env")
        return SparkJob(
            submission=submission,
            release=self._request["releaseLabel"],
            role_arn=self._request["executionRoleArn"],
            driver_env=shared_env | submission.environment("spark.kubernetes.driverEnv."),
            executor_env=shared_env,
            image=conf.get("spark.kubernetes.container.image"),
        )

    def _check_pod_template(self, uri: str) -> None:
        if not is_s3_uri(uri):
            raise JobError(f"The pod template {uri} is not in S3.")
        bucket, key = split_s3_uri(uri)
        try:
            self.world.client("s3", self.scope).head_object(Bucket=bucket, Key=key)
        except ClientError as error:
            raise JobError(f"Could not load the pod template: No such file: {uri}") from error
        self.world.sandbox.not_emulated("Pod templates were found in S3, but not applied.")

    def may_start(self) -> bool:
        return True

    def may_retry(self) -> bool:
        return bool(self._retries and len(self.attempts) < self._retries["maxAttempts"])

    def event_log(self, attempt: Attempt) -> EventLog | None:
        folder = own_s3_folder(self._submission().conf)
        return EventLog(self.world, self.scope, attempt.events, folder, f"spark-{self.id}") if folder else None

    def log_destinations(self, attempt: Attempt) -> list[Destination]:
        monitoring = self._overrides.get("monitoringConfiguration", {})
        cloudwatch = monitoring.get("cloudWatchMonitoringConfiguration", {})
        prefix = cloudwatch.get("logStreamNamePrefix")
        routes = LogRoutes(
            self.world,
            self.scope,
            s3_uri=monitoring.get("s3MonitoringConfiguration", {}).get("logUri"),
            log_group=cloudwatch.get("logGroupName"),
            stream_prefix=f"{prefix}/" if prefix else "",
        )
        containers = f"{self.cluster_id}/jobs/{self.id}/containers"
        pods = f"{containers}/spark-{self.id}"
        suffix = new_id("-", 5) if self._retries else ""
        return [
            *routes.to_both(attempt.submitter, f"{containers}/{self.id}{new_id('-', 5)}"),
            *routes.to_both(attempt.driver, f"{pods}/spark-{self.id}-driver{suffix}"),
            *routes.to_both(attempt.executor, f"{pods}/job-{new_id('', 16)}-exec-1"),
        ]

    def execute(self, attempt: Attempt) -> int:
        try:
            code = super().execute(attempt)
        except JobError as error:
            attempt.submitter.append("stderr", f'Exception in thread "main" {error}\n')
            raise
        attempt.submitter.append("stderr", f"INFO Driver container terminated, exit code: {code}\n")
        return code

    def describe_failure(self, attempt: Attempt) -> str:
        reason = "OOMKilled" if attempt.exit_code == 137 else "Error"
        return (
            "Jobrun failed. Main Spark container terminated with errors. "
            f"Last error seen in logs - {reason}, exit code {attempt.exit_code}. "
            "Please refer logs uploaded to S3/CloudWatch based on your monitoring configuration."
        )

    def describe(self) -> Json:
        resource = f"/virtualclusters/{self.cluster_id}/jobruns/{self.id}"
        attempts = {"currentAttemptCount": max(1, len(self.attempts))}
        return self._request | present(
            id=self.id,
            arn=self.scope.arn("emr-containers", resource),
            state=self.state,
            stateDetails=self.details[:256] or None,
            failureReason="USER_ERROR" if self.state == self.states.failed else None,
            createdAt=self.created,
            createdBy=self._creator,
            finishedAt=self.ended,
            retryPolicyExecution=attempts if self._retries else None,
        )
