import pytest
from pyspark.sql import SparkSession

from flights.delays import delays_by_band
from flights.distance import band

AIRPORTS = {"JFK": (40.64, -73.78), "BOS": (42.36, -71.01), "LAX": (33.94, -118.41), "HNL": (21.32, -157.92)}


@pytest.fixture(scope="session")
def spark():
    return SparkSession.builder.config("spark.sql.shuffle.partitions", 1).getOrCreate()


@pytest.mark.parametrize(("dest", "expected"), [("BOS", "short"), ("LAX", "long"), ("HNL", "very long")])
def test_routes_fall_into_bands(dest, expected):
    assert band(*AIRPORTS["JFK"], *AIRPORTS[dest]) == expected


def test_totals_leave_out_flights_that_never_arrived(spark):
    airports = spark.createDataFrame([(faa, *at) for faa, at in AIRPORTS.items()], "faa string, lat double, lon double")
    flights = spark.createDataFrame(
        [("JFK", "BOS", 15), ("JFK", "BOS", -5), ("JFK", "BOS", None), ("JFK", "LAX", 14)],
        "origin string, dest string, arr_delay int",
    )

    totals = {row.band: (row.flights, row.late, row.minutes) for row in delays_by_band(flights, airports).collect()}

    assert totals == {"short": (2, 1, 10), "long": (1, 0, 14)}
