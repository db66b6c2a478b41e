"""Names the Glue calls that Glue's Hive client makes, on AWS, for a call of the metastore."""

from __future__ import annotations

import re
from typing import Any

from ...identity.needs import Need, glue_resources
from ..records import Scope

_ACTIONS = {
    r"get_database": ["GetDatabase"],
    r"get_(all_)?databases": ["GetDatabases"],
    r"create_database": ["CreateDatabase"],
    r"alter_database": ["UpdateDatabase"],
    r"drop_database": ["GetTables", "DeleteDatabase"],
    r"get_(all_)?tables.*|get_table_objects.*": ["GetTables"],
    r"get_table(_req)?": ["GetTable"],
    r"create_table.*": ["GetTable", "CreateTable"],
    r"alter_table.*": ["GetTable", "UpdateTable"],
    r"drop_table.*": ["GetTable", "GetPartitions", "DeleteTable"],
    r"get_partition(_with_auth|_by_name)?": ["GetPartition"],
    r"get_partitions_by_names": ["BatchGetPartition"],
    r"get_partition(s|_names).*": ["GetPartitions"],
    r"(add|append)_partition.*": ["CreatePartition", "BatchCreatePartition"],
    r"(alter|rename)_partition.*": ["UpdatePartition"],
    r"drop_partition.*": ["DeletePartition", "BatchDeletePartition"],
}
# Spark looks for this one only to be sure that it does not exist.
_TEMPORARY_VIEWS = "global_temp"


def _member(arguments: Any, *names: str) -> str | None:
    """Each method spells its arguments in its own way, and some wrap them in a request."""
    values = [value[0] if isinstance(value, list) and value else value for value in vars(arguments).values()]
    found = (getattr(holder, name, None) for holder in (arguments, *values) for name in names)
    return next((name for name in found if isinstance(name, str)), None)


def subject_of(method: str, arguments: Any) -> tuple[str | None, str | None]:
    """The database and the table that a call is about."""
    if "database" in method:
        return _member(arguments, "name", "dbname"), "*" if method == "drop_database" else None
    database = _member(arguments, "dbname", "db_name", "dbName")
    return database, _member(arguments, "tbl_name", "tblName", "tableName", "name") or "*"


def _needs(scope: Scope, action: str, database: str | None, table: str | None, required: bool = True) -> list[Need]:
    names = glue_resources(database, table)
    return [Need(f"glue:{action}", scope.arn("glue", name), observed=False, required=required) for name in names]


def needs_to_connect(scope: Scope) -> list[Need]:
    """The client always reads the default database, and creates it if the account has none."""
    return [
        *_needs(scope, "GetDatabase", "default", None),
        *_needs(scope, "CreateDatabase", "default", None, required=False),
        *_needs(scope, "GetUserDefinedFunctions", "default", None, required=False),
    ]


def needs_of_call(scope: Scope, method: str, arguments: Any) -> list[Need]:
    actions = next((listed for pattern, listed in _ACTIONS.items() if re.fullmatch(pattern, method)), [])
    database, table = subject_of(method, arguments) if actions else (None, None)
    return [need for action in actions for need in _needs(scope, action, database, table, database != _TEMPORARY_VIEWS)]
