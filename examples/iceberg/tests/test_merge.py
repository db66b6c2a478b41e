from datetime import date

from pyspark.sql import SparkSession

from arrivals.merge import merge_day


def test_a_second_run_corrects_its_day_and_leaves_the_others():
    spark = SparkSession.builder.config("spark.sql.shuffle.partitions", 2).getOrCreate()
    monday, tuesday = date(2013, 6, 3), date(2013, 6, 4)
    merge_day(spark, "flights", monday, [("UA", 1, "EWR", 600, "ORD", 5)])
    merge_day(spark, "flights", tuesday, [("UA", 1, "EWR", 600, "ORD", None), ("B6", 2, "JFK", 700, "BOS", 0)])

    merge_day(spark, "flights", tuesday, [("UA", 1, "EWR", 600, "ORD", 40)])

    rows = spark.table("flights").select("day", "carrier", "arr_delay").collect()
    assert sorted(map(tuple, rows)) == [(monday, "UA", 5), (tuesday, "UA", 40)]
