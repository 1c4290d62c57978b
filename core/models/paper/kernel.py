"""The compiled sum over one template's hypotheses.

Chi-squared is quadratic in the amplitude, so two sums over the points serve every magnitude. Limits and raw counts
are not quadratic, and are added for the hypotheses that survive. "Misfit" is minus twice a log likelihood.
It is all one file because numba's cache misses a change to a function that it compiled in from another.
"""

import math

import numpy as np
from numba import njit, uint64

from sntype.core.arrays import Floats, Ints
from sntype.core.units import MAG_PER_LOG, ZERO_POINT

__all__ = ["log_sum_exp", "template_fluxes", "weigh"]

_WIDEST_SMEAR = 0.25  # magnitudes; beyond it a scatter in magnitude is not normal in flux, and widens the ladder
_FAST = {"contract", "reassoc", "arcp", "nsz"}  # not the flags that assume away infinities
_kernel = njit(cache=True, nogil=True, error_model="numpy", fastmath=_FAST)
_inline = njit(inline="always")


@_kernel
def weigh(
    fluxes: Floats,
    limits: Floats,
    counts: Floats,
    blank: float,
    table: Floats,
    peak_day: float,
    cells: Floats,
    nodes: Floats,
    log_dust: Floats,
    rungs: Floats,
    luminosity: tuple[float, float, float],
    margin: float,
    budget: int,
) -> tuple[Floats, bool]:
    """Sum over magnitude at each cell, redshift node and dust case.

    The first four arguments are those of `Points`, and ``table`` is a `Photometer`'s for the nodes.

    cells
        Rows of peak time, stretch, log prior, a factor on the amplitude, a node and a dust case (negative for all).
        Likely cells should come first: a hypothesis is dropped once sure to end ``margin`` below the best so far.
    nodes
        Rows of redshift, log prior, distance modulus, and the scatter of that modulus.
    rungs
        The magnitudes: rows of an offset in sigmas and its log prior. With none, the prior is flat in magnitude.
    luminosity
        Mean magnitude, sigma, and the fraction of the whole scatter by which each rung is at least smeared.

    Returns rows of log weight, cell, node, dust case, amplitude and its standard deviation; and whether the sum
    finished within ``budget`` visits to limits and counts, whose number has no useful bound beforehand.
    """
    ladder, smear = _ladders(nodes, rungs, luminosity)
    found, kept, best = np.empty((_capacity(cells, len(nodes)) * len(log_dust), 6)), 0, -np.inf
    model = np.empty(len(counts) + len(limits))
    counted, limited = counts, limits
    first = last = 0
    for cell in range(len(cells)):
        if budget < 0:
            break
        peak, boost, chosen, case = cells[cell, 0], cells[cell, 3], int(cells[cell, 4]), int(cells[cell, 5])
        low, high = (0, len(log_dust)) if case < 0 else (case, case + 1)
        for node in range(max(chosen, 0), len(nodes) if chosen < 0 else chosen + 1):
            scale = cells[cell, 1] * (1.0 + nodes[node, 0])
            start, rate = peak - peak_day * scale, 1.0 / scale
            stop = start + (table.shape[2] - 2 + 1e-9) * scale
            first, last = _seek(fluxes, first, start), _seek(fluxes, last, stop)
            prior = cells[cell, 2] + nodes[node, 1]
            for group in range(low - low % 3, high, 3):
                ceiling = 2.0 * (prior - best + margin)
                whole, overlaps, norms = _sums(fluxes, first, last, table, node, group, start, rate, ceiling)
                for dust in range(max(group, low), min(group + 3, high) if whole else 0):
                    overlap, norm = overlaps[dust - group], norms[dust - group]
                    ceiling = 2.0 * (prior + log_dust[dust] - best + margin)
                    if len(counts) == 0 and (blank - ceiling) * norm > overlap * overlap:
                        continue
                    if len(model):
                        counted, limited = _between(counts, start, stop), _between(limits, start, stop)
                        _sample(counted, limited, table, node, dust, start, rate, model)
                        budget -= 2 * len(counted) + len(limited)
                    misfit, amplitude, spread = _sum_magnitudes(
                        counted, limited, model, blank, overlap, norm, ladder, node, boost, smear, rungs, ceiling
                    )
                    if misfit < ceiling:
                        weight = prior + log_dust[dust] - 0.5 * misfit
                        best = max(best, weight)
                        found[kept, 0], found[kept, 1], found[kept, 2], found[kept, 3] = weight, cell, node, dust
                        found[kept, 4], found[kept, 5] = amplitude, spread
                        kept += 1
    return _above(found, kept, best - margin), budget >= 0


@_kernel
def log_sum_exp(values: Floats) -> float:
    top, total = -np.inf, 0.0
    for value in values:
        top = max(top, value)
    for value in values:
        total += math.exp(value - top)
    return top + math.log(total)


@_kernel
def template_fluxes(table: Floats, peak_day: float, events: Floats, time: Floats, band: Ints) -> Floats:
    """``[point, event]``. Events are rows of peak time, stretch times (1 + z), node, dust case and amplitude."""
    flux = np.empty((len(time), len(events)))
    for event in range(len(events)):
        node, dust, rate = int(events[event, 2]), int(events[event, 3]), 1.0 / events[event, 1]
        for i in range(len(time)):
            day = peak_day + (time[i] - events[event, 0]) * rate
            flux[i, event] = events[event, 4] * _lookup(table, node, band[i], day, dust)
    return flux


@_kernel
def _ladders(nodes: Floats, rungs: Floats, luminosity: tuple[float, float, float]) -> tuple[Floats, Floats]:
    """At each node, each rung's amplitude with its log, and the fraction by which an uncertain distance smears them."""
    mean, sigma, blur = luminosity
    ladder, smear = np.empty((len(nodes), len(rungs), 2)), np.empty(len(nodes))
    for node in range(len(nodes)):
        total = math.hypot(sigma, nodes[node, 3])
        width = max(min(nodes[node, 3], _WIDEST_SMEAR), blur * total)
        spread = math.sqrt(max(total**2 - width**2, 0.0))
        smear[node] = width / MAG_PER_LOG
        for rung in range(len(rungs)):
            ladder[node, rung, 1] = (ZERO_POINT - mean - nodes[node, 2] - spread * rungs[rung, 0]) / MAG_PER_LOG
            ladder[node, rung, 0] = math.exp(ladder[node, rung, 1])
    return ladder, smear


@_kernel
def _capacity(cells: Floats, nodes: int) -> int:
    total = 0
    for cell in range(len(cells)):
        total += nodes if cells[cell, 4] < 0.0 else 1
    return total


@_kernel
def _above(found: Floats, count: int, floor: float) -> Floats:
    kept = 0
    for row in range(count):
        if found[row, 0] >= floor:
            for column in range(found.shape[1]):
                found[kept, column] = found[row, column]
            kept += 1
    return found[:kept].copy()


@_inline
def _seek(fluxes: Floats, index: int, time: float) -> int:
    """The first point at or after ``time``, walking from ``index``: neighbouring cells have nearly the same one."""
    while index > 0 and fluxes[uint64(index - 1), 0] >= time:
        index -= 1
    while index < len(fluxes) - 1 and fluxes[uint64(index), 0] < time:
        index += 1
    return index


@_kernel
def _between(points: Floats, start: float, stop: float) -> Floats:
    return points[_count_before(points, start) : _count_before(points, stop)]


@_kernel
def _count_before(points: Floats, time: float) -> int:
    low, high = 0, len(points)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if points[middle, 0] < time else (low, middle)
    return low


@_inline
def _sums(
    fluxes: Floats,
    first: int,
    last: int,
    table: Floats,
    node: int,
    dust: int,
    start: float,
    rate: float,
    ceiling: float,
) -> tuple[bool, tuple[float, float, float], tuple[float, float, float]]:
    """Flux times model and model squared, over variance, for three dust cases side by side.

    The points so far and those outside the template's days bound chi-squared from below, so the sum stops, and says
    that it is not whole, as soon as all three are past ``ceiling``.
    """
    o0 = o1 = o2 = n0 = n1 = n2 = 0.0
    z, d0, d1, d2 = uint64(node), uint64(dust), uint64(dust + 1), uint64(dust + 2)
    outside = fluxes[len(fluxes) - 1, 4] - fluxes[uint64(last), 4] - ceiling
    whole = outside + fluxes[uint64(first), 4] <= 0.0
    while whole and first < last:
        stop = min(first + 6, last)
        for point in range(first, stop):
            i = uint64(point)
            day = (fluxes[i, 0] - start) * rate
            row, band = uint64(int(day)), uint64(int(fluxes[i, 1]))
            after, part = row + uint64(1), day - int(day)
            m0 = table[z, band, row, d0] + part * (table[z, band, after, d0] - table[z, band, row, d0])
            m1 = table[z, band, row, d1] + part * (table[z, band, after, d1] - table[z, band, row, d1])
            m2 = table[z, band, row, d2] + part * (table[z, band, after, d2] - table[z, band, row, d2])
            o0, o1, o2 = o0 + fluxes[i, 2] * m0, o1 + fluxes[i, 2] * m1, o2 + fluxes[i, 2] * m2
            n0, n1, n2 = n0 + fluxes[i, 3] * m0 * m0, n1 + fluxes[i, 3] * m1 * m1, n2 + fluxes[i, 3] * m2 * m2
        first = stop
        excess = outside + fluxes[uint64(stop), 4]
        whole = excess * n0 <= o0 * o0 or excess * n1 <= o1 * o1 or excess * n2 <= o2 * o2
    return whole, (o0, o1, o2), (n0, n1, n2)


@_inline
def _lookup(table: Floats, node: int, band: int, day: float, dust: int) -> float:
    """A template is dark before its first epoch and after its last."""
    flux = 0.0
    if 0.0 <= day <= table.shape[2] - 2:
        row = int(day)
        flux = table[node, band, row, dust]
        flux += (day - row) * (table[node, band, row + 1, dust] - flux)
    return flux


@_kernel
def _sample(
    counts: Floats, limits: Floats, table: Floats, node: int, dust: int, start: float, rate: float, model: Floats
) -> None:
    """Fill ``model`` with the template at unit amplitude: in counts, and then in units of each limit's depth."""
    for i in range(len(counts)):
        model[i] = counts[i, 2] * _lookup(table, node, int(counts[i, 1]), (counts[i, 0] - start) * rate, dust)
    for i in range(len(limits)):
        day = (limits[i, 0] - start) * rate
        model[len(counts) + i] = limits[i, 2] * _lookup(table, node, int(limits[i, 1]), day, dust)


@_inline
def _sum_magnitudes(
    counts: Floats,
    limits: Floats,
    model: Floats,
    blank: float,
    overlap: float,
    norm: float,
    ladder: Floats,
    node: int,
    boost: float,
    smear: Floats,
    rungs: Floats,
    ceiling: float,
) -> tuple[float, float, float]:
    """The misfit with magnitude summed out (infinite if past ``ceiling``), and the amplitude's mean and deviation."""
    pull, precision = overlap, norm
    if len(counts):
        likeliest, precision = _likeliest_amplitude(counts, model, overlap, norm)
        pull = likeliest * precision
        if blank + likeliest * (likeliest * norm - 2.0 * overlap) + _count_misfit(counts, model, likeliest) > ceiling:
            ceiling = -np.inf
    # A smear is normal in magnitude. It is made linear in flux where the data put the amplitude, if they are sharper.
    sharp = pull > 0.0 and (pull * smear[node]) ** 2 > precision
    measured = pull / precision
    shift = 1.0 - math.log(measured / boost) if sharp else 0.0
    least, total, moment, square = np.inf, 0.0, 0.0, 0.0
    for rung in range(max(len(rungs), 1) if ceiling > -np.inf else 0):
        if len(rungs):  # a normal prior on the amplitude, integrated in closed form
            centre = measured * (ladder[node, rung, 1] + shift) if sharp else boost * ladder[node, rung, 0]
            variance = ((measured if sharp else centre) * smear[node]) ** 2
            narrowing = 1.0 + variance * precision
            step = (pull - precision * centre) / narrowing
            amplitude, misfit = centre + variance * step, variance * step * step - 2.0 * rungs[rung, 1]
            variance /= narrowing
        else:
            variance = 1.0 / precision
            amplitude, misfit = max(pull * variance, math.sqrt(variance)), 0.0
            narrowing = amplitude * amplitude * precision
        misfit += blank + amplitude * (amplitude * norm - 2.0 * overlap)
        if len(counts):
            misfit += _count_misfit(counts, model, max(amplitude, 0.0))
        if not misfit < min(ceiling, least + 32.0):
            continue
        if narrowing > 1.0:
            misfit += math.log(narrowing)
        if len(limits):
            misfit += _limit_misfit(limits, model, len(counts), amplitude, ceiling - misfit)
        weight = 1.0
        if misfit < least:
            fade = math.exp(0.5 * (misfit - least)) if total > 0.0 else 0.0
            least, total, moment, square = misfit, total * fade, moment * fade, square * fade
        else:
            weight = math.exp(0.5 * (least - misfit))
        total, moment = total + weight, moment + weight * amplitude
        square += weight * (amplitude * amplitude + variance)
    mean = moment / total
    return least - 2.0 * math.log(total) if total > 0.0 else np.inf, mean, math.sqrt(max(square / total - mean**2, 0.0))


@_kernel
def _limit_misfit(limits: Floats, model: Floats, offset: int, amplitude: float, enough: float) -> float:
    """From the chance that each measurement stayed below its limit, over the chance had the template been dark."""
    misfit = 0.0
    for i in range(len(limits)):
        excess = amplitude * model[offset + i] - limits[i, 3]
        if excess > 25.0:  # the tail of erfc, before it underflows
            misfit += excess**2 + math.log(2.0 * math.pi * excess**2) + 2.0 / excess**2 + 2.0 * math.log(limits[i, 4])
        elif excess > -4.8 and model[offset + i] > 0.0:
            misfit -= 2.0 * math.log(0.5 * math.erfc(excess / math.sqrt(2.0)) / limits[i, 4])
        if misfit > enough:
            break
    return misfit


@_kernel
def _count_misfit(counts: Floats, model: Floats, amplitude: float) -> float:
    """The change in Poisson deviance from the background alone."""
    change = 0.0
    for i in range(len(counts)):
        if model[i] > 0.0:
            change += amplitude * model[i] - counts[i, 3] * math.log1p(amplitude * model[i] / counts[i, 4])
    return 2.0 * change


@_kernel
def _likeliest_amplitude(counts: Floats, model: Floats, overlap: float, norm: float) -> tuple[float, float]:
    """And its precision. Newton's method, from the least-squares amplitude; the likelihood is concave."""
    pull, precision = overlap, norm
    for i in range(len(counts)):
        pull += model[i] * (counts[i, 3] - counts[i, 4]) / (counts[i, 3] + 1.0)
        precision += model[i] ** 2 / (counts[i, 3] + 1.0)
    if precision <= 0.0:
        return 0.0, 0.0
    amplitude = max(pull / precision, 0.1 / math.sqrt(precision))
    for _ in range(100):
        slope, precision = overlap - norm * amplitude, norm + 1e-300
        for i in range(len(counts)):
            share = model[i] / (amplitude * model[i] + counts[i, 4])
            slope += counts[i, 3] * share - model[i]
            precision += counts[i, 3] * share * share
        step = max(slope / precision, -0.9 * amplitude)
        amplitude += step
        if step * slope < 1e-3:
            break
    return amplitude, precision
