"""Fits a HATS catalogue, a partition at a time, with LSDB on Dask."""

import os
from collections.abc import Mapping

import lsdb
import nested_pandas
import pandas as pd

from snblend import _results
from snblend._errors import SnblendError
from snblend._fitter import Fitter, OnError
from snblend._settings import Setting
from snblend._tables import FilePath, Table

# What catalogues call their ids, in lower case and in order of preference.
_ID_COLUMNS = ("object", "objectid", "oid", "diaobjectid", "objid", "name", "id")
# A partition is in memory already, so the limit on the rows of a file would guard nothing.
_NO_LIMIT = 2**62


def fit(
    catalog: "lsdb.Catalog | FilePath",
    *,
    profile: str | None = None,
    hosts: "Table | FilePath | None" = None,
    errors: OnError = "raise",
    details: bool = False,
    **settings: Setting,
) -> "lsdb.Catalog":
    """Return a lazy catalogue with each object's position and its row of :func:`snblend.fit`.

    Call its ``write_catalog`` or ``compute``. The catalogue must have a row for each object, with the light
    curve nested in it. The other arguments are those of :func:`snblend.fit`. Each task uses one core.
    """
    if isinstance(catalog, str | os.PathLike):
        catalog = lsdb.open_catalog(os.fspath(catalog))
    columns = settings.get("columns") or {}
    if not isinstance(columns, Mapping):
        raise TypeError('columns must be a dictionary, such as {"object": "source_id"}')
    id_column = str(columns.get("object") or _find_id(list(catalog.columns)))
    settings = {"jobs": 1, "max_rows": _NO_LIMIT, **settings, "columns": {**columns, "object": id_column}}
    fitter = Fitter(profile=profile, hosts=hosts, **settings)
    fitter.check()
    info = catalog.hc_structure.catalog_info
    arguments = (fitter, id_column, [column for column in (info.ra_column, info.dec_column) if column], errors, details)
    return catalog.map_partitions(_fit_partition, *arguments, meta=_fit_partition(catalog.meta, *arguments))


def _find_id(columns: list[str]) -> str:
    by_key = {column.lower().replace("_", ""): column for column in columns}
    for key in _ID_COLUMNS:
        if key in by_key:
            return by_key[key]
    raise SnblendError(f'none of the columns {", ".join(columns)} is known to name the objects; pass columns={{"object": ...}}')


def _fit_partition(
    partition: nested_pandas.NestedFrame, fitter: Fitter, id_column: str, position: list[str], errors: OnError, details: bool
) -> nested_pandas.NestedFrame:
    # A query can leave a partition with no rows, or with nothing in its curves. In a file, that would be an error.
    nests = partition.nested_columns
    empty = partition.empty or bool(nests) and all(partition[nest].array.flat_length == 0 for nest in nests)
    rows = _results.to_arrow([], details) if empty else fitter.arrow(partition.reset_index(drop=True), errors=errors, details=details)
    results = rows.to_pandas(types_mapper=pd.ArrowDtype)

    places = {str(name): place for place, name in enumerate(partition[id_column])}
    unknown = [name for name in results["object"] if name not in places]
    if unknown:
        raise SnblendError(f"object {unknown[0]} is not in the column {id_column}; is there a row without a name?")
    kept = [column for column in (id_column, *position) if column not in results]
    objects = partition[kept].take([places[name] for name in results["object"]])
    results.index = objects.index
    return nested_pandas.NestedFrame(pd.concat([objects, results], axis="columns"))
