"""An ANTARES filter, for ZTF and Rubin."""

from typing import Any, ClassVar

from antares_devkit.models import SURVEYS, BaseFilter, DevKitLocus

from snblend._adapters import FIELDS, summary, ztf_alerts
from snblend._fitter import Fitter

# ANTARES stores no truth values.
_TYPES = {str: "str", float: "float", bool: "int"}
TAG = "snblend_candidate"


class SnblendFilter(BaseFilter):
    """Fits the alerts of the survey that sent the newest, and tags a locus that is a candidate.

    A tag cannot be taken back, so read ``snblend_verdict`` for the present standing.
    """

    #: Arguments of :class:`snblend.Fitter`, for a subclass to set.
    SETTINGS: ClassVar[dict[str, Any]] = {}
    OUTPUT_LOCUS_TAGS: ClassVar = [{"name": TAG, "description": "has been a candidate for a lensed supernova with blended images"}]
    OUTPUT_LOCUS_PROPERTIES: ClassVar = [
        {"name": f"snblend_{name}", "type": _TYPES[kind], "description": meaning} for name, (kind, meaning) in FIELDS.items()
    ]

    def setup(self) -> None:
        self._fitter = Fitter(**self.SETTINGS)

    def _run(self, locus: DevKitLocus) -> None:
        for record in self._fitter.records(_rebuild_alerts(locus)):
            for name, value in summary(record).items():
                if value is not None:
                    locus.set_property(f"snblend_{name}", int(value) if isinstance(value, bool) else value)
            if record["verdict"] == "candidate":
                locus.tag(TAG)


def _rebuild_alerts(locus: DevKitLocus) -> list[dict[str, Any]]:
    """Return the survey's own alerts, which ANTARES keeps as one flat record for each exposure."""
    newest = locus.alert.properties
    if newest["ant_survey"] in SURVEYS["lsst"] and newest.get("lsst_diaSource_diaObjectId"):
        # A locus can hold two of Rubin's objects.
        same_object = {"diaObjectId": newest["lsst_diaSource_diaObjectId"]}
        return [{"diaSource": row | same_object} for row in _rows(locus, "lsst", "lsst_diaSource_")]
    if newest["ant_survey"] in SURVEYS["ztf"]:
        return ztf_alerts(locus.properties.get("ztf_object_id", locus.id), _rows(locus, "ztf", "ztf_"))
    return []


def _rows(locus: DevKitLocus, survey: str, prefix: str) -> list[dict[str, Any]]:
    records = [alert.properties for alert in locus.alerts if alert.properties["ant_survey"] in SURVEYS[survey]]
    return [{key.removeprefix(prefix): value for key, value in record.items() if key.startswith(prefix)} for record in records]
