"""Sum every component over onset and redshift, visiting only the places that carry weight."""

import math
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.population.compiling import helper, kernel
from sntype.core.models.population.grid import N_ONSETS, fill_wave_weights
from sntype.core.models.population.kernels.onset import OnsetFits, best_onset, new_onset_fits, sum_onsets
from sntype.core.models.population.kernels.surface import mode_variance, project_band
from sntype.core.models.population.kernels.workspace import (
    PRIOR_PRECISION,
    STATE,
    STRETCH_COEFFICIENTS,
    Workspace,
    new_workspace,
)
from sntype.core.models.population.layout import GREY_OFFSET, LOG_RISE, LOG_STRETCH, MAGNITUDE, MEAN, N_READOUTS, Tables
from sntype.core.models.population.preprocess.distances import Distances
from sntype.core.models.population.preprocess.event import Event
from sntype.core.models.population.simd import VECTOR_SIZE, load, peek, store
from sntype.core.units import LOG_PER_MAG

__all__ = ["LocalFits", "prepare", "search"]

_REDSHIFT_DEPTH = 5.0  # the walk in redshift stops this far below the component's best ln(weight)
_KEPT_DEPTH = 8.0  # onsets this far below the best at their redshift are dropped
_PEAK_VARIANCE = 0.2  # in magnitudes squared: the brightest point is only roughly the peak in B
_NO_FIT = -1


class LocalFits(NamedTuple):
    """Maxima of the posterior, one a row. The weights of a component's add up to its evidence."""

    component: Ints
    node: Ints  # of redshift, in `Distances`
    log_weight: Floats
    onset_mean: Floats  # of the normal prior under which the onset was fitted
    onset_sigma: Floats
    state: Floats


#   Z[c] = sum_n P[n] Z[c, n]
#
# Z[c]     the evidence of a component: the sum of the weights of its fits
# P[n]     the prior weight of a redshift node
# Z[c, n]  the evidence at that redshift; see `sum_onsets`
def search(event: Event, tables: Tables, distances: Distances, components: Ints, depth: float) -> LocalFits:
    """Fit the event with the components, which should come likeliest first. Each gets one fit or more.

    A component whose ln(evidence) is more than ``depth`` below the best so far is only estimated, mostly too low.
    """
    most = len(components) * len(distances.redshift) * N_ONSETS
    fits = LocalFits(
        component=np.empty(most, np.int64),
        node=np.empty(most, np.int64),
        log_weight=np.empty(most),
        onset_mean=np.empty(most),
        onset_sigma=np.empty(most),
        state=np.empty((most, VECTOR_SIZE)),
    )
    count = _search(event, tables, distances, components, depth, new_workspace(event), new_onset_fits(), fits)
    return LocalFits._make([column[:count] for column in fits])


@helper
def prepare(
    event: Event, workspace: Workspace, tables: Tables, distances: Distances, component: int, node: int
) -> None:
    """Set the workspace up for one component at one redshift."""
    weights = workspace.wave_weights
    fill_wave_weights(event.nodes, distances.redshift[node], weights)
    surface = tables.surface[component]
    spectrum = tables.spectrum[component]
    for band in range(len(weights)):
        shift = distances.shift[node] - event.extinction[band]
        project_band(surface, spectrum, weights, shift, band, workspace.surfaces)
    vectors = workspace.vectors
    store(vectors, STRETCH_COEFFICIENTS, load(tables.readouts, component * N_READOUTS + LOG_STRETCH))
    grey_variance = distances.distance_sigma[node] ** 2 + tables.grey[component] ** 2
    vectors[PRIOR_PRECISION, GREY_OFFSET] = 1.0 / grey_variance


@helper
def _likeliest_node(peak_log_flux: float, readouts: Floats, grey: float, distances: Distances) -> int:
    """The redshift at which a component's luminosity best explains the brightest point."""
    variance = mode_variance(load(readouts, MAGNITUDE)) + grey**2 + _PEAK_VARIANCE
    modulus = -peak_log_flux / LOG_PER_MAG - peek(readouts, MAGNITUDE, MEAN)
    best_node = 0
    best_log_weight = -np.inf
    for node in range(len(distances.modulus)):
        log_weight = distances.log_weight[node] - 0.5 * (distances.modulus[node] - modulus) ** 2 / variance
        if log_weight > best_log_weight:
            best_node = node
            best_log_weight = log_weight
    return best_node


@helper
def _append(fits: LocalFits, count: int, onsets: OnsetFits, component: int, node: int, log_prior: float) -> int:
    """Append the onsets that carry weight, the best of them last, and return the new count."""
    best = best_onset(onsets.log_weight)
    floor = onsets.log_weight[best] - _KEPT_DEPTH
    for turn in range(1, N_ONSETS + 1):
        onset = (best + turn) % N_ONSETS
        if onsets.log_weight[onset] >= floor:
            fits.component[count] = component
            fits.node[count] = node
            fits.log_weight[count] = onsets.log_weight[onset] + log_prior
            fits.onset_mean[count] = onsets.onset_mean[onset]
            fits.onset_sigma[count] = onsets.onset_sigma[onset]
            store(fits.state, count, load(onsets.state, onset))
            count += 1
    return count


@helper
def _greatest_ahead(log_prior: Floats, node: int, direction: int) -> float:
    """The greatest ln(prior) of the nodes from this one on."""
    greatest = -np.inf
    while 0 <= node < len(log_prior):
        greatest = max(greatest, log_prior[node])
        node += direction
    return greatest


@kernel
def _search(
    event: Event,
    tables: Tables,
    distances: Distances,
    components: Ints,
    depth: float,
    workspace: Workspace,
    onsets: OnsetFits,
    fits: LocalFits,
) -> int:
    """Walk each component up and down in redshift from its likeliest node. Returns the number of fits."""
    vectors = workspace.vectors
    log_prior = distances.log_weight
    count = 0
    best_of_all = -np.inf
    for component in components:
        readouts = tables.readouts[component]
        log_onset = tables.log_onset[component]
        rise_time = math.exp(peek(readouts, LOG_RISE, MEAN))
        first_node = _likeliest_node(event.peak_log_flux, readouts, tables.grey[component], distances)
        first_fit = _NO_FIT
        best_of_component = -np.inf
        for direction in (1, -1):
            node = first_node if direction == 1 else first_node - 1
            last_fit = first_fit
            while 0 <= node < len(log_prior):
                prepare(event, workspace, tables, distances, component, node)
                warm = last_fit != _NO_FIT
                last_log_evidence = -np.inf
                if warm:  # go on from the neighbouring redshift's best fit, at the same apparent brightness
                    store(vectors, STATE, load(fits.state, last_fit))
                    vectors[STATE, GREY_OFFSET] += distances.shift[node - direction] - distances.shift[node]
                    last_log_evidence = fits.log_weight[last_fit] - log_prior[node - direction]
                least_log_weight = max(best_of_component - _REDSHIFT_DEPTH, best_of_all - depth)
                floor = least_log_weight - log_prior[node]
                sum_onsets(event, workspace, onsets, distances.redshift[node], log_onset, rise_time, warm, floor)
                count = _append(fits, count, onsets, component, node, log_prior[node])

                last_fit = count - 1
                if node == first_node:
                    first_fit = last_fit
                best_of_component = max(best_of_component, fits.log_weight[last_fit])
                log_evidence = fits.log_weight[last_fit] - log_prior[node]
                falling = log_evidence < last_log_evidence
                if falling and log_evidence + _greatest_ahead(log_prior, node, direction) < least_log_weight:
                    break
                node += direction
        best_of_all = max(best_of_all, best_of_component)
    return count
