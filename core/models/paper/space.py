"""The priors of one type as the grids that the kernel sums over. Each discrete prior adds up to one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.astro.cosmology import Cosmology
from sntype.core.astro.redshift import Redshift, RedshiftNodes, peculiar_scatter, redshift_nodes
from sntype.core.errors import InvalidInputError
from sntype.core.models.paper.columns import CELL, EVERY, MAGNITUDE_NODE, REDSHIFT_NODE
from sntype.core.models.paper.grid import PAPER_DUST, REDSHIFT_RANGE
from sntype.core.models.paper.magnitudes import MagnitudePrior
from sntype.core.models.paper.manifest import TypeSpec
from sntype.core.request.priors import DustCase, Gaussian, Priors
from sntype.core.units import MAG_PER_LOG

__all__ = ["MAGNITUDE_SIGMAS", "PEAK_TIME_STEP", "RedshiftPrior", "TypePrior", "dust_cases", "log_dust_weights"]

# The paper's grid.
MAGNITUDE_SIGMAS = 3.0  # of the luminosity function, each way
_MAGNITUDES = 12
_STRETCH_RANGE = (0.6, 1.3)
_STRETCHES = 14
PEAK_TIME_STEP = 1.0  # days
_PEAK_TIMES = np.concatenate([np.arange(0.0, -101.0, -1.0), np.arange(1.0, 60.0)])  # the likeliest first

_FINE_MAGNITUDES = 24
_FINE_MAGNITUDE_WIDTH = 0.55  # the sigma of each, in steps between them: enough for their sum to be smooth
_STRETCH_SIGMAS = 4.2  # of a narrow prior, each way
_SLIGHT_SCATTER = 0.02  # magnitudes of peculiar velocity, reached at z = 0.11; less is left out, as in the paper


@dataclass(frozen=True)
class TypePrior:
    """``sigma`` is the scatter in magnitude at a given stretch, and ``slope`` the change of the mean with stretch."""

    mean: float
    sigma: float
    flat: bool
    stretch: Gaussian
    has_stretch: bool
    slope: float = 0.0

    @classmethod
    def of(cls, spec: TypeSpec, priors: Priors) -> "TypePrior":
        given = priors.luminosity_functions
        chosen = given if given is None or isinstance(given, str) else given.get(spec.name)
        magnitude = chosen if isinstance(chosen, Gaussian) else spec.magnitude
        stretch = (priors.stretch if spec.name == "Ia" else None) or spec.stretch or Gaussian(1.0, 0.0)
        prior = cls(
            magnitude.mean,
            magnitude.sigma,
            flat=chosen == "flat",
            stretch=stretch,
            has_stretch=spec.stretch is not None,
        )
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
        lowest, highest = _STRETCH_RANGE
        half_range = _STRETCH_SIGMAS * self.stretch.sigma if self.stretch.sigma > 1e-6 else 0.0
        return max(self.stretch.mean - half_range, lowest), min(self.stretch.mean + half_range, highest)

    @cached_property
    def stretch_step(self) -> float:
        """The width of a centred cell; zero when the stretch is fixed."""
        low, high = self.stretch_range
        return (high - low) / _STRETCHES

    @cached_property
    def cells(self) -> Floats:
        """Rows of `CELL`: every peak time with each of the paper's stretches, which include both ends of the range."""
        return self._cells(0.0)

    @cached_property
    def centred_cells(self) -> Floats:
        """The same, with stretches in the middles of cells that tile the range."""
        return self._cells(0.5 * self.stretch_step)

    def log_stretch_density(self, stretch: Floats) -> Floats:
        return -0.5 * ((stretch - self.stretch.mean) / max(self.stretch.sigma, 1e-6)) ** 2

    def magnitude_at(self, stretch: Floats) -> Floats:
        return self.mean + self.slope * (stretch - self.stretch.mean)

    def luminosity_factor(self, stretch: Floats) -> Floats:
        """The mean luminosity at a stretch, over that at the mean stretch."""
        return np.exp(-self.slope / MAG_PER_LOG * (stretch - self.stretch.mean))

    @cached_property
    def magnitudes(self) -> MagnitudePrior:
        """The paper's 12."""
        nodes = _magnitude_nodes(_MAGNITUDES, self.flat)
        return MagnitudePrior(nodes, float(self.mean), float(self.sigma), smoothing=0.0)

    @cached_property
    def continuous_magnitudes(self) -> MagnitudePrior:
        """More of them, each wide enough to blend with its neighbours."""
        smoothing = _FINE_MAGNITUDE_WIDTH * 2.0 * MAGNITUDE_SIGMAS / (_FINE_MAGNITUDES - 1)
        nodes = _magnitude_nodes(_FINE_MAGNITUDES, self.flat)
        return self.magnitudes._replace(magnitude_nodes=nodes, smoothing=smoothing)

    @cached_property
    def unbounded_magnitudes(self) -> MagnitudePrior:
        """Flat, for when the distance is free."""
        return self.magnitudes._replace(magnitude_nodes=np.empty((0, len(MAGNITUDE_NODE))))

    def _cells(self, inset: float) -> Floats:
        low, high = self.stretch_range
        stretch = np.linspace(low + inset, high - inset, _STRETCHES if high > low else 1)
        cells = np.empty((len(_PEAK_TIMES), len(stretch), len(CELL)))
        cells[..., CELL.peak_time] = _PEAK_TIMES[:, None]
        cells[..., CELL.stretch] = stretch
        cells[..., CELL.log_prior] = _normalised(self.log_stretch_density(stretch)) - math.log(len(_PEAK_TIMES))
        cells[..., CELL.luminosity_factor] = self.luminosity_factor(stretch)
        cells[..., CELL.redshift_node] = EVERY
        cells[..., CELL.dust_case] = EVERY
        return cells.reshape(-1, len(CELL))


@dataclass(frozen=True)
class RedshiftPrior:
    redshift: Redshift
    volumetric: bool
    cosmology: Cosmology

    @cached_property
    def coarse(self) -> RedshiftNodes:
        """Raises `InvalidInputError` outside the model's range."""
        step = min(max(1.5 * self.redshift.error, 0.012), 0.03) if self.redshift.error else 0.03
        return _nodes_of(self, modulus_step=0.5, redshift_step=step)

    @cached_property
    def nodes(self) -> Floats:
        """The `rows` over which an evidence is summed."""
        return self.rows(self.coarse.value, self.coarse.log_weight, self.coarse.width)

    @cached_property
    def cumulative(self) -> tuple[Floats, Floats]:
        """Closely spaced redshifts across the prior, and its mass below each."""
        fine = _nodes_of(self, modulus_step=1e-5, redshift_step=1e-6)
        mass = np.exp(fine.log_weight)
        return fine.value, np.cumsum(mass) - 0.5 * mass

    def rows(self, redshift: Floats, log_weight: Floats | float, width: Floats) -> Floats:
        """Rows of `REDSHIFT_NODE`. Peculiar velocity, and the ``width`` in redshift, scatter a node's distance."""
        velocity_variance = np.maximum(peculiar_scatter(redshift) ** 2 - _SLIGHT_SCATTER**2, 0.0)
        spread = 2.0 * MAG_PER_LOG * width * (1.0 / redshift + 0.6 / (1.0 + redshift))  # d(modulus)/dz, to 10%
        rows = np.empty((len(redshift), len(REDSHIFT_NODE)))
        rows[:, REDSHIFT_NODE.redshift] = redshift
        rows[:, REDSHIFT_NODE.log_prior] = log_weight
        rows[:, REDSHIFT_NODE.modulus] = self.cosmology.distance_modulus(redshift)
        rows[:, REDSHIFT_NODE.modulus_sigma] = np.sqrt(velocity_variance + spread**2)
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
def _magnitude_nodes(count: int, flat: bool) -> Floats:
    offset = np.linspace(-MAGNITUDE_SIGMAS, MAGNITUDE_SIGMAS, count)
    nodes = np.empty((count, len(MAGNITUDE_NODE)))
    nodes[:, MAGNITUDE_NODE.offset] = offset
    nodes[:, MAGNITUDE_NODE.log_prior] = _normalised(np.zeros(count) if flat else -0.5 * offset**2)
    return nodes


@lru_cache(maxsize=64)
def _nodes_of(prior: RedshiftPrior, *, modulus_step: float, redshift_step: float) -> RedshiftNodes:
    return redshift_nodes(
        prior.redshift,
        limits=REDSHIFT_RANGE,
        modulus_step=modulus_step,
        redshift_step=redshift_step,
        volumetric=prior.volumetric,
        cosmology=prior.cosmology,
    )
