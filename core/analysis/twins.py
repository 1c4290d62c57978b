"""Simulated supernovae that are observed as a candidate was, and as well: the anomaly test's null distribution.

A twin has the candidate's epochs and bands, and its signal-to-noise ratio at each. Evidence falls as that ratio rises,
so with the candidate's errors in its place, a luminous type would give twins that make any faint source look ordinary.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.models.interface import Hypotheses, Model
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import Priors

__all__ = ["twins"]

# Real photometry is worse than its errors say. These three were set to keep the false-alarm rate on real supernovae.
_MEAN_SCATTER = 0.04  # from point to point, as a fraction of the flux; exponentially distributed among curves
_BAND_OFFSET = 0.1  # the scatter of a band's calibration, in ln(flux)
_ERROR_SCALE = 0.15  # the scatter, from curve to curve, of ln(true error / stated error)

_NOISE_SIGMAS = 3.0  # below this, a point's error is the sky's and does not follow the source
_ATTEMPTS = 5  # at an event that could have been the candidate
_TOO_FAINT = 0.1  # of the candidate's brightness


def twins(
    model: Model,
    curve: LightCurve,
    priors: Priors,
    hypotheses: Hypotheses,
    *,
    type: str,
    count: int,
    rng: np.random.Generator,
) -> Iterator[LightCurve]:
    """``hypotheses`` are the curve's posterior for this type. A twin may be all noise."""
    for peak_time, redshift in _placements(hypotheses, curve, model.info.redshift_range, count, rng):
        for _ in range(_ATTEMPTS):
            event = model.draw(type, redshift, peak_time, priors, rng)
            true_flux = event.flux(curve.time, curve.band, curve.bands, curve.mwebv)
            brightness = _brightness(true_flux, curve)
            if curve.redshift.unknown and 0.0 < brightness < _TOO_FAINT:
                # A strange curve fits best far away, where its bands see the ultraviolet and the model allows anything.
                redshift = max(0.5 * redshift, model.info.redshift_range[0])
            elif brightness > 0.0:
                break
        calibration = rng.lognormal(0.0, _BAND_OFFSET, len(curve.bands))
        scatter = rng.lognormal(0.0, rng.exponential(_MEAN_SCATTER), len(curve))
        true_flux = true_flux * calibration[curve.band] * scatter
        yield _observed(true_flux, _with_matched_errors(curve, true_flux), rng)


def _placements(
    hypotheses: Hypotheses, curve: LightCurve, limits: tuple[float, float], count: int, rng: np.random.Generator
) -> list[tuple[float, float]]:
    """Peak times and redshifts from the candidate's posterior. From the prior, most events would not be observed."""
    weight = np.exp(hypotheses.log_weight - hypotheses.log_weight.max())
    chosen = rng.choice(len(weight), count, p=weight / weight.sum())

    def sample(name: str) -> Floats:
        width = hypotheses.widths[name][chosen] if name in hypotheses.widths else 0.0
        return hypotheses.values[name][chosen] + width * rng.standard_normal(count)

    redshift = np.full(count, curve.redshift.value) if curve.redshift.fixed else np.clip(sample("redshift"), *limits)
    return list(zip(sample("peak_time").tolist(), redshift.tolist(), strict=True))


def _brightness(true_flux: Floats, curve: LightCurve) -> float:
    """As a multiple of the candidate's."""
    return float(np.linalg.norm(true_flux / curve.fluxerr) / np.linalg.norm(curve.snr))


def _with_matched_errors(curve: LightCurve, true_flux: Floats) -> LightCurve:
    """The curve with the errors that give ``true_flux`` the curve's own signal-to-noise ratios."""
    brightness = _brightness(true_flux, curve)
    if brightness == 0.0:
        return curve
    noise = _NOISE_SIGMAS * curve.fluxerr
    ratio = np.hypot(true_flux, brightness * noise) / np.hypot(curve.flux, noise)
    return replace(curve, fluxerr=curve.fluxerr * ratio, gain=None if curve.gain is None else curve.gain / ratio)


def _observed(true_flux: Floats, curve: LightCurve, rng: np.random.Generator) -> LightCurve:
    """The curve with another source in it. A limit stays one unless that source would have broken it."""
    true_error = curve.fluxerr * rng.lognormal(0.0, _ERROR_SCALE)
    flux = true_flux + true_error * rng.standard_normal(len(curve))
    if curve.gain is not None and curve.background is not None:
        raw = np.isfinite(curve.gain)
        gain = curve.gain[raw]
        background = curve.background[raw]
        expected = np.clip(true_flux[raw] * gain + background, 0.0, 1e15)
        flux[raw] = (rng.poisson(expected) - background) / gain
    unseen = curve.is_limit & (flux < curve.limit_sigma * curve.fluxerr)
    return replace(curve, flux=np.where(unseen, 0.0, flux), limit_sigma=np.where(unseen, curve.limit_sigma, 0.0))
