"""The compiled Bayes sum over one template's hypotheses. `reference.py` has the same sum in plain NumPy.

    evidence = sum over (t0, s, z, d, M) of  P(t0, s) P(z) P(d) P(M) L(A m)

    t0, s   the peak time and the stretch, which make a cell
    z, d    the redshift node and the dust case
    M, A    the peak absolute magnitude, and the amplitude that it gives at that redshift
    m       the template at unit amplitude: at time t in band b it is table[z, b, peak_day + (t - t0) / (s (1 + z)), d]
    L       the likelihood of the photometry. "Misfit" is -2 ln L, less a constant; see `Points`.

For fluxes f with errors e the misfit is quadratic in A, so two sums over the points serve every magnitude:

    chi2(A) = chi2(0) - 2 A cross_term + A^2 model_term,    cross_term = sum f m / e^2,    model_term = sum m^2 / e^2

Limits and raw counts are not quadratic, and are added for the hypotheses that this does not already rule out.
Indices are cast to ``uint64`` in the inner loops, to spare numba's test for a negative index.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

from sntype.core.arrays import Floats, Ints
from sntype.core.models.paper.columns import CELL, COUNT, EVENT, EVERY, FLUX, LIMIT, REDSHIFT_NODE, TERM
from sntype.core.models.paper.compiling import inline, inner, kernel, leaf
from sntype.core.models.paper.grid import DUST_GROUP, TemplateTable
from sntype.core.models.paper.magnitudes import MagnitudePrior, Misfit, magnitude_grid, sum_magnitudes
from sntype.core.models.paper.points import Points

__all__ = ["HypothesisGrid", "bayes_terms", "log_sum_exp", "template_fluxes"]

_POINTS_PER_CHECK = 6  # summed between two looks at whether a hypothesis can be dropped

_PerDustCase = tuple[float, float, float]  # `DUST_GROUP` of them


class HypothesisGrid(NamedTuple):
    """What is summed over. Likely cells should come first, so that unlikely ones can be dropped early."""

    cells: Floats  # rows of `CELL`
    redshift_nodes: Floats  # rows of `REDSHIFT_NODE`
    log_dust: Floats  # the ln(prior) of each dust case
    magnitudes: MagnitudePrior


class _Placement(NamedTuple):
    """Where a hypothesis puts the template: time t is on its day ``(t - start) * days_per_day``."""

    redshift_node: int
    start: float
    days_per_day: float


@kernel
def bayes_terms(
    points: Points, template: TemplateTable, grid: HypothesisGrid, margin: float, budget: int
) -> tuple[Floats, bool]:
    """Sum over magnitude at each cell, redshift node and dust case. ``template`` is at the grid's redshift nodes.

    Returns the rows of `TERM` whose log weight is within ``margin`` of the best; and whether the sum finished within
    ``budget`` visits to limits and counts, whose number has no useful bound beforehand.
    """
    cells, nodes, log_dust, magnitudes = grid
    fluxes = points.fluxes
    table = template.flux
    amplitudes = magnitude_grid(nodes, magnitudes)
    terms = np.empty((_count_pairs(cells, len(nodes)) * len(log_dust), len(TERM)))
    count_model = np.empty(len(points.counts))
    limit_model = np.empty(len(points.limits))
    has_counts = len(points.counts) > 0
    only_fluxes = not has_counts and len(points.limits) == 0
    counts = limits = (0, 0)  # the rows that fall within the template's days
    first_flux = last_flux = kept = 0
    best = -np.inf

    for cell in range(len(cells)):
        if budget < 0:
            break
        first_node, last_node = _chosen(cells[cell, CELL.redshift_node], len(nodes))
        first_case, last_case = _chosen(cells[cell, CELL.dust_case], len(log_dust))
        luminosity_factor = cells[cell, CELL.luminosity_factor]
        for node in range(first_node, last_node):
            time_scale = cells[cell, CELL.stretch] * (1.0 + nodes[node, REDSHIFT_NODE.redshift])
            start = cells[cell, CELL.peak_time] - template.peak_day * time_scale
            stop = start + (_last_day(table) + 1e-9) * time_scale
            placement = _Placement(node, start, 1.0 / time_scale)
            first_flux = _seek(fluxes, first_flux, start)
            last_flux = _seek(fluxes, last_flux, stop)
            log_prior = cells[cell, CELL.log_prior] + nodes[node, REDSHIFT_NODE.log_prior]

            for group in range(first_case - first_case % DUST_GROUP, last_case, DUST_GROUP):
                max_misfit = 2.0 * (log_prior - best + margin)
                viable, cross_terms, model_terms = _chi2_terms(
                    fluxes, (first_flux, last_flux), table, placement, group, max_misfit
                )
                if not viable:
                    continue
                for case in range(max(group, first_case), min(group + DUST_GROUP, last_case)):
                    cross_term = cross_terms[case - group]
                    model_term = model_terms[case - group]
                    max_misfit = 2.0 * (log_prior + log_dust[case] - best + margin)
                    # The least chi2 at any amplitude is chi2(0) - cross_term^2 / model_term.
                    if not has_counts and (points.null_misfit - max_misfit) * model_term > cross_term * cross_term:
                        continue
                    if not only_fluxes:
                        counts = _rows_between(points.counts, COUNT.time, start, stop)
                        limits = _rows_between(points.limits, LIMIT.time, start, stop)
                        _model_counts(points.counts, counts, table, placement, case, count_model)
                        _model_limits(points.limits, limits, table, placement, case, limit_model)
                        budget -= 2 * (counts[1] - counts[0]) + limits[1] - limits[0]
                    misfit = Misfit(
                        points=points,
                        cross_term=cross_term,
                        model_term=model_term,
                        count_rows=counts,
                        count_model=count_model,
                        limit_rows=limits,
                        limit_model=limit_model,
                    )
                    summed, amplitude, sigma = sum_magnitudes(misfit, amplitudes, node, luminosity_factor, max_misfit)
                    if summed < max_misfit:
                        log_weight = log_prior + log_dust[case] - 0.5 * summed
                        best = max(best, log_weight)
                        terms[kept, TERM.log_weight] = log_weight
                        terms[kept, TERM.cell] = cell
                        terms[kept, TERM.redshift_node] = node
                        terms[kept, TERM.dust_case] = case
                        terms[kept, TERM.amplitude] = amplitude
                        terms[kept, TERM.amplitude_sigma] = sigma
                        kept += 1
    return _terms_above(terms, kept, best - margin), budget >= 0


@kernel
def log_sum_exp(values: Floats) -> float:
    """ln(sum(exp(values))), without overflow."""
    greatest = -np.inf
    for value in values:
        greatest = max(greatest, value)
    total = 0.0
    for value in values:
        total += math.exp(value - greatest)
    return greatest + math.log(total)


@kernel
def template_fluxes(template: TemplateTable, events: Floats, time: Floats, band: Ints) -> Floats:
    """The flux A m, as ``[point, event]``, for rows of `EVENT`."""
    flux = np.empty((len(time), len(events)))
    for event in range(len(events)):
        node = int(events[event, EVENT.redshift_node])
        case = int(events[event, EVENT.dust_case])
        days_per_day = 1.0 / events[event, EVENT.time_scale]
        for i in range(len(time)):
            day = template.peak_day + (time[i] - events[event, EVENT.peak_time]) * days_per_day
            flux[i, event] = events[event, EVENT.amplitude] * _lookup(template.flux, node, band[i], day, case)
    return flux


@inline
def _chosen(choice: float, count: int) -> tuple[int, int]:
    """The range of indices that a cell asks for."""
    if choice == EVERY:
        return 0, count
    return int(choice), int(choice) + 1


@leaf
def _count_pairs(cells: Floats, nodes: int) -> int:
    """Of a cell and a redshift node."""
    total = 0
    for cell in range(len(cells)):
        total += nodes if cells[cell, CELL.redshift_node] == EVERY else 1
    return total


@inner
def _terms_above(terms: Floats, count: int, least_log_weight: float) -> Floats:
    kept = 0
    for row in range(count):
        if terms[row, TERM.log_weight] >= least_log_weight:
            for column in range(len(TERM)):
                terms[kept, column] = terms[row, column]
            kept += 1
    return terms[:kept].copy()


@inline
def _seek(fluxes: Floats, index: int, time: float) -> int:
    """The first point at or after ``time``, walking from ``index``: neighbouring cells have nearly the same one."""
    while index > 0 and fluxes[uint64(index - 1), FLUX.time] >= time:
        index -= 1
    while index < len(fluxes) - 1 and fluxes[uint64(index), FLUX.time] < time:
        index += 1
    return index


@leaf
def _rows_between(rows: Floats, time_column: int, start: float, stop: float) -> tuple[int, int]:
    return _count_before(rows, time_column, start), _count_before(rows, time_column, stop)


@leaf
def _count_before(rows: Floats, time_column: int, time: float) -> int:
    low = 0
    high = len(rows)
    while low < high:
        middle = (low + high) // 2
        if rows[middle, time_column] < time:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _chi2_terms(
    fluxes: Floats, rows: tuple[int, int], table: Floats, placement: _Placement, first_case: int, max_misfit: float
) -> tuple[bool, _PerDustCase, _PerDustCase]:
    """Whether any of three dust cases is viable, and their cross and model terms over ``rows``.

    The points outside the template's days, and those summed so far, bound chi-squared from below:

        chi2 >= sum over both of (f / e)^2 - cross_term^2 / model_term

    So the sum stops as soon as that is past ``max_misfit`` in all three cases.
    """
    first, last = rows
    node = uint64(placement.redshift_node)
    case_0 = uint64(first_case)
    case_1 = uint64(first_case + 1)
    case_2 = uint64(first_case + 2)
    cross_0 = cross_1 = cross_2 = 0.0
    square_0 = square_1 = square_2 = 0.0
    chi2_after = fluxes[len(fluxes) - 1, FLUX.chi2_before] - fluxes[uint64(last), FLUX.chi2_before]
    excess_after = chi2_after - max_misfit
    viable = excess_after + fluxes[uint64(first), FLUX.chi2_before] <= 0.0
    while viable and first < last:
        stop = min(first + _POINTS_PER_CHECK, last)
        for point in range(first, stop):
            i = uint64(point)
            band = uint64(int(fluxes[i, FLUX.band]))
            day = (fluxes[i, FLUX.time] - placement.start) * placement.days_per_day
            before = uint64(int(day))
            after = before + uint64(1)
            fraction = day - int(day)
            model_0 = _interpolated(table[node, band, before, case_0], table[node, band, after, case_0], fraction)
            model_1 = _interpolated(table[node, band, before, case_1], table[node, band, after, case_1], fraction)
            model_2 = _interpolated(table[node, band, before, case_2], table[node, band, after, case_2], fraction)
            weighted_flux = fluxes[i, FLUX.weighted_flux]
            cross_0 += weighted_flux * model_0
            cross_1 += weighted_flux * model_1
            cross_2 += weighted_flux * model_2
            weight = fluxes[i, FLUX.weight]
            square_0 += weight * model_0 * model_0
            square_1 += weight * model_1 * model_1
            square_2 += weight * model_2 * model_2
        first = stop
        excess = excess_after + fluxes[uint64(stop), FLUX.chi2_before]
        viable = (
            excess * square_0 <= cross_0 * cross_0
            or excess * square_1 <= cross_1 * cross_1
            or excess * square_2 <= cross_2 * cross_2
        )
    return viable, (cross_0, cross_1, cross_2), (square_0, square_1, square_2)


@inline
def _interpolated(before: float, after: float, fraction: float) -> float:
    return before + fraction * (after - before)


@inline
def _last_day(table: Floats) -> int:
    """A row of zeros follows it, so that interpolating on the last day stays inside the table."""
    return table.shape[2] - 2


@inline
def _lookup(table: Floats, node: int, band: int, day: float, case: int) -> float:
    """A template is dark before its first epoch and after its last."""
    if not 0.0 <= day <= _last_day(table):
        return 0.0
    before = int(day)
    return _interpolated(table[node, band, before, case], table[node, band, before + 1, case], day - before)


@leaf
def _model_counts(
    counts: Floats, rows: tuple[int, int], table: Floats, placement: _Placement, case: int, model: Floats
) -> None:
    """Fill those rows of ``model`` with the template at unit amplitude, in counts."""
    for i in range(*rows):
        day = (counts[i, COUNT.time] - placement.start) * placement.days_per_day
        flux = _lookup(table, placement.redshift_node, int(counts[i, COUNT.band]), day, case)
        model[i] = counts[i, COUNT.gain] * flux


@leaf
def _model_limits(
    limits: Floats, rows: tuple[int, int], table: Floats, placement: _Placement, case: int, model: Floats
) -> None:
    """Fill those rows of ``model`` with the template at unit amplitude, in units of each limit's error."""
    for i in range(*rows):
        day = (limits[i, LIMIT.time] - placement.start) * placement.days_per_day
        flux = _lookup(table, placement.redshift_node, int(limits[i, LIMIT.band]), day, case)
        model[i] = limits[i, LIMIT.inverse_error] * flux
