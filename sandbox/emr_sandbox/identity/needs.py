"""Names each action and resource that a job's role must be allowed for a call."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from emr_sandbox.identity.actions import iam_action, questions
from emr_sandbox.service import Call, Json


@dataclass(frozen=True)
class Need:
    action: str
    resource: str
    prefix: str | None = None
    """What a listing of S3 asked for."""
    observed: bool = True
    """False for a call that the job makes only on AWS."""
    required: bool = True
    """False if the job makes it only in some accounts, or carries on when it is denied."""


def glue_resources(database: str | None, table: str | None) -> list[str]:
    """Glue wants a call allowed on the table, its database and the catalog."""
    inside = [f"database/{database}", *([f"table/{database}/{table}"] if table else [])] if database else []
    return [name.lower() for name in ("catalog", *inside)]


def _glue(call: Call) -> list[tuple[str, str]]:
    params = call.params
    if "DatabaseName" in params:
        table = params.get("TableName") or params.get("TableInput", params).get("Name", "*")
        names = glue_resources(params["DatabaseName"], table)
    else:
        names = glue_resources(params.get("DatabaseInput", params).get("Name"), None)
    return [(call.operation, name) for name in names]


def _transacted(params: Json) -> Iterator[tuple[str, str]]:
    for item in params["TransactItems"]:
        for verb, request in item.items():
            yield f"{verb}Item", request["TableName"]


def _dynamodb(call: Call) -> list[tuple[str, str]]:
    params = call.params
    index = f"/index/{params['IndexName']}" if "IndexName" in params else ""
    tables = [params["TableName"] + index] if "TableName" in params else params.get("RequestItems", [])
    uses = _transacted(params) if "TransactItems" in params else [(call.operation, table) for table in tables]
    return [(action, table if table.startswith("arn:") else f"table/{table}") for action, table in uses]


def _sqs(call: Call) -> list[tuple[str, str]]:
    queue = call.params.get("QueueName") or call.params.get("QueueUrl", "").rpartition("/")[2]
    return [(call.operation.removesuffix("Batch"), queue)] if queue else []


def _sns(call: Call) -> list[tuple[str, str]]:
    topic = call.params.get("TopicArn") or call.params.get("TargetArn") or call.params.get("Name")
    return [(call.operation.removesuffix("Batch"), topic)] if topic else []


def _ssm(call: Call) -> list[tuple[str, str]]:
    names = call.params.get("Names") or [call.params[key] for key in ("Name", "Path") if key in call.params]
    return [
        (call.operation, name if name.startswith("arn:") else f"parameter/{name.partition(':')[0].strip('/')}")
        for name in names
    ]


def _secrets(call: Call) -> list[tuple[str, str]]:
    secret = call.params.get("SecretId") or call.params.get("Name")
    # A secret's ARN ends in six characters that its name does not tell.
    return [(call.operation, secret if secret.startswith("arn:") else f"secret:{secret}-??????")] if secret else []


_RESOURCES: dict[str, Callable[[Call], list[tuple[str, str]]]] = {
    "dynamodb": _dynamodb,
    "glue": _glue,
    "secretsmanager": _secrets,
    "sns": _sns,
    "sqs": _sqs,
    "ssm": _ssm,
}
CHECKED_SERVICES = ("s3", *_RESOURCES)


def _s3(call: Call, status: int) -> list[Need]:
    params = call.params
    if status == 404 and call.operation in ("GetObject", "HeadObject"):
        # S3 says that a key is missing only to a caller who may list the bucket.
        return [Need("s3:ListBucket", f"arn:aws:s3:::{params['Bucket']}")]
    # S3A tests whether each parent folder exists with a listing of two keys, and keeps folders as empty
    # objects. It carries on when either is denied above the job's own folder.
    is_listing = call.operation.startswith("ListObjects") and int(params.get("MaxKeys", 1000)) > 2
    prefix = params.get("Prefix", "") if is_listing else None
    asked = [(question.action, str(question.resource)) for question in questions(call)]
    return [Need(action, resource, prefix) for action, resource in asked if not resource.endswith("/")]


def needs_of(call: Call, status: int) -> list[Need]:
    if call.service == "s3":
        return _s3(call, status)
    if call.operation == "GetCallerIdentity":
        return []
    uses = _RESOURCES[call.service](call) if call.service in _RESOURCES else []
    place = f"arn:aws:{call.service}:{call.region}:{call.params.get('CatalogId') or call.account}:"
    needs = [
        Need(f"{call.service}:{action}", name if name.startswith("arn:") else place + name) for action, name in uses
    ]
    return needs or [Need(iam_action(call), call.params["RoleArn"] if call.operation == "AssumeRole" else "*")]
