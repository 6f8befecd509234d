"""Hands tables to Go as Parquet, so that one reader gives meaning to every column, of a file or not."""

import io
import json
import math
import os
import re
import sys
import tarfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from snblend._errors import SnblendError

if TYPE_CHECKING:
    import astropy.table

FilePath: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = "pd.DataFrame | pa.Table | pa.RecordBatch | astropy.table.Table | Mapping[str, Any]"
Alert: TypeAlias = Mapping[str, Any]
Source: TypeAlias = "Table | FilePath | Iterable[FilePath] | Iterable[Alert]"

# Fink's Parquet can hold a history's ids as floats. They only order repeats, so they are
# passed on as the whole numbers that the reader of Parquet makes of them.
_FLOAT_ID = re.compile(r'("(?:candid|pid)": ?)(\d+\.[\deE+]+)')


def stage(source: Source, folder: Path, name: str) -> list[str]:
    """Return the paths to read. What is in memory is written into the folder, under the name."""
    if isinstance(source, str | os.PathLike):
        return [file_name(source)]
    if not name or "/" in name or "\0" in name:
        raise SnblendError(f"name {name!r} is empty or holds a slash")
    if isinstance(source, Iterator):
        source = list(source)  # such as Path.glob returns
    if not isinstance(source, list | tuple):
        write_parquet(to_arrow(source), folder / f"{name}.parquet")
        return [str(folder / f"{name}.parquet")]
    if all(isinstance(item, str | os.PathLike) for item in source):
        return [file_name(item) for item in source]
    if not all(isinstance(item, Mapping) for item in source):
        raise TypeError("a list must hold only paths, or only alerts as dictionaries; join tables with pandas.concat")
    path = folder / f"{name}.tar"
    write_alerts((json.dumps(_plain(alert)) for alert in source), path)
    return [str(path)]


def write_alerts(alerts: Iterable[str], path: Path) -> None:
    """Write alerts that are in JSON as a tar file, where each is a message with its own limit and its own errors."""
    with tarfile.open(path, "w", format=tarfile.USTAR_FORMAT) as archive:
        for index, alert in enumerate(alerts):
            text = _FLOAT_ID.sub(lambda found: f"{found[1]}{Decimal(repr(float(found[2]))):.0f}", alert).encode()
            member = tarfile.TarInfo(f"alert-{index}.json")
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text))


def file_name(path: FilePath) -> str:
    return os.path.expanduser(os.fspath(path))


def write_parquet(table: pa.Table, path: Path) -> None:
    # The reader has no 16-bit numbers.
    widened = [column.cast(pa.float32()) if column.type == pa.float16() else column for column in table.columns]
    table = pa.Table.from_arrays(widened, names=table.column_names, metadata=table.schema.metadata)
    try:
        # Packing would cost time, and the reader refuses a file that unpacks to a hundred times its size.
        pq.write_table(table, path, compression="none", use_dictionary=False, write_statistics=False)
    except pa.ArrowNotImplementedError as error:
        raise SnblendError(f"{path.stem}: a column is of a type that cannot be read; drop it ({error})") from None


def to_arrow(table: object) -> pa.Table:
    if isinstance(table, pa.Table):
        return table
    if isinstance(table, pd.DataFrame):
        return _from_pandas(table)
    # Only a program that has imported astropy can hold one of its tables.
    astropy_table = sys.modules.get("astropy.table")
    if astropy_table is not None and isinstance(table, astropy_table.Table):
        from snblend._astropy import from_astropy

        return from_astropy(table)
    if isinstance(table, Mapping) or isinstance(table, np.ndarray) and table.dtype.names:
        return _from_pandas(pd.DataFrame(table))
    if isinstance(table, pa.RecordBatch) or hasattr(table, "__arrow_c_stream__") and not isinstance(table, pd.Series):
        return pa.table(table)
    raise TypeError(f"cannot read a {type(table).__name__}; give a pandas, astropy or Arrow table, or a path")


def _from_pandas(frame: pd.DataFrame) -> pa.Table:
    columns = [(str(name), frame.iloc[:, i]) for i, name in enumerate(frame.columns)]
    # A named index is data: often the object or the time.
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            columns.append((str(name), frame.index.get_level_values(level).to_series()))
    return from_columns([(name, to_array(values)) for name, values in columns])


def from_columns(columns: Sequence[tuple[str, pa.Array]]) -> pa.Table:
    names = [name for name, _ in columns]
    twins = sorted({name for name in names if names.count(name) > 1})
    if twins:
        raise SnblendError(f"two columns are named {twins[0]}; remove or rename one")
    return pa.Table.from_arrays([values for _, values in columns], names=names)


def to_array(values: Any) -> pa.Array:
    """Convert a column. One that mixes types, as 20.1 and ">20.5" do, goes as text, as it would in a file."""
    if isinstance(values.dtype, np.dtype) and not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder())  # as read from FITS
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):
        return pa.array([None if pd.isna(value) is True else str(value) for value in values], pa.string())


def _plain(value: object) -> object:
    """Return what JSON can hold of an alert. Cutouts and numbers that are not finite become null."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    return None
