"""The evidence of a light curve under simple models of the kinds that are no supernova.

Each is ln p(fluxes | model) with every flux in units of its error, as `Fit.raw_log_evidence` is. The bands are
independent, and S, the greatest absolute flux of the curve, sets the scale of every amplitude.
"""

import math

from sntype.core.compiling import leaf, leaf_kernel
from sntype.core.models.kinds.nights import Nights

__all__ = ["constant_evidence", "flicker_evidence", "outburst_evidence", "walk_evidence"]

_LOG_ROOT_TWO_PI = 0.5 * math.log(2.0 * math.pi)
_WALK_DAYS = (15.0, 100.0, 700.0, 5000.0)  # in which a random walk strays by S
_FLICKERS = (0.1, 0.25, 0.6)  # of S
_DECAY_DAYS = (0.7, 1.5, 3.0, 6.0, 12.0)
_LONGEST_OUTBURST = 20.0  # days from an outburst's start to its brightest night


@leaf_kernel
def _filtered(nights: Nights, scale: float, days: float, flicker: float) -> float:
    """The evidence of f(t) = L(t) + flicker S n(t), by a Kalman filter.

    n is white noise of unit variance. The level L starts normal about zero with variance S^2, and each step adds
    S^2 min(dt / days, 1) to that.
    """
    total = 0.0
    for own in range(nights.bands):
        level = 0.0
        variance = 0.0
        last = -math.inf
        for i in range(len(nights.time)):
            if nights.band[i] == own:
                step = 1.0 if last == -math.inf else min((nights.time[i] - last) / days, 1.0)
                variance += step * scale**2
                noise = nights.error[i] ** 2 + (flicker * scale) ** 2
                residual = nights.flux[i] - level
                spread = variance + noise
                total -= 0.5 * (residual**2 / spread + math.log(spread / nights.error[i] ** 2)) + _LOG_ROOT_TWO_PI
                level += residual * variance / spread
                variance *= noise / spread
                last = nights.time[i]
    return total


def constant_evidence(nights: Nights, scale: float) -> float:
    """A star that the reference image lacks, or a steady residual of a subtraction."""
    return _filtered(nights, scale, math.inf, 0.0)


def flicker_evidence(nights: Nights, scale: float) -> float:
    """A level with a new departure each night: a star that varies within hours, or a bad subtraction."""
    return _log_mean([_filtered(nights, scale, math.inf, flicker) for flicker in _FLICKERS])


def walk_evidence(nights: Nights, scale: float) -> float:
    """A random walk, as an AGN's light is over less than its damping time."""
    return _log_mean([_filtered(nights, scale, days, 0.0) for days in _WALK_DAYS])


@leaf_kernel
def outburst_evidence(nights: Nights, scale: float, brightest: int) -> float:
    """A dwarf nova, a flare or an asteroid: nothing, and then at once a flux that decays.

    It is averaged over the decay time, and over which night up to the ``brightest`` is the first of the outburst.
    """
    top = -math.inf
    total = 0.0
    count = 0
    later_start = math.inf
    for first in range(brightest, -1, -1):
        start = nights.time[first]
        if nights.time[brightest] - start > _LONGEST_OUTBURST or count >= 4 * len(_DECAY_DAYS):
            break
        if later_start - start < 0.3:  # another band of the same night
            continue
        later_start = start
        for decay in _DECAY_DAYS:
            evidence = _one_outburst(nights, scale, start - 0.3, decay)
            total = total * math.exp(min(top - evidence, 0.0)) + math.exp(min(evidence - top, 0.0))
            top = max(top, evidence)
            count += 1
    return top + math.log(total / count)


@leaf
def _one_outburst(nights: Nights, scale: float, start: float, decay: float) -> float:
    """f(t) = A exp(-(t - start) / decay) from the start on, with each band's A normal about zero with variance S^2."""
    total = 0.0
    for own in range(nights.bands):
        overlap = 0.0
        precision = 1.0 / scale**2
        for i in range(len(nights.time)):
            if nights.band[i] == own:
                age = nights.time[i] - start
                shape = math.exp(-age / decay) if 0.0 <= age < 12.0 * decay else 0.0
                variance = nights.error[i] ** 2 + (0.15 * nights.flux[i]) ** 2  # no real decay is so simple
                overlap += shape * nights.flux[i] / variance
                precision += shape**2 / variance
                total -= 0.5 * (nights.flux[i] ** 2 / variance + math.log(variance / nights.error[i] ** 2))
                total -= _LOG_ROOT_TWO_PI
        total += 0.5 * (overlap**2 / precision - math.log(precision * scale**2))
    return total


def _log_mean(logs: list[float]) -> float:
    top = max(logs)
    return top + math.log(sum(math.exp(each - top) for each in logs) / len(logs))
