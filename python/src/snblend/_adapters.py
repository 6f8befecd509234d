"""What the adapters share: the fields that a broker stores, and the way back from its records to alerts."""

from typing import Any

# Each field's type, and its meaning. The text fields are for brokers that store no lists.
FIELDS: dict[str, tuple[type, str]] = {
    "verdict": (str, "candidate, marginal, rejected, unconverged or insufficient"),
    "reason": (str, "the main reason for the verdict"),
    "p_lensed": (float, "probability that the object is a strongly lensed supernova"),
    "found_by": (str, "how the lens shows: any of delay, drift and magnification, joined by commas"),
    "class": (str, "class of the supernova, if it is lensed"),
    "redshift": (float, "its redshift, if it is lensed"),
    "magnification": (float, "its total magnification, if it is lensed"),
    "score": (float, "natural log of the Bayes factor of two images over one"),
    "delay_measured": (bool, "whether a second image shows; if not, delay and mu mostly repeat their priors"),
    "delay": (float, "days from the first image to the second"),
    "mu": (float, "flux of the second image over that of the first"),
}


def summary(record: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a row of :meth:`Fitter.records`. Those that the object has no fit for are None."""
    texts = {"reason": next(iter(record["reasons"] or []), ""), "found_by": ",".join(record["found_by"])}
    return {name: texts[name] if name in texts else record[name] for name in FIELDS}


def ztf_alerts(name: str, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return an alert for each detection among an object's ZTF rows. The first carries the upper limits."""
    alerts: list[dict[str, Any]] = [{"objectId": name, "candidate": row} for row in rows if row.get("magpsf") is not None]
    if alerts:
        alerts[0]["prv_candidates"] = [row for row in rows if row.get("magpsf") is None]
    return alerts
