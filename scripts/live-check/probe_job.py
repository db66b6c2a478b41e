"""Prints what a job sees on EMR, as one line of JSON. With --fail it fails at once instead."""

import json
import platform
import sys

from pyspark.sql import SparkSession

# CloudWatch has no stream for a channel that stays empty.
print("The probe has started.")
if sys.argv[1:] == ["--fail"]:
    sys.exit("This probe fails on purpose.")

spark = SparkSession.builder.getOrCreate()
seen = {
    "args": sys.argv[1:],
    "conf": {key: value for key, value in spark.sparkContext.getConf().getAll() if key.startswith("spark.probe.")},
    "python": ".".join(platform.python_version_tuple()[:2]),
    "glibc": platform.libc_ver()[1],
    "spark": spark.version,
    "rows": spark.range(100).count(),
}
print("PROBE", json.dumps(seen))
spark.stop()
