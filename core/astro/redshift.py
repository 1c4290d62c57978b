"""What is known of a candidate's redshift, and the nodes on which a model sums over it."""

from dataclasses import dataclass

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.astro.cosmology import Cosmology
from sntype.core.errors import InvalidInputError
from sntype.core.units import MAG_PER_LOG, SPEED_OF_LIGHT

__all__ = ["PECULIAR_VELOCITY", "Redshift", "RedshiftNodes", "peculiar_scatter", "redshift_nodes"]

PECULIAR_VELOCITY = 300.0  # km/s, along the line of sight
_MODULUS_PER_LOG_DISTANCE = 2.0 * MAG_PER_LOG  # the change of distance modulus for a unit change of ln(distance)
_NEAREST = 0.002  # the low end of the sum when the redshift is unknown
_FINE = 1500


@dataclass(frozen=True, slots=True)
class Redshift:
    """Exact (``value``), Gaussian (``value`` and ``error``), tabulated (``grid`` and ``density``) or unknown (none)."""

    value: float | None = None
    error: float | None = None
    grid: tuple[float, ...] = ()
    density: tuple[float, ...] = ()

    @property
    def fixed(self) -> bool:
        return self.value is not None and not self.error and not self.grid

    @property
    def unknown(self) -> bool:
        return self.value is None and not self.grid


@dataclass(frozen=True, slots=True)
class RedshiftNodes:
    """A redshift prior cut into cells: each one's mean, its normalised log weight and its standard deviation."""

    value: Floats
    log_weight: Floats
    width: Floats


def peculiar_scatter(redshift: float | Floats) -> float | Floats:
    """The error, in magnitudes, that a galaxy's own motion puts on a distance modulus taken from its redshift."""
    drift = PECULIAR_VELOCITY / SPEED_OF_LIGHT
    return _MODULUS_PER_LOG_DISTANCE * drift / np.hypot(redshift, drift)


def redshift_nodes(
    redshift: Redshift,
    *,
    limits: tuple[float, float],
    modulus_step: float,
    redshift_step: float,
    volumetric: bool = False,
    cosmology: Cosmology = Cosmology(),  # noqa: B008 (frozen)
) -> RedshiftNodes:
    """Cut the prior into cells no wider than ``modulus_step`` magnitudes or ``redshift_step`` in ln(1 + z).

    An unknown redshift follows the comoving volume when ``volumetric``. Otherwise it is flat in distance modulus,
    which is what a magnitude-limited survey sees at a given apparent magnitude. Raises `InvalidInputError` when
    most of the prior lies outside ``limits``.
    """
    low, high = limits
    if redshift.value is not None and not redshift.grid:
        z = redshift.value
        error = redshift.error or 0.0
        if not low - error <= z <= high + error:
            raise _out_of_range(f"{z:g} is", limits)
        if low <= z <= high and 6.0 * error <= min(modulus_step * z / _MODULUS_PER_LOG_DISTANCE, redshift_step):
            return RedshiftNodes(np.array([z]), np.zeros(1), np.array([error]))
    fine, mass = _fine_prior(redshift, limits, volumetric, cosmology)
    modulus_steps = _MODULUS_PER_LOG_DISTANCE / modulus_step / fine[1:]  # per unit redshift
    redshift_steps = 1.0 / redshift_step / (1.0 + fine[1:])
    position = np.hypot(modulus_steps, redshift_steps) * np.diff(fine)
    cell = np.concatenate([[0.0], np.cumsum(position)]).astype(np.int64)
    weight = np.bincount(cell, mass)
    held = weight > (0.0 if redshift.unknown else 1e-7 * weight.max())
    mean = np.bincount(cell, mass * fine)[held] / weight[held]
    variance = np.bincount(cell, mass * fine**2)[held] / weight[held] - mean**2
    return RedshiftNodes(mean, np.log(weight[held] / weight[held].sum()), np.sqrt(np.maximum(variance, 0.0)))


def _fine_prior(
    redshift: Redshift, limits: tuple[float, float], volumetric: bool, cosmology: Cosmology
) -> tuple[Floats, Floats]:
    """A fine grid inside the limits, and the prior mass at each of its points."""
    low, high = limits
    if redshift.grid:
        grid = np.array(redshift.grid)
        density = np.array(redshift.density)
        support = np.flatnonzero(density > 0.0)
        start = grid[max(support[0] - 1, 0)]
        stop = grid[min(support[-1] + 1, len(grid) - 1)]
        if stop <= low or start >= high:
            raise _out_of_range("the tabulated redshift is", limits, "redshift_pdf")
        fine = np.geomspace(max(start, low), min(stop, high), _FINE)
        mass = np.interp(fine, grid, density) * np.gradient(fine)
        if mass.sum() < 0.5 * np.trapezoid(density, grid):
            raise _out_of_range("most of the tabulated redshift is", limits, "redshift_pdf")
        return fine, mass
    if redshift.value is not None:
        z = redshift.value
        error = redshift.error or 0.0
        fine = np.geomspace(max(z - 5.0 * error, min(_NEAREST, z / 2.0), low), min(z + 5.0 * error, high), _FINE)
        return fine, np.exp(-0.5 * ((fine - z) / error) ** 2) * np.gradient(fine)
    fine = np.geomspace(max(_NEAREST, low), high, _FINE)
    if volumetric:
        return fine, cosmology.event_density(fine) * np.gradient(fine)
    return fine, np.gradient(cosmology.distance_modulus(fine))


def _out_of_range(subject: str, limits: tuple[float, float], field: str = "redshift") -> InvalidInputError:
    return InvalidInputError(
        f"{subject} outside the model's range, {limits[0]:g} to {limits[1]:g}",
        field=field,
        code="redshift_out_of_range",
    )
