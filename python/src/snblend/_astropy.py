"""Converts an astropy table, with its units, masks and header."""

from typing import Any

import astropy.table
import numpy as np
import pyarrow as pa
from astropy.coordinates import SkyCoord
from astropy.table.meta import get_yaml_from_table
from astropy.time import Time

from snblend._tables import from_columns, to_array


def from_astropy(table: Any) -> pa.Table:
    columns = []
    header = astropy.table.Table(meta={key: _plain(value) for key, value in table.meta.items() if np.isscalar(value)})

    def add(name: str, values: Any, unit: object) -> None:
        columns.append((name, _array(values)))
        header[name] = astropy.table.Column([], unit=unit)

    for name, column in table.columns.items():
        if isinstance(column, Time):
            add(name, column.mjd, None)
        elif isinstance(column, SkyCoord):
            add("ra", column.icrs.ra.deg, "deg")
            add("dec", column.icrs.dec.deg, "deg")
        else:
            add(name, column, getattr(column, "unit", None))
    # The key under which astropy itself describes a table in Parquet.
    return from_columns(columns).replace_schema_metadata({"table_meta_yaml": "\n".join(get_yaml_from_table(header))})


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.generic) else value


def _array(column: Any) -> pa.Array:
    values = np.asarray(getattr(column, "unmasked", column))
    if values.dtype.kind == "S":
        values = np.char.decode(values, "utf-8", "replace")
    mask = np.broadcast_to(getattr(column, "mask", False), values.shape)
    cells = np.ma.masked_array(values.ravel(), mask.ravel())
    array = to_array(cells)
    if values.ndim == 1:
        return array
    # A row for each object, with its curve in arrays.
    row_length = int(np.prod(values.shape[1:]))
    return pa.ListArray.from_arrays(np.arange(len(values) + 1) * row_length, array)
