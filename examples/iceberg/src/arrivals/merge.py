"""Makes one day of the table equal to that day's flights, however often it is run."""

from datetime import date

from pyspark.sql import SparkSession

COLUMNS = "day date, carrier string, flight int, origin string, scheduled int, dest string, arr_delay int"
KEY = ("day", "carrier", "flight", "origin", "scheduled")


def merge_day(spark: SparkSession, table: str, day: date, flights: list[tuple]) -> None:
    spark.sql(f"CREATE TABLE IF NOT EXISTS {table} ({COLUMNS}) USING iceberg PARTITIONED BY (day)")
    spark.createDataFrame([(day, *flight) for flight in flights], COLUMNS).createOrReplaceTempView("today")
    spark.sql(f"""
        MERGE INTO {table} AS old USING today
        ON {" AND ".join(f"old.{column} = today.{column}" for column in KEY)}
        WHEN MATCHED THEN UPDATE SET *
        WHEN NOT MATCHED THEN INSERT *
        WHEN NOT MATCHED BY SOURCE AND old.day = DATE '{day}' THEN DELETE
    """)
