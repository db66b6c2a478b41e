#!/usr/bin/env bash
# Compares the job's output with the same figures worked out without Spark.
set -euo pipefail
packages=.emr-actions/integ-packages
[ -d "$packages/botocore" ] || python3 -m pip install --quiet --no-compile --no-warn-conflicts --target "$packages" boto3

PYTHONPATH="$packages" python3 - <<'PYTHON'
import os

import boto3

steps = {1: 0}
for start in range(2, 10000):
    number, count = start, 0
    while number >= start:
        number, count = (3 * number + 1 if number % 2 else number // 2), count + 1
    steps[start] = count + steps[number]
expected = [f"{start},{steps[start]}" for start in sorted(steps, key=lambda n: (-steps[n], n))[:3]]

objects = boto3.resource("s3").Bucket(os.environ["DATA_BUCKET"]).objects.filter(Prefix="longest/part-")
rows = [row for item in objects for row in item.get()["Body"].read().decode().split()]
assert rows == expected, f"The job wrote {rows}, and not {expected}"
print(f"The job's output is right: {rows}")
PYTHON
