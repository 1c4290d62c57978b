"""The priors of one type as the grids that the kernel sums over. Each discrete prior adds up to one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.astro.cosmology import Cosmology
from sntype.core.astro.redshift import Redshift, RedshiftNodes, peculiar_scatter, redshift_nodes
from sntype.core.errors import InvalidInputError
from sntype.core.models.paper.grid import PAPER_DUST, REDSHIFT_RANGE
from sntype.core.models.paper.manifest import TypeSpec
from sntype.core.request.priors import DustCase, Gaussian, Priors
from sntype.core.units import MAG_PER_LOG

__all__ = ["REACH", "RedshiftPrior", "TypePrior", "dust_cases", "log_dust_weights"]

REACH = 3.0  # sigmas of the luminosity function, each way
STRETCH_RANGE = (0.6, 1.3)
_MAGNITUDES, _FINE_MAGNITUDES, _STRETCHES = 12, 24, 14
_SHIFTS = np.concatenate([np.arange(0.0, -101.0, -1.0), np.arange(1.0, 60.0)])  # the likeliest first
_SLIGHT_SCATTER = 0.02  # magnitudes of peculiar velocity, reached at z = 0.11; less is left out, as in the paper


@dataclass(frozen=True)
class TypePrior:
    """``sigma`` is the scatter in magnitude at a given stretch, and ``slope`` the change of the mean with stretch."""

    mean: float
    sigma: float
    flat: bool
    stretch: Gaussian
    stretchy: bool
    slope: float = 0.0

    @classmethod
    def of(cls, spec: TypeSpec, priors: Priors) -> "TypePrior":
        given = priors.luminosity_functions
        chosen = given if given is None or isinstance(given, str) else given.get(spec.name)
        magnitude = chosen if isinstance(chosen, Gaussian) else spec.magnitude
        stretch = (priors.stretch if spec.name == "Ia" else None) or spec.stretch or Gaussian(1.0, 0.0)
        prior = cls(magnitude.mean, magnitude.sigma, chosen == "flat", stretch, spec.stretch is not None)
        rho = priors.magnitude_stretch_correlation if spec.name == "Ia" else 0.0
        if not rho:
            return prior
        if prior.flat or not stretch.sigma:
            raise InvalidInputError(
                "needs a Gaussian Ia luminosity function and a stretch that is not fixed",
                field="priors.magnitude_stretch_correlation",
            )
        return replace(prior, sigma=prior.sigma * math.sqrt(1.0 - rho**2), slope=rho * prior.sigma / stretch.sigma)

    @cached_property
    def stretch_range(self) -> tuple[float, float]:
        """The paper's, drawn in when the prior is too narrow for 14 stretches across it."""
        mean, reach = self.stretch.mean, 4.2 * self.stretch.sigma if self.stretch.sigma > 1e-6 else 0.0
        return max(mean - reach, STRETCH_RANGE[0]), min(mean + reach, STRETCH_RANGE[1])

    @cached_property
    def stretch_step(self) -> float:
        """The width of a centred cell; zero when the stretch is fixed."""
        low, high = self.stretch_range
        return (high - low) / _STRETCHES

    @cached_property
    def cells(self) -> Floats:
        """Every shift with each of the paper's stretches, which include both ends of the range."""
        return self._cells(0.0)

    @cached_property
    def centred_cells(self) -> Floats:
        """The same, with stretches in the middles of cells that tile the range."""
        return self._cells(0.5 * self.stretch_step)

    def log_stretch_density(self, stretch: Floats) -> Floats:
        return -0.5 * ((stretch - self.stretch.mean) / max(self.stretch.sigma, 1e-6)) ** 2

    def magnitude_at(self, stretch: Floats) -> Floats:
        return self.mean + self.slope * (stretch - self.stretch.mean)

    def boost(self, stretch: Floats) -> Floats:
        return np.exp(-self.slope / MAG_PER_LOG * (stretch - self.stretch.mean))

    def ladder(self, *, continuous: bool = False) -> tuple[Floats, tuple[float, float, float]]:
        """The kernel's rungs and luminosity: the paper's 12 magnitudes, or more of them smeared into a continuum."""
        count = _FINE_MAGNITUDES if continuous else _MAGNITUDES
        blur = 0.55 * 2.0 * REACH / (count - 1) if continuous else 0.0
        return _rungs(count, self.flat), (float(self.mean), float(self.sigma), blur)

    def _cells(self, inset: float) -> Floats:
        low, high = self.stretch_range
        stretch = np.linspace(low + inset, high - inset, _STRETCHES if high > low else 1)
        cells = np.full((len(_SHIFTS), len(stretch), 6), -1.0)
        cells[..., 0], cells[..., 1], cells[..., 3] = _SHIFTS[:, None], stretch, self.boost(stretch)
        cells[..., 2] = _normalised(self.log_stretch_density(stretch)) - math.log(len(_SHIFTS))
        return cells.reshape(-1, 6)


@dataclass(frozen=True)
class RedshiftPrior:
    redshift: Redshift
    volumetric: bool
    cosmology: Cosmology

    @cached_property
    def coarse(self) -> RedshiftNodes:
        """Raises `InvalidInputError` outside the model's range."""
        step = min(max(1.5 * self.redshift.error, 0.012), 0.03) if self.redshift.error else 0.03
        return _cut(self, 0.5, step)

    @cached_property
    def nodes(self) -> Floats:
        """The `rows` over which an evidence is summed."""
        return self.rows(self.coarse.value, self.coarse.log_weight, self.coarse.width)

    @cached_property
    def cumulative(self) -> tuple[Floats, Floats]:
        """Closely spaced redshifts across the prior, and its mass below each."""
        fine = _cut(self, 1e-5, 1e-6)
        mass = np.exp(fine.log_weight)
        return fine.value, np.cumsum(mass) - 0.5 * mass

    def rows(self, redshift: Floats, log_weight: Floats | float, width: Floats) -> Floats:
        """The kernel's nodes. Peculiar velocity and the spread of redshift within a node scatter its distance."""
        moving = np.maximum(peculiar_scatter(redshift) ** 2 - _SLIGHT_SCATTER**2, 0.0)
        spread = 2.0 * MAG_PER_LOG * width * (1.0 / redshift + 0.6 / (1.0 + redshift))  # d(modulus)/dz, to 10%
        rows = np.empty((len(redshift), 4))
        rows[:, 0], rows[:, 1], rows[:, 3] = redshift, log_weight, np.sqrt(moving + spread**2)
        rows[:, 2] = self.cosmology.distance_modulus(redshift)
        return rows


def dust_cases(priors: Priors) -> tuple[DustCase, ...]:
    return priors.dust or PAPER_DUST


@lru_cache(maxsize=32)
def log_dust_weights(cases: tuple[DustCase, ...]) -> Floats:
    weights = np.array([case.weight for case in cases], dtype=float)
    return np.log(weights) - np.log(weights.sum())


def _normalised(log_weight: Floats) -> Floats:
    return log_weight - np.logaddexp.reduce(log_weight)


@lru_cache(maxsize=4)
def _rungs(count: int, flat: bool) -> Floats:
    offset = np.linspace(-REACH, REACH, count)
    return np.column_stack([offset, _normalised(np.zeros(count) if flat else -0.5 * offset**2)])


@lru_cache(maxsize=64)
def _cut(prior: RedshiftPrior, modulus_step: float, redshift_step: float) -> RedshiftNodes:
    return redshift_nodes(
        prior.redshift,
        limits=REDSHIFT_RANGE,
        modulus_step=modulus_step,
        redshift_step=redshift_step,
        volumetric=prior.volumetric,
        cosmology=prior.cosmology,
    )
