"""Writes a date dimension: one row for each day from 2000 to 2049."""

import sys

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F


def calendar(spark: SparkSession) -> DataFrame:
    days = spark.sql("SELECT explode(sequence(DATE'2000-01-01', DATE'2049-12-31')) AS day")
    return days.select(
        "day",
        F.year("day").alias("year"),
        F.quarter("day").alias("quarter"),
        F.weekofyear("day").alias("week"),
        F.dayofweek("day").isin(1, 7).alias("is_weekend"),
    )


def main(destination: str) -> None:
    spark = SparkSession.builder.getOrCreate()
    calendar(spark).write.mode("overwrite").parquet(destination)
    print(f"Wrote {spark.read.parquet(destination).count()} days to {destination}")


if __name__ == "__main__":
    main(sys.argv[1])
