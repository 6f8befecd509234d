"""Times sncosmo's fit of SALT3 with a free redshift, which is how brokers judge a supernova today.

The model is built from local tables, so nothing is downloaded. It has no model covariance,
which would make the fit slower.
"""

import csv
import time
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import sncosmo
from sncosmo.salt2utils import BicubicInterpolator

NANOJANSKY_ZERO_POINT = 31.4
REDSHIFTS = {"ztf": (0.01, 0.3), "lsst": (0.01, 1.2)}


def read_surface(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the phases, the wavelengths and the fluxes of a table."""
    table = np.genfromtxt(path, delimiter=",")
    return table[1:, 0].copy(), table[0, 1:].copy(), table[1:, 1:].copy()


class Salt3(sncosmo.Source):
    """The flux x0 (m0 + x1 m1) 10^(-0.4 c law), interpolated as in sncosmo's own SALT sources."""

    _param_names = ("x0", "x1", "c")
    param_names_latex = ("x_0", "x_1", "c")

    def __init__(self, spectra: Path) -> None:
        self.name, self.version = "salt3", None
        self._parameters = np.array([1.0, 0.0, 0.0])
        self._phase, self._wave, m0 = read_surface(spectra / "Ia-salt3-m0.csv.gz")
        self._m0 = BicubicInterpolator(self._phase, self._wave, m0)
        self._m1 = BicubicInterpolator(*read_surface(spectra / "Ia-salt3-m1.csv.gz"))
        self._law = np.loadtxt(spectra / "Ia-salt3-colour-law.csv", delimiter=",", skiprows=1).T.copy()

    def _flux(self, phase: np.ndarray, wave: np.ndarray) -> np.ndarray:
        x0, x1, c = self._parameters
        law = np.interp(wave, self._law[0], self._law[1])
        return x0 * (self._m0(phase, wave) + x1 * self._m1(phase, wave)) * 10 ** (-0.4 * c * law)


def register_passbands(spectra: Path) -> None:
    table = np.genfromtxt(spectra / "passbands.csv", delimiter=",", names=True, deletechars="")
    for name in (table.dtype.names or ())[1:]:
        sncosmo.register(sncosmo.Bandpass(table["wavelength"], table[name], name=name, trim_level=0.001), force=True)


def read_curves(path: Path, survey: str) -> list[dict[str, np.ndarray]]:
    rows = defaultdict(list)
    with open(path) as file:
        for row in csv.DictReader(file):
            rows[row["object"]].append(row)
    return [
        {
            "time": np.array([float(row["mjd"]) for row in points]),
            "band": np.array([f"{survey}-{row['band']}" for row in points]),
            "flux": np.array([float(row["flux"]) for row in points]),
            "fluxerr": np.array([float(row["fluxerr"]) for row in points]),
            "zp": np.full(len(points), NANOJANSKY_ZERO_POINT),
            "zpsys": np.full(len(points), "ab"),
        }
        for points in rows.values()
    ]


def time_fits(spectra: Path, survey: str, sample: Path) -> float:
    """Returns the mean CPU milliseconds of the fits that give a result."""
    register_passbands(spectra)
    model = sncosmo.Model(source=Salt3(spectra))
    curves = read_curves(sample, survey)
    bounds = {"z": REDSHIFTS[survey], "x1": (-5, 5), "c": (-0.5, 1.5)}
    seconds, chi_squares = [], []
    warnings.simplefilter("ignore")
    for curve in curves:
        start = time.thread_time()
        try:
            result, _ = sncosmo.fit_lc(curve, model, ["z", "t0", "x0", "x1", "c"], bounds=dict(bounds))
        except (RuntimeError, sncosmo.fitting.DataQualityError):
            continue
        seconds.append(time.thread_time() - start)
        chi_squares.append(result.chisq / max(result.ndof, 1))
    print(f"  sncosmo {sncosmo.__version__} fitted {len(seconds)} of {len(curves)}, with a median reduced chi-square of {np.median(chi_squares):.1f}")
    return 1000 * float(np.mean(seconds))
