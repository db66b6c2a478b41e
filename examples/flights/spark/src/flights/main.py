import argparse

from pyspark.sql import SparkSession

from flights.delays import delays_by_band
from flights.source import read


def main() -> None:
    parser = argparse.ArgumentParser(description="Arrival delays by length of route")
    parser.add_argument("--raw", required=True, help="S3 folder for the input")
    parser.add_argument("--out", required=True, help="S3 folder for the result")
    args = parser.parse_args()

    spark = SparkSession.builder.appName("flights").getOrCreate()
    flights = read(spark, "flights", args.raw)
    airports = read(spark, "airports", args.raw)
    delays_by_band(flights, airports).coalesce(1).write.mode("overwrite").json(args.out)
    spark.read.json(args.out).orderBy("flights", ascending=False).show()
    spark.stop()


if __name__ == "__main__":
    main()
