"""Reads roles from the emulator's IAM."""

from __future__ import annotations

from typing import Any

from botocore.exceptions import ClientError

from emr_sandbox.identity.sessions import split_role_arn
from emr_sandbox.service import Json, Sandbox

UNKNOWN_POLICY = {
    "Version": "2012-10-17",
    "Statement": [{"Sid": "NotKnown", "Effect": "Allow", "Action": "sts:GetCallerIdentity", "Resource": "*"}],
}
"""Takes the place of a policy whose statements the sandbox does not have."""


def iam_of(sandbox: Sandbox, role_arn: str) -> Any:
    return sandbox.client("iam", split_role_arn(role_arn)[0], "us-east-1")


def find_role(sandbox: Sandbox, role_arn: str) -> Json | None:
    try:
        role: Json = iam_of(sandbox, role_arn).get_role(RoleName=split_role_arn(role_arn)[1])["Role"]
    except ClientError:
        return None
    return role


def role_policies(sandbox: Sandbox, role_arn: str) -> list[Json]:
    """Inline and customer-managed policies. The emulator does not hold AWS's own."""
    iam, role = iam_of(sandbox, role_arn), split_role_arn(role_arn)[1]
    documents = [
        iam.get_role_policy(RoleName=role, PolicyName=name)["PolicyDocument"]
        for name in iam.list_role_policies(RoleName=role)["PolicyNames"]
    ]
    for attached in iam.list_attached_role_policies(RoleName=role)["AttachedPolicies"]:
        documents += managed_policy(iam, attached["PolicyArn"])
    return documents


def managed_policy(iam: Any, arn: str) -> list[Json]:
    versions = iam.list_policy_versions(PolicyArn=arn)["Versions"]
    return [version["Document"] for version in versions if version["IsDefaultVersion"]]
