"""A best match as an answer shows it: its parameters, and its light curves run on past the last point."""

import math
from typing import Any

import numpy as np
from numba import njit

from sntype.core.arrays import Floats
from sntype.core.models.interface import Match
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.units import ZERO_POINT

__all__ = ["describe_match"]

_SAMPLES = 60
_AHEAD = 30.0  # days past the last point that a curve always reaches
_LONGEST_TAIL = 500.0  # days past peak
_CORE = 15.0  # days around the peak within which samples are evenly, and most closely, spaced


def describe_match(type: str, match: Match, curve: LightCurve, *, curves: bool = True) -> dict[str, Any]:
    """The ``best_match`` of an answer. ``peak`` is that of the band in which the event is brightest.

    A band whose every point was set aside is left out.
    """
    parameters = {name: round(value * 1e6) / 1e6 for name, value in match.parameters.items()}
    start, stop = match.span
    time = _times(float(start), parameters["peak_time"], float(stop), curve.time[0], curve.time[-1])
    prediction, names = match.predict(time), [band.name for band in curve.bands]
    fluxes = np.array([prediction.flux, prediction.lower, prediction.upper], dtype=float)
    if len(match.set_aside):
        used = np.flatnonzero(np.bincount(np.delete(curve.band, match.set_aside)))
        fluxes, names = np.ascontiguousarray(fluxes[:, used]), [names[index] for index in used]
    band, sample, brightest = _round(fluxes)
    peak, shown = None, []
    if brightest > 0.0:
        mag = round(ZERO_POINT - 2.5 * math.log10(brightest), 3)
        peak = {"time": float(time[sample]), "band": names[band], "mag": mag}
    if curves:
        times = time.tolist()
        shown = [
            {"band": name, "zp": ZERO_POINT, "zpsys": "ab", "time": times, "flux": flux, "lower": lower, "upper": upper}
            for name, flux, lower, upper in zip(names, *fluxes.tolist(), strict=True)
        ]
    quality = {"chi2": round(float(match.chi2), 3), "dof": int(match.dof)}
    return {"type": type, "parameters": parameters, **quality, "peak": peak, "light_curves": shown}


@njit(cache=True, nogil=True)
def _times(start: float, peak: float, stop: float, first_point: float, last_point: float) -> Floats:
    """Dense near the peak and sparse on the tail. Data long before or after the event add one sample there."""
    stop = max(stop, min(last_point + _AHEAD, peak + _LONGEST_TAIL))
    peak = min(max(peak, start), stop)
    first, last = math.asinh((start - peak) / _CORE), math.asinh((stop - peak) / _CORE)
    time = np.empty(_SAMPLES + 2)
    for i in range(_SAMPLES):
        time[i + 1] = peak + _CORE * math.sinh(first + (last - first) * i / (_SAMPLES - 1))
    time[0], time[-1] = first_point, last_point + _AHEAD
    for i in range(len(time)):
        time[i] = np.rint(time[i] * 1e3) / 1e3
    return time[int(time[0] >= time[1]) : len(time) - int(time[-1] <= time[-2])]


@njit(cache=True, nogil=True)
def _round(fluxes: Floats) -> tuple[int, int, float]:
    """Round in place to six figures of the greatest best flux, which keeps JSON short; and say where that is."""
    band, sample, brightest = 0, 0, 0.0
    for row in range(fluxes.shape[1]):
        for column in range(fluxes.shape[2]):
            if brightest < fluxes[0, row, column] < np.inf:
                band, sample, brightest = row, column, fluxes[0, row, column]
    scale = 10.0 ** min(max(5 - math.floor(math.log10(brightest + 1e-300)), 0), 20)
    flat = fluxes.reshape(-1)
    for i in range(len(flat)):
        flat[i] = np.rint(flat[i] * scale) / scale if abs(flat[i]) < 1e280 else 0.0
    return band, sample, brightest
