"""Integrate one component over its latent variables, at one redshift and around one onset, by Laplace's method.

The state is `VECTOR_SIZE` numbers: the onset in rest-frame days, a grey offset in ln(flux) for the error of the
distance, and the amplitudes of the component's modes, which are standard normal. Arrays that are linear in the state
keep their constant term in lane 0. A surface's lane 1 holds the variance that its modes leave unexplained.
"""

import math
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.compiling import inline, inner, kernel, leaf
from sntype.core.models.population.grid import N_AGES, N_WAVES, locate
from sntype.core.models.population.preprocess.event import BRIGHT, FAINT, Event
from sntype.core.models.population.simd import BLOCK, VECTOR_SIZE, load, peek, put, store, store_from, total, zero

__all__ = ["AGE", "CHI2", "CURVATURE", "MEMBER", "MODEL", "PULL", "SCATTER", "SLOPE", "Workspace"]

_NU = 7.0  # degrees of freedom of a point's Student-t; the code below has (nu + 1) / 2 = 4 built in
_T_NORM = math.gamma(4.0) / (math.gamma(3.5) * math.sqrt(_NU * math.pi))
_PROBIT = 1.7  # the logistic curve that is closest to the normal's distribution function
_TOLERANCE = 0.05  # in ln(posterior)
_OPTIMISM = 4.0  # a climb may in the end gain this many times what its next step promises
_MOST_STEPS = 25

# Columns of `Workspace.terms`.
AGE, MODEL, SLOPE, SCATTER, CURVATURE, PULL, MEMBER, CHI2 = range(8)
_KNOT, _FRACTION, _SPEED = PULL, MEMBER, CHI2  # borrowed for a moment by `trace`
# Rows of `Workspace.vectors`.
STATE, GRADIENT, STEP, STRETCH, CENTRE, PRECISION, ORIGIN, RECIPROCAL, SPARE = range(9)


class Workspace(NamedTuple):
    """Working space, reused from one hypothesis to the next."""

    surfaces: Floats  # (band, age knot, lane): the component as each band sees it
    vectors: Floats
    hessian: Floats
    jacobian: Floats  # (bin, lane)
    terms: Floats  # (bin, column)


@inner
def new_workspace(event: Event) -> Workspace:
    bins, vectors = len(event.time), np.zeros((9, VECTOR_SIZE))
    for lane in range(VECTOR_SIZE):
        vectors[PRECISION, lane] = 1.0
    return Workspace(
        np.empty((len(event.nodes), N_AGES, VECTOR_SIZE)),
        vectors,
        np.zeros((VECTOR_SIZE, VECTOR_SIZE)),
        np.empty((bins, VECTOR_SIZE)),
        np.empty((bins, 8)),
    )


@kernel
def project(surface: Floats, spectrum: Floats, weights: Floats, shift: float, dimming: Floats, out: Floats) -> None:
    """See a (wavelength, age, lane) surface through bands, whose ``weights`` are tilted by the typical ``spectrum``.

    ``spectrum`` has two rows, f_nu and its logarithm. ``shift`` takes absolute ln(maggies) to observed ln(flux).
    """
    for band in range(len(weights)):
        norm, linear = 0.0, 0.0
        for wave in range(N_WAVES):
            share = weights[band, wave] * spectrum[0, wave]
            norm += share
            linear += share * spectrum[1, wave]
        constant = put(zero(), 0, math.log(norm) - linear / norm + shift - dimming[band])
        for knot in range(N_AGES):
            store(out, band * N_AGES + knot, constant)
        for wave in range(N_WAVES):
            share = weights[band, wave] * spectrum[0, wave] / norm
            if share > 0.0:
                for knot in range(N_AGES):
                    row = band * N_AGES + knot
                    store(out, row, load(out, row) + share * load(surface, wave * N_AGES + knot))


@inline
def age_rate(vectors: Floats) -> float:
    """Days of age per rest-frame day: one over the stretch."""
    modes = put(put(load(vectors, STATE), 0, 1.0), 1, 0.0)
    return math.exp(-min(max(total(load(vectors, STRETCH) * modes), -3.0), 4.0))


@leaf
def trace(
    surfaces: Floats, vectors: Floats, time: Floats, band: Ints, redshift: float, jacobian: Floats, terms: Floats
) -> None:
    """The model at each point: its age, ln(flux), slope with age and unexplained variance, and its gradient."""
    rate = age_rate(vectors)
    scale, start = rate / (1.0 + redshift), vectors[STATE, 0] * rate
    for i in range(len(time)):  # a loop of its own, so that the processor overlaps the square roots
        terms[i, AGE] = age = time[i] * scale + start
        terms[i, _KNOT], terms[i, _FRACTION], terms[i, _SPEED], terms[i, MODEL], terms[i, SLOPE] = locate(age)
    modes, stretch = put(put(load(vectors, STATE), 0, 1.0), 1, 0.0), load(vectors, STRETCH)
    offset = vectors[STATE, 1]
    for i in range(len(time)):
        first, u = band[i] * N_AGES + int(terms[i, _KNOT]), terms[i, _FRACTION]
        centre = load(surfaces, first + 1)
        before, after = centre - load(surfaces, first), load(surfaces, first + 2) - centre
        left, right = 0.5 * (1.0 - u) * (1.0 - u), 0.5 * u * u
        here = centre + right * after - left * before
        slope = total(((1.0 - u) * before + u * after) * modes) * terms[i, _SPEED] + terms[i, SLOPE]
        store(jacobian, i, put(put(here - (slope * terms[i, AGE]) * stretch, 0, slope * rate), 1, 1.0))
        terms[i, MODEL], terms[i, SLOPE] = min(total(here * modes) + terms[i, MODEL] + offset, 200.0), slope
        scatter = left * peek(surfaces, first, 1) + right * peek(surfaces, first + 2, 1)
        terms[i, SCATTER] = scatter + (1.0 - left - right) * peek(surfaces, first + 1, 1)


@leaf
def evaluate(event: Event, workspace: Workspace, redshift: float, blur: float) -> float:
    """ln(likelihood times prior), without the prior's norm. Fills in the Jacobian and the terms of every bin.

    A positive ``blur`` is added to each variance and turns outliers off, to lead a cold start into the right valley.
    """
    vectors, terms = workspace.vectors, workspace.terms
    trace(workspace.surfaces, vectors, event.time, event.band, redshift, workspace.jacobian, terms)
    log_density, density = 0.0, 1.0
    for i in range(len(event.time)):
        model, scatter = terms[i, MODEL], terms[i, SCATTER] + blur
        gain = 1.0
        if event.regime[i] != BRIGHT:
            model = gain = math.exp(model)
        precision = 1.0 / (event.variance[i] + scatter * gain * gain)
        residual = event.value[i] - model
        chi2 = residual * residual * precision
        if event.regime[i] <= FAINT:
            tail = 1.0 / (1.0 + chi2 / _NU)
            inlier = event.inlier_weight[i] * _T_NORM * math.sqrt(precision) * (tail * tail) ** 2
            weight = (_NU + 1.0) / _NU * tail * precision
            curvature, pull = weight * gain * gain, weight * gain * residual
        else:
            steepness = _PROBIT * math.sqrt(precision)
            below = 1.0 / (1.0 + math.exp(min(-steepness * residual, 200.0)))
            inlier = event.inlier_weight[i] * below
            pull = -steepness * gain * (1.0 - below)
            curvature = (steepness * gain) ** 2 * (1.0 - below) * max(below, 0.25)
            chi2 = chi2 if residual < 0.0 else 0.0
        member = 1.0 if blur > 0.0 else inlier / (inlier + event.outlier_density[i])
        terms[i, CURVATURE], terms[i, PULL] = member * curvature, member * pull
        terms[i, MEMBER], terms[i, CHI2] = member, chi2
        density *= inlier + event.outlier_density[i]
        if density < 1e-200:
            log_density, density = log_density + math.log(density), 1.0
    away = load(vectors, STATE) - load(vectors, CENTRE)
    return log_density + math.log(density) - 0.5 * total(away * away * load(vectors, PRECISION))


@inline
def _accumulate(hessian: Floats, jacobian: Floats, terms: Floats, block: int) -> None:
    """One block's rows of J'WJ, from the diagonal block on. Four rows at a time stay in registers."""
    for row in range(block * BLOCK, (block + 1) * BLOCK, 4):
        a = b = c = d = zero()
        for i in range(len(terms)):
            if terms[i, CURVATURE] > 1e-3:
                scaled = terms[i, CURVATURE] * load(jacobian, i)
                a, b = a + peek(jacobian, i, row) * scaled, b + peek(jacobian, i, row + 1) * scaled
                c, d = c + peek(jacobian, i, row + 2) * scaled, d + peek(jacobian, i, row + 3) * scaled
        store_from(hessian, row, a, block)
        store_from(hessian, row + 1, b, block)
        store_from(hessian, row + 2, c, block)
        store_from(hessian, row + 3, d, block)


@inline
def _eliminate(hessian: Floats, vectors: Floats, block: int) -> float:
    """Turn one block's rows into those of U, with the prior added, and return the product of their pivots."""
    product = 1.0
    for row in range(block * BLOCK, (block + 1) * BLOCK):
        reduced = load(hessian, row)
        for k in range(row):
            reduced = reduced - (peek(hessian, k, row) * peek(vectors, RECIPROCAL, k)) * load(hessian, k)
        store_from(hessian, row, reduced, block)
        pivot = max(peek(hessian, row, row), 0.0) + peek(vectors, PRECISION, row)
        vectors[RECIPROCAL, row] = 1.0 / pivot
        product *= pivot
    return product


@leaf
def factorise(workspace: Workspace) -> float:
    """Build the gradient and the Gauss-Newton Hessian H, factorise that as U'D^-1 U, and return ln(det H).

    Only the part of U above the diagonal means anything. Its diagonal is D, whose reciprocals go into the vectors.
    """
    hessian, vectors, jacobian, terms = workspace.hessian, workspace.vectors, workspace.jacobian, workspace.terms
    gradient = load(vectors, PRECISION) * (load(vectors, CENTRE) - load(vectors, STATE))
    for i in range(len(terms)):
        gradient = gradient + terms[i, PULL] * load(jacobian, i)
    store(vectors, GRADIENT, gradient)
    _accumulate(hessian, jacobian, terms, 0)  # written out, so that each block is a constant
    _accumulate(hessian, jacobian, terms, 1)
    _accumulate(hessian, jacobian, terms, 2)
    return math.log(_eliminate(hessian, vectors, 0) * _eliminate(hessian, vectors, 1) * _eliminate(hessian, vectors, 2))


@leaf
def whiten(workspace: Workspace) -> float:
    """v'H^-1 v for the gradient's row v, after `factorise`. Leaves the forward substitution in the step's row."""
    hessian, vectors = workspace.hessian, workspace.vectors
    rest, size = load(vectors, GRADIENT), 0.0
    for k in range(VECTOR_SIZE):
        store(vectors, SPARE, rest)
        value = vectors[STEP, k] = peek(vectors, SPARE, k)
        size += value * value * peek(vectors, RECIPROCAL, k)
        rest = rest - (value * peek(vectors, RECIPROCAL, k)) * load(hessian, k)
    return size


@leaf
def _solve(workspace: Workspace) -> float:
    """Put Newton's step into the step's row, and return the gain in ln(posterior) that it promises."""
    hessian, vectors = workspace.hessian, workspace.vectors
    gain, step = 0.5 * whiten(workspace), zero()
    for k in range(VECTOR_SIZE - 1, -1, -1):
        step = put(step, k, (peek(vectors, STEP, k) - total(step * load(hessian, k))) * peek(vectors, RECIPROCAL, k))
    store(vectors, STEP, step)
    return gain


@leaf
def _reach(workspace: Workspace) -> float:
    """The fraction of the step over which the model can be trusted to be about linear in the stretch and onset."""
    vectors = workspace.vectors
    stretch = abs(total(put(load(vectors, STRETCH), 0, 0.0) * load(vectors, STEP)))
    onset = abs(vectors[STEP, 0]) * math.sqrt(vectors[PRECISION, 0])
    return 1.0 / max(1.0, max(stretch / 0.35, onset / 1.5))


@leaf
def integrate(event: Event, workspace: Workspace, redshift: float, cooling: float, floor: float) -> float:
    """Climb from the present state to the posterior's mode, leave the state there, and return ln(evidence).

    A cold start first takes steps on a blurred likelihood, whose blur falls each time by the factor ``cooling``; a
    warm one has that zero. The climb is given up once it cannot get near ``floor``.
    """
    vectors, blur = workspace.vectors, 1.0 if cooling else 0.0
    while blur * cooling > 0.001:
        evaluate(event, workspace, redshift, blur)
        factorise(workspace)
        _solve(workspace)
        store(vectors, STATE, load(vectors, STATE) + _reach(workspace) * load(vectors, STEP))
        blur *= cooling
    height, volume = evaluate(event, workspace, redshift, 0.0), 0.0
    for _ in range(_MOST_STEPS):
        volume = 0.5 * (math.log(vectors[PRECISION, 0] * vectors[PRECISION, 1]) - factorise(workspace))
        gain = _solve(workspace)
        if gain < _TOLERANCE or height + volume + _OPTIMISM * gain < floor:
            return height + volume + gain
        store(vectors, ORIGIN, load(vectors, STATE))
        reach, trial = _reach(workspace), -np.inf
        for _attempt in range(3):
            store(vectors, STATE, load(vectors, ORIGIN) + reach * load(vectors, STEP))
            trial = evaluate(event, workspace, redshift, 0.0)
            if trial > height:
                break
            reach *= 0.3
        if not trial > height:
            store(vectors, STATE, load(vectors, ORIGIN))
            break
        height, climbed = trial, trial - height
        if climbed < _TOLERANCE:
            break
    return height + volume
