"""Fits an archive of alerts, such as Fink's Parquet, on Spark."""

import os
from collections.abc import Iterable, Iterator

import pyarrow as pa
from pyspark.sql import Column, DataFrame, SparkSession, functions
from pyspark.sql.pandas.types import from_arrow_schema

from snblend import _results
from snblend._errors import SnblendError
from snblend._fitter import Fitter, OnError
from snblend._settings import Setting
from snblend._tables import FilePath, Table

_KEY = "_snblend_object"


def fit(
    alerts: DataFrame | FilePath,
    *,
    profile: str | None = None,
    hosts: "Table | FilePath | None" = None,
    errors: OnError = "raise",
    details: bool = False,
    **settings: Setting,
) -> DataFrame:
    """Return a lazy DataFrame with each object's row of :func:`snblend.fit`, from all its alerts in whichever files.

    ``alerts`` has a ZTF or Rubin alert in each row, or is the path of Parquet files that do. The other
    arguments are those of :func:`snblend.fit`. Each task uses one core, and holds one Arrow batch at a time.
    """
    if isinstance(alerts, str | os.PathLike):
        # Fields have been added over the years, and without merging one file would decide which are read.
        alerts = SparkSession.builder.getOrCreate().read.option("mergeSchema", "true").parquet(os.fspath(alerts))
    fitter = Fitter(profile=profile, hosts=hosts, **{"jobs": 1, **settings})
    fitter.check()
    schema = pa.schema([field.with_type(pa.string()) if field.name == _results.DETAILS else field for field in _results.schema(details)])

    def fit_partition(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for table in _whole_objects(batches):
            yield from fitter.arrow(table.drop_columns(_KEY), name="alerts", errors=errors, details=details).cast(schema).to_batches()

    # Left to itself, Spark would size the tasks by their bytes, which are few for the work that they take.
    tasks = int(alerts.sparkSession.conf.get("spark.sql.shuffle.partitions") or 1)
    keyed = without_cutouts(alerts).withColumn(_KEY, object_name(alerts))
    return keyed.repartition(tasks, _KEY).sortWithinPartitions(_KEY).mapInArrow(fit_partition, from_arrow_schema(schema))


def without_cutouts(alerts: DataFrame) -> DataFrame:
    """Drop the images, which are most of an alert's bytes."""
    return alerts.drop(*(name for name in alerts.columns if name.startswith("cutout")))


def object_name(alerts: DataFrame) -> Column:
    """Return the name under which each alert's object is fitted. A Rubin alert without an object goes by its own id."""
    if "objectId" in alerts.columns and "candidate" in alerts.columns:
        return functions.col("objectId").cast("string")
    if "diaSource" not in alerts.columns:
        raise SnblendError("the rows are no alerts: they have neither objectId and candidate, nor diaSource; ask Fink for the full packet")
    ids = ["diaSource.diaObjectId", "diaSource.diaSourceId"]
    if "diaObject" in alerts.columns:
        ids.insert(1, "diaObject.diaObjectId")
    return functions.coalesce(*(functions.expr(f"nullif({name}, 0)") for name in ids)).cast("string")


def _whole_objects(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    """Cut sorted batches anew, so that no object's alerts are parted."""
    held: list[pa.RecordBatch] = []  # the alerts of the last object so far
    last = None
    for batch in batches:
        keys = batch.column(_KEY).to_pylist()
        if not keys:
            continue
        start = keys.index(keys[-1])
        if start > 0 or held and keys[-1] != last:
            yield pa.Table.from_batches([*held, batch.slice(0, start)])
            held = []
        held.append(batch.slice(start))
        last = keys[-1]
    if held:
        yield pa.Table.from_batches(held)
