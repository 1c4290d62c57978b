"""Figures of a Hubble diagram and of the Monte Carlo study."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from sntype.core.analysis.hubble import HubbleDiagram
from sntype.core.analysis.monte_carlo import REDSHIFT_CUT
from sntype.core.astro.cosmology import Cosmology

__all__ = ["efficiency_figure", "histogram_figure", "hubble_figure"]

_BLUE, _ORANGE, _GREY = "#0072b2", "#d55e00", "#444444"


def hubble_figure(diagram: HubbleDiagram) -> Figure:
    figure = Figure(figsize=(7.5, 6.0), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2.5, 1))

    def column(key: str) -> list[float]:
        return [getattr(point, key) for point in diagram.points]

    redshift = column("redshift")
    cosmology = Cosmology(**diagram.cosmology)
    style: dict[str, Any] = {"fmt": "o", "ms": 3, "lw": 0.6, "alpha": 0.6, "color": _BLUE}
    top.errorbar(
        redshift, column("distance_modulus"), column("distance_modulus_error"), column("redshift_error"), **style
    )
    bottom.errorbar(redshift, column("residual"), column("residual_error"), **style)
    grid = np.geomspace(0.8 * min(redshift, default=0.01), 1.2 * max(redshift, default=1.0), 200)
    label = f"$H_0$ = {cosmology.h0:g}, $\\Omega_M$ = {cosmology.omega_m:g}, $w$ = {cosmology.w:g}"
    top.plot(grid, cosmology.distance_modulus(grid), color=_GREY, lw=1, label=label, zorder=3)
    bottom.axhline(0.0, color=_GREY, lw=1, zorder=3)
    scatter = "" if diagram.scatter is None else f", scatter {diagram.scatter:.2f} mag"
    top.set(xscale="log", ylabel="Distance modulus", title=f"{diagram.count} type Ia{scatter}")
    top.legend(frameon=False, loc="upper left")
    bottom.set(xlabel="Redshift", ylabel="Residual (mag)", xlim=(grid[0], grid[-1]))
    bottom.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    bottom.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    bottom.xaxis.set_minor_formatter(NullFormatter())
    return figure


def histogram_figure(study: Mapping[str, Any]) -> Figure:
    """P(T) for events of type T and for the others, scaled to the same area; and P(Ia) of the Ia against redshift."""
    rows = (len(study["types"]) + 3) // 3
    figure = Figure(figsize=(10.5, 3.0 * rows), layout="constrained")
    edges = np.array(study["probability_edges"])
    for place, (type, found) in enumerate(study["types"].items(), start=1):
        axes = figure.add_subplot(rows, 3, place)
        others = np.array(found["others"]) * sum(found["own"]) / max(sum(found["others"]), 1)
        axes.stairs(found["own"], edges, fill=True, color=_BLUE, alpha=0.55, label=type)
        axes.stairs(others, edges, color=_ORANGE, lw=1.5, label="other types")
        axes.set(xlabel=f"P({type})", ylabel="Events", yscale="log", ylim=(0.2, 2.0 * found["events"]))
        axes.legend(frameon=False, loc="upper center")
    axes = figure.add_subplot(rows, 3, len(study["types"]) + 1)
    counts = np.array(study["ia_by_redshift"]).T
    redshift, chance = np.meshgrid(_centres(study["redshift_edges"]), _centres(edges))
    axes.scatter(redshift, chance, s=250.0 * counts / max(counts.max(), 1), marker="s", color=_BLUE, alpha=0.55)
    axes.set(xlabel="Redshift", ylabel="P(Ia) of type Ia (area: events)", ylim=(-0.05, 1.08))
    axes.margins(x=0.1)
    return figure


def efficiency_figure(study: Mapping[str, Any]) -> Figure:
    figure = Figure(figsize=(10.5, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    _draw_shares(left, study["by_cut"], "cut")
    _draw_shares(right, study["by_redshift"], "redshift")
    left.set(xlabel="Cut on P(Ia)", ylabel="Share that passes", ylim=(-0.03, 1.03))
    right.set(xlabel=f"Redshift, at P(Ia) ≥ {REDSHIFT_CUT}")
    left.legend(frameon=False, loc="center left")
    return figure


def _draw_shares(axes: Axes, rows: Sequence[Mapping[str, Any]], against: str) -> None:
    series = (("efficiency", "type Ia", "o", _BLUE), ("contamination", "other types", "^", _ORANGE))
    for key, whose, marker, colour in series:
        known = [(row[against], *(row[key][end] for end in ("value", "lower", "upper"))) for row in rows if row[key]]
        x, value, lower, upper = np.array(known).reshape(-1, 4).T
        axes.errorbar(x, value, [value - lower, upper - value], marker=marker, color=colour, label=f"{whose} ({key})")
    axes.grid(alpha=0.25)


def _centres(edges: Any) -> Any:
    return np.convolve(edges, [0.5, 0.5], "valid")
