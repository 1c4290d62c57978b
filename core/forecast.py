"""A best match as an answer shows it: its parameters, and its light curves run on past the last point."""

import math
from typing import Any

import numpy as np

from core.arrays import Floats
from core.lightcurve import ZERO_POINT, LightCurve
from core.model import Match

__all__ = ["describe_match"]

_STEPS = np.linspace(0.0, 1.0, 60)
_AHEAD = 30.0  # days past the last point that a curve always reaches
_CORE = 15.0  # days around the peak within which samples are evenly, and most closely, spaced


def describe_match(type: str, match: Match, curve: LightCurve, *, curves: bool = True) -> dict[str, Any]:
    """The ``best_match`` of an answer. ``peak`` is that of the band in which the event is brightest.

    A band whose every point was set aside is left out.
    """
    time = _times(match, curve)
    prediction = match.predict(time)
    fluxes = _rounded(np.array([prediction.flux, prediction.lower, prediction.upper]))
    used = np.unique(np.delete(curve.band, match.set_aside)) if len(match.set_aside) else slice(None)
    fluxes, names = fluxes[:, used], np.array([band.name for band in curve.bands])[used].tolist()
    shown = []
    if curves:
        times = time.tolist()
        shown = [
            {"band": name, "zp": ZERO_POINT, "zpsys": "ab", "time": times, "flux": f, "lower": low, "upper": up}
            for name, f, low, up in zip(names, *fluxes.tolist(), strict=True)
        ]
    return {
        "type": type,
        "parameters": {name: round(float(value), 6) for name, value in match.parameters.items()},
        "chi2": round(float(match.chi2), 3),
        "dof": int(match.dof),
        "peak": _peak(time, fluxes[0], names),
        "light_curves": shown,
    }


def _times(match: Match, curve: LightCurve) -> Floats:
    """Dense near the peak and sparse on the tail. Data outside the event's span add one sample on that side."""
    start, stop = match.span
    peak = min(max(match.parameters["peak_time"], start), stop)
    first, last = math.asinh((start - peak) / _CORE), math.asinh((stop - peak) / _CORE)
    time = peak + _CORE * np.sinh(first + (last - first) * _STEPS)
    before = [curve.time[0]] if curve.time[0] < start - 0.01 else []
    after = [curve.time[-1] + _AHEAD] if curve.time[-1] + _AHEAD > stop + 0.01 else []
    return np.concatenate([before, time, after]).round(3)


def _rounded(flux: Floats) -> Floats:
    """To six figures of the largest, which keeps the JSON short."""
    flux = np.where(np.isfinite(flux), flux, 0.0)
    largest = flux[0].max()
    return flux.round(min(max(5 - math.floor(math.log10(largest)), 0), 20)) if largest > 0.0 else flux


def _peak(time: Floats, flux: Floats, bands: list[str]) -> dict[str, Any] | None:
    band, sample = divmod(int(flux.argmax()), len(time))
    if flux[band, sample] <= 0.0:
        return None
    mag = ZERO_POINT - 2.5 * math.log10(flux[band, sample])
    return {"time": float(time[sample]), "band": bands[band], "mag": round(mag, 3)}
