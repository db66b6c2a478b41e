"""Reads the template, parameters, tags and capabilities of a request."""

from __future__ import annotations

import json
import re
from typing import Any
from urllib.parse import unquote, urlsplit

import regex
from botocore.exceptions import ClientError

from emr_sandbox.cloudformation.stacks import Definition
from emr_sandbox.cloudformation.template import invalid, needed_capabilities, parse_template
from emr_sandbox.service import Call, Json, Sandbox, ServiceError

_INLINE_BYTES = 51_200
_S3_BYTES = 1_000_000
_PARAMETER_BYTES = 4096
_VIRTUAL_HOST = re.compile(r"(.+?)\.(?:s3[.-].*|s3|localhost)")


def as_text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def is_no_echo(declared: Json) -> bool:
    return as_text(declared.get("NoEcho")).lower() == "true"


def is_list(declared: Json) -> bool:
    return "List" in declared["Type"]


def described_parameters(definition: Definition) -> list[Json]:
    declared = definition.template.get("Parameters", {})
    return [
        {
            "ParameterKey": key,
            "ParameterValue": "****" if is_no_echo(declared[key]) else value,
            "ResolvedValue": definition.looked_up.get(key),
        }
        for key, value in definition.parameters.items()
    ]


def _download(sandbox: Sandbox, call: Call) -> str:
    url = urlsplit(call.params["TemplateURL"])
    path = unquote(url.path).removeprefix("/")
    hosted = _VIRTUAL_HOST.fullmatch(url.hostname or "")
    bucket, _, key = (f"{hosted[1]}/{path}" if hosted else path).partition("/")
    if url.scheme not in ("http", "https") or not key:
        raise invalid("TemplateURL must be a supported URL.")
    try:
        found = sandbox.client("s3", call.account, call.region).get_object(Bucket=bucket, Key=key)
    except ClientError as error:
        raise invalid(f"S3 error: {error.response['Error']['Message']}") from error
    if found["ContentLength"] > _S3_BYTES:
        raise invalid(f"Template may not exceed {_S3_BYTES} bytes in size.")
    return str(found["Body"].read().decode(errors="replace"))


def template_body(sandbox: Sandbox, call: Call, previous: str = "") -> str:
    params = call.params
    if "TemplateURL" in params:
        return _download(sandbox, call)
    body: str = params.get("TemplateBody", previous)
    if not body:
        raise invalid("Either Template URL or Template Body must be specified.")
    if "TemplateBody" in params and len(body.encode()) > _INLINE_BYTES:
        raise invalid(
            "1 validation error detected: Value at 'templateBody' failed to satisfy constraint: "
            f"Member must have length less than or equal to {_INLINE_BYTES}"
        )
    return body


def _broken_constraint(declared: Json, value: str) -> str | None:
    if "AllowedValues" in declared and value not in map(as_text, declared["AllowedValues"]):
        return "must be one of AllowedValues"
    if "AllowedPattern" in declared and not regex.fullmatch(declared["AllowedPattern"], value):
        return f"must match pattern {declared['AllowedPattern']}"
    is_number = "Number" in declared["Type"]
    if is_number and not re.fullmatch(r"-?\d+(\.\d+)?", value):
        return "must be a number."
    measure, size = ("Value", float(value)) if is_number else ("Length", len(value))
    low, high = declared.get(f"Min{measure}", size), declared.get(f"Max{measure}", size)
    if not float(low) <= size <= float(high):
        return f"must be within Min{measure} and Max{measure}"
    return None


def _check_parameter(key: str, declared: Json, value: str) -> None:
    if len(value.encode()) > _PARAMETER_BYTES:
        raise invalid(f"Parameter '{key}' must be at most {_PARAMETER_BYTES} bytes long")
    for item in [part.strip() for part in value.split(",")] if is_list(declared) else [value]:
        if problem := _broken_constraint(declared, item):
            if "ConstraintDescription" in declared:
                raise invalid(f"Parameter {key} failed to satisfy constraint: {declared['ConstraintDescription']}")
            raise invalid(f"Parameter '{key}' {problem}")


def _given_value(given: Json, previous: dict[str, str]) -> str:
    key = given["ParameterKey"]
    if not given.get("UsePreviousValue"):
        return str(given.get("ParameterValue", ""))
    if given.get("ParameterValue"):
        raise invalid(
            f"Invalid input for parameter key {key}. Cannot specify usePreviousValue as true "
            "and non empty value for a parameter"
        )
    if key not in previous:
        raise invalid(
            f"Invalid input for parameter key {key}. Cannot specify usePreviousValue as true "
            "for a parameter key not in the previous template"
        )
    return previous[key]


def _parameters(declared: Json, given: list[Json], previous: dict[str, str]) -> dict[str, str]:
    values = {key: as_text(item["Default"]) for key, item in declared.items() if "Default" in item}
    values.update({item["ParameterKey"]: _given_value(item, previous) for item in given})
    if unknown := [key for key in values if key not in declared]:
        raise invalid(f"Parameters: [{', '.join(unknown)}] do not exist in the template")
    if missing := [key for key in declared if key not in values]:
        raise invalid(f"Parameters: [{', '.join(missing)}] must have values")
    for key, value in values.items():
        _check_parameter(key, declared[key], value)
    return values


def ssm_value(sandbox: Sandbox, account: str, region: str, name: str) -> str:
    try:
        return str(sandbox.client("ssm", account, region).get_parameter(Name=name)["Parameter"]["Value"])
    except ClientError as error:
        sandbox.missing("SSM parameter", name, "ssm-parameters")
        raise invalid(f"Unable to fetch parameters [{name}] from parameter store for this account.") from error


def secret_value(sandbox: Sandbox, account: str, region: str, service: str, reference: str) -> str | None:
    """The value of a dynamic reference to "secretsmanager" or "ssm-secure". Few resources here would read it."""
    name, _, rest = reference.partition(":SecretString")
    name, key = name.rstrip(":"), rest.removeprefix(":").partition(":")[0]
    try:
        if service == "ssm-secure":
            return str(sandbox.client("ssm", account, region).get_parameter(Name=name)["Parameter"]["Value"])
        text = sandbox.client(service, account, region).get_secret_value(SecretId=name)["SecretString"]
        return as_text(json.loads(text)[key] if key else text)
    except (ClientError, ValueError, KeyError, TypeError):
        setting = "ssm-parameters" if service == "ssm-secure" else "secrets"
        sandbox.not_emulated(
            f'References in the template that "{setting}" under "rehearse" has no value for', reference
        )
        return None


def read_definition(sandbox: Sandbox, call: Call, previous: Definition) -> Definition:
    params = call.params
    body = template_body(sandbox, call, previous.body if params.get("UsePreviousTemplate") else "")
    template = parse_template(body)
    declared = template.get("Parameters", {})
    parameters = _parameters(declared, params.get("Parameters", []), previous.parameters)
    capabilities = params.get("Capabilities", [])
    needed = needed_capabilities(template)
    if needed and not {*needed, "CAPABILITY_NAMED_IAM"} & set(capabilities):
        raise ServiceError("InsufficientCapabilitiesException", f"Requires capabilities : [{needed[0]}]")
    if "Transform" in template:
        sandbox.not_emulated(f"The template's Transform {template['Transform']} was not applied.")
    looked_up = {
        key: ssm_value(sandbox, call.account, call.region, name)
        for key, name in parameters.items()
        if declared[key]["Type"].startswith("AWS::SSM::Parameter::Value<")
    }
    tags = sorted(params.get("Tags", previous.tags), key=lambda tag: str(tag["Key"]))
    role_arn = params.get("RoleARN", previous.role_arn)
    return Definition(body, template, parameters, looked_up, tags, capabilities, role_arn)
