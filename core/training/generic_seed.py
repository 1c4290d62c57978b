"""Where training starts for a type that has no seed written for it: a blackbody as bright and as slow as its examples.

The start need only be near enough for the first round of expectation-maximisation to find each example's event.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sntype.core.astro.cosmology import Cosmology
from sntype.core.training.examples import Example
from sntype.core.training.seeds import SEEDS, Seed
from sntype.core.units import MAG_PER_LOG

__all__ = ["seeds_of"]

# Midway between the known types, and as diverse as the most diverse of them.
_GENERIC = Seed(
    name="",
    type="",
    magnitude=-18.0,
    peak=18.0,
    fall=20.0,
    tail=0.15,
    hot=10000.0,
    cool=6500.0,
    blanketed=2600.0,
    diversity=1.3,
)
_GENERIC_DURATION = 35.0  # the days that it spends above half maximum, in V
_STRETCH_RANGE = (0.1, 10.0)
_DETECTED = 3.0  # sigma


def seeds_of(type: str, examples: Sequence[Example]) -> list[Seed]:
    """The seeds written for a type; or else one, set by those of the examples that are of that type."""
    written = [seed for seed in SEEDS if seed.type == type]
    if written:
        return written

    seed = replace(_GENERIC, name=type, type=type)
    objects = [item for item in examples if item.type == type and item.has_luminosity]
    if not objects:  # a fold may hold out the only one
        return [seed]
    magnitude = np.median([_peak_magnitude(item) for item in objects])
    duration = np.median([_duration(item) for item in objects])
    stretch = np.clip(duration / _GENERIC_DURATION, *_STRETCH_RANGE)
    return [replace(seed, magnitude=float(magnitude), stretch=float(stretch))]


def _peak_magnitude(item: Example) -> float:
    """Absolute, in whichever band was brightest: M = m - modulus + 2.5 log10(1 + z)."""
    redshift = item.distances.redshift.mean()
    apparent = -MAG_PER_LOG * item.event.peak_log_flux
    return float(apparent - Cosmology().distance_modulus(redshift) + MAG_PER_LOG * math.log1p(redshift))


def _duration(item: Example) -> float:
    """Rest-frame days above half maximum. On average each crossing lies half a cadence beyond the last point seen."""
    curve = item.curve
    detected = curve.snr > _DETECTED
    at_peak = np.abs(curve.time - item.event.start - item.event.peak_time).argmin()
    same_night = np.abs(curve.time - curve.time[at_peak]) < 0.5
    bright = curve.time[same_night | (detected & (curve.flux > 0.5 * curve.flux[same_night].max()))]
    nights = np.unique(np.floor(curve.time))
    cadence = np.median(np.diff(nights)) if len(nights) > 1 else 1.0
    return float((np.ptp(bright) + cadence) / (1.0 + item.distances.redshift.mean()))
