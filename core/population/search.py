"""Sum every component over onset and redshift, visiting only the places that carry weight."""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.population.compiling import kernel, leaf
from core.population.distances import Distances
from core.population.event import Event
from core.population.grid import ONSET_WIDTHS, ONSETS, wave_weights
from core.population.lanes import LANES, load, store
from core.population.laplace import CENTRE, PRECISION, STATE, STRETCH, Problem, integrate, new_problem, project

__all__ = ["COLOUR", "LOG_RISE", "LOG_STRETCH", "LOG_WIDTH", "MAGNITUDE", "Found", "Tables", "aim", "prepare", "search"]

MAGNITUDE, LOG_RISE, COLOUR, LOG_WIDTH, LOG_STRETCH = range(5)  # the rows of a component's readouts
_ONSET_DEPTH = 5.0  # a walk stops this far below the component's best ln(weight)
_REDSHIFT_DEPTH = 6.0
_HOPELESS = 30.0  # a component this far below the best so far is only searched roughly
_YOUNG = 6  # the onset node of an event that was found soon after explosion


class Tables(NamedTuple):
    """Every component, stacked on the first axis."""

    surface: Floats  # (component, wavelength, age, lane)
    spectrum: Floats  # (component, 2, wavelength); see `project`
    readouts: Floats  # (component, readout, lane)
    log_onset: Floats  # (component, onset node), normalised
    blue: Floats  # (component, age, lane): the surface in rest-frame B, as ln(flux) on Vega
    grey: Floats  # (component,): the standard deviation of any luminosity scatter beyond the modes, in ln(flux)


class Found(NamedTuple):
    """Hypotheses. The weights of a component's add up to its evidence."""

    component: Ints
    node: Ints
    onset: Ints
    log_weight: Floats
    state: Floats


@kernel
def prepare(event: Event, problem: Problem, tables: Tables, distances: Distances, component: int, node: int) -> None:
    """Set the problem up for one component at one redshift."""
    weights = wave_weights(event.nodes, distances.redshift[node])
    surface, spectrum = tables.surface[component], tables.spectrum[component]
    project(surface, spectrum, weights, distances.shift[node], event.dimming, problem.surfaces)
    store(problem.vectors, STRETCH, load(tables.readouts[component], LOG_STRETCH))
    problem.vectors[PRECISION] = 1.0
    problem.vectors[PRECISION, 1] = 1.0 / (distances.slack[node] ** 2 + tables.grey[component] ** 2)


@leaf
def aim(problem: Problem, onset: int) -> None:
    """Put the prior of the onset on one of its nodes."""
    problem.vectors[CENTRE, 0] = ONSETS[onset]
    problem.vectors[PRECISION, 0] = 1.0 / ONSET_WIDTHS[onset] ** 2


@leaf
def _visit(
    event: Event, problem: Problem, z: float, prior: Floats, onset: int, cold: bool, weights: Floats, states: Floats
) -> float:
    aim(problem, onset)
    if cold:
        problem.vectors[STATE, :] = 0.0
        problem.vectors[STATE, 0] = ONSETS[onset]
    weight = integrate(event, problem, z, cold) + prior[onset]
    if weight > weights[onset]:
        weights[onset] = weight
        store(states, onset, load(problem.vectors, STATE))
    return weights[onset]


@leaf
def _nearest_onset(days: float) -> int:
    best = 0
    for onset in range(len(ONSETS)):
        if abs(ONSETS[onset] - days) < abs(ONSETS[best] - days):
            best = onset
    return best


@leaf
def _walk(
    event: Event, problem: Problem, z: float, prior: Floats, start: int, weights: Floats, states: Floats, top: float
) -> float:
    """Go both ways from an onset node, each fit starting from its neighbour's. Returns the best weight seen."""
    for step in (-1, 1):
        onset = start + step
        while 0 <= onset < len(ONSETS) and weights[onset - step] > top - _ONSET_DEPTH:
            store(problem.vectors, STATE, load(states, onset - step))
            top = max(top, _visit(event, problem, z, prior, onset, False, weights, states))
            onset += step
    return top


@kernel
def _sum_onsets(
    event: Event, problem: Problem, z: float, prior: Floats, rise: float, floor: float, weights: Floats, states: Floats
) -> None:
    """Start as if the event were young, as if its brightest point were its peak, and as if that were long past."""
    weights[:] = -np.inf
    peak = event.peak_time / (1.0 + z)
    late = _nearest_onset(rise + 25.0) if peak < 10.0 else _YOUNG
    for onset in (_YOUNG, _nearest_onset(rise - peak), late):
        if weights[onset] == -np.inf:
            _visit(event, problem, z, prior, onset, True, weights, states)
    first = int(np.argmax(weights))
    if weights[first] < floor:
        return
    started = weights > -np.inf
    top = _walk(event, problem, z, prior, first, weights, states, weights[first])
    for onset in np.flatnonzero(started):
        if onset != first and abs(onset - first) > 1 and weights[onset] > top - _ONSET_DEPTH:
            lonely = weights[max(onset - 1, 0)] == -np.inf or weights[min(onset + 1, len(ONSETS) - 1)] == -np.inf
            if lonely:
                top = _walk(event, problem, z, prior, onset, weights, states, top)


@kernel
def _likeliest_node(event: Event, tables: Tables, distances: Distances, component: int) -> int:
    magnitude = tables.readouts[component, MAGNITUDE]
    implied = -event.peak_level / (0.4 * math.log(10.0)) - distances.modulus
    variance = np.sum(magnitude[2:] ** 2) + tables.grey[component] ** 2 + 0.2
    return int(np.argmax(distances.log_weight - 0.5 * (implied - magnitude[0]) ** 2 / variance))


@kernel
def search(event: Event, tables: Tables, distances: Distances, components: Ints) -> Found:
    """Weigh the event against the given components. Each gets at least one hypothesis."""
    nodes = len(distances.redshift)
    most = len(components) * nodes * len(ONSETS)
    found = Found(
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty(most),
        np.empty((most, LANES)),
    )
    problem, weights, states = new_problem(event), np.empty(len(ONSETS)), np.empty((len(ONSETS), LANES))
    count, overall = 0, -np.inf
    for component in components:
        rise, prior = math.exp(tables.readouts[component, LOG_RISE, 0]), tables.log_onset[component]
        start, top, at_start = _likeliest_node(event, tables, distances, component), -np.inf, -np.inf
        for step in (1, -1):
            node, previous = (start, -np.inf) if step == 1 else (start - 1, at_start)
            while 0 <= node < nodes:
                prepare(event, problem, tables, distances, component, node)
                floor = overall - _HOPELESS - distances.log_weight[node]
                _sum_onsets(event, problem, distances.redshift[node], prior, rise, floor, weights, states)
                height = weights.max()
                top = max(top, height + distances.log_weight[node])
                for onset in np.flatnonzero(weights >= height - 2.0 * _ONSET_DEPTH):
                    found.component[count], found.node[count], found.onset[count] = component, node, onset
                    found.log_weight[count] = weights[onset] + distances.log_weight[node]
                    found.state[count] = states[onset]
                    count += 1
                ahead = distances.log_weight[node:] if step == 1 else distances.log_weight[: node + 1]
                at_start = height if node == start else at_start
                bar = max(top - _REDSHIFT_DEPTH, overall - _HOPELESS)
                if height < previous and height + ahead.max() < bar:
                    break
                node, previous = node + step, height
        overall = max(overall, top)
    return Found(
        found.component[:count], found.node[:count], found.onset[:count], found.log_weight[:count], found.state[:count]
    )
