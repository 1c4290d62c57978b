"""The innermost part of the compiled Bayes sum: over peak magnitude, with the light curve's shape held fixed.

Magnitude node k, at a redshift with distance modulus mu, gives the amplitude

    ln A_k = (ZERO_POINT - mean - mu - spread offset_k) / MAG_PER_LOG

The distance is uncertain, so A is normal about A_k, with a fractional width ``distance_scatter``. That width and
``spread`` add in quadrature to the whole scatter of magnitude and modulus. `kernel.py` defines the other symbols.
"""

import math
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.models.paper.columns import COUNT, LIMIT, MAGNITUDE_NODE, REDSHIFT_NODE
from sntype.core.models.paper.compiling import inline, inner, leaf
from sntype.core.models.paper.points import Points
from sntype.core.units import MAG_PER_LOG, ZERO_POINT

__all__ = ["MagnitudeGrid", "MagnitudePrior", "Misfit", "magnitude_grid", "sum_magnitudes"]

_WIDEST_SCATTER = 0.25  # magnitudes; more is not normal in flux, and moves the nodes apart instead
_NEGLIGIBLE_MISFIT = 32.0  # above that of the best magnitude
_ERFC_TAIL = 25.0  # sigmas above a limit, beyond which erfc would soon underflow
_FAR_BELOW_LIMIT = -4.8  # sigmas, at which one measurement in a million would pass the limit
_NEWTON_STEPS = 100
_NEWTON_TOLERANCE = 1e-3  # in ln(likelihood)


class MagnitudePrior(NamedTuple):
    """A luminosity function."""

    magnitude_nodes: Floats  # rows of `MAGNITUDE_NODE`; with none, the prior is flat in magnitude and has no bounds
    mean: float
    sigma: float
    smoothing: float  # the least width of each node, as a fraction of the whole scatter


class MagnitudeGrid(NamedTuple):
    """A luminosity function as amplitudes at each redshift node."""

    magnitude_nodes: Floats
    amplitude: Floats  # [redshift node, magnitude node]
    log_amplitude: Floats
    distance_scatter: Floats  # [redshift node]


class Misfit(NamedTuple):
    """All that is needed for the misfit of one light-curve shape, at any amplitude."""

    points: Points
    cross_term: float
    model_term: float
    count_rows: tuple[int, int]  # the range of rows that fall within the template's days
    count_model: Floats  # for those rows, the counts at unit amplitude
    limit_rows: tuple[int, int]
    limit_model: Floats  # for those rows, the flux at unit amplitude over the error


@inner
def magnitude_grid(redshift_nodes: Floats, prior: MagnitudePrior) -> MagnitudeGrid:
    magnitude_nodes = prior.magnitude_nodes
    amplitude = np.empty((len(redshift_nodes), len(magnitude_nodes)))
    log_amplitude = np.empty((len(redshift_nodes), len(magnitude_nodes)))
    distance_scatter = np.empty(len(redshift_nodes))
    for node in range(len(redshift_nodes)):
        modulus = redshift_nodes[node, REDSHIFT_NODE.modulus]
        modulus_sigma = redshift_nodes[node, REDSHIFT_NODE.modulus_sigma]
        whole_scatter = math.hypot(prior.sigma, modulus_sigma)
        width = max(min(modulus_sigma, _WIDEST_SCATTER), prior.smoothing * whole_scatter)
        spread = math.sqrt(max(whole_scatter**2 - width**2, 0.0))
        distance_scatter[node] = width / MAG_PER_LOG
        for k in range(len(magnitude_nodes)):
            offset = magnitude_nodes[k, MAGNITUDE_NODE.offset]
            log_amplitude[node, k] = (ZERO_POINT - prior.mean - modulus - spread * offset) / MAG_PER_LOG
            amplitude[node, k] = math.exp(log_amplitude[node, k])
    return MagnitudeGrid(magnitude_nodes, amplitude, log_amplitude, distance_scatter)


@inline
def sum_magnitudes(
    misfit: Misfit, grid: MagnitudeGrid, node: int, luminosity_factor: float, max_misfit: float
) -> tuple[float, float, float]:
    """The misfit with magnitude summed out (infinite if past ``max_misfit``), and the amplitude's mean and sigma.

    The likelihood is taken as normal in A, about a measured amplitude with precision p. Against a node's normal
    prior, of mean c and variance v, it integrates in closed form:

        -2 ln(integral) = misfit(a) + (a - c)^2 / v + ln(1 + v p),    a = c + v p (measured - c) / (1 + v p)

    With no nodes the prior is dA / A, and the integral gives misfit(a) + ln(a^2 p), at a = measured or one sigma.
    """
    has_counts = misfit.count_rows[1] > misfit.count_rows[0]
    has_limits = misfit.limit_rows[1] > misfit.limit_rows[0]
    has_nodes = len(grid.magnitude_nodes) > 0
    weighted_amplitude = misfit.cross_term  # the measured amplitude times its precision
    precision = misfit.model_term
    if has_counts:
        likeliest, precision = _likeliest_amplitude(misfit)
        weighted_amplitude = likeliest * precision
        if _flux_misfit(misfit, likeliest) + _count_misfit(misfit, likeliest) > max_misfit:
            return np.inf, 0.0, 0.0

    # The distance's scatter is normal in magnitude. If the data are sharper, it is made linear in flux where they
    # put the amplitude; otherwise at the node.
    scatter = grid.distance_scatter[node]
    data_are_sharper = weighted_amplitude > 0.0 and (weighted_amplitude * scatter) ** 2 > precision
    measured = weighted_amplitude / precision
    tangent_offset = 1.0 - math.log(measured / luminosity_factor) if data_are_sharper else 0.0

    least = np.inf  # the least misfit so far, to which the three sums are relative
    total = first_moment = second_moment = 0.0
    for k in range(max(len(grid.magnitude_nodes), 1)):
        if has_nodes:
            if data_are_sharper:
                centre = measured * (grid.log_amplitude[node, k] + tangent_offset)
                prior_variance = (measured * scatter) ** 2
            else:
                centre = luminosity_factor * grid.amplitude[node, k]
                prior_variance = (centre * scatter) ** 2
            occam_factor = 1.0 + prior_variance * precision
            step = (weighted_amplitude - precision * centre) / occam_factor
            amplitude = centre + prior_variance * step
            variance = prior_variance / occam_factor
            node_misfit = prior_variance * step * step - 2.0 * grid.magnitude_nodes[k, MAGNITUDE_NODE.log_prior]
        else:
            variance = 1.0 / precision
            amplitude = max(weighted_amplitude * variance, math.sqrt(variance))
            occam_factor = amplitude * amplitude * precision
            node_misfit = 0.0
        node_misfit += _flux_misfit(misfit, amplitude)
        if has_counts:
            node_misfit += _count_misfit(misfit, max(amplitude, 0.0))
        if not node_misfit < min(max_misfit, least + _NEGLIGIBLE_MISFIT):
            continue
        if occam_factor > 1.0:
            node_misfit += math.log(occam_factor)
        if has_limits:
            node_misfit += _limit_misfit(misfit, amplitude, max_misfit - node_misfit)

        if node_misfit < least:
            rescale = math.exp(0.5 * (node_misfit - least)) if total > 0.0 else 0.0
            total *= rescale
            first_moment *= rescale
            second_moment *= rescale
            least = node_misfit
            weight = 1.0
        else:
            weight = math.exp(0.5 * (least - node_misfit))
        total += weight
        first_moment += weight * amplitude
        second_moment += weight * (amplitude * amplitude + variance)

    if not total > 0.0:
        return np.inf, 0.0, 0.0
    mean = first_moment / total
    return least - 2.0 * math.log(total), mean, math.sqrt(max(second_moment / total - mean**2, 0.0))


@inline
def _flux_misfit(misfit: Misfit, amplitude: float) -> float:
    """The misfit with no source, plus the change in the fluxes' chi-squared."""
    return misfit.points.null_misfit + amplitude * (amplitude * misfit.model_term - 2.0 * misfit.cross_term)


@inline
def _limit_misfit(misfit: Misfit, amplitude: float, enough: float) -> float:
    """-2 sum ln(Phi(n - A m / e) / Phi(n)), for limits at n sigma. Phi is the normal distribution function.

    It stops once it is past ``enough``.
    """
    limits = misfit.points.limits
    total = 0.0
    for i in range(*misfit.limit_rows):
        excess = amplitude * misfit.limit_model[i] - limits[i, LIMIT.sigmas]
        null_probability = limits[i, LIMIT.null_probability]
        if excess > _ERFC_TAIL:
            tail = excess**2 + math.log(2.0 * math.pi * excess**2) + 2.0 / excess**2
            total += tail + 2.0 * math.log(null_probability)
        elif excess > _FAR_BELOW_LIMIT and misfit.limit_model[i] > 0.0:
            total -= 2.0 * math.log(0.5 * math.erfc(excess / math.sqrt(2.0)) / null_probability)
        if total > enough:
            break
    return total


@inline
def _count_misfit(misfit: Misfit, amplitude: float) -> float:
    """2 sum (S - N ln(1 + S / B)): the change in Poisson deviance when a source's S counts join a background B.

    N is the number observed.
    """
    counts = misfit.points.counts
    change = 0.0
    for i in range(*misfit.count_rows):
        if misfit.count_model[i] > 0.0:
            source = amplitude * misfit.count_model[i]
            change += source - counts[i, COUNT.observed] * math.log1p(source / counts[i, COUNT.background])
    return 2.0 * change


@leaf
def _likeliest_amplitude(misfit: Misfit) -> tuple[float, float]:
    """And its precision. Newton's method, from the least-squares amplitude; ln(likelihood) is concave."""
    counts = misfit.points.counts
    model = misfit.count_model
    weighted_amplitude = misfit.cross_term
    precision = misfit.model_term
    for i in range(*misfit.count_rows):
        variance = counts[i, COUNT.observed] + 1.0
        weighted_amplitude += model[i] * (counts[i, COUNT.observed] - counts[i, COUNT.background]) / variance
        precision += model[i] ** 2 / variance
    if precision <= 0.0:
        return 0.0, 0.0

    amplitude = max(weighted_amplitude / precision, 0.1 / math.sqrt(precision))
    for _ in range(_NEWTON_STEPS):
        slope = misfit.cross_term - misfit.model_term * amplitude
        precision = misfit.model_term + 1e-300
        for i in range(*misfit.count_rows):
            log_slope = model[i] / (amplitude * model[i] + counts[i, COUNT.background])  # of the expected counts
            slope += counts[i, COUNT.observed] * log_slope - model[i]
            precision += counts[i, COUNT.observed] * log_slope * log_slope
        step = max(slope / precision, -0.9 * amplitude)  # the amplitude stays positive
        amplitude += step
        if step * slope < _NEWTON_TOLERANCE:
            break
    return amplitude, precision
