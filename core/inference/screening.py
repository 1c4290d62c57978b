"""The cheap check that a light curve looks like a supernova at all. docs/anomalies.md gives its measured rates.

Type probabilities add up to one whatever the source is, so these tests look for what no type does. Most need no model:
a flexible model can bend to a variable star, and a rigid one misses real supernovae.
"""

import math

import numpy as np

from sntype.core.arrays import Bools, Floats, Ints
from sntype.core.astro.cosmology import Cosmology
from sntype.core.astro.dust import MILKY_WAY_R_V
from sntype.core.compiling import leaf_kernel
from sntype.core.inference.statistics import single_peak_chi2, spread, wander_evidence
from sntype.core.models.interface import BestFit, Fit
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.units import SPEED_OF_LIGHT, ZERO_POINT

__all__ = ["anomaly_reasons"]

_REASONS = {
    "flat": "the flux changes less than a supernova's would in this time",
    "erratic": "the flux rises and falls more than once",
    "negative": "the flux is often well below zero",
    "unexplained": "many points fit no supernova, and were set aside",
    "brief": "it was seen on one night, and was gone within days",
    "wandering": "a random walk describes the flux better than any supernova",
    "faint": "at this redshift it is too faint for a supernova",
}
_DETECTED = 4.0  # sigma
_FLOOR = 0.05  # of the peak flux, added to each error: enough for calibration, and for a Ia's second maximum
_FLAT_DAYS = 3.5  # the least standard deviation of the times: about twelve days of even coverage
_FLAT_SCATTER = 0.04  # the most that a flat curve varies, beyond its noise
_FLAT_PRECISION = 0.12  # the least variation that a curve called flat must have been able to show
_SMOOTH = 0.3  # chi-squared per degree of freedom about a single peak, with that floor
_CONTRAST = 0.2  # the least relative scatter of a curve with a strong peak
_ERRATIC_EXCESS = 5.0  # chi-squared about a single peak, beyond its degrees of freedom
_ERRATIC_SHARE = 0.04  # of the whole variation, that a single peak may leave unexplained
_MANY = 0.25  # of the points
_BRIEF_DAYS = 7.0  # a supernova takes longer to fade to a third
_WANDER_MARGIN = 4.0  # in ln(evidence)
_NOISE_EVIDENCE = 0.5 * (1.0 + math.log(2.0 * math.pi))  # what a point of pure noise takes from ln(evidence)
_FITTED = 4  # parameters, about, between a match's points and its degrees of freedom
_FAINTEST = -14.0  # absolute magnitude
_DRIFT = 0.002  # the redshift by which a nearby galaxy's own motion may understate its distance
_HUBBLE_PARSECS = 1e6 * SPEED_OF_LIGHT / Cosmology().h0


def anomaly_reasons(curve: LightCurve, fit: Fit, match: BestFit) -> list[str]:
    """Why the curve should not be taken for the type that fits it best. Empty for an ordinary one."""
    kept = np.ones(len(curve), dtype=bool)
    kept[match.set_aside] = False
    time, band, bands, flux = curve.time, curve.band, len(curve.bands), curve.flux
    peak, detections, lost, negatives, measured = _count(flux, curve.fluxerr, curve.limit_sigma, kept)
    within, lost_within, brief = _while_detected(time, band, flux, curve.fluxerr, curve.limit_sigma, kept, peak)
    strict = np.empty(len(flux))
    loose = np.empty(len(flux))
    nights = _weights(time, flux, curve.fluxerr, curve.limit_sigma, kept, flux[peak], strict, loose)
    chi2, dof, signal, _ = spread(time, band, bands, flux, loose)
    reversals = single_peak_chi2(band, bands, flux, loose)
    # A rigid model's evidence is low for any precise curve, so one that has a clean, strong peak is not held to it.
    doubtful = detections >= 4 and (reversals > _SMOOTH * dof or chi2 < _CONTRAST**2 * signal)
    found = {
        "flat": nights >= 4 and any(_is_flat(*spread(time, band, count, flux, strict)) for count in {bands, 1}),
        "erratic": reversals > max(dof + _ERRATIC_EXCESS, _ERRATIC_SHARE * chi2),
        "negative": negatives >= max(_MANY * detections, 2.0) or negatives >= max(detections, 1),
        "unexplained": lost >= max(_MANY * detections, 4.0) or lost_within >= max(_MANY * within, 3.0),
        "brief": brief,
        "wandering": doubtful and _wanders(curve, fit, measured - match.dof - _FITTED),
        "faint": _is_faint(curve, peak),
    }
    return [f"{name}: {_REASONS[name]}" for name, applies in found.items() if applies]


def _is_flat(chi2: float, dof: int, signal: float, days: float) -> bool:
    noise = 3.0 * math.sqrt(2.0 * dof)
    steady = chi2 < dof + noise + _FLAT_SCATTER**2 * signal
    return dof >= 3 and days >= _FLAT_DAYS and steady and noise < _FLAT_PRECISION**2 * signal


def _wanders(curve: LightCurve, fit: Fit, averaged: int) -> bool:
    """A model may have ``averaged`` some points into bins, and its evidence then lacks the scatter inside them."""
    evidence = max(fit.raw_log_evidence.values()) - _NOISE_EVIDENCE * max(averaged, 0)
    walk = wander_evidence(curve.time, curve.band, len(curve.bands), curve.flux, curve.fluxerr, curve.limit_sigma)
    return walk > evidence + _WANDER_MARGIN


def _is_faint(curve: LightCurve, peak: int) -> bool:
    """Only once the peak has passed: every supernova begins faint."""
    if curve.redshift.value is None or curve.time[-1] - curve.time[peak] < 5.0 or curve.flux[peak] <= 0.0:
        return False
    redshift = curve.redshift.value + 3.0 * (curve.redshift.error or 0.0) + _DRIFT
    modulus = 5.0 * math.log10(_HUBBLE_PARSECS * redshift * (1.0 + redshift) / 10.0)
    return ZERO_POINT - 2.5 * math.log10(curve.flux[peak]) - MILKY_WAY_R_V * curve.mwebv - modulus > _FAINTEST


@leaf_kernel
def _count(flux: Floats, error: Floats, limit: Floats, kept: Bools) -> tuple[int, int, int, int, int]:
    """The brightest kept point; and how many are detections, detections set aside, negative, and kept measurements."""
    peak, top = 0, -math.inf
    for i in range(len(flux)):
        if kept[i] and flux[i] > top:
            peak, top = i, flux[i]
    detections = lost = negatives = measured = 0
    for i in range(len(flux)):
        if flux[i] > _DETECTED * error[i]:
            detections += 1
            lost += 0 if kept[i] else 1
        elif flux[i] < -_DETECTED * error[i] and flux[i] < -0.2 * top:
            negatives += 1
        if kept[i] and limit[i] == 0.0:
            measured += 1
    return peak, detections, lost, negatives, measured


@leaf_kernel
def _while_detected(
    time: Floats, band: Ints, flux: Floats, error: Floats, limit: Floats, kept: Bools, peak: int
) -> tuple[int, int, bool]:
    """From the first kept detection to the last: the points, those set aside, and whether that was only a flash."""
    first, last = math.inf, -math.inf
    for i in range(len(flux)):
        if kept[i] and flux[i] > _DETECTED * error[i]:
            first, last = min(first, time[i]), time[i]
    points = lost = 0
    gone = False
    for i in range(len(flux)):
        if first <= time[i] <= last:
            points += 1
            lost += 0 if kept[i] else 1
        elif band[i] == band[peak] and 0.0 < time[i] - last < _BRIEF_DAYS:
            gone = gone or flux[i] + max(limit[i], 3.0) * error[i] < 0.3 * flux[peak]
    return points, lost, gone and last - first < 0.5


@leaf_kernel
def _weights(
    time: Floats, flux: Floats, error: Floats, limit: Floats, kept: Bools, top: float, strict: Floats, loose: Floats
) -> int:
    """Fill in inverse variances of the kept points, without and with `_FLOOR`; and count the nights measured."""
    nights, last, floor = 0, -math.inf, _FLOOR * top
    for i in range(len(flux)):
        sigma = error[i] * max(0.5 * limit[i], 1.0)
        telling = limit[i] * error[i] < 0.6 * top  # a limit near the source's own flux says nothing of a change
        strict[i] = 1.0 / (error[i] * error[i]) if kept[i] and telling else 0.0
        loose[i] = 1.0 / (sigma * sigma + floor * floor) if kept[i] and telling else 0.0
        if kept[i] and limit[i] == 0.0 and time[i] - last > 0.5:
            nights, last = nights + 1, time[i]
    return nights
