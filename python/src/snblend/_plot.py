"""Draws a result with matplotlib. Every number in the picture comes from Go."""

import textwrap
from typing import TYPE_CHECKING, Any

from snblend._details import Results, details
from snblend._errors import SnblendError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Colours that stay apart for colour-blind readers, each with a marker of its own.
_BANDS = {
    "u": ("#56B4E9", "v"),
    "g": ("#009E73", "o"),
    "r": ("#D55E00", "s"),
    "i": ("#E69F00", "^"),
    "z": ("#CC79A7", "D"),
    "y": ("#555555", "P"),
}
_NJY_PER_UJY = 1000
_TITLE_WIDTH = 130  # characters


def plot(results: Results, object: str | int | None = None) -> "Figure":
    """Draw an object's light curve under one image and under two, the draws of the delay, and the evidence.

    The arguments are those of :func:`details`. It needs matplotlib, which the extra ``plot`` installs.
    """
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("snblend.plot needs matplotlib: pip install matplotlib") from error

    result = details(results, object)
    if not result.get("photometry"):
        raise SnblendError(f"{result['object']} has no fit to draw; it is {result['verdict']}: {'; '.join(result['reasons'])}")
    figure = pyplot.figure(figsize=(11, 7.5), layout="constrained")
    one, two, posterior, evidence = (figure.add_subplot(2, 2, place) for place in range(1, 5))
    two.sharex(one)
    two.sharey(one)
    _light_curve(one, result, result["one_image"], "One image")
    _light_curve(two, result, result["two_images"], "Two images (dashed: the second)")
    one.legend(title="band")
    _posterior(posterior, result)
    if result.get("evidence"):
        _evidence(evidence, result["evidence"])
    else:
        evidence.remove()
    figure.suptitle(_title(result), parse_math=False)
    return figure


def _title(result: dict[str, Any]) -> str:
    headline = f"{result['object']}: {result['verdict']}"
    if result.get("p_lensed"):
        headline += f", probability of lensing {result['p_lensed']:.2g}"
    return "\n".join([headline, *(textwrap.fill(reason, _TITLE_WIDTH) for reason in result["reasons"][:1])])


def _light_curve(axes: "Axes", result: dict[str, Any], model: dict[str, Any], title: str) -> None:
    def in_ujy(fluxes: list[float]) -> list[float]:
        return [flux / _NJY_PER_UJY for flux in fluxes]

    times = result["curve_mjd"]
    for curve in model["curves"]:
        band = curve["band"]
        colour, marker = _BANDS[band[-1]]  # the other survey's bands are named as "ztfg" is
        points = [point for point in result["photometry"] if point["band"] == band]
        axes.errorbar(
            [point["mjd"] for point in points],
            in_ujy([point["flux"] for point in points]),
            in_ujy([point["fluxerr"] for point in points]),
            fmt=marker,
            color=colour,
            fillstyle="full" if band in _BANDS else "none",
            markersize=4,
            elinewidth=0.8,
            label=band,
        )
        axes.plot(times, in_ujy(curve["median"]), color=colour)
        axes.fill_between(times, in_ujy(curve["lo"]), in_ujy(curve["hi"]), color=colour, alpha=0.2, linewidth=0)
        if curve["second"]:
            axes.plot(times, in_ujy(curve["second"]), color=colour, linestyle="--", linewidth=1)
    axes.set(title=title, xlabel="MJD", ylabel="Flux (µJy)")
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params(axis="x", nbins=6)


def _posterior(axes: "Axes", result: dict[str, Any]) -> None:
    axes.scatter([draw["delay"] for draw in result["draws"]], [draw["mu"] for draw in result["draws"]], s=8, alpha=0.5)
    title = "Second image" if result["delay_measured"] else "Second image (no delay is measured)"
    axes.set(title=title, xlabel="Delay (days)", ylabel="Flux ratio, second over first")


def _evidence(axes: "Axes", terms: dict[str, float]) -> None:
    colours = ["#0072B2" if value > 0 else "#999999" for value in terms.values()]
    bars = axes.barh([name.replace("_", " ") for name in terms], list(terms.values()), color=colours)
    axes.bar_label(bars, fmt="%+.1f", padding=3)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.margins(x=0.15)
    axes.set(title="Evidence", xlabel="Natural log odds, lensed against not")
