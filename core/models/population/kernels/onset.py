"""Sum one component, at one redshift, over the onset: the days from explosion to first detection.

The onset's prior is a sum of normals, one at each node of `ONSETS`. Where the light curve pins the onset down, one
Laplace integral under a wide prior does, reweighted to the true prior. Where it does not, each normal gets its own.
"""

import math
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.models.population.compiling import helper
from sntype.core.models.population.grid import N_ONSETS, ONSET_WIDTHS, ONSETS
from sntype.core.models.population.kernels.laplace import WARM_START, integrate, posterior_variance, set_onset_prior
from sntype.core.models.population.kernels.surface import mode_variance
from sntype.core.models.population.kernels.workspace import (
    PRIOR_MEAN,
    PRIOR_PRECISION,
    STATE,
    STRETCH_COEFFICIENTS,
    Workspace,
)
from sntype.core.models.population.layout import ONSET
from sntype.core.models.population.preprocess.event import Event
from sntype.core.models.population.simd import VECTOR_SIZE, load, peek, put, store, zero

__all__ = ["OnsetFits", "best_onset", "new_onset_fits", "sum_onsets"]

_DEPTH = 4.0  # a walk over the nodes stops this far below the best ln(weight)
_PINNED = 1.1  # the onset counts as pinned down if its error is below this many widths of the nearest normal
_WIDE_SIGMA = 6.0  # days: the width of the wide prior, at an onset of zero
_WIDE_SIGMA_GROWTH = 0.3  # per day of onset

_EARLIEST_ONSET = float(ONSETS[0])
_YOUNG_ONSET = 4.0  # of an event that was found soon after explosion
_FADING_WITHIN = 10.0  # an event that is brightest within these rest-frame days of its discovery may be old
_DISTINCT_STARTS = 9.0  # days by which two starts must differ
_QUICK_COOLING = 0.16  # see `integrate`
_SLOW_COOLING = 0.3
_WIDE_STRETCH = 0.12  # a scatter of ln(stretch) that gives a component many local maxima
_CONTENDER_MARGIN = 7.0  # in ln(weight) above the floor


class OnsetFits(NamedTuple):
    """The best fit found near each onset node. See `LocalFits` for the fields."""

    log_weight: Floats
    onset_mean: Floats
    onset_sigma: Floats
    state: Floats


def new_onset_fits() -> OnsetFits:
    return OnsetFits(
        log_weight=np.empty(N_ONSETS),
        onset_mean=np.empty(N_ONSETS),
        onset_sigma=np.empty(N_ONSETS),
        state=np.empty((N_ONSETS, VECTOR_SIZE)),
    )


@helper
def best_onset(log_weight: Floats) -> int:
    best = 0
    for node in range(N_ONSETS):
        if log_weight[node] > log_weight[best]:
            best = node
    return best


@helper
def _best_log_weight(log_weight: Floats) -> float:
    return log_weight[best_onset(log_weight)]


@helper
def _nearest_node(onset: float) -> int:
    nearest = 0
    for node in range(N_ONSETS):
        if abs(ONSETS[node] - onset) < abs(ONSETS[nearest] - onset):
            nearest = node
    return nearest


@helper
def _keep_if_better(vectors: Floats, fits: OnsetFits, node: int, log_weight: float) -> None:
    if log_weight > fits.log_weight[node]:
        fits.log_weight[node] = log_weight
        fits.onset_mean[node] = peek(vectors, PRIOR_MEAN, ONSET)
        fits.onset_sigma[node] = peek(vectors, PRIOR_PRECISION, ONSET) ** -0.5
        store(fits.state, node, load(vectors, STATE))


#   Z = sum_n pi[n] Z[n]
#
# pi[n]  the weight of the prior's normal at node n
# Z[n]   the evidence with that normal as the onset's prior; see `integrate`
@helper
def _walk_nodes(
    event: Event, workspace: Workspace, fits: OnsetFits, redshift: float, log_prior: Floats, first_node: int
) -> None:
    """Integrate under each normal, outwards from the first and each from its neighbour's state, while they matter."""
    vectors = workspace.vectors
    for direction in (1, -1):
        node = first_node if direction == 1 else first_node - 1
        while 0 <= node < N_ONSETS:
            floor = _best_log_weight(fits.log_weight) - _DEPTH
            if node != first_node:
                if not fits.log_weight[node - direction] > floor:
                    break
                store(vectors, STATE, load(fits.state, node - direction))
            set_onset_prior(vectors, ONSETS[node], ONSET_WIDTHS[node])
            log_evidence = integrate(event, workspace, redshift, WARM_START, floor - log_prior[node])
            _keep_if_better(vectors, fits, node, log_prior[node] + log_evidence)
            node += direction


# The likelihood of the onset is taken to be normal, and is found by dividing the wide prior out of the posterior:
#
#   1 / v = 1 / variance - 1 / sigma^2,   t = onset + (v / sigma^2) (onset - mean)
#   Z_true / Z_wide = sum_n pi[n] N(t; T[n], S[n]^2 + v) / N(t; mean, sigma^2 + v)
#
# t, v             the likelihood's centre and variance, which are bounded where the data say little
# onset, variance  those of the posterior
# mean, sigma      of the wide prior
# pi, T, S         the weights, centres and widths of the true prior's normals
@helper
def _log_prior_ratio(log_prior: Floats, mean: float, sigma: float, onset: float, variance: float) -> float:
    """ln(Z_true / Z_wide)."""
    likelihood_variance = 1.0 / max(1.0 / variance - 1.0 / sigma**2, 0.1 / sigma**2)
    likelihood_centre = onset + min(likelihood_variance / sigma**2, 1.0) * (onset - mean)
    true_density = 1e-12
    for node in range(N_ONSETS):
        node_variance = ONSET_WIDTHS[node] ** 2 + likelihood_variance
        squared_distance = (likelihood_centre - ONSETS[node]) ** 2
        if squared_distance < 30.0 * node_variance:  # the others add nothing
            exponent = log_prior[node] - 0.5 * squared_distance / node_variance
            true_density += math.exp(exponent) / math.sqrt(node_variance)
    wide_variance = sigma**2 + likelihood_variance
    return math.log(true_density * math.sqrt(wide_variance)) + 0.5 * (likelihood_centre - mean) ** 2 / wide_variance


@helper
def _fit_from_state(
    event: Event,
    workspace: Workspace,
    fits: OnsetFits,
    redshift: float,
    log_prior: Floats,
    cooling: float,
    floor: float,
) -> None:
    """Climb from the present state under a wide prior, and fill in the nodes around where that ends."""
    vectors = workspace.vectors
    wide_mean = peek(vectors, STATE, ONSET)
    wide_sigma = _WIDE_SIGMA + _WIDE_SIGMA_GROWTH * abs(wide_mean)
    floor = max(floor, _best_log_weight(fits.log_weight) - _DEPTH)
    set_onset_prior(vectors, wide_mean, wide_sigma)
    log_weight = integrate(event, workspace, redshift, cooling, floor)

    onset = peek(vectors, STATE, ONSET)
    variance = posterior_variance(workspace.hessian, vectors, put(zero(), ONSET, 1.0))
    log_weight += _log_prior_ratio(log_prior, wide_mean, wide_sigma, onset, variance)
    node = _nearest_node(onset)
    pinned = not variance > (_PINNED * ONSET_WIDTHS[node]) ** 2
    if not pinned and log_weight > floor:
        if fits.log_weight[node] < log_weight - _DEPTH:
            _walk_nodes(event, workspace, fits, redshift, log_prior, node)
        return

    # The same maximum, found from another start, must not count twice: within 2 sigma or half a day, it is the same.
    for neighbour in (node - 1, node + 1):
        fitted = 0 <= neighbour < N_ONSETS and fits.log_weight[neighbour] > -np.inf
        if fitted and (peek(fits.state, neighbour, ONSET) - onset) ** 2 < 4.0 * variance + 0.25:
            node = neighbour
    _keep_if_better(vectors, fits, node, log_weight)


@helper
def sum_onsets(
    event: Event,
    workspace: Workspace,
    fits: OnsetFits,
    redshift: float,
    log_prior: Floats,
    rise_time: float,
    warm: bool,
    floor: float,
) -> None:
    """Fill in ``fits``, going on from the workspace's state if ``warm``. Work that cannot reach ``floor`` is cut short.

    Cold, it starts as if the brightest point were the peak, as if the event were young, and as if it were old.
    """
    vectors = workspace.vectors
    for node in range(N_ONSETS):
        fits.log_weight[node] = -np.inf
    if warm:
        _fit_from_state(event, workspace, fits, redshift, log_prior, WARM_START, floor)
        return

    days_to_brightest = event.peak_time / (1.0 + redshift)
    aligned_onset = max(rise_time - days_to_brightest, _EARLIEST_ONSET)
    old_onset = 1.5 * rise_time + 20.0 if days_to_brightest < _FADING_WITHIN else _YOUNG_ONSET
    starts = (max(aligned_onset, _YOUNG_ONSET), aligned_onset, _YOUNG_ONSET, old_onset)
    for turn in range(len(starts)):
        start = starts[turn]
        distinct = True
        for earlier in range(turn):
            distinct = distinct and abs(start - starts[earlier]) > _DISTINCT_STARTS
        if distinct:
            store(vectors, STATE, put(zero(), ONSET, start))
            _fit_from_state(event, workspace, fits, redshift, log_prior, _QUICK_COOLING, floor)

    # A component that stretches a lot gets two more starts, annealed slowly, while it is a contender.
    if mode_variance(load(vectors, STRETCH_COEFFICIENTS)) > _WIDE_STRETCH**2:
        for start in (1.0, max(aligned_onset, 0.6 * rise_time)):
            if _best_log_weight(fits.log_weight) > floor + _CONTENDER_MARGIN:
                store(vectors, STATE, put(zero(), ONSET, start))
                _fit_from_state(event, workspace, fits, redshift, log_prior, _SLOW_COOLING, floor)
