"""What a trigger rule can ask of a candidate: its detections, age, rise and brightness."""

import math
from dataclasses import dataclass

import numpy as np

from sntype.core.arrays import Bools
from sntype.core.inference.answer import Answer, Brightness
from sntype.core.inference.classify import among
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.facts import Facts
from sntype.core.units import MAG_PER_LOG, magnitude_of

__all__ = ["DETECTION_SIGMA", "FIRM_SIGMA", "TriggerFeatures", "redshift_of", "trigger_features"]

DETECTION_SIGMA = 3.0
FIRM_SIGMA = 4.0  # age counts from such a point, because weeks of forced photometry reach 3 sigma by chance

_EVENT_DAYS = 60.0  # points older than this belong to no young Ia
_RISE_DAYS = 30.0
# A source is fading if its slope over the last few days is this significant.
_FADE_DAYS = 7.0
_FADE_SIGMA = -2.5
# A source of this age stands still unless its detections alone show a rise this significant.
_PLATEAU_DAYS = 10.0
_PLATEAU_SIGMA = 3.0


@dataclass(frozen=True, slots=True)
class TriggerFeatures:
    """A supernova that is neither anomalous, flat nor fading, in the terms that rules are written in."""

    early_ia_probability: float
    detections: int
    age_days: float
    rise_sigma: float
    latest: Brightness
    redshift: float | None
    redshift_estimated: bool
    dec: float | None
    simulated: bool


def trigger_features(answer: Answer, curve: LightCurve, facts: Facts) -> TriggerFeatures | None:
    """None for a candidate on which no rule may fire. Points that the model set aside do not count."""
    if answer.not_supernova or answer.anomalous or not answer.early_ia_probability:
        return None
    days_ago = curve.time[-1] - curve.time
    snr = curve.snr
    used = (days_ago <= _EVENT_DAYS) & ~among(answer.set_aside, curve)
    detected = used & (snr >= DETECTION_SIGMA)
    if not detected.any() or _slope_sigma(curve, used & (days_ago <= _FADE_DAYS)) < _FADE_SIGMA:
        return None

    firm = detected & (snr >= FIRM_SIGMA)
    age = float(days_ago[firm if firm.any() else detected][0])
    # Earlier limits show that a source once rose, even if it has stood still ever since.
    if age >= _PLATEAU_DAYS and _slope_sigma(curve, detected) < _PLATEAU_SIGMA:
        return None

    last = np.flatnonzero(detected)[-1]
    return TriggerFeatures(
        early_ia_probability=answer.early_ia_probability,
        detections=int(detected.sum()),
        age_days=round(age, 3),
        rise_sigma=_slope_sigma(curve, used & (days_ago <= _RISE_DAYS)),
        latest=Brightness(
            time=float(curve.time[last]),
            band=curve.bands[curve.band[last]].name,
            mag=magnitude_of(curve.flux[last]),
            magerr=round(MAG_PER_LOG / float(snr[last]), 3),
        ),
        redshift=redshift_of(answer, curve),
        redshift_estimated=curve.redshift.unknown,
        dec=facts.position.dec if facts.position else None,
        simulated=bool(facts.simulated),
    )


def redshift_of(answer: Answer, curve: LightCurve) -> float | None:
    """The redshift that was given, or else the posterior's mode."""
    return answer.value_of("redshift") if curve.redshift.value is None else curve.redshift.value


def _slope_sigma(curve: LightCurve, keep: Bools) -> float:
    """The significance of one slope of flux against time, fitted with a level for each band. Positive is rising."""
    time = curve.time[keep] - curve.time[-1]
    band = curve.band[keep]
    # A limit puts the flux anywhere from zero to its depth.
    depth = (curve.fluxerr * curve.limit_sigma)[keep]
    flux = curve.flux[keep] + 0.5 * depth
    weight = 1.0 / (curve.fluxerr[keep] ** 2 + depth**2 / 12.0 + (0.01 * flux) ** 2)

    offset = time - np.bincount(band, weight * time)[band] / np.bincount(band, weight)[band]
    leverage = weight @ offset**2
    return float((weight * offset) @ flux / math.sqrt(leverage)) if leverage > 1e-12 * weight.sum() else 0.0
