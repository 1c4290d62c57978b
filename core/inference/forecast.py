"""A best fit as an answer shows it: its parameters, and its light curves run on past the last point."""

import math

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.inference.answer import Brightness, Match, ModelCurve
from sntype.core.models.interface import BestFit
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.units import ZERO_POINT, magnitude_of

__all__ = ["describe_match"]

_SAMPLES = np.arange(60.0)
_AHEAD = 30.0  # days past the last point that a curve always reaches
_LONGEST_TAIL = 500.0  # days past peak
_CORE = 15.0  # days around the peak within which samples are evenly, and most closely, spaced
_FIGURES = 6  # of the greatest flux, to which all are rounded: it keeps the JSON short
_LARGEST_FLUX = 1e280  # rounding a greater one would overflow


def describe_match(type: str, best_fit: BestFit, curve: LightCurve, *, curves: bool = True) -> Match:
    """A band whose every point was set aside is left out."""
    parameters = {name: round(value * 1e6) / 1e6 for name, value in best_fit.parameters.items()}
    time = _sample_times(best_fit.span, parameters["peak_time"], curve)
    prediction = best_fit.predict(time)

    fluxes = np.array([prediction.flux, prediction.lower, prediction.upper], dtype=float)
    fluxes[~(np.abs(fluxes) < _LARGEST_FLUX)] = 0.0
    names = [band.name for band in curve.bands]
    if len(best_fit.set_aside):
        used = np.flatnonzero(np.bincount(np.delete(curve.band, best_fit.set_aside)))
        fluxes = fluxes[:, used]
        names = [names[index] for index in used]

    best_flux = fluxes[0]
    band, sample = divmod(int(best_flux.argmax()), len(time))
    brightest = float(best_flux[band, sample])
    return Match(
        type=type,
        parameters=parameters,
        chi2=round(float(best_fit.chi2), 3),
        dof=int(best_fit.dof),
        peak=Brightness(float(time[sample]), names[band], magnitude_of(brightest)) if brightest > 0.0 else None,
        light_curves=_model_curves(names, time, fluxes, brightest) if curves else [],
    )


def _sample_times(span: tuple[float, float], peak: float, curve: LightCurve) -> Floats:
    """Even in asinh(days from peak), and so dense near the peak and sparse on the tail.

    Data long before or after the event add one sample there.
    """
    first_point = round(float(curve.time[0]) * 1e3) / 1e3
    horizon = round((float(curve.time[-1]) + _AHEAD) * 1e3) / 1e3
    start = float(span[0])
    stop = max(float(span[1]), min(float(curve.time[-1]) + _AHEAD, peak + _LONGEST_TAIL))
    peak = min(max(peak, start), stop)

    first = math.asinh((start - peak) / _CORE)
    last = math.asinh((stop - peak) / _CORE)
    time = np.empty(len(_SAMPLES) + 2)
    time[1:-1] = np.rint((peak + _CORE * np.sinh(first + (last - first) / _SAMPLES[-1] * _SAMPLES)) * 1e3) / 1e3
    time[0] = first_point
    time[-1] = horizon
    return time[int(first_point >= time[1]) : len(time) - int(horizon <= time[-2])]


def _model_curves(names: list[str], time: Floats, fluxes: Floats, brightest: float) -> list[ModelCurve]:
    """``fluxes`` holds the best flux and its two bounds, each by band and time."""
    decimals = _FIGURES - 1 - math.floor(math.log10(max(brightest, 1e-300)))
    scale = 10.0 ** min(max(decimals, 0), 20)
    rounded = (np.rint(fluxes * scale) / scale).tolist()
    times = time.tolist()
    return [
        ModelCurve(band=name, zp=ZERO_POINT, zpsys="ab", time=times, flux=flux, lower=lower, upper=upper)
        for name, flux, lower, upper in zip(names, *rounded, strict=True)
    ]
