"""IAM roles, their policies and OIDC providers: what STS and the authoriser read."""

from __future__ import annotations

import json
from contextlib import suppress
from functools import partial
from typing import Any

from botocore.exceptions import ClientError

from emr_sandbox.cloudformation.resources.naming import physical_name
from emr_sandbox.identity.roles import UNKNOWN_POLICY
from emr_sandbox.service import Resource, ResourceRequest, ResourceType, Sandbox


def _iam(sandbox: Sandbox, request: ResourceRequest) -> Any:
    return sandbox.client("iam", request.account, "us-east-1")


def _document(policy: Any) -> str:
    """IAM does not demand a version, but the emulator does."""
    return json.dumps({"Version": "2012-10-17", **(json.loads(policy) if isinstance(policy, str) else policy)})


def _permissions(sandbox: Sandbox, request: ResourceRequest, policy: Any) -> str:
    """The emulator is stricter than IAM, and a made-up id may stand where an ARN would, so it must not fail a stack."""
    from moto.iam.exceptions import MalformedPolicyDocument
    from moto.iam.policy_validation import IAMPolicyDocumentValidator

    try:
        IAMPolicyDocumentValidator(_document(policy)).validate()
    except MalformedPolicyDocument as error:
        sandbox.not_emulated(f"A policy of {request.logical_id} was left out, and AWS may refuse it: {error.message}")
        return _document(UNKNOWN_POLICY)
    return _document(policy)


def _create_role(sandbox: Sandbox, request: ResourceRequest) -> Resource:
    iam = _iam(sandbox, request)
    role = iam.create_role(
        RoleName=physical_name(request, "RoleName", 64),
        Path=request.properties.get("Path", "/"),
        AssumeRolePolicyDocument=_document(request.properties["AssumeRolePolicyDocument"]),
    )["Role"]
    created = Resource(role["RoleName"], {"Arn": role["Arn"], "RoleId": role["RoleId"]})
    try:
        return _configure_role(sandbox, request, created)
    except Exception:
        _delete_role(sandbox, request, created)
        raise


def _configure_role(sandbox: Sandbox, request: ResourceRequest, role: Resource) -> Resource:
    iam, name, properties = _iam(sandbox, request), role.physical_id, request.properties
    iam.update_role(RoleName=name, MaxSessionDuration=int(properties.get("MaxSessionDuration", 3600)))
    iam.update_assume_role_policy(RoleName=name, PolicyDocument=_document(properties["AssumeRolePolicyDocument"]))
    # Other resources attach policies too, so only what this one put there is taken away.
    for policy_name in role.attributes.get("_inline", []):
        iam.delete_role_policy(RoleName=name, PolicyName=policy_name)
    for policy_arn in role.attributes.get("_attached", []):
        iam.detach_role_policy(RoleName=name, PolicyArn=policy_arn)
    inline = {policy["PolicyName"]: policy["PolicyDocument"] for policy in properties.get("Policies", [])}
    own = {policy["Arn"] for policy in iam.list_policies(Scope="Local")["Policies"]}
    if set(properties.get("ManagedPolicyArns", [])) - own:
        inline["managed-policies-from-outside"] = UNKNOWN_POLICY
    if properties.get("PermissionsBoundary") in own:
        iam.put_role_permissions_boundary(RoleName=name, PermissionsBoundary=properties["PermissionsBoundary"])
    for policy_name, document in inline.items():
        iam.put_role_policy(
            RoleName=name, PolicyName=policy_name, PolicyDocument=_permissions(sandbox, request, document)
        )
    attached = [arn for arn in properties.get("ManagedPolicyArns", []) if arn in own]
    for policy_arn in attached:
        iam.attach_role_policy(RoleName=name, PolicyArn=policy_arn)
    return Resource(name, {**role.attributes, "_inline": list(inline), "_attached": attached})


def _delete_role(sandbox: Sandbox, request: ResourceRequest, role: Resource) -> None:
    iam, name = _iam(sandbox, request), role.physical_id
    for policy_name in iam.list_role_policies(RoleName=name)["PolicyNames"]:
        iam.delete_role_policy(RoleName=name, PolicyName=policy_name)
    for policy in iam.list_attached_role_policies(RoleName=name)["AttachedPolicies"]:
        iam.detach_role_policy(RoleName=name, PolicyArn=policy["PolicyArn"])
    iam.delete_role(RoleName=name)


def _roles(request: ResourceRequest) -> list[str]:
    properties = request.properties
    return [properties["RoleName"]] if "RoleName" in properties else properties.get("Roles", [])


def _put_inline(sandbox: Sandbox, request: ResourceRequest, _: Resource | None = None) -> Resource:
    name, document = (
        request.properties["PolicyName"],
        _permissions(sandbox, request, request.properties["PolicyDocument"]),
    )
    for role in _roles(request):
        _iam(sandbox, request).put_role_policy(RoleName=role, PolicyName=name, PolicyDocument=document)
    return Resource(name, {"Id": name})


def _delete_inline(sandbox: Sandbox, request: ResourceRequest, policy: Resource) -> None:
    for role in _roles(request):
        with suppress(ClientError):
            _iam(sandbox, request).delete_role_policy(RoleName=role, PolicyName=policy.physical_id)


def _put_managed(sandbox: Sandbox, request: ResourceRequest, old: Resource | None = None) -> Resource:
    iam, document = _iam(sandbox, request), _permissions(sandbox, request, request.properties["PolicyDocument"])
    if old:
        arn = old.physical_id
        replaced = iam.get_policy(PolicyArn=arn)["Policy"]["DefaultVersionId"]
        iam.create_policy_version(PolicyArn=arn, PolicyDocument=document, SetAsDefault=True)
        iam.delete_policy_version(PolicyArn=arn, VersionId=replaced)
    else:
        name = physical_name(request, "ManagedPolicyName", 128)
        path = request.properties.get("Path", "/")
        arn = iam.create_policy(PolicyName=name, Path=path, PolicyDocument=document)["Policy"]["Arn"]
    for role in _roles(request):
        iam.attach_role_policy(RoleName=role, PolicyArn=arn)
    return Resource(arn, {"PolicyArn": arn})


def _delete_managed(sandbox: Sandbox, request: ResourceRequest, policy: Resource) -> None:
    iam = _iam(sandbox, request)
    for role in iam.list_entities_for_policy(PolicyArn=policy.physical_id)["PolicyRoles"]:
        iam.detach_role_policy(RoleName=role["RoleName"], PolicyArn=policy.physical_id)
    iam.delete_policy(PolicyArn=policy.physical_id)


def _create_provider(sandbox: Sandbox, request: ResourceRequest) -> Resource:
    arn = _iam(sandbox, request).create_open_id_connect_provider(
        Url=request.properties["Url"],
        ClientIDList=request.properties.get("ClientIdList", []),
        ThumbprintList=request.properties.get("ThumbprintList", []),
    )["OpenIDConnectProviderArn"]
    return Resource(arn, {"Arn": arn})


def _delete_provider(sandbox: Sandbox, request: ResourceRequest, provider: Resource) -> None:
    _iam(sandbox, request).delete_open_id_connect_provider(OpenIDConnectProviderArn=provider.physical_id)


def types(sandbox: Sandbox) -> dict[str, ResourceType]:
    put_inline, put_managed = partial(_put_inline, sandbox), partial(_put_managed, sandbox)
    inline = ResourceType(put_inline, partial(_delete_inline, sandbox), put_inline)
    return {
        "AWS::IAM::Role": ResourceType(
            partial(_create_role, sandbox),
            partial(_delete_role, sandbox),
            partial(_configure_role, sandbox),
            frozenset({"RoleName", "Path"}),
        ),
        "AWS::IAM::Policy": inline,
        "AWS::IAM::RolePolicy": inline,
        "AWS::IAM::ManagedPolicy": ResourceType(
            put_managed,
            partial(_delete_managed, sandbox),
            put_managed,
            frozenset({"ManagedPolicyName", "Description", "Path"}),
        ),
        "AWS::IAM::OIDCProvider": ResourceType(
            partial(_create_provider, sandbox), partial(_delete_provider, sandbox), None, frozenset({"Url"})
        ),
    }
