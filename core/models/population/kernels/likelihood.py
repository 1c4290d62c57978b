"""The likelihood of an event's bins, with heavy tails and outliers."""

import math

from sntype.core.models.population.compiling import helper
from sntype.core.models.population.kernels.surface import evaluate_surface
from sntype.core.models.population.kernels.workspace import (
    CHI2,
    CURVATURE,
    INLIER_PROBABILITY,
    LOG_FLUX,
    MODEL_VARIANCE,
    PRIOR_MEAN,
    PRIOR_PRECISION,
    SCORE,
    STATE,
    Workspace,
)
from sntype.core.models.population.preprocess.event import BRIGHT, LIMIT, Event
from sntype.core.models.population.simd import load, total

__all__ = ["DEGREES_OF_FREEDOM", "log_posterior"]

DEGREES_OF_FREEDOM = 7.0  # of a bin's Student-t; `log_posterior` has (nu + 1) / 2 = 4 built in
_LOGISTIC_SLOPE = 1.7  # of the logistic curve that is closest to the normal's distribution function
_LEAST_LIMIT_WEIGHT = 0.25  # keeps some curvature in a limit that the model is far above
_STUDENT_NORM = math.gamma(4.0) / (math.gamma(3.5) * math.sqrt(DEGREES_OF_FREEDOM * math.pi))
_LARGEST_EXPONENT = 200.0
_SMALLEST_PRODUCT = 1e-200  # densities are multiplied down to here, which saves a logarithm for each bin


#   ln P = sum_i ln(w[i] p[i] + o[i]) - (1/2) sum_j L[j] (theta[j] - mu[j])^2
#
#   p = Student_nu(r) / sigma for a measurement, and 1 / (1 + exp(-1.7 r)) for a limit
#   r = (y - f) / sigma,   sigma^2 = V + v (df/dm)^2
#
# y, V, w, o    the bin's value, variance, inlier weight and outlier density; see `Event`
# m, v          the model's ln(flux) and its white variance; see `evaluate_surface`
# f             m for a bright bin, and exp(m) for a faint one or a limit
# theta, mu, L  the state, and its prior's mean and precision
#
# The score and the curvature are derivatives by m at a fixed sigma, times the inlier probability w p / (w p + o).
@helper
def log_posterior(event: Event, workspace: Workspace, redshift: float, extra_variance: float) -> float:
    """ln(likelihood times prior), without the prior's norm. Fills in the Jacobian and the terms of every bin.

    A positive ``extra_variance`` is added to v and turns outliers off, to lead a cold start to the right maximum.
    """
    vectors = workspace.vectors
    terms = workspace.terms
    evaluate_surface(workspace.surfaces, vectors, event.time, event.band, redshift, workspace.jacobian, terms)
    log_likelihood = 0.0
    product = 1.0
    for i in range(len(terms)):
        regime = event.regime[i]
        expected = terms[i, LOG_FLUX]
        derivative = 1.0  # df/dm
        if regime != BRIGHT:
            expected = math.exp(expected)
            derivative = expected
        model_variance = terms[i, MODEL_VARIANCE] + extra_variance
        precision = 1.0 / (event.variance[i] + model_variance * derivative * derivative)
        residual = event.value[i] - expected
        chi2 = residual * residual * precision

        if regime != LIMIT:
            tail = 1.0 / (1.0 + chi2 / DEGREES_OF_FREEDOM)
            inlier_density = event.inlier_weight[i] * _STUDENT_NORM * math.sqrt(precision) * (tail * tail) ** 2
            weight = (DEGREES_OF_FREEDOM + 1.0) / DEGREES_OF_FREEDOM * tail * precision
            score = weight * derivative * residual
            curvature = weight * derivative * derivative
        else:
            steepness = _LOGISTIC_SLOPE * math.sqrt(precision)
            chance_below = 1.0 / (1.0 + math.exp(min(-steepness * residual, _LARGEST_EXPONENT)))
            inlier_density = event.inlier_weight[i] * chance_below
            score = -steepness * derivative * (1.0 - chance_below)
            curvature = (steepness * derivative) ** 2 * (1.0 - chance_below) * max(chance_below, _LEAST_LIMIT_WEIGHT)
            chi2 = chi2 if residual < 0.0 else 0.0

        density = inlier_density + event.outlier_density[i]
        inlier_probability = 1.0 if extra_variance > 0.0 else inlier_density / density
        terms[i, SCORE] = inlier_probability * score
        terms[i, CURVATURE] = inlier_probability * curvature
        terms[i, INLIER_PROBABILITY] = inlier_probability
        terms[i, CHI2] = chi2
        product *= density
        if product < _SMALLEST_PRODUCT:
            log_likelihood += math.log(product)
            product = 1.0
    departure = load(vectors, STATE) - load(vectors, PRIOR_MEAN)
    return log_likelihood + math.log(product) - 0.5 * total(departure * departure * load(vectors, PRIOR_PRECISION))
