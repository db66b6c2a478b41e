"""The job's transformation, free of input and output so that it can be tested."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from flights.distance import band

LATE_MINUTES = 15


def position(airports: DataFrame, end: str) -> DataFrame:
    return airports.select(F.col("faa").alias(end), F.col("lat").alias(f"{end}_lat"), F.col("lon").alias(f"{end}_lon"))


def delays_by_band(flights: DataFrame, airports: DataFrame) -> DataFrame:
    """Counts flights, late flights and minutes of delay. Flights that never arrived are left out."""
    routes = (
        flights.where(F.col("arr_delay").isNotNull())
        .groupBy("origin", "dest")
        .agg(
            F.count("*").alias("flights"),
            F.count_if(F.col("arr_delay") >= LATE_MINUTES).alias("late"),
            F.sum("arr_delay").alias("minutes"),
        )
    )
    return (
        routes.join(position(airports, "origin"), "origin")
        .join(position(airports, "dest"), "dest")
        .groupBy(F.udf(band)("origin_lat", "origin_lon", "dest_lat", "dest_lon").alias("band"))
        .agg(*(F.sum(total).alias(total) for total in ("flights", "late", "minutes")))
    )
