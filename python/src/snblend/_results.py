"""Builds tables from the rows that Go returns. Go names the columns and their types."""

import functools
from typing import Any

import pandas as pd
import pyarrow as pa

from snblend._engine import engine

DETAILS = "details"
_TYPES = {"float": pa.float64(), "int": pa.int64(), "bool": pa.bool_(), "text": pa.string(), "texts": pa.list_(pa.string())}
# Without these, a column of whole numbers or truths would change its type whenever an object is not fitted.
_NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}


@functools.cache
def schema(details: bool) -> pa.Schema:
    fields = [(column["name"], _TYPES[column["type"]]) for column in engine().call("columns")["columns"]]
    if details:
        fields.append((DETAILS, pa.large_string()))
    return pa.schema(fields)


def to_arrow(rows: list[list[Any]], details: bool) -> pa.Table:
    fields = schema(details)
    return pa.Table.from_arrays([pa.array([row[i] for row in rows], field.type) for i, field in enumerate(fields)], schema=fields)


def to_pandas(table: pa.Table) -> pd.DataFrame:
    frame: pd.DataFrame = table.to_pandas(types_mapper=_NULLABLE.get, use_threads=False)
    for field in table.schema:
        if pa.types.is_list(field.type):
            frame[field.name] = pd.Series([texts or [] for texts in table[field.name].to_pylist()], dtype=object)
    return frame
