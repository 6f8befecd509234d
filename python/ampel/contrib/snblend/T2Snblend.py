"""An AMPEL T2 unit for ZTF."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from ampel.abstract.AbsStateT2Unit import AbsStateT2Unit
from ampel.content.DataPoint import DataPoint
from ampel.content.T1Document import T1Document
from ampel.types import UBson
from ampel.ztf.util.ZTFIdMapper import ZTFIdMapper

from snblend._adapters import summary, ztf_alerts
from snblend._fitter import Fitter


class T2Snblend(AbsStateT2Unit):
    """Says of each state of a ZTF transient whether it is a lensed supernova."""

    #: "ztf" or "paper".
    profile: str | None = None
    #: The path of a table of galaxies.
    hosts: str | None = None
    #: Further arguments of :func:`snblend.fit`.
    settings: dict[str, Any] = {}  # noqa: RUF012 - AMPEL copies a unit's defaults

    @cached_property
    def _fitter(self) -> Fitter:
        return Fitter(profile=self.profile, hosts=self.hosts, **self.settings)

    def process(self, compound: T1Document, datapoints: Iterable[DataPoint]) -> UBson:
        # AMPEL takes an alert apart, and moves each detection's candid into the datapoint's id.
        rows = [{**point["body"], "candid": max(point["id"], 0)} for point in datapoints if "jd" in point["body"]]
        stock = compound["stock"]
        alerts = ztf_alerts(ZTFIdMapper.to_ext_id(stock) if isinstance(stock, int) else str(stock), rows)
        if not alerts:
            return {"verdict": "insufficient", "reason": "It has no ZTF detection"}
        return summary(self._fitter.records(alerts)[0])
