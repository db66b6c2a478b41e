"""The resource types that really come to exist in the sandbox."""

from __future__ import annotations

from emr_sandbox.cloudformation.resources import buckets, iam, simple, tables
from emr_sandbox.service import Sandbox


def register(sandbox: Sandbox) -> None:
    for module in (buckets, iam, simple, tables):
        for name, resource_type in module.types(sandbox).items():
            sandbox.resource_type(name, resource_type)
