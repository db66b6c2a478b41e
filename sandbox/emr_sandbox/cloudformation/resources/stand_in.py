"""Plausible ids and attributes for the resource types that the sandbox does not create."""

from __future__ import annotations

import re
import secrets
from typing import Any

from emr_sandbox.cloudformation.resources.naming import physical_name
from emr_sandbox.cloudformation.stacks import Provisioned, Stack
from emr_sandbox.service import Resource, ResourceRequest, ResourceType

_REPLACED_BY = {
    "AWS::EC2::SecurityGroup": ("GroupName", "GroupDescription", "VpcId"),
    "AWS::EC2::Subnet": ("CidrBlock", "AvailabilityZone", "VpcId"),
    "AWS::EC2::VPC": ("CidrBlock",),
    "AWS::EC2::Volume": ("AvailabilityZone", "SnapshotId"),
    "AWS::EFS::FileSystem": ("Encrypted", "KmsKeyId", "PerformanceMode"),
    "AWS::RDS::DBCluster": ("DBClusterIdentifier", "DatabaseName", "StorageEncrypted", "KmsKeyId"),
    "AWS::RDS::DBInstance": ("DBInstanceIdentifier", "DBName", "StorageEncrypted", "KmsKeyId"),
    "AWS::Redshift::Cluster": ("ClusterIdentifier", "DBName", "MasterUsername"),
}
_EC2_PREFIXES = {
    "InternetGateway": "igw",
    "NatGateway": "nat",
    "RouteTable": "rtb",
    "SecurityGroup": "sg",
    "VPCEndpoint": "vpce",
}


def _name_properties(kind: str) -> tuple[str, str]:
    return f"{kind.rpartition('::')[2]}Name", "Name"


def replaced_by(kind: str) -> frozenset[str]:
    """Nearly every type is replaced when it is renamed."""
    return frozenset(_REPLACED_BY.get(kind, _name_properties(kind)))


def _create(kind: str, request: ResourceRequest) -> Resource:
    noun = kind.rpartition("::")[2]
    if kind.startswith("AWS::EC2::"):
        return Resource(f"{_EC2_PREFIXES.get(noun, noun.lower())}-{secrets.token_hex(9)[:17]}")
    given = next((name for name in _name_properties(kind) if name in request.properties), "")
    return Resource(physical_name(request, given))


def stand_in(kind: str) -> ResourceType:
    return ResourceType(lambda request: _create(kind, request), lambda _request, _resource: None)


def stand_in_attribute(stack: Stack, provisioned: Provisioned, attribute: str) -> Any:
    declaration, physical_id = provisioned.declaration, provisioned.resource.physical_id
    if attribute in declaration.properties:
        return declaration.properties[attribute]
    if attribute == "OpenIdConnectIssuerUrl":
        return f"https://oidc.eks.{stack.region}.amazonaws.com/id/{physical_id.encode().hex().upper()}"
    if re.search("arn$", attribute, re.IGNORECASE):
        service, noun = declaration.type.lower().split("::")[-2:]
        return f"arn:aws:{service}:{stack.region}:{stack.account}:{noun}/{physical_id}"
    return [physical_id] if attribute.endswith(("Ids", "Blocks", "Servers", "Entries")) else physical_id
