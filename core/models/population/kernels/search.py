"""Sum every component over onset and redshift, visiting only the places that carry weight."""

import math
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.compiling import inner, kernel, leaf
from sntype.core.models.population.grid import ONSETS, wave_weights
from sntype.core.models.population.kernels.laplace import PRECISION, STATE, STRETCH, Workspace, new_workspace, project
from sntype.core.models.population.kernels.onset import Slots, best_slot, new_slots, sum_onsets
from sntype.core.models.population.preprocess.distances import Distances
from sntype.core.models.population.preprocess.event import Event
from sntype.core.models.population.simd import VECTOR_SIZE, load, put, store, total
from sntype.core.units import LOG_PER_MAG

__all__ = ["COLOUR", "LOG_RISE", "LOG_STRETCH", "LOG_WIDTH", "MAGNITUDE", "LocalFits", "Tables", "prepare", "search"]

MAGNITUDE, LOG_RISE, COLOUR, LOG_WIDTH, LOG_STRETCH = range(5)  # the rows of a component's readouts
_REDSHIFT_DEPTH = 5.0  # the walk in redshift stops this far below the component's best ln(weight)
_KEPT_DEPTH = 8.0


class Tables(NamedTuple):
    """Every component, stacked on the first axis."""

    surface: Floats  # (component, wavelength, age, lane)
    spectrum: Floats  # (component, 2, wavelength); see `project`
    readouts: Floats  # (component, readout, lane)
    log_onset: Floats  # (component, onset node), normalised
    blue: Floats  # (component, age, lane): the surface in rest-frame B, as ln(flux) on Vega
    grey: Floats  # (component,): the standard deviation of any luminosity scatter beyond the modes, in ln(flux)


class LocalFits(NamedTuple):
    """Hypotheses. The weights of a component's add up to its evidence."""

    component: Ints
    node: Ints
    log_weight: Floats
    onset: Floats  # the centre and the width of the normal prior under which the onset was fitted
    state: Floats


@inner
def prepare(
    event: Event, workspace: Workspace, tables: Tables, distances: Distances, component: int, node: int
) -> None:
    """Set the workspace up for one component at one redshift."""
    weights = wave_weights(event.nodes, distances.redshift[node])
    surface, spectrum = tables.surface[component], tables.spectrum[component]
    project(surface, spectrum, weights, distances.shift[node], event.dimming, workspace.surfaces)
    store(workspace.vectors, STRETCH, load(tables.readouts[component], LOG_STRETCH))
    workspace.vectors[PRECISION, 1] = 1.0 / (distances.distance_sigma[node] ** 2 + tables.grey[component] ** 2)


@leaf
def _likeliest_node(event: Event, tables: Tables, distances: Distances, component: int) -> int:
    magnitude = put(load(tables.readouts[component], MAGNITUDE), 0, 0.0)
    variance = total(magnitude * magnitude) + tables.grey[component] ** 2 + 0.2
    modulus = -event.peak_level / LOG_PER_MAG - tables.readouts[component, MAGNITUDE, 0]
    best, top = 0, -np.inf
    for node in range(len(distances.modulus)):
        height = distances.log_weight[node] - 0.5 * (distances.modulus[node] - modulus) ** 2 / variance
        if height > top:
            best, top = node, height
    return best


@leaf
def _keep(found: LocalFits, count: int, slots: Slots, component: int, node: int, log_weight: float) -> int:
    """Append the slots that carry weight, the best of them last, and return the new count."""
    best = best_slot(slots)
    for turn in range(1, len(ONSETS) + 1):
        slot = (best + turn) % len(ONSETS)
        if slots.weight[slot] >= slots.weight[best] - _KEPT_DEPTH:
            found.component[count], found.node[count] = component, node
            found.log_weight[count] = slots.weight[slot] + log_weight
            found.onset[count, 0], found.onset[count, 1] = slots.prior[slot, 0], slots.prior[slot, 1]
            store(found.state, count, load(slots.state, slot))
            count += 1
    return count


@leaf
def _prior_ahead(distances: Distances, node: int, step: int) -> float:
    """The greatest ln(prior) of the nodes from this one on."""
    top = -np.inf
    while 0 <= node < len(distances.log_weight):
        top, node = max(top, distances.log_weight[node]), node + step
    return top


@kernel
def search(event: Event, tables: Tables, distances: Distances, components: Ints, depth: float) -> LocalFits:
    """Weigh the event against the components, which should come likeliest first. Each gets a hypothesis or more.

    A component whose ln(evidence) is more than ``depth`` below the best so far is only estimated, mostly too low.
    """
    most = len(components) * len(distances.redshift) * len(ONSETS)
    found = LocalFits(
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty(most),
        np.empty((most, 2)),
        np.empty((most, VECTOR_SIZE)),
    )
    workspace, slots = new_workspace(event), new_slots()
    count, overall = 0, -np.inf
    for component in components:
        rise, prior = math.exp(tables.readouts[component, LOG_RISE, 0]), tables.log_onset[component]
        start, top, first = _likeliest_node(event, tables, distances, component), -np.inf, -1
        for step in (1, -1):
            node, last = (start, -1) if step == 1 else (start - 1, first)
            while 0 <= node < len(distances.redshift):
                prepare(event, workspace, tables, distances, component, node)
                before = -np.inf
                if last >= 0:  # go on from the neighbouring redshift's best, at the same apparent brightness
                    store(workspace.vectors, STATE, load(found.state, last))
                    workspace.vectors[STATE, 1] += distances.shift[node - step] - distances.shift[node]
                    before = found.log_weight[last] - distances.log_weight[node - step]
                bar = max(top - _REDSHIFT_DEPTH, overall - depth)
                floor = bar - distances.log_weight[node]
                sum_onsets(event, workspace, slots, distances.redshift[node], prior, rise, last >= 0, floor)
                count = _keep(found, count, slots, component, node, distances.log_weight[node])
                last, first = count - 1, count - 1 if node == start else first
                top, height = max(top, found.log_weight[last]), found.log_weight[last] - distances.log_weight[node]
                if height < before and height + _prior_ahead(distances, node, step) < bar:
                    break
                node += step
        overall = max(overall, top)
    return LocalFits(
        found.component[:count], found.node[:count], found.log_weight[:count], found.onset[:count], found.state[:count]
    )
