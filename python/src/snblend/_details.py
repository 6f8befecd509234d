"""Gets at all that is known of one object."""

import json
from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd

from snblend._errors import SnblendError
from snblend._results import DETAILS

Results: TypeAlias = "pd.DataFrame | pd.Series[Any] | Mapping[str, Any]"


def details(results: Results, object: str | int | None = None) -> dict[str, Any]:
    """Return an object's line of ``snblend fit --json``, which has its photometry, model curves and draws.

    Args:
        results: What :func:`fit` returned, one row of that, or an event of :func:`listen`.
        object: Which object, if there are several.
    """
    row: pd.Series[Any] | Mapping[str, Any] = _pick(results, object) if isinstance(results, pd.DataFrame) else results
    if DETAILS in row:
        line: dict[str, Any] = json.loads(row[DETAILS])
        return line
    if isinstance(row, Mapping) and "criteria" in row:
        return dict(row)
    raise SnblendError("these results have no details; fit with details=True")


def draws(results: Results, object: str | int | None = None) -> pd.DataFrame:
    """Return draws of the two-image posterior: ``delay`` in days, and ``mu``, the second image's flux over the first's.

    The arguments are those of :func:`details`. Unless ``delay_measured`` is true, the draws mostly repeat the priors.
    """
    result = details(results, object)
    if not result.get("draws"):
        raise SnblendError(f"{result['object']} has no draws; it is {result['verdict']}: {'; '.join(result['reasons'])}")
    return pd.DataFrame(result["draws"], dtype=float)


def _pick(frame: pd.DataFrame, name: str | int | None) -> "pd.Series[Any]":
    if name is not None:
        frame = frame.loc[frame.get("object", frame.index) == str(name)]
    if len(frame) == 1:
        return frame.iloc[0]
    if name is None:
        raise SnblendError(f"the results hold {len(frame)} objects; name one")
    raise SnblendError(f"the results hold {len(frame)} objects named {name}")
