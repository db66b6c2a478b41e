"""Names the IAM action, and for S3 the resources, that a call needs."""

from __future__ import annotations

from urllib.parse import unquote

from emr_sandbox.identity.policy import Question, names_of
from emr_sandbox.service import Call

_PREFIXES = {"emr": "elasticmapreduce", "stepfunctions": "states"}
_S3_ACTIONS = {
    "CompleteMultipartUpload": "PutObject",
    "CopyObject": "PutObject",
    "CreateMultipartUpload": "PutObject",
    "DeleteObjects": "DeleteObject",
    "GetBucketEncryption": "GetEncryptionConfiguration",
    "HeadBucket": "ListBucket",
    "HeadObject": "GetObject",
    "ListBuckets": "ListAllMyBuckets",
    "ListMultipartUploads": "ListBucketMultipartUploads",
    "ListObjectVersions": "ListBucketVersions",
    "ListObjects": "ListBucket",
    "ListObjectsV2": "ListBucket",
    "ListParts": "ListMultipartUploadParts",
    "UploadPart": "PutObject",
    "UploadPartCopy": "PutObject",
}


def iam_action(call: Call) -> str:
    if call.service == "s3":
        return f"s3:{_S3_ACTIONS.get(call.operation, call.operation)}"
    return f"{_PREFIXES.get(call.service, call.service)}:{call.operation}"


def _s3_needs(call: Call) -> list[tuple[str, str]]:
    params, action = call.params, iam_action(call)
    bucket = params.get("Bucket", "*")
    objects = params.get("Delete", {}).get("Objects", [params] if "Key" in params else [])
    needs = [(action, f"{bucket}/{item['Key']}") for item in objects] or [(action, bucket)]
    if "CopySource" in params:
        source = unquote(params["CopySource"].partition("?")[0]).removeprefix("/")
        needs.append(("s3:GetObject", source))
    return needs


def questions(call: Call) -> list[Question]:
    """Outside S3 only the action is known."""
    principals = names_of(call.principal)
    if call.service != "s3":
        return [Question(iam_action(call), principals=principals)]
    context = {
        "aws:PrincipalAccount": call.account,
        "aws:PrincipalArn": call.principal.role_arn or call.principal.arn,
        "aws:RequestedRegion": call.region,
        "aws:ResourceAccount": call.account,
        "aws:SecureTransport": "true",
        "s3:ResourceAccount": call.account,
        "s3:prefix": call.params.get("Prefix", ""),
    }
    return [Question(action, f"arn:aws:s3:::{path}", context, principals) for action, path in _s3_needs(call)]
