"""What a fit says: its parameters with their errors, its residuals, and its weight at another distance."""

import math
from typing import Any

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.compiling import inline, kernel
from sntype.core.models.population.kernels.laplace import (
    WARM_START,
    factorise,
    integrate,
    posterior_variance,
    set_onset_prior,
)
from sntype.core.models.population.kernels.likelihood import log_posterior
from sntype.core.models.population.kernels.search import LocalFits, prepare
from sntype.core.models.population.kernels.surface import (
    amplitudes,
    coefficients_at,
    find_blue_peak,
    inverse_stretch,
    log_flux_at,
    mode_variance,
)
from sntype.core.models.population.kernels.workspace import STATE, Workspace, new_workspace
from sntype.core.models.population.layout import (
    COLOUR,
    GREY_OFFSET,
    LOG_RISE,
    LOG_STRETCH,
    LOG_WIDTH,
    MAGNITUDE,
    ONSET,
    Tables,
)
from sntype.core.models.population.preprocess.distances import Distances
from sntype.core.models.population.preprocess.event import Event
from sntype.core.models.population.simd import load, put, store, total, zero
from sntype.core.units import LOG_PER_MAG

# Rows of what `moments` returns.
PEAK_TIME = 0  # MJD, in rest-frame B
PEAK_MAGNITUDE = 1  # absolute
PEAK_COLOUR = 2
LOG_WIDTH_DAYS = 3
LOG_RISE_DAYS = 4
DISTANCE_MODULUS = 5
REDSHIFT = 6
N_QUANTITIES = 7

_STENCIL = 1.2  # the ratio of the ages through which a parabola is laid at the peak
_LEAST_BEND = 0.02  # of that parabola, in ln(flux), since a flat top has no definite peak
_FLAT_PEAK_WIDENING = 0.36  # set, like the widening in fit.py, by the coverage of simulated events


def moments(event: Event, tables: Tables, distances: Distances, fits: LocalFits, chosen: Ints) -> tuple[Floats, Floats]:
    """The posterior means and variances, each of shape (quantity, chosen fit)."""
    mean = np.empty((N_QUANTITIES, len(chosen)))
    variance = np.empty((N_QUANTITIES, len(chosen)))
    _moments(event, tables, distances, fits, chosen, new_workspace(event), mean, variance)
    return mean, variance


def restore(event: Event, tables: Tables, distances: Distances, fits: LocalFits, index: int) -> Workspace:
    """The workspace as it stood at one fit, with its terms and its factorised Hessian."""
    # `_moments` leaves it so. A kernel for this alone would save microseconds, and take a second to compile.
    workspace = new_workspace(event)
    unused = np.empty((N_QUANTITIES, 1))
    _moments(event, tables, distances, fits, np.array([index]), workspace, unused, unused)
    return workspace


def refit(event: Event, tables: Tables, old: Distances, new: Distances, fits: LocalFits) -> LocalFits:
    """The fits, and their weights, where other distances at the same redshifts put them."""
    workspace = new_workspace(event)
    log_evidences = np.empty((2, len(fits.state)))
    states = np.empty((2, *fits.state.shape))
    for turn, distances in enumerate((old, new)):
        _integrate_again(event, tables, distances, fits, workspace, log_evidences[turn], states[turn])
    old_log_evidence, new_log_evidence = log_evidences
    _, new_state = states
    return fits._replace(log_weight=fits.log_weight - old_log_evidence + new_log_evidence, state=new_state)


@inline
def _resume(vectors: Floats, fits: LocalFits, index: int) -> None:
    set_onset_prior(vectors, fits.onset_mean[index], fits.onset_sigma[index])
    store(vectors, STATE, load(fits.state, index))


@kernel
def _integrate_again(
    event: Event,
    tables: Tables,
    distances: Distances,
    fits: LocalFits,
    workspace: Workspace,
    log_evidence: Floats,
    state: Floats,
) -> None:
    for index in range(len(log_evidence)):
        node = fits.node[index]
        prepare(event, workspace, tables, distances, fits.component[index], node)
        _resume(workspace.vectors, fits, index)
        log_evidence[index] = integrate(event, workspace, distances.redshift[node], WARM_START, -np.inf)
        store(state, index, load(workspace.vectors, STATE))


# A parabola in ln(age) through the peak of B, at the ages a / k, a and a k, moves with the modes x as
#
#   d ln(a) / dx = (ln(k) / 2) d[m(a k) - m(a / k)]/dx / [2 m(a) - m(a k) - m(a / k)]
#
# where m is ln(flux) and k is `_STENCIL`.
@inline
def _peak_age_gradient(blue: Floats, state: Floats, age: float) -> Any:
    later = age * _STENCIL
    earlier = age / _STENCIL
    bend = 2.0 * log_flux_at(blue, state, age) - log_flux_at(blue, state, later) - log_flux_at(blue, state, earlier)
    tilt = coefficients_at(blue, later) - coefficients_at(blue, earlier)
    return (0.5 * math.log(_STENCIL) / max(bend, _LEAST_BEND)) * tilt


@inline
def _gradient(by_modes: Any, by_onset: float, by_grey_offset: float) -> Any:
    """A quantity's derivatives by the state."""
    return put(put(by_modes, ONSET, by_onset), GREY_OFFSET, by_grey_offset)


# Each quantity q is taken at the maximum, and has the variance (dq/dtheta)' H^-1 (dq/dtheta); see `factorise`.
#
#   peak time = first detection + (1 + z) (rise - t0),   rise = (age of the peak in B) times the stretch
#   M = M(x) - f g / K,   mu = mu(z) - (1 - f) g / K,   redshift = z + (dz/dshift) (1 - f) g
#
# t0, g, x  the state: the onset, the grey offset and the modes
# M, mu     the absolute magnitude and the distance modulus
# f         the luminosity's share of the prior variance of g; the rest is the distance's
# K         ln(flux) per magnitude
@kernel
def _moments(
    event: Event,
    tables: Tables,
    distances: Distances,
    fits: LocalFits,
    chosen: Ints,
    workspace: Workspace,
    mean: Floats,
    variance: Floats,
) -> None:
    hessian = workspace.hessian
    vectors = workspace.vectors
    component = -1
    node = -1
    for column in range(len(chosen)):
        index = chosen[column]
        if fits.component[index] != component or fits.node[index] != node:
            component = fits.component[index]
            node = fits.node[index]
            prepare(event, workspace, tables, distances, component, node)
        redshift = distances.redshift[node]
        _resume(vectors, fits, index)
        log_posterior(event, workspace, redshift, 0.0)
        factorise(workspace)
        state = fits.state[index]
        readouts = tables.readouts[component]
        blue = tables.blue[component]

        peak_age, magnitude = find_blue_peak(blue, state)
        rise_time = peak_age / inverse_stretch(vectors)
        log_rise_gradient = load(readouts, LOG_STRETCH) + _peak_age_gradient(blue, state, peak_age)
        peak_variance = posterior_variance(hessian, vectors, _gradient(rise_time * log_rise_gradient, -1.0, 0.0))
        log_rise_variance = posterior_variance(hessian, vectors, _gradient(log_rise_gradient, 0.0, 0.0))
        # Where rise times vary a lot, peaks are flat or double, and move further than their curvature says.
        widening = (1.0 + _FLAT_PEAK_WIDENING * math.sqrt(mode_variance(load(readouts, LOG_RISE)))) ** 2
        mean[PEAK_TIME, column] = event.start + (1.0 + redshift) * (rise_time - state[ONSET])
        variance[PEAK_TIME, column] = widening * (1.0 + redshift) ** 2 * peak_variance
        mean[LOG_RISE_DAYS, column] = math.log(rise_time)
        variance[LOG_RISE_DAYS, column] = widening**2 * log_rise_variance

        for quantity, readout in ((PEAK_COLOUR, COLOUR), (LOG_WIDTH_DAYS, LOG_WIDTH)):
            coefficients = load(readouts, readout)
            mean[quantity, column] = total(coefficients * amplitudes(load(vectors, STATE)))
            variance[quantity, column] = posterior_variance(hessian, vectors, _gradient(coefficients, 0.0, 0.0))

        distance_prior = distances.distance_sigma[node] ** 2
        luminosity_prior = tables.grey[component] ** 2
        luminosity_share = luminosity_prior / (distance_prior + luminosity_prior)
        distance_share = 1.0 - luminosity_share
        # The data fix only the sum of the two, so this much of each stays unknown.
        split_variance = distance_prior * luminosity_share / LOG_PER_MAG**2
        offset = state[GREY_OFFSET]
        offset_variance = posterior_variance(hessian, vectors, _gradient(zero(), 0.0, 1.0))
        magnitude_gradient = _gradient(load(readouts, MAGNITUDE), 0.0, -luminosity_share / LOG_PER_MAG)
        mean[PEAK_MAGNITUDE, column] = magnitude - luminosity_share * offset / LOG_PER_MAG
        variance[PEAK_MAGNITUDE, column] = posterior_variance(hessian, vectors, magnitude_gradient) + split_variance
        mean[DISTANCE_MODULUS, column] = distances.modulus[node] - distance_share * offset / LOG_PER_MAG
        variance[DISTANCE_MODULUS, column] = (distance_share / LOG_PER_MAG) ** 2 * offset_variance + split_variance

        dz_doffset = distances.dz_dshift[node] * distance_share
        variance_change = offset_variance - distance_prior - luminosity_prior
        mean[REDSHIFT, column] = redshift + dz_doffset * offset
        variance[REDSHIFT, column] = distances.redshift_sigma[node] ** 2 + dz_doffset**2 * variance_change
