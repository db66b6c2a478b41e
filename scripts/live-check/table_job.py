"""Writes an Iceberg table in the Glue Data Catalog, changes it, and prints what it then holds as one line of JSON."""

import json

from pyspark.sql import SparkSession

TABLE = "emr_check_live_probes.numbers"

spark = SparkSession.builder.getOrCreate()
spark.sql(f"CREATE TABLE {TABLE} (id bigint) USING iceberg")
spark.range(100).writeTo(TABLE).append()
spark.sql(f"DELETE FROM {TABLE} WHERE id >= 60")
print("PROBE", json.dumps({"rows": spark.table(f"iceberg.{TABLE}").count()}))
spark.stop()
