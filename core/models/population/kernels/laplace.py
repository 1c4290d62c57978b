"""Integrate one component over its state, at one redshift and around one onset, by Laplace's method."""

import math
from typing import Any

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.models.population.compiling import helper, inline
from sntype.core.models.population.kernels.likelihood import log_posterior
from sntype.core.models.population.kernels.workspace import (
    CURVATURE,
    GRADIENT,
    INVERSE_PIVOT,
    PREVIOUS_STATE,
    PRIOR_MEAN,
    PRIOR_PRECISION,
    REMAINDER,
    SCORE,
    STATE,
    STEP,
    STRETCH_COEFFICIENTS,
    SUBSTITUTED,
    Workspace,
)
from sntype.core.models.population.layout import GREY_OFFSET, MEAN, ONSET
from sntype.core.models.population.preprocess.event import Event
from sntype.core.models.population.simd import BLOCK, VECTOR_SIZE, load, peek, put, store, store_from, total, zero

__all__ = ["WARM_START", "factorise", "integrate", "posterior_variance", "set_onset_prior"]

WARM_START = 0.0  # as the ``cooling`` of `integrate`
_LEAST_CURVATURE = 1e-3  # a bin with less is left out of the Hessian
_LEAST_EXTRA_VARIANCE = 0.001  # at which annealing ends
_TOLERANCE = 0.05  # in ln(posterior)
_GAIN_MARGIN = 4.0  # a climb may in the end gain this many times what its next step promises
_MOST_STEPS = 25
_MOST_BACKTRACKS = 3
_BACKTRACK = 0.3  # the factor by which a step that failed is shortened
_LONGEST_STRETCH_STEP = 0.35  # in ln(stretch)
_LONGEST_ONSET_STEP = 1.5  # in standard deviations of its prior


@inline
def set_onset_prior(vectors: Floats, mean: float, sigma: float) -> None:
    vectors[PRIOR_MEAN, ONSET] = mean
    vectors[PRIOR_PRECISION, ONSET] = 1.0 / sigma**2


@inline
def _accumulate(hessian: Floats, jacobian: Floats, terms: Floats, block: int) -> None:
    """One block's rows of J'WJ, from the diagonal block on. Four rows at a time stay in registers."""
    for row in range(block * BLOCK, (block + 1) * BLOCK, 4):
        first = zero()
        second = zero()
        third = zero()
        fourth = zero()
        for i in range(len(terms)):
            curvature = terms[i, CURVATURE]
            if curvature > _LEAST_CURVATURE:
                weighted = curvature * load(jacobian, i)
                first = first + peek(jacobian, i, row) * weighted
                second = second + peek(jacobian, i, row + 1) * weighted
                third = third + peek(jacobian, i, row + 2) * weighted
                fourth = fourth + peek(jacobian, i, row + 3) * weighted
        store_from(hessian, row, first, block)
        store_from(hessian, row + 1, second, block)
        store_from(hessian, row + 2, third, block)
        store_from(hessian, row + 3, fourth, block)


@inline
def _eliminate(hessian: Floats, vectors: Floats, block: int) -> float:
    """Turn one block's rows into those of U, with the prior added, and return the product of their pivots."""
    product = 1.0
    for row in range(block * BLOCK, (block + 1) * BLOCK):
        reduced = load(hessian, row)
        for earlier in range(row):
            multiplier = peek(hessian, earlier, row) * peek(vectors, INVERSE_PIVOT, earlier)
            reduced = reduced - multiplier * load(hessian, earlier)
        store_from(hessian, row, reduced, block)
        pivot = max(peek(hessian, row, row), 0.0) + peek(vectors, PRIOR_PRECISION, row)
        vectors[INVERSE_PIVOT, row] = 1.0 / pivot
        product *= pivot
    return product


#   G = J'q + L (mu - theta),   H = J'WJ + L = U'D^-1 U
#
# G, H          the gradient of ln(posterior), and the Gauss-Newton approximation to minus its Hessian
# J, q, W       the Jacobian, the bins' scores, and the diagonal matrix of their curvatures; see `log_posterior`
# theta, mu, L  the state, and its prior's mean and diagonal precision
# U, D          an upper triangular matrix, and its diagonal, the pivots
@helper
def factorise(workspace: Workspace) -> float:
    """After `log_posterior`, build G and factorise H. Returns ln(det H).

    ``workspace.hessian`` then holds U above its diagonal, and nothing of use elsewhere.
    """
    hessian = workspace.hessian
    vectors = workspace.vectors
    jacobian = workspace.jacobian
    terms = workspace.terms
    gradient = load(vectors, PRIOR_PRECISION) * (load(vectors, PRIOR_MEAN) - load(vectors, STATE))
    for i in range(len(terms)):
        gradient = gradient + terms[i, SCORE] * load(jacobian, i)
    store(vectors, GRADIENT, gradient)

    # The three blocks are written out, so that each is a constant to the compiler.
    _accumulate(hessian, jacobian, terms, 0)
    _accumulate(hessian, jacobian, terms, 1)
    _accumulate(hessian, jacobian, terms, 2)
    determinant = _eliminate(hessian, vectors, 0)
    determinant *= _eliminate(hessian, vectors, 1)
    determinant *= _eliminate(hessian, vectors, 2)
    return math.log(determinant)


#   var(v.theta) = v'H^-1 v = y'D^-1 y,   where U'D^-1 y = v is solved by forward substitution
@helper
def posterior_variance(hessian: Floats, vectors: Floats, direction: Any) -> float:
    """Of the product of a vector v with the state, after `factorise`. Leaves y in the row `SUBSTITUTED`."""
    remainder = direction
    variance = 0.0
    for k in range(VECTOR_SIZE):
        store(vectors, REMAINDER, remainder)
        value = peek(vectors, REMAINDER, k)
        vectors[SUBSTITUTED, k] = value
        inverse_pivot = peek(vectors, INVERSE_PIVOT, k)
        variance += value * value * inverse_pivot
        remainder = remainder - (value * inverse_pivot) * load(hessian, k)
    return variance


#   gain = G'H^-1 G / 2
@inline
def _newton_gain(hessian: Floats, vectors: Floats) -> float:
    """The gain in ln(posterior) that Newton's step promises."""
    return 0.5 * posterior_variance(hessian, vectors, load(vectors, GRADIENT))


#   step = H^-1 G = U^-1 y,   by back substitution
@helper
def _newton_step(hessian: Floats, vectors: Floats) -> None:
    """After `_newton_gain`, fill in the row `STEP`."""
    step = zero()
    for k in range(VECTOR_SIZE - 1, -1, -1):
        remainder = peek(vectors, SUBSTITUTED, k) - total(step * load(hessian, k))
        step = put(step, k, remainder * peek(vectors, INVERSE_PIVOT, k))
    store(vectors, STEP, step)


@helper
def _safe_fraction(vectors: Floats) -> float:
    """The fraction of the step over which the model is about linear in the stretch and the onset."""
    stretch_step = abs(total(put(load(vectors, STRETCH_COEFFICIENTS), MEAN, 0.0) * load(vectors, STEP)))
    onset_step = abs(peek(vectors, STEP, ONSET)) * math.sqrt(peek(vectors, PRIOR_PRECISION, ONSET))
    return 1.0 / max(1.0, max(stretch_step / _LONGEST_STRETCH_STEP, onset_step / _LONGEST_ONSET_STEP))


#   ln Z = ln P + (ln det L - ln det H) / 2 + gain
#
# Z        the evidence: the integral of the likelihood times the normalised prior over the state
# P, L, H  as in `log_posterior` and `factorise`, at the end of the climb
# gain     what one more Newton step would add to ln P
@helper
def integrate(event: Event, workspace: Workspace, redshift: float, cooling: float, floor: float) -> float:
    """Climb from the present state to the posterior's maximum, leave the state there, and return ln(evidence).

    A cold start first anneals: it takes steps with extra variance, which falls each time by the factor ``cooling``.
    The climb is given up once it cannot get near ``floor``.
    """
    hessian = workspace.hessian
    vectors = workspace.vectors
    extra_variance = 1.0
    while extra_variance * cooling > _LEAST_EXTRA_VARIANCE:
        log_posterior(event, workspace, redshift, extra_variance)
        factorise(workspace)
        _newton_gain(hessian, vectors)
        _newton_step(hessian, vectors)
        store(vectors, STATE, load(vectors, STATE) + _safe_fraction(vectors) * load(vectors, STEP))
        extra_variance *= cooling

    prior_determinant = peek(vectors, PRIOR_PRECISION, ONSET) * peek(vectors, PRIOR_PRECISION, GREY_OFFSET)
    log_peak = log_posterior(event, workspace, redshift, 0.0)
    log_volume = 0.0
    for _ in range(_MOST_STEPS):
        log_volume = 0.5 * (math.log(prior_determinant) - factorise(workspace))
        gain = _newton_gain(hessian, vectors)
        if gain < _TOLERANCE or log_peak + log_volume + _GAIN_MARGIN * gain < floor:
            return log_peak + log_volume + gain

        _newton_step(hessian, vectors)
        store(vectors, PREVIOUS_STATE, load(vectors, STATE))
        fraction = _safe_fraction(vectors)
        trial = -np.inf
        for _attempt in range(_MOST_BACKTRACKS):
            store(vectors, STATE, load(vectors, PREVIOUS_STATE) + fraction * load(vectors, STEP))
            trial = log_posterior(event, workspace, redshift, 0.0)
            if trial > log_peak:
                break
            fraction *= _BACKTRACK
        if not trial > log_peak:
            store(vectors, STATE, load(vectors, PREVIOUS_STATE))
            break
        climbed = trial - log_peak
        log_peak = trial
        if climbed < _TOLERANCE:
            break
    return log_peak + log_volume
