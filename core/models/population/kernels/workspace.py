"""The arrays in which the kernels work, and the names of their rows and columns."""

from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.models.population.grid import N_AGES, N_WAVES
from sntype.core.models.population.preprocess.event import Event
from sntype.core.models.population.simd import VECTOR_SIZE

# Columns of `Workspace.terms` that `evaluate_surface` fills.
AGE = 0
KNOT = 1  # this and the next four are what `locate_age` returns
KNOT_FRACTION = 2
KNOT_RATE = 3
FIXED_TERM = 4
FIXED_SLOPE = 5
LOG_FLUX = 6  # of the model
SLOPE = 7  # of `LOG_FLUX` with age
MODEL_VARIANCE = 8  # of `LOG_FLUX`, beyond what the modes explain
# Those that `log_posterior` fills.
SCORE = 9  # the derivative of the bin's ln(likelihood) by `LOG_FLUX`
CURVATURE = 10  # the bin's weight in the Gauss-Newton Hessian
INLIER_PROBABILITY = 11  # that the bin belongs to the event
CHI2 = 12
N_TERMS = 13

# Rows of `Workspace.vectors`.
STATE = 0
PREVIOUS_STATE = 1  # from which a step is being tried
STEP = 2  # Newton's
GRADIENT = 3  # of ln(posterior)
PRIOR_MEAN = 4
PRIOR_PRECISION = 5
STRETCH_COEFFICIENTS = 6  # the component's readout of ln(stretch)
INVERSE_PIVOT = 7  # the diagonal of D^-1; see `factorise`
SUBSTITUTED = 8  # the result of the last forward substitution
REMAINDER = 9  # what that substitution has yet to solve for
_N_VECTORS = 10

_NEW_VECTORS = np.zeros((_N_VECTORS, VECTOR_SIZE))
_NEW_VECTORS[PRIOR_PRECISION] = 1.0


class Workspace(NamedTuple):
    """The fit of one component at one redshift. It is reused from one fit to the next."""

    wave_weights: Floats  # (band, wavelength knot)
    surfaces: Floats  # (band, age knot, coefficient): the component as each band sees it
    vectors: Floats  # (row, place in the state)
    hessian: Floats  # (place, place), factorised where it stands
    jacobian: Floats  # (bin, place): the derivatives of `LOG_FLUX` by the state
    terms: Floats  # (bin, column)


def new_workspace(event: Event) -> Workspace:
    bins = len(event.time)
    return Workspace(
        wave_weights=np.empty((len(event.nodes), N_WAVES)),
        surfaces=np.empty((len(event.nodes), N_AGES, VECTOR_SIZE)),
        vectors=_NEW_VECTORS.copy(),
        hessian=np.zeros((VECTOR_SIZE, VECTOR_SIZE)),
        jacobian=np.empty((bins, VECTOR_SIZE)),
        terms=np.empty((bins, N_TERMS)),
    )
