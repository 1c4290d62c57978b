"""Reduce a component's full covariance to the few modes that the kernel carries, and derive its readouts."""

from functools import cache

import numpy as np
from scipy.linalg import eigh

from sntype.core.arrays import Floats
from sntype.core.models.population.grid import AGES, N_AGES, N_WAVES, WAVES, age_design, band_nodes, wave_weights
from sntype.core.models.population.kernels.surface import band_surfaces
from sntype.core.models.population.layout import FIRST_MODE, MEAN, WHITE_VARIANCE, Tables
from sntype.core.models.population.simd import VECTOR_SIZE
from sntype.core.photometry.bands import builtin_bands
from sntype.core.training.seeds import SIZE, white_variance
from sntype.core.units import LOG_PER_MAG

__all__ = ["compress"]

_FINE_AGES = np.geomspace(2.0, 250.0, 160)
_SAMPLES = 600
_MISSED_AS_WHITE = 0.1  # what the modes miss is smooth and mostly taken up by them, so little of it acts as noise
# How much each wavelength matters when modes are chosen: about how often surveys observe it.
_WAVE_USE = np.interp(
    WAVES,
    [1200, 2000, 2600, 3100, 3600, 4100, 6500, 8200, 9400, 12000],
    [0, 0.004, 0.03, 0.15, 0.5, 1, 1, 0.3, 0.08, 0.004],
)


def compress(mean: Floats, covariance: Floats, log_onset: Floats) -> Tables:
    """One component's tables, without the leading axis."""
    level = mean[:-1].reshape(N_WAVES, N_AGES)
    # To first order a stretch is one more change of the surface, so the two are weighed together.
    stretching = (-np.asarray(np.gradient(level, AGES, axis=1)) * np.maximum(AGES, 0.0)).ravel()
    across = covariance[:, :-1] + np.outer(covariance[:, -1], stretching)
    combined = across[:-1] + np.outer(stretching, across[-1])
    optical = level[WAVES == 5800.0][0]
    seen = np.minimum(4.0 * np.exp(optical - optical.max()), 1.0) * np.interp(AGES, [0, 8, 100, 320], [0.02, 1, 1, 0.2])
    use = np.sqrt(np.outer(_WAVE_USE, seen)).ravel()
    power, directions = eigh(
        combined * np.outer(use, use), subset_by_index=(SIZE - 1 - (VECTOR_SIZE - FIRST_MODE), SIZE - 2)
    )
    directions *= np.sign(directions.sum(axis=0))
    modes = across @ (use[:, None] * directions / np.sqrt(power))[:, ::-1]
    missed = np.diag(combined) - np.sum((modes[:-1] + np.outer(stretching, modes[-1])) ** 2, axis=1)

    variance = white_variance() + _MISSED_AS_WHITE * np.maximum(missed, 0.0).reshape(N_WAVES, N_AGES)
    surface = np.column_stack([mean[:-1], variance.ravel(), modes[:-1]]).reshape(N_WAVES, N_AGES, VECTOR_SIZE)
    typical = level[:, np.argmax(optical) + 1] - level.max()
    spectrum = np.array([np.exp(typical), typical])
    blue, visual = _rest_frame(surface, spectrum)
    stretch = np.concatenate([[mean[-1], 0.0], modes[-1]])
    return Tables(surface, spectrum, _readouts(blue, visual, stretch), log_onset, blue, np.zeros(()))


def _rest_frame(surface: Floats, spectrum: Floats) -> Floats:
    """The surface in Bessell B and V, as ln(flux) on Vega."""
    bands = (builtin_bands()["bessellb"], builtin_bands()["bessellv"])
    weights = wave_weights(band_nodes(bands)[0], 0.0)
    shifts = np.array([LOG_PER_MAG * band.vega_offset for band in bands])
    return band_surfaces(surface, spectrum, weights, shifts)


@cache
def _states() -> Floats:
    half = np.random.default_rng(0).standard_normal((_SAMPLES // 2, VECTOR_SIZE))
    states = np.vstack([half, -half])
    states[:, MEAN] = 1.0
    states[:, WHITE_VARIANCE] = 0.0
    return states


def _readouts(blue: Floats, visual: Floats, stretch: Floats) -> Floats:
    """Peak magnitude, ln(rise time), colour and ln(width at half maximum), regressed on the modes; then ln(stretch)."""
    states = _states()
    design, fixed = age_design(_FINE_AGES)
    b, v = (states @ (design @ band).T + fixed for band in (blue, visual))
    peak, rows = np.argmax(b, axis=1), np.arange(len(states))
    above = np.clip((b - b[rows, peak, None] + np.log(2.0)) / 0.1 + 0.5, 0.0, 1.0)
    measured = np.column_stack(
        [
            -b[rows, peak] / LOG_PER_MAG,
            np.log(_FINE_AGES[peak]) + states @ stretch,
            (v - b)[rows, peak] / LOG_PER_MAG,
            np.log(above @ np.gradient(_FINE_AGES)) + states @ stretch,
        ]
    )
    fitted = np.linalg.lstsq(states, measured, rcond=None)[0].T
    fitted[:, WHITE_VARIANCE] = 0.0
    return np.vstack([fitted, stretch])
