"""Makes the tables that need Spark: a rehearsal's seed tables, and the Iceberg tables that a stack declares."""

from __future__ import annotations

import json
import secrets
from contextlib import suppress
from pathlib import Path
from typing import Any

from botocore.exceptions import ClientError

from ...service import Json, ServiceError
from ..processes import Output
from ..records import Scope
from ..spark.job import JobError, SparkJob, Submission
from ..spark.runner import SparkRunner
from ..world import World
from .usage import is_iceberg

_SCRIPT = Path(__file__).with_name("seed_job.py")
_FAILURE = "Could not make the table"


def _glue_tables(glue: Any) -> dict[str, Json]:
    return {
        f"{database['Name']}.{table['Name']}": table
        for database in glue.get_databases()["DatabaseList"]
        for table in glue.get_tables(DatabaseName=database["Name"])["TableList"]
    }


def _declared_iceberg(glue: Any) -> list[Json]:
    """Takes out of Glue the Iceberg tables that have no metadata yet, for Spark to create."""
    plans = []
    for name, table in _glue_tables(glue).items():
        storage = table.get("StorageDescriptor", {})
        if is_iceberg(table) and "metadata_location" not in table["Parameters"] and storage.get("Columns"):
            columns = ", ".join(f"`{column['Name']}` {column['Type']}" for column in storage["Columns"])
            plan = {"name": name, "format": "iceberg", "columns": columns, "location": storage["Location"]}
            plans.append({**plan, "partitionBy": [], "exists": False})
            glue.delete_table(DatabaseName=name.partition(".")[0], Name=table["Name"])
    return plans


def _plan(world: World, glue: Any, seed: Json, declared: dict[str, Json], request: Json) -> Json:
    database, _, name = seed["name"].partition(".")
    with suppress(ClientError):
        glue.create_database(DatabaseInput={"Name": database})
    if table := declared.get(seed["name"]):
        return {**seed, "exists": True, "format": "iceberg" if is_iceberg(table) else seed["format"]}
    folder = glue.get_database(Name=database)["Database"].get("LocationUri")
    if not (folder or seed.get("location") or request.get("warehouse")):
        note = 'The S3 permissions for seed tables that have no "location", in a database that has none'
        world.sandbox.not_emulated(note, seed["name"])
    folder = folder or f"{request.get('warehouse') or request['folder']}/{database}.db"
    return {"location": f"{folder.rstrip('/')}/{name}", **seed, "exists": False}


def _run(world: World, scope: Scope, plans: list[Json], request: Json) -> None:
    bucket = request["folder"].removeprefix("s3://")
    world.client("s3", scope).put_object(Bucket=bucket, Key=_SCRIPT.name, Body=_SCRIPT.read_bytes())
    conf = request["conf"][plans[0]["format"]]
    submission = Submission(f"{request['folder']}/{_SCRIPT.name}", [json.dumps(plans)], conf)
    job = SparkJob(submission, request["release"], f"arn:aws:iam::{scope.account}:role/seed-tables", {})
    folder = world.folder(f"seed-{secrets.token_hex(4)}")
    driver = Output(folder / "driver")
    runner = SparkRunner(
        world, scope, folder / "work", driver, Output(folder / "executor"), world.closing, lambda: None
    )
    try:
        if runner.run(job) != 0:
            log = driver.tail("stdout", 2000) + driver.tail("stderr", 2000)
            raise JobError(next((line for line in log.splitlines() if line.startswith(_FAILURE)), log))
    except JobError as error:
        raise ServiceError("SeedFailed", str(error)) from error


def locations(world: World, request: Json) -> list[str | None]:
    """Those of the catalog's databases and tables, whose buckets the real account has."""
    glue = world.client("glue", Scope(request["account"], request["region"]))
    tables = [table.get("StorageDescriptor", {}).get("Location") for table in _glue_tables(glue).values()]
    return [*tables, *(database.get("LocationUri") for database in glue.get_databases()["DatabaseList"])]


def count_declared(world: World, request: Json) -> int:
    tables = _glue_tables(world.client("glue", Scope(request["account"], request["region"]))).values()
    return sum(is_iceberg(table) and "metadata_location" not in table["Parameters"] for table in tables)


def make_tables(world: World, request: Json) -> None:
    """`conf` has Spark's settings for each format, and `folder` is a bucket for tables with no other place."""
    scope = Scope(request["account"], request["region"])
    glue = world.client("glue", scope)
    declared = _glue_tables(glue)
    plans = _declared_iceberg(glue) + [_plan(world, glue, seed, declared, request) for seed in request["tables"]]
    for table_format in dict.fromkeys(plan["format"] for plan in plans):
        _run(world, scope, [plan for plan in plans if plan["format"] == table_format], request)
