"""A light curve as one point for each night and band. Every kind's model sees these same points."""

import math
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.compiling import leaf_kernel
from sntype.core.photometry.lightcurve import LightCurve

__all__ = ["DETECTED_SIGMA", "NIGHT", "Nights", "by_night"]

NIGHT = 0.5  # days
DETECTED_SIGMA = 4.0

_SCATTER = 0.03  # of the flux: what calibration adds to an error, however many points a night has
_CROWDED = 5  # measurements in a night
_WILD_SIGMA = 5.0
_REWEIGHTINGS = 3
_LIMIT_WIDTH = 0.5  # a limit counts as zero flux, with this share of its depth for an error


class Nights(NamedTuple):
    """In order of time. ``range`` is the significant difference of the brightest point and the faintest."""

    time: Floats
    band: Ints
    flux: Floats
    error: Floats
    range: Floats
    bands: int


def by_night(curve: LightCurve) -> Nights:
    """A night's measurements are averaged. Its limits count only if it has no measurement.

    Where a night has many, one far from the others is given a wider error: Rubin's deep fields have wild ones.
    """
    nights, night_of = _averaged(curve, curve.fluxerr)
    is_crowded = np.bincount(night_of, ~curve.is_limit)[night_of] >= _CROWDED
    for _ in range(_REWEIGHTINGS if is_crowded.any() else 0):
        distance = np.where(is_crowded, curve.flux - nights.flux[night_of], 0.0)
        nights, _ = _averaged(curve, np.hypot(curve.fluxerr, distance / _WILD_SIGMA))
    return nights


def _averaged(curve: LightCurve, fluxerr: Floats) -> tuple[Nights, Ints]:
    """The nights, and the night of each point."""
    size = len(curve)
    flux, error, span = np.empty((3, size))
    room = Nights(np.empty(size), np.empty(size, np.int64), flux, error, span, len(curve.bands))
    extremes = np.empty((2, size))
    latest = np.full(len(curve.bands), -1)
    night_of = np.empty(size, np.int64)
    count = _average(curve.time, curve.band, curve.flux, fluxerr, curve.limit_sigma, room, night_of, extremes, latest)
    return Nights(room.time[:count], room.band[:count], flux[:count], error[:count], span[:count], room.bands), night_of


@leaf_kernel
def _average(
    time: Floats,
    band: Ints,
    flux: Floats,
    error: Floats,
    limit: Floats,
    out: Nights,
    night_of: Ints,
    extremes: Floats,
    latest: Ints,
) -> int:
    """Fills ``out`` and ``night_of``, and returns the number of nights. ``latest`` is each band's last so far."""
    weight = out.error  # until the end
    highest = extremes[0]  # a night's greatest flux less two errors; minus infinity while it has only limits
    lowest = extremes[1]
    count = 0
    for i in range(len(time)):
        night = latest[band[i]]
        if night < 0 or time[i] - out.time[night] > NIGHT:
            night = count
            latest[band[i]] = night
            count += 1
            out.time[night] = time[i]
            out.band[night] = band[i]
            out.flux[night] = 0.0
            weight[night] = 0.0
            highest[night] = -math.inf
            lowest[night] = math.inf

        night_of[i] = night
        has_measurement = highest[night] > -math.inf
        if limit[i] > 0.0:
            if not has_measurement:
                weight[night] = max(weight[night], 1.0 / (error[i] * max(_LIMIT_WIDTH * limit[i], 1.0)) ** 2)
            continue
        own_weight = 1.0 / error[i] ** 2
        weight[night] = own_weight + (weight[night] if has_measurement else 0.0)
        out.flux[night] += (flux[i] - out.flux[night]) * own_weight / weight[night]
        highest[night] = max(highest[night], flux[i] - 2.0 * error[i])
        lowest[night] = min(lowest[night], flux[i] + 2.0 * error[i])

    for night in range(count):
        out.error[night] = math.sqrt(1.0 / weight[night] + (_SCATTER * out.flux[night]) ** 2)
        out.range[night] = max(highest[night] - lowest[night], 0.0)
    return count
