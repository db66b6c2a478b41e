from __future__ import annotations

from kedro.io import AbstractDataset
from pyspark.sql import DataFrame, SparkSession


class SparkCsvDataset(AbstractDataset[DataFrame, DataFrame]):
    """A folder of CSV files. kedro-datasets has fuller ones."""

    def __init__(self, path: str) -> None:
        self._path = path

    def load(self) -> DataFrame:
        return SparkSession.builder.getOrCreate().read.csv(self._path)

    def save(self, data: DataFrame) -> None:
        data.coalesce(1).write.csv(self._path, mode="overwrite")

    def _describe(self) -> dict[str, str]:
        return {"path": self._path}
