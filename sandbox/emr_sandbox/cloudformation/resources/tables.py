"""Glue databases, tables and partitions, and DynamoDB tables."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any

from botocore.exceptions import ClientError

from emr_sandbox.cloudformation.definition import as_text
from emr_sandbox.cloudformation.resources.naming import physical_name
from emr_sandbox.service import Json, Resource, ResourceRequest, ResourceType, Sandbox


def _fitted(value: Any, shape: Any) -> Any:
    """A template's value as the API takes it: CloudFormation reads "1" as 1, and has members of its own."""
    if shape.type_name == "structure":
        return {key: _fitted(item, shape.members[key]) for key, item in value.items() if key in shape.members}
    if shape.type_name == "list":
        return [_fitted(item, shape.member) for item in value]
    if shape.type_name == "map":
        return {key: _fitted(item, shape.value) for key, item in value.items()}
    if shape.type_name in ("integer", "long"):
        return int(value)
    return as_text(value).lower() == "true" if shape.type_name == "boolean" else as_text(value)


def _call(sandbox: Sandbox, request: ResourceRequest, service: str, method: str, **params: Any) -> Any:
    client = sandbox.client(service, request.account, request.region)
    operation = client.meta.service_model.operation_model(client.meta.method_to_api_mapping[method])
    return getattr(client, method)(**_fitted(params, operation.input_shape))


def _delete(sandbox: Sandbox, request: ResourceRequest, method: str, **params: Any) -> None:
    """Deleting a database has taken its tables with it."""
    with suppress(ClientError):
        _call(sandbox, request, "glue", method, **params)


def _put_database(sandbox: Sandbox, request: ResourceRequest, old: Resource | None = None) -> Resource:
    given = request.properties["DatabaseInput"]
    made_up = old.physical_id if old else physical_name(request, "DatabaseName").replace("-", "_")
    name = str(given.get("Name") or request.properties.get("DatabaseName") or made_up).lower()
    method = "update_database" if old and old.physical_id == name else "create_database"
    _call(sandbox, request, "glue", method, Name=name, DatabaseInput={**given, "Name": name})
    return Resource(name)


def _put_table(sandbox: Sandbox, request: ResourceRequest, old: Resource | None = None) -> Resource:
    properties = request.properties
    table: Json = dict(properties.get("TableInput", {}))
    made_up = old.physical_id if old else physical_name(request).replace("-", "_")
    table["Name"] = name = str(table.get("Name") or properties.get("Name") or made_up).lower()
    is_update = old is not None and old.physical_id == name
    if "OpenTableFormatInput" in properties:
        if is_update:  # Its parameters by now point to Iceberg's metadata.
            return Resource(name, {"Id": name})
        # A rehearsal has Spark write the metadata of such a table before the first job.
        table["Parameters"] = {**table.get("Parameters", {}), "table_type": "ICEBERG"}
    method = "update_table" if is_update else "create_table"
    _call(sandbox, request, "glue", method, DatabaseName=properties["DatabaseName"], TableInput=table)
    return Resource(name, {"Id": name})


def _create_partition(sandbox: Sandbox, request: ResourceRequest) -> Resource:
    _call(sandbox, request, "glue", "create_partition", **request.properties)
    return Resource(physical_name(request))


def _create_dynamodb_table(sandbox: Sandbox, request: ResourceRequest) -> Resource:
    name = physical_name(request, "TableName", 255)
    keys = {key: request.properties[key] for key in ("AttributeDefinitions", "KeySchema")}
    indexes = {
        kind: [{key: index[key] for key in ("IndexName", "KeySchema", "Projection")} for index in listed]
        for kind in ("GlobalSecondaryIndexes", "LocalSecondaryIndexes")
        if (listed := request.properties.get(kind))
    }
    params = {"TableName": name, "BillingMode": "PAY_PER_REQUEST", **keys, **indexes}
    arn = _call(sandbox, request, "dynamodb", "create_table", **params)["TableDescription"]["TableArn"]
    return Resource(name, {"Arn": arn, "StreamArn": f"{arn}/stream/sandbox", "TableId": name})


def types(sandbox: Sandbox) -> dict[str, ResourceType]:
    put_database, put_table = partial(_put_database, sandbox), partial(_put_table, sandbox)
    dynamodb = ResourceType(
        partial(_create_dynamodb_table, sandbox),
        lambda request, table: _call(sandbox, request, "dynamodb", "delete_table", TableName=table.physical_id),
        replaced_by=frozenset({"TableName", "KeySchema", "LocalSecondaryIndexes"}),
    )
    return {
        "AWS::DynamoDB::GlobalTable": dynamodb,
        "AWS::DynamoDB::Table": dynamodb,
        "AWS::Glue::Database": ResourceType(
            put_database,
            lambda request, database: _delete(sandbox, request, "delete_database", Name=database.physical_id),
            put_database,
            frozenset({"CatalogId", "DatabaseName"}),
        ),
        "AWS::Glue::Partition": ResourceType(
            partial(_create_partition, sandbox),
            lambda request, _: _delete(
                sandbox,
                request,
                "delete_partition",
                **request.properties,
                PartitionValues=request.properties["PartitionInput"]["Values"],
            ),
            replaced_by=frozenset({"CatalogId", "DatabaseName", "TableName"}),
        ),
        "AWS::Glue::Table": ResourceType(
            put_table,
            lambda request, table: _delete(
                sandbox, request, "delete_table", **request.properties | {"Name": table.physical_id}
            ),
            put_table,
            frozenset({"CatalogId", "DatabaseName"}),
        ),
    }
