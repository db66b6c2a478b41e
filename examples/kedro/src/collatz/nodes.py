from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F


def steps_to_one(number: int) -> int:
    steps = 0
    while number > 1:
        number = 3 * number + 1 if number % 2 else number // 2
        steps += 1
    return steps


def measure_chains(below: int) -> DataFrame:
    if below < 2:
        raise ValueError(f"below must be 2 or more, not {below}")
    numbers = SparkSession.builder.getOrCreate().range(1, below, numPartitions=2)
    return numbers.select(F.col("id").alias("start"), F.udf(steps_to_one, "int")("id").alias("steps"))


def keep_longest(chains: DataFrame, keep: int) -> DataFrame:
    return chains.orderBy(F.desc("steps"), "start").limit(keep)
