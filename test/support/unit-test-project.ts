import { readdirSync } from 'node:fs';
import type { Files } from './workspace.ts';

/** A src-layout project in `spark/` that declares neither pyspark nor pytest. One test fails, inside a UDF. */
export const TESTED_PROJECT: Files = {
  'data/airports.csv': 'AMS',
  'spark/pyproject.toml': `[project]
name = "flights"
version = "1.2.3"
description = "Delays"
dependencies = ["markupsafe==3.0.2"]
[dependency-groups]
dev = ["six==1.17.0"]
[build-system]
requires = ["flit-core"]
build-backend = "flit_core.buildapi"
`,
  'spark/src/flights/__init__.py': '',
  'spark/src/flights/clean.py': `import sys


def describe(text):
    from markupsafe import _speedups
    return f"{_speedups._escape_inner(text)} {sys.executable}"


def parse(text):
    raise ValueError(f"bad delay {text}")


def unused():
    return 1
`,
  'spark/tests/test_flights.py': `import importlib.metadata, os, pathlib, socket, sys
import pytest, six
from pyspark.sql import SparkSession, functions as F
from flights import clean

@pytest.fixture(scope="session")
def spark():
    return SparkSession.builder.getOrCreate()

def test_worker_has_the_drivers_python_and_dependencies(spark):
    assert spark.range(0, 1, 1, 1).select(F.udf(clean.describe)(F.lit("<"))).first()[0] == f"&lt; {sys.executable}"
    assert (spark.version, sys.version_info[:2]) == ("3.5.6", (3, 11))

def test_table_in_a_local_catalog(spark):
    spark.range(0, 3, 1, 1).write.saveAsTable("delays")
    assert spark.table("delays").count() == 3

def test_surroundings():
    assert importlib.metadata.version("flights") == "1.2.3"
    assert pathlib.Path("../data/airports.csv").read_text() == "AMS"
    assert os.environ["GREETING"] == "it's $HOME é"
    assert not [name for name, value in os.environ.items() if "hunter2" in value]
    pathlib.Path("left/behind").mkdir(parents=True)
    pathlib.Path("left").chmod(0o500)
    interfaces = sorted(name for _, name in socket.if_nameindex())
    pathlib.Path(".emr-actions/unit-tests/seen.txt").write_text(f"{os.getuid()} {interfaces}")

def test_udf_that_raises(spark):
    spark.range(0, 1, 1, 1).select(F.udf(clean.parse)(F.lit("x"))).collect()

@pytest.mark.skip
def test_later():
    pass
`,
};

export const PROJECT_INPUTS = { path: 'spark', release: 'emr-7.13.0', env: "GREETING=it's $HOME é" };

/** A step's secrets, none of which may reach a test. */
export const STEP_SECRETS = Object.fromEntries(
  [
    'AWS_ACCESS_KEY_ID',
    'AWS_SECRET_ACCESS_KEY',
    'AWS_WEB_IDENTITY_TOKEN_FILE',
    'ACTIONS_ID_TOKEN_REQUEST_TOKEN',
    'ACTIONS_ID_TOKEN_REQUEST_URL',
    'GITHUB_TOKEN',
    'UV_INDEX_PRIVATE_PASSWORD',
  ].map((name) => [name, 'hunter2']),
);

export const UDF_FAILURE = {
  title: 'tests/test_flights.py::test_udf_that_raises',
  file: 'spark/src/flights/clean.py',
  line: '10',
};

export function filesIn(folder: string): string[] {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => !entry.isDirectory());
  return entries.map(({ parentPath, name }) => `${parentPath}/${name}`.slice(folder.length + 1)).sort();
}
