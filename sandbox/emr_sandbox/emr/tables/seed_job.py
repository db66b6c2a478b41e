"""A Spark job that makes a rehearsal's tables. Its argument is a JSON list of them."""

from __future__ import annotations

import json
import sys
from typing import Any

from pyspark.sql import SparkSession


def rows_of(spark: Any, table: dict[str, Any]) -> Any:
    if "columns" in table:
        return spark.createDataFrame([], table["columns"])
    if table["kind"] == "csv":
        return spark.read.csv(table["source"], header=True, inferSchema=not table["exists"])
    return spark.read.parquet(table["source"])


def write(spark: Any, table: dict[str, Any]) -> None:
    name = ".".join(f"`{part}`" for part in table["name"].split("."))
    # An earlier stage in the same account may have made it.
    table["exists"] = table["exists"] or spark.catalog.tableExists(name)
    rows = rows_of(spark, table)
    if table["exists"]:
        columns = [rows[column.name].cast(column.dataType) for column in spark.table(name).schema]
        rows.select(*columns).write.insertInto(name, overwrite=True)
        return
    rows.createOrReplaceTempView("seed")
    location = table["location"].replace("'", "\\'")
    partitions = ", ".join(f"`{column}`" for column in table["partitionBy"])
    layout = f"PARTITIONED BY ({partitions})" if partitions else ""
    spark.sql(f"CREATE TABLE {name} USING {table['format']} {layout} LOCATION '{location}' AS SELECT * FROM seed")


def main() -> None:
    spark = SparkSession.builder.config("hive.exec.dynamic.partition.mode", "nonstrict").getOrCreate()
    for table in json.loads(sys.argv[1]):
        try:
            write(spark, table)
        except Exception as error:  # Spark's errors share no class.
            sys.exit(f"Could not make the table {table['name']}: {str(error).splitlines()[0]}")


if __name__ == "__main__":
    main()
