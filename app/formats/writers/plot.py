"""A light curve and its best match as a figure. Nothing here uses pyplot, whose state all threads would share."""

import io
import json
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.resources import files
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sntype.core.arrays import Bools, Floats
from sntype.core.inference.answer import Answer, Match, ModelCurve
from sntype.core.inference.classify import among
from sntype.core.photometry.bands import Bandpass
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.units import MAG_PER_LOG, MICROJANSKY, ZERO_POINT

__all__ = ["band_styles", "light_curve_figure", "render"]

_TO_MICROJANSKY = 10.0 ** (0.4 * (MICROJANSKY - ZERO_POINT))
_DETECTED = 3.0  # sigmas; anything fainter is a limit on the magnitude axis
# The colours and markers that the dashboard uses too.
_BANDS = json.loads((files("sntype.app") / "api" / "dashboard" / "bands.json").read_bytes())
_GREY = "#666666"
_DRAWING = threading.Lock()  # matplotlib's fonts and text layout are shared too


@dataclass(frozen=True)
class _Style:
    colour: str
    marker: str


def render(curve: LightCurve, answer: Answer, format: str = "png") -> bytes:
    stream = io.BytesIO()
    with _DRAWING:
        light_curve_figure(curve, answer).savefig(stream, format=format, dpi=130)
    return stream.getvalue()


def light_curve_figure(curve: LightCurve, answer: Answer) -> Figure:
    """Magnitudes above and fluxes below. Each band has its own marker as well as its colour."""
    figure = Figure(figsize=(8.5, 6.5), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    match = answer.best_match
    start, stop = _window(curve, match)
    inside = (curve.time >= start) & (curve.time <= stop)
    aside = among(answer.set_aside, curve)
    styles = band_styles(curve.bands)
    for index, band in enumerate(curve.bands):
        for hollow in (False, True):
            _draw_points(
                above, below, curve, inside & (curve.band == index) & (aside == hollow), styles[band.name], hollow
            )
    faintest = max(above.get_ylim())
    for model in match.light_curves if match else ():
        _draw_model(above, below, model, styles[model.band].colour, (start, stop))
    brightest = min(above.dataLim.y0, faintest - 1.0)
    above.set(ylabel="AB magnitude", ylim=(faintest + 0.7, brightest - 0.2) if inside.any() else (22, 16))
    hidden = f"   ({np.count_nonzero(~inside)} points lie outside this range)" if not inside.all() else ""
    below.set(xlabel=f"MJD{hidden}", ylabel="Flux (µJy)", xlim=(start, stop))
    below.axhline(0.0, color=_GREY, linewidth=0.6)
    below.ticklabel_format(axis="x", style="plain", useOffset=False)
    for axes in (above, below):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.2)
        if match and curve.time[-1] < stop:
            axes.axvspan(curve.time[-1], stop, color="black", alpha=0.04, linewidth=0)
    above.set_title(
        "\n".join(fill(line, 90) for line in _title(answer).split("\n")), loc="left", fontsize=11, parse_math=False
    )
    handles = _legend(styles, match, bool(aside.any()))
    layout: dict[str, Any] = {"loc": "outside lower center", "ncols": 5}
    figure.legend(handles=handles, frameon=False, fontsize=9, **layout)
    return figure


def band_styles(bands: Iterable[Bandpass]) -> dict[str, _Style]:
    """Bluest first. A band takes the marker that goes with its colour, or the next that is free."""
    markers = [marker["matplotlib"] for marker in _BANDS["markers"]]
    styles: dict[str, _Style] = {}
    for band in sorted(bands, key=lambda band: band.effective_wavelength):
        place = sum(colour["below"] <= band.effective_wavelength for colour in _BANDS["colours"])
        taken = {style.marker for style in styles.values()}
        marker = next((each for each in markers[place:] + markers[:place] if each not in taken), markers[place])
        styles[band.name] = _Style(_BANDS["colours"][place]["light"], marker)
    return styles


def _window(curve: LightCurve, match: Match | None) -> tuple[float, float]:
    """The event and its forecast, without the years of baseline that would flatten it."""
    if not len(curve):
        return 0.0, 1.0
    time = curve.time
    if not match:
        return time[0] - 3.0, time[-1] + 3.0
    peak = match.parameters["peak_time"]
    near = time[(time > peak - 150.0) & (time < peak + 400.0)]
    first, last = (near[0], near[-1]) if len(near) else (time[0], time[-1])
    return min(first, peak - 15.0) - 5.0, max(last, peak) + 30.0


def _magnitude(flux: Floats) -> Floats:
    return ZERO_POINT - 2.5 * np.log10(np.maximum(flux, 1e-9))


def _draw_points(above: Axes, below: Axes, curve: LightCurve, chosen: Bools, style: _Style, hollow: bool) -> None:
    look: dict[str, Any] = {"color": style.colour, "linestyle": "none", "markersize": 5, "zorder": 3}
    look |= {"markerfacecolor": "white"} if hollow else {}
    time, flux, error, sigma = (column[chosen] for column in (curve.time, curve.flux, curve.fluxerr, curve.limit_sigma))
    limit, seen = sigma > 0.0, flux >= _DETECTED * error
    depth = np.where(limit, sigma * error, np.maximum(flux, 0.0) + _DETECTED * error)
    bars = {"marker": style.marker, "elinewidth": 0.8, **look}
    above.errorbar(time[seen], _magnitude(flux[seen]), MAG_PER_LOG * error[seen] / flux[seen], **bars)
    above.plot(time[~seen], _magnitude(depth[~seen]), marker="v", alpha=0.4, **look)
    below.errorbar(time[~limit], flux[~limit] * _TO_MICROJANSKY, error[~limit] * _TO_MICROJANSKY, **bars)
    # As a bare artist, one shallow limit does not stretch the axis.
    below.add_artist(
        Line2D(time[limit], depth[limit] * _TO_MICROJANSKY, marker="v", alpha=0.4, in_layout=False, **look)
    )


def _draw_model(above: Axes, below: Axes, model: ModelCurve, colour: str, window: tuple[float, float]) -> None:
    time = np.linspace(max(window[0], model.time[0]), min(window[1], model.time[-1]), 400)
    fluxes = np.array([model.flux, model.lower, model.upper])
    for axes, samples in ((above, _magnitude(fluxes)), (below, fluxes * _TO_MICROJANSKY)):
        # Straight on each axis, as the dashboard draws it: a tail that is straight in flux bulges in magnitudes.
        middle, lower, upper = (np.interp(time, model.time, row) for row in samples)
        axes.plot(time, middle, color=colour, linewidth=1.3)
        axes.fill_between(time, lower, upper, color=colour, alpha=0.18, linewidth=0)


def _title(answer: Answer) -> str:
    name = f"{answer.id}:  " if answer.id else ""
    if not answer.probabilities:
        return f"{name}unclassified\n{answer.reason}"
    ranked = sorted(answer.probabilities.items(), key=lambda item: -item[1])
    chances = ",  ".join(f"P({kind}) = {chance:.2f}" for kind, chance in ranked[:3] if chance >= 0.005)
    doubt = f"\nAnomalous: {answer.anomaly_reasons[0]}" if answer.anomaly_reasons else ""
    return f"{name}{chances}{doubt}"


def _legend(styles: Mapping[str, _Style], match: Match | None, any_aside: bool) -> list[Line2D]:
    entries = [
        Line2D([], [], color=s.colour, marker=s.marker, linestyle="none", label=name) for name, s in styles.items()
    ]
    entries.append(Line2D([], [], color=_GREY, marker="v", alpha=0.5, linestyle="none", label="upper limit"))
    if any_aside:
        entries.append(
            Line2D([], [], color=_GREY, marker="o", markerfacecolor="white", linestyle="none", label="set aside")
        )
    if match:
        entries.append(Line2D([], [], color=_GREY, label=f"best {match.type} match, 68% band"))
        entries.append(Line2D([], [], color="black", alpha=0.08, linewidth=9, label="forecast"))
    return entries
