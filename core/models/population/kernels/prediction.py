"""The light curve that a fit predicts, with its uncertainty."""

import math

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.interface import Prediction
from sntype.core.models.population.compiling import helper, kernel
from sntype.core.models.population.kernels.surface import evaluate_surface
from sntype.core.models.population.kernels.workspace import INVERSE_PIVOT, LOG_FLUX, MODEL_VARIANCE, N_TERMS, Workspace
from sntype.core.models.population.simd import VECTOR_SIZE, load, peek, put, store, total, zero

__all__ = ["predict"]

# Near explosion the flux is a power of time, not an exponential, so a large spread is not exponentiated.
_UPPER_BOUND_SLOPE = 1.5


#   flux = exp(m),   lower = flux exp(-s),   upper = flux min(exp(s), 1 + 1.5 s),   s^2 = j'H^-1 j + v
#
# m, j, v  the model's ln(flux), its derivatives by the state, and its white variance; see `evaluate_surface`
# H        see `factorise`
def predict(workspace: Workspace, rest_time: Floats) -> Prediction:
    """Flux and its 16% and 84% bounds, each of shape (band, time), at rest-frame days from the first detection."""
    times = len(rest_time)
    shape = (len(workspace.surfaces), times)
    flux = np.empty(shape)
    lower = np.empty(shape)
    upper = np.empty(shape)
    at_times = workspace._replace(jacobian=np.empty((times, VECTOR_SIZE)), terms=np.empty((times, N_TERMS)))
    root = np.empty((VECTOR_SIZE, VECTOR_SIZE))
    _predict(at_times, rest_time, np.empty(times, np.int64), root, flux, lower, upper)
    return Prediction(flux, lower, upper)


#   R = U^-1 D^(1/2),   so that H^-1 = R R' and j'H^-1 j = |j'R|^2
@helper
def _fill_covariance_root(hessian: Floats, vectors: Floats, root: Floats) -> None:
    for k in range(VECTOR_SIZE - 1, -1, -1):
        inverse_pivot = peek(vectors, INVERSE_PIVOT, k)
        row = put(zero(), k, 1.0 / math.sqrt(inverse_pivot))
        for later in range(k + 1, VECTOR_SIZE):
            row = row - peek(hessian, k, later) * load(root, later)
        store(root, k, inverse_pivot * row)


@kernel
def _predict(
    workspace: Workspace, rest_time: Floats, bands: Ints, root: Floats, flux: Floats, lower: Floats, upper: Floats
) -> None:
    """``bands`` and ``root`` are working space."""
    jacobian = workspace.jacobian
    terms = workspace.terms
    _fill_covariance_root(workspace.hessian, workspace.vectors, root)
    for band in range(len(flux)):
        for i in range(len(rest_time)):
            bands[i] = band
        evaluate_surface(workspace.surfaces, workspace.vectors, rest_time, bands, 0.0, jacobian, terms)
        for i in range(len(rest_time)):
            whitened = zero()
            for k in range(VECTOR_SIZE):
                whitened = whitened + peek(jacobian, i, k) * load(root, k)
            spread = math.sqrt(total(whitened * whitened) + terms[i, MODEL_VARIANCE])
            median = math.exp(terms[i, LOG_FLUX])
            flux[band, i] = median
            lower[band, i] = median * math.exp(-spread)
            upper[band, i] = median * min(math.exp(spread), 1.0 + _UPPER_BOUND_SLOPE * spread)
