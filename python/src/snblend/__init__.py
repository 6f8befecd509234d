"""Find strongly lensed supernovae whose images are blended into one point.

    results = snblend.fit(table)        # a row for each object
    snblend.plot(results, "SN2016geu")  # a matplotlib figure

All the fitting is done by the Go code of the command ``snblend``, with the same results.
The modules ``lsdb`` and ``spark`` fit whole archives, and ``fink`` and ``antares`` plug into those brokers.
AMPEL's unit is ``ampel.contrib.snblend.T2Snblend``.
"""

from importlib.metadata import version

from snblend._details import details, draws
from snblend._errors import SnblendError, SnblendWarning
from snblend._fitter import Fitter, fit
from snblend._listen import command, listen
from snblend._plot import plot

__all__ = ["Fitter", "SnblendError", "SnblendWarning", "command", "details", "draws", "fit", "listen", "plot"]
__version__ = version("snblend")
