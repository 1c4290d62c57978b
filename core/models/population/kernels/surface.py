"""A component's flux: its surface seen through the bands, and then at the times of the bins."""

import math
from typing import Any

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.compiling import helper, inline, kernel
from sntype.core.models.population.grid import N_AGES, N_WAVES, locate_age
from sntype.core.models.population.kernels.workspace import (
    AGE,
    FIXED_SLOPE,
    FIXED_TERM,
    KNOT,
    KNOT_FRACTION,
    KNOT_RATE,
    LOG_FLUX,
    MODEL_VARIANCE,
    SLOPE,
    STATE,
    STRETCH_COEFFICIENTS,
)
from sntype.core.models.population.layout import F_NU, GREY_OFFSET, LOG_F_NU, MEAN, ONSET, WHITE_VARIANCE
from sntype.core.models.population.simd import VECTOR_SIZE, load, peek, put, store, total, zero
from sntype.core.units import LOG_PER_MAG

__all__ = [
    "amplitudes",
    "band_surfaces",
    "blue_peak",
    "coefficients_at",
    "evaluate_surface",
    "find_blue_peak",
    "inverse_stretch",
    "log_flux_at",
    "mode_variance",
    "project_band",
]

_LEAST_LOG_STRETCH = -3.0
_MOST_LOG_STRETCH = 4.0
_MOST_LOG_FLUX = 200.0  # so that the flux can be squared

# The peak is looked for at ages that rise by a constant ratio, and then by bisection.
_FIRST_PEAK_AGE = 3.0
_PEAK_AGE_RATIO = 1.2
_PEAK_AGES = 21
_PEAK_BISECTIONS = 7


@inline
def amplitudes(state: Any) -> Any:
    """The vector x = (1, 0, modes), whose product with coefficients is their value at this state."""
    return put(put(state, MEAN, 1.0), WHITE_VARIANCE, 0.0)


@inline
def mode_variance(readout: Any) -> float:
    """The variance of a readout under the prior."""
    loadings = put(readout, MEAN, 0.0)
    return total(loadings * loadings)


# The surface in a band b is a weighted mean over the wavelength knots w, made exact for the typical spectrum:
#
#   B[k] = sum_w p[w] S[w, k] + (ln N - sum_w p[w] ln f[w] + shift) e
#   p[w] = W[b, w] f[w] / N,   N = sum_w W[b, w] f[w]
#
# S[w, k]  the coefficients of the rest-frame surface at age knot k
# W[b, w]  the band's weights; see `wave_weights`
# f[w]     the component's typical spectrum
# shift    takes absolute ln(maggies) to observed ln(flux), with Milky Way extinction
# e        the unit vector of the coefficient `MEAN`
@helper
def project_band(surface: Floats, spectrum: Floats, weights: Floats, shift: float, band: int, out: Floats) -> None:
    """Fill in one band of ``out``, which has the shape (band, age knot, coefficient)."""
    norm = 0.0
    weighted_log = 0.0
    first_wave = N_WAVES
    last_wave = 0
    for wave in range(N_WAVES):
        share = weights[band, wave] * spectrum[F_NU, wave]
        norm += share
        weighted_log += share * spectrum[LOG_F_NU, wave]
        if share > 0.0:
            first_wave = min(first_wave, wave)
            last_wave = wave
    constant = put(zero(), MEAN, math.log(norm) - weighted_log / norm + shift)
    for knot in range(N_AGES):
        coefficients = constant
        for wave in range(first_wave, last_wave + 1):
            share = weights[band, wave] * spectrum[F_NU, wave] / norm
            coefficients = coefficients + share * load(surface, wave * N_AGES + knot)
        store(out, band * N_AGES + knot, coefficients)


def band_surfaces(surface: Floats, spectrum: Floats, weights: Floats, shifts: Floats) -> Floats:
    """`project_band` for every band, each with its own shift."""
    surfaces = np.empty((len(weights), N_AGES, VECTOR_SIZE))
    _project_bands(surface, spectrum, weights, shifts, surfaces)
    return surfaces


@kernel
def _project_bands(surface: Floats, spectrum: Floats, weights: Floats, shifts: Floats, out: Floats) -> None:
    for band in range(len(weights)):
        project_band(surface, spectrum, weights, shifts[band], band, out)


@inline
def inverse_stretch(vectors: Floats) -> float:
    """Days of age per rest-frame day."""
    log_stretch = total(load(vectors, STRETCH_COEFFICIENTS) * amplitudes(load(vectors, STATE)))
    return math.exp(-min(max(log_stretch, _LEAST_LOG_STRETCH), _MOST_LOG_STRETCH))


# The model's ln(flux) at a time t after the first detection, in a band with the surface B:
#
#   m = sum_k phi[k](a) B[k].x + h(a) + g,   a = (t / (1 + z) + t0) / s,   s = exp(c.x)
#
# t0, g, x  the state: the onset, the grey offset and the `amplitudes`
# a, s, c   the age, the stretch and its coefficients
# phi, h    the quadratic B-splines, of which three are not zero, and the fixed term; see `locate_age`
#
# With m' = dm/da, its Jacobian is dm/dt0 = m' / s, dm/dg = 1 and dm/dx = sum_k phi[k] B[k] - m' a c.
@helper
def evaluate_surface(
    surfaces: Floats, vectors: Floats, time: Floats, band: Ints, redshift: float, jacobian: Floats, terms: Floats
) -> None:
    """Fill in the Jacobian, and the terms up to `MODEL_VARIANCE`, at each time."""
    age_per_rest_day = inverse_stretch(vectors)
    age_per_day = age_per_rest_day / (1.0 + redshift)
    first_age = peek(vectors, STATE, ONSET) * age_per_rest_day
    for i in range(len(time)):  # a loop of its own, so that the processor overlaps the square roots
        age = time[i] * age_per_day + first_age
        knot, fraction, knot_rate, fixed_term, fixed_slope = locate_age(age)
        terms[i, AGE] = age
        terms[i, KNOT] = knot
        terms[i, KNOT_FRACTION] = fraction
        terms[i, KNOT_RATE] = knot_rate
        terms[i, FIXED_TERM] = fixed_term
        terms[i, FIXED_SLOPE] = fixed_slope

    modes = amplitudes(load(vectors, STATE))
    stretch_coefficients = load(vectors, STRETCH_COEFFICIENTS)
    grey_offset = peek(vectors, STATE, GREY_OFFSET)
    for i in range(len(time)):
        row = band[i] * N_AGES + int(terms[i, KNOT])
        u = terms[i, KNOT_FRACTION]
        first_weight = 0.5 * (1.0 - u) * (1.0 - u)
        last_weight = 0.5 * u * u
        middle = load(surfaces, row + 1)
        step_before = middle - load(surfaces, row)
        step_after = load(surfaces, row + 2) - middle
        coefficients = middle + last_weight * step_after - first_weight * step_before

        change_per_knot = total(((1.0 - u) * step_before + u * step_after) * modes)
        slope = change_per_knot * terms[i, KNOT_RATE] + terms[i, FIXED_SLOPE]
        derivatives = coefficients - (slope * terms[i, AGE]) * stretch_coefficients
        derivatives = put(derivatives, ONSET, slope * age_per_rest_day)
        store(jacobian, i, put(derivatives, GREY_OFFSET, 1.0))

        variance = first_weight * peek(surfaces, row, WHITE_VARIANCE)
        variance += last_weight * peek(surfaces, row + 2, WHITE_VARIANCE)
        variance += (1.0 - first_weight - last_weight) * peek(surfaces, row + 1, WHITE_VARIANCE)
        terms[i, LOG_FLUX] = min(total(coefficients * modes) + terms[i, FIXED_TERM] + grey_offset, _MOST_LOG_FLUX)
        terms[i, SLOPE] = slope
        terms[i, MODEL_VARIANCE] = variance


@inline
def coefficients_at(surface: Floats, age: float) -> Any:
    """Those of ln(flux) at one age, on a surface of shape (age knot, coefficient)."""
    knot, u, _, fixed_term, _ = locate_age(age)
    first = (0.5 * (1.0 - u) ** 2) * load(surface, knot)
    middle = (0.5 + u * (1.0 - u)) * load(surface, knot + 1)
    last = (0.5 * u * u) * load(surface, knot + 2)
    return first + middle + last + put(zero(), MEAN, fixed_term)


@helper
def log_flux_at(surface: Floats, state: Floats, age: float) -> float:
    """On a surface of shape (age knot, coefficient), without the grey offset."""
    return total(coefficients_at(surface, age) * amplitudes(load(state, 0)))


@helper
def find_blue_peak(blue: Floats, state: Floats) -> tuple[float, float]:
    """The age and the absolute magnitude at which rest-frame B is brightest."""
    peak_age = _FIRST_PEAK_AGE
    peak_log_flux = -np.inf
    age = _FIRST_PEAK_AGE
    for _ in range(_PEAK_AGES):
        log_flux = log_flux_at(blue, state, age)
        if log_flux > peak_log_flux:
            peak_age = age
            peak_log_flux = log_flux
        age *= _PEAK_AGE_RATIO
    ratio = _PEAK_AGE_RATIO
    for _ in range(_PEAK_BISECTIONS):
        ratio = math.sqrt(ratio)
        for age in (peak_age / ratio, peak_age * ratio):
            log_flux = log_flux_at(blue, state, age)
            if log_flux > peak_log_flux:
                peak_age = age
                peak_log_flux = log_flux
    return peak_age, -peak_log_flux / LOG_PER_MAG


@kernel
def blue_peak(blue: Floats, state: Floats) -> tuple[float, float]:
    """`find_blue_peak`, for Python."""
    return find_blue_peak(blue, state)
