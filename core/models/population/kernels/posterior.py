"""What a hypothesis says: its parameters with their errors, its residuals, and the light curve that it predicts."""

import math
from typing import Any

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.compiling import inline, kernel, leaf
from sntype.core.models.population.grid import N_AGES, locate
from sntype.core.models.population.kernels.laplace import (
    GRADIENT,
    MODEL,
    ORIGIN,
    RECIPROCAL,
    SCATTER,
    STATE,
    STRETCH,
    Workspace,
    age_rate,
    evaluate,
    factorise,
    integrate,
    new_workspace,
    trace,
    whiten,
)
from sntype.core.models.population.kernels.onset import aim
from sntype.core.models.population.kernels.search import (
    COLOUR,
    LOG_RISE,
    LOG_WIDTH,
    MAGNITUDE,
    LocalFits,
    Tables,
    prepare,
)
from sntype.core.models.population.preprocess.distances import Distances
from sntype.core.models.population.preprocess.event import Event
from sntype.core.models.population.simd import VECTOR_SIZE, load, put, store, total, zero
from sntype.core.units import LOG_PER_MAG

__all__ = ["QUANTITIES", "blue_peak", "level_at", "moments", "predict", "refit", "restore"]

_STENCIL, _LEAST_BEND = 1.2, 0.02  # a ratio of ages; in ln(flux), since a flat top has no definite peak
_FLATNESS = 0.36  # set, like the widening in fit.py, by the coverage of simulated events
QUANTITIES = ("peak_time", "absolute_magnitude", "colour", "log_width", "log_rise", "distance_modulus", "redshift")


@leaf
def _restore(event: Event, workspace: Workspace, distances: Distances, found: LocalFits, index: int) -> None:
    aim(workspace, found.onset[index, 0], found.onset[index, 1])
    store(workspace.vectors, STATE, load(found.state, index))
    evaluate(event, workspace, distances.redshift[found.node[index]], 0.0)
    factorise(workspace)


@kernel
def restore(event: Event, tables: Tables, distances: Distances, found: LocalFits, index: int) -> Workspace:
    """The workspace as it stood at one hypothesis, with its terms and its factorised Hessian."""
    workspace = new_workspace(event)
    prepare(event, workspace, tables, distances, found.component[index], found.node[index])
    _restore(event, workspace, distances, found, index)
    return workspace


@kernel
def refit(event: Event, tables: Tables, old: Distances, new: Distances, found: LocalFits) -> None:
    """Move hypotheses, and their weights, to where other distances at the same redshifts put them."""
    workspace = new_workspace(event)
    for index in range(len(found.component)):
        for sign, distances in ((-1.0, old), (1.0, new)):
            prepare(event, workspace, tables, distances, found.component[index], found.node[index])
            aim(workspace, found.onset[index, 0], found.onset[index, 1])
            store(workspace.vectors, STATE, load(found.state, index))
            found.log_weight[index] += sign * integrate(event, workspace, old.redshift[found.node[index]], 0.0, -np.inf)
        store(found.state, index, load(workspace.vectors, STATE))


@inline
def _row_at(surface: Floats, age: float) -> Any:
    knot, u, _, fixed, _ = locate(age)
    here = (0.5 * (1.0 - u) ** 2) * load(surface, knot) + (0.5 + u * (1.0 - u)) * load(surface, knot + 1)
    return here + (0.5 * u * u) * load(surface, knot + 2) + put(zero(), 0, fixed)


@leaf
def level_at(surface: Floats, state: Floats, age: float) -> float:
    """The ln(flux) of a surface of shape (age, lane)."""
    return total(_row_at(surface, age) * put(put(load(state, 0), 0, 1.0), 1, 0.0))


@leaf
def _rise_gradient(blue: Floats, state: Floats, age: float, vectors: Floats) -> None:
    """Put in the spare row `ORIGIN` how ln(rise time) changes with the modes, from a parabola through the peak."""
    bend = (
        2.0 * level_at(blue, state, age) - level_at(blue, state, age * _STENCIL) - level_at(blue, state, age / _STENCIL)
    )
    tilt = _row_at(blue, age * _STENCIL) - _row_at(blue, age / _STENCIL)
    store(vectors, ORIGIN, load(vectors, STRETCH) + (0.5 * math.log(_STENCIL) / max(bend, _LEAST_BEND)) * tilt)


@kernel
def blue_peak(blue: Floats, state: Floats) -> tuple[float, float]:
    """The age and the absolute magnitude at which rest-frame B is brightest."""
    ratio, age, best, top = 1.2, 3.0, 3.0, -np.inf
    for _ in range(N_AGES - 9):
        level = level_at(blue, state, age)
        if level > top:
            best, top = age, level
        age *= ratio
    for _ in range(7):
        ratio = math.sqrt(ratio)
        for age in (best / ratio, best * ratio):
            level = level_at(blue, state, age)
            if level > top:
                best, top = age, level
    return best, -top / LOG_PER_MAG


@leaf
def _variance(workspace: Workspace, readout: Floats, scale: float, onset: float, offset: float) -> float:
    """Of ``scale * readout + onset * state[0] + offset * state[1]``."""
    store(workspace.vectors, GRADIENT, put(put(scale * load(readout, 0), 0, onset), 1, offset))
    return whiten(workspace)


@kernel
def moments(
    event: Event, tables: Tables, distances: Distances, found: LocalFits, chosen: Ints
) -> tuple[Floats, Floats]:
    """The mean and variance of each of `QUANTITIES`, of shape (quantity, chosen hypothesis)."""
    mean, variance = np.empty((len(QUANTITIES), len(chosen))), np.empty((len(QUANTITIES), len(chosen)))
    workspace, ready = new_workspace(event), (-1, -1)
    for column, index in enumerate(chosen):
        component, node, state = found.component[index], found.node[index], found.state[index]
        if ready != (component, node):
            prepare(event, workspace, tables, distances, component, node)
            ready = (component, node)
        _restore(event, workspace, distances, found, index)
        readouts, dilation = tables.readouts[component], 1.0 + distances.redshift[node]
        age, magnitude = blue_peak(tables.blue[component], state)
        rise = age / age_rate(workspace.vectors)
        mean[0, column] = event.start + dilation * (rise - state[0])
        _rise_gradient(tables.blue[component], state, age, workspace.vectors)
        # Where rise times vary a lot, peaks are flat or double, and move further than their curvature says.
        modes, gradient = put(load(readouts, LOG_RISE), 0, 0.0), workspace.vectors[ORIGIN]
        wider = (1.0 + _FLATNESS * math.sqrt(total(modes * modes))) ** 2
        variance[0, column] = wider * dilation**2 * _variance(workspace, gradient, rise, -1.0, 0.0)
        mean[4, column], variance[4, column] = math.log(rise), wider**2 * _variance(workspace, gradient, 1.0, 0.0, 0.0)

        # The grey offset is shared between the distance and the luminosity, as their prior variances are.
        distance_sigma, grey = distances.distance_sigma[node] ** 2, tables.grey[component] ** 2
        share, undecided = (
            grey / (distance_sigma + grey),
            distance_sigma * grey / (distance_sigma + grey) / LOG_PER_MAG**2,
        )
        offset = _variance(workspace, readouts[MAGNITUDE], 0.0, 0.0, 1.0)
        mean[1, column] = magnitude - share * state[1] / LOG_PER_MAG
        variance[1, column] = _variance(workspace, readouts[MAGNITUDE], 1.0, 0.0, -share / LOG_PER_MAG) + undecided
        for row, readout in ((2, COLOUR), (3, LOG_WIDTH)):
            mean[row, column] = total(load(readouts, readout) * put(put(load(state, 0), 0, 1.0), 1, 0.0))
            variance[row, column] = _variance(workspace, readouts[readout], 1.0, 0.0, 0.0)
        mean[5, column] = distances.modulus[node] - (1.0 - share) * state[1] / LOG_PER_MAG
        variance[5, column] = ((1.0 - share) / LOG_PER_MAG) ** 2 * offset + undecided
        dz_dshift = distances.dz_dshift[node] * (1.0 - share)
        mean[6, column] = distances.redshift[node] + dz_dshift * state[1]
        variance[6, column] = distances.redshift_sigma[node] ** 2 + dz_dshift**2 * (offset - distance_sigma - grey)
    return mean, variance


@kernel
def predict(workspace: Workspace, rest_time: Floats) -> Floats:
    """Flux and its 16% and 84% bounds, of shape (3, band, time), at rest-frame days from the first detection."""
    # With H = U'D^-1 U, a gradient's variance is the squared length of its product with U^-1 D^(1/2).
    upper, root = workspace.hessian, np.zeros((VECTOR_SIZE, VECTOR_SIZE))
    for k in range(VECTOR_SIZE - 1, -1, -1):
        row = put(zero(), k, 1.0 / math.sqrt(workspace.vectors[RECIPROCAL, k]))
        for later in range(k + 1, VECTOR_SIZE):
            row = row - upper[k, later] * load(root, later)
        store(root, k, workspace.vectors[RECIPROCAL, k] * row)
    size = len(rest_time)
    out, gradient, terms = (
        np.empty((3, len(workspace.surfaces), size)),
        np.empty((size, VECTOR_SIZE)),
        np.empty((size, 8)),
    )
    for band in range(len(workspace.surfaces)):
        trace(workspace.surfaces, workspace.vectors, rest_time, np.full(size, band), 0.0, gradient, terms)
        for i in range(size):
            white = zero()
            for k in range(VECTOR_SIZE):
                white = white + gradient[i, k] * load(root, k)
            flux, spread = math.exp(terms[i, MODEL]), math.sqrt(total(white * white) + terms[i, SCATTER])
            # Near explosion the flux is a power of time, not an exponential: a large spread is not exponentiated.
            out[0, band, i], out[1, band, i] = flux, flux * math.exp(-spread)
            out[2, band, i] = flux * min(math.exp(spread), 1.0 + 1.5 * spread)
    return out
