"""A Fink science module: a pandas UDF that fits each alert with the history that it carries."""

import json
import tempfile
from pathlib import Path

import pandas as pd
from pyspark.sql import Column, DataFrame, functions
from pyspark.sql.types import StructType

from snblend._adapters import FIELDS, summary
from snblend._fitter import Fitter
from snblend._settings import Setting
from snblend._tables import FilePath, Table, write_alerts
from snblend.spark import object_name, without_cutouts

_SPARK_TYPES = {str: "string", float: "double", bool: "boolean"}


def add_verdicts(
    alerts: DataFrame,
    *,
    where: Column | None = None,
    profile: str | None = None,
    hosts: "Table | FilePath | None" = None,
    **settings: Setting,
) -> DataFrame:
    """Return ZTF or Rubin alerts, streaming or not, with the column ``snblend``: a struct of ``verdict``, ``p_lensed`` and more.

    Its fields are null for an alert that fails ``where``, or cannot be read, which is a warning in the executor's log.
    The other arguments are those of :func:`snblend.fit`.
    """
    fitter = Fitter(profile=profile, hosts=hosts, **{"jobs": 1, **settings})
    fitter.check()

    def fit_alerts(names: pd.Series, packets: pd.Series) -> pd.DataFrame:
        batch = pd.DataFrame({"name": names.to_numpy(), "packet": packets.to_numpy()}).dropna()
        rows = {}
        # Alerts of one object would be merged, and a verdict would depend on the batch. So they take turns.
        for _, turn in batch.groupby(batch.groupby("name").cumcount()):
            with tempfile.TemporaryDirectory(prefix="snblend-") as folder:
                path = Path(folder, "alerts.tar")
                write_alerts(turn["packet"], path)
                records = {record["object"]: record for record in fitter.arrow(path, errors="warn").to_pylist()}
            rows.update({place: summary(records[name]) for place, name in turn["name"].items() if name in records})
        return pd.DataFrame([rows.get(place, dict.fromkeys(FIELDS)) for place in range(len(names))], columns=list(FIELDS), dtype=object)

    fields = ", ".join(f"`{name}` {_SPARK_TYPES[kind]}" for name, (kind, _) in FIELDS.items())
    module = functions.pandas_udf(fit_alerts, fields)  # type: ignore[call-overload]
    packets = _as_json(without_cutouts(alerts))
    return alerts.withColumn("snblend", module(object_name(alerts), packets if where is None else functions.when(where, packets)))


def _as_json(alerts: DataFrame) -> Column:
    """Return each alert as text. In a struct, pandas would round the ids of a column that has nulls."""
    # Printed as they are, 32-bit numbers would come back slightly changed.
    widened = StructType.fromJson(json.loads(alerts.schema.json().replace('"float"', '"double"')))
    text = functions.to_json(functions.struct(*(f"`{name}`" for name in alerts.columns)).cast(widened))
    return functions.regexp_replace(text, '"(NaN|-?Infinity)"', "null")
