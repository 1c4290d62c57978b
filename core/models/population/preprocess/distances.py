"""The redshifts at which a light curve is tried, and how well each one fixes its distance."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.astro.cosmology import Cosmology
from sntype.core.astro.redshift import Redshift, peculiar_scatter, redshift_nodes
from sntype.core.units import LOG_PER_MAG, ZERO_POINT

__all__ = ["REDSHIFT_RANGE", "Distances", "distances_for"]

REDSHIFT_RANGE = (1e-5, 2.5)
_MODULUS_STEP = 0.6
_REDSHIFT_STEP = 0.05
_FREE_SIGMA = 5.0  # magnitudes: the error of a distance that is left free
_OVERLAP = 1.3  # neighbouring cells are widened by this, so that their normals add up to a smooth prior

# A redshift that comes with no error is often read from the supernova's own broad lines.
_UNSTATED_ERROR = 0.003  # in redshift
_MOST_UNSTATED_SCATTER = 0.15  # magnitudes


class Distances(NamedTuple):
    """One entry for each redshift node."""

    redshift: Floats
    log_weight: Floats
    modulus: Floats
    shift: Floats  # from absolute ln(maggies) to observed ln(flux)
    distance_sigma: Floats  # the standard deviation of that shift
    redshift_sigma: Floats  # the standard deviation of the redshift inside the node
    dz_dshift: Floats  # the change of redshift that goes with a unit change of the shift

    def freed(self) -> "Distances":
        """The same redshifts, saying next to nothing of the distance."""
        return self._replace(
            distance_sigma=np.full_like(self.distance_sigma, LOG_PER_MAG * _FREE_SIGMA),
            dz_dshift=np.zeros_like(self.dz_dshift),
        )


@lru_cache(maxsize=64)
def distances_for(redshift: Redshift, cosmology: Cosmology, volumetric: bool) -> Distances:
    nodes = redshift_nodes(
        redshift,
        limits=REDSHIFT_RANGE,
        modulus_step=_MODULUS_STEP,
        redshift_step=_REDSHIFT_STEP,
        volumetric=volumetric,
        cosmology=cosmology,
    )
    z = nodes.value
    modulus, beyond = cosmology.distance_modulus(np.array([z, 1.001 * z]))
    slope = (beyond - modulus) / (0.001 * z)
    width = nodes.width * (_OVERLAP if len(z) > 1 else 1.0)
    variance = peculiar_scatter(z) ** 2 + (slope * width) ** 2
    if redshift.fixed and redshift.error is None:
        variance += min(slope[0] * _UNSTATED_ERROR, _MOST_UNSTATED_SCATTER) ** 2
    return Distances(
        redshift=z,
        log_weight=nodes.log_weight,
        modulus=modulus,
        shift=np.log1p(z) + LOG_PER_MAG * (ZERO_POINT - modulus),
        distance_sigma=LOG_PER_MAG * np.sqrt(variance),
        redshift_sigma=width,
        dz_dshift=-slope * width**2 / variance / LOG_PER_MAG,
    )
