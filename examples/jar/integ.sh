#!/usr/bin/env bash
# Compares the job's output with the same figure worked out without Spark.
set -euo pipefail
packages=.emr-actions/integ-packages
[ -d "$packages/botocore" ] || python3 -m pip install --quiet --no-compile --no-warn-conflicts --target "$packages" boto3

PYTHONPATH="$packages" python3 - <<'PYTHON'
import os

import boto3

sieve = bytearray([0, 0]) + bytearray([1]) * 999_998
for number in range(2, 1000):
    sieve[number * number :: number] = bytes(len(sieve[number * number :: number]))
expected = [str(sum(sieve))]

objects = boto3.resource("s3").Bucket(os.environ["DATA_BUCKET"]).objects.filter(Prefix="primes/part-")
rows = [row for item in objects for row in item.get()["Body"].read().decode().split()]
assert rows == expected, f"The job wrote {rows}, and not {expected}"
print(f"The job's output is right: {rows}")
PYTHON
