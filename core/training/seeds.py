"""Where training starts: for each component a rough cooling blackbody, and smooth priors on how it may be bent.

A component's parameters are its surface, flattened from (wavelength, age), followed by ln(stretch).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.astro.dust import milky_way_curve
from sntype.core.models.population.grid import AGES, N_AGES, N_WAVES, WAVES
from sntype.core.units import LOG_PER_MAG

__all__ = ["SEEDS", "SIZE", "Seed", "own_mean_prior", "scatter_prior", "shared_mean_prior", "white_variance"]


SIZE = N_WAVES * N_AGES + 1
_SECOND_RADIATION_CONSTANT = 1.4388e8  # Angstrom kelvin
_DUST = milky_way_curve(np.maximum(WAVES, 2600.0))


@dataclass(frozen=True)
class Seed:
    """Times are days of age. Objects of the taxonomy's ``subtypes`` train this component alone."""

    name: str
    type: str
    magnitude: float  # peak B
    peak: float
    fall: float  # the e-folding time of the bolometric decline
    tail: float  # the level at which a slow tail takes over, relative to the peak
    hot: float  # the temperature at peak, in kelvin
    cool: float  # and at late times
    blanketed: float  # the wavelength below which iron lines eat the flux
    stretch: float = 1.0
    diversity: float = 1.0  # scales the prior on differences between objects
    share: float = 1.0  # of its type
    subtypes: tuple[str, ...] = ()
    reddening: float = 0.0  # E(B-V) in the host, already counted in the magnitude

    def scatter(self) -> Floats:
        """`scatter_prior`, and for type Ia the strength of the second maximum in the red, which peculiar ones lack."""
        hump = np.outer(
            np.interp(WAVES, [5200, 7300, 9400], [0.0, 0.5, 0.7]), np.exp(-0.5 * ((AGES - 46.0) / 9.0) ** 2)
        )
        hump = np.append(hump.ravel(), 0.0) * self.diversity * (self.type == "Ia")
        return scatter_prior(self.diversity) + np.outer(hump, hump)

    def mean(self) -> Floats:
        age = np.maximum(AGES, 1.0)
        past = np.maximum(age - self.peak, 0.0)
        rise = np.where(age < self.peak, 2.0 * (np.log(np.maximum(age, 4.0) / self.peak) + 1.0 - age / self.peak), 0.0)
        softened = np.hypot(past, 0.5 * self.peak) - 0.5 * self.peak
        level = np.minimum(rise, 0.0) + np.log(
            (1.0 - self.tail) * np.exp(-softened / self.fall) + self.tail * np.exp(-past / 85.0)
        )
        temperature = self.cool + (self.hot - self.cool) * np.exp(-np.maximum(age - self.peak, -8.0) / self.fall)

        def spectrum(wave: Floats) -> Floats:
            planck = -3.0 * np.log(wave) - np.log(np.expm1(_SECOND_RADIATION_CONSTANT / wave / temperature))
            return planck - 5.0 * np.maximum(np.log(self.blanketed / wave), 0.0)

        surface = level + spectrum(WAVES[:, None]) - spectrum(np.array([[5500.0]]))
        surface -= LOG_PER_MAG * self.reddening * _DUST[:, None]
        surface -= surface[WAVES == 4600.0].max() + LOG_PER_MAG * self.magnitude
        return np.append(np.maximum(surface, surface.max() - 12.0).ravel(), np.log(self.stretch))


_PECULIAR_IA = ("Iax", "Ia-pec", "Ia-CSM", "Ia-SC")
SEEDS = (
    Seed("Ia normal", "Ia", -19.3, 18, 16, 0.15, 11000, 5500, 3800, 0.95, 0.3, 5.0),
    Seed("Ia broad", "Ia", -19.5, 18, 16, 0.17, 11500, 5500, 3800, 1.05, 0.4, 1.0, ("Ia-91T",)),
    Seed("Ia reddened", "Ia", -18.6, 18, 16, 0.15, 11000, 5500, 3800, 0.95, 0.4, 1.5, reddening=0.22),
    Seed("Ia obscured", "Ia", -17.5, 18, 16, 0.15, 11000, 5500, 3800, 0.95, 0.5, 0.4, reddening=0.6),
    Seed("Ia narrow", "Ia", -18.7, 18, 14, 0.12, 10000, 5200, 3800, 0.8, 0.4, 1.5),
    Seed("Ia 91bg", "Ia", -17.3, 18, 14, 0.12, 6500, 4800, 4100, 0.72, 0.55, 0.3, ("Ia-91bg",)),
    Seed("Ia peculiar", "Ia", -18.3, 18, 18, 0.15, 8500, 5000, 3800, 0.95, 1.0, 0.3, _PECULIAR_IA),
    Seed("Ib and Ic", "Ibc", -17.0, 18, 20, 0.2, 6500, 4500, 4000, 0.85, 0.8, 3.0),
    Seed("IIb", "Ibc", -17.2, 20, 20, 0.2, 7000, 4600, 3700, 0.9, 0.9, 1.0, ("IIb",)),
    Seed("Ic luminous", "Ibc", -18.5, 16, 20, 0.15, 8000, 5000, 3900, 0.85, 1.0, 1.0, ("Ic-BL",)),
    Seed("II plateau", "II", -16.8, 9, 80, 0.15, 11000, 4200, 2600, 0.8, 0.8, 2.0, ("IIP",)),
    Seed("II declining", "II", -18.0, 12, 45, 0.1, 12000, 4600, 2400, 0.8, 0.8, 2.0, ("IIL",)),
    Seed("II slow rise", "II", -17.5, 25, 35, 0.2, 7000, 4500, 3200, 1.2, 1.3, 0.4, ("II-pec",)),
    Seed("IIn", "IIn", -18.5, 17, 30, 0.2, 11000, 6000, 2000, 1.0, 1.1, 1.0),
    Seed("IIn long", "IIn", -19.8, 18, 45, 0.3, 10000, 6500, 2000, 1.9, 1.1, 1.0, ("SLSN-II",)),
    Seed("SLSN fast", "SLSN", -20.7, 18, 18, 0.08, 12500, 6500, 2800, 1.25, 0.9),
    Seed("SLSN slow", "SLSN", -21.1, 18, 22, 0.08, 12500, 6500, 2800, 2.6, 1.0, 1.5),
    Seed("TDE", "TDE", -19.5, 18, 25, 0.15, 24000, 24000, 1200, 2.0, 0.8),
)


def _matern(position: Floats, length: float) -> Floats:
    distance = np.sqrt(3.0) * np.abs(position[:, None] - position) / length
    return (1.0 + distance) * np.exp(-distance)


def _scaled(kernel: Floats, amplitude: Floats) -> Floats:
    return kernel * np.outer(amplitude, amplitude)


def _with_stretch(surface: Floats, sigma: float) -> Floats:
    covariance = np.zeros((SIZE, SIZE))
    covariance[:-1, :-1], covariance[-1, -1] = surface, sigma**2
    return covariance


# Objects differ most in the ultraviolet, and far from peak.
_BY_WAVE = np.interp(np.log(WAVES), np.log([1200, 2600, 3600, 4600, 8200, 20000]), [5.0, 3.0, 1.6, 1.0, 1.0, 2.5])
_BY_AGE = np.interp(AGES, [0, 6, 14, 30, 80, 320], [2.5, 1.5, 0.8, 1.0, 1.7, 3.5])
_KNOTS, _FLAT_AGE, _FLAT_WAVE = np.arange(float(N_AGES)), np.ones((N_AGES, N_AGES)), np.ones((N_WAVES, N_WAVES))


@cache
def scatter_prior(diversity: float) -> Floats:
    """The covariance between objects that a component has before it sees any: luminosity, dust, colour and shape."""
    constant = 0.6**2 * _FLAT_WAVE + 0.17**2 * np.outer(_DUST - 1.5, _DUST - 1.5)
    constant += 0.07**2 * _scaled(_matern(np.log(WAVES), 0.4), _BY_WAVE)
    shape = _scaled(_matern(_KNOTS, 4.5), _BY_AGE)
    cooling = _scaled(_matern(np.log(WAVES), 0.6), _BY_WAVE)
    surface = np.kron(constant, _FLAT_AGE) + 0.23**2 * np.kron(_FLAT_WAVE, shape)
    surface += 0.15**2 * np.kron(cooling, _scaled(_matern(_KNOTS, 6.0), _BY_AGE))
    return diversity**2 * _with_stretch(surface, 0.21)


def _features() -> Floats:
    """Narrow and short-lived, as spectral features are."""
    return np.kron(_scaled(_matern(np.log(WAVES), 0.12), _BY_WAVE), _matern(_KNOTS, 3.0)).astype(float)


@cache
def shared_mean_prior() -> Floats:
    """How far a type's means may lie from its seeds, together. The stretch is held: the surface can do its work."""
    smooth = np.kron(_scaled(_matern(np.log(WAVES), 0.5), _BY_WAVE), _scaled(_matern(_KNOTS, 6.0), _BY_AGE))
    return _with_stretch(scatter_prior(1.0)[:-1, :-1] + 0.11**2 * smooth + 0.03**2 * _features(), 0.01)


@cache
def own_mean_prior(diversity: float) -> Floats:
    """How far one component's mean may lie from that."""
    return _with_stretch(scatter_prior(0.8 * diversity)[:-1, :-1] + 0.02**2 * _features(), 0.01)


@cache
def white_variance() -> Floats:
    """Scatter from point to point that no mode describes, by (wavelength, age): calibration, lines and bumps."""
    edges = np.interp(
        WAVES, [1200, 2000, 2600, 3100, 3600, 8200, 9400, 12000, 20000], [1.5, 0.5, 0.2, 0.06, 0.02, 0, 0.05, 0.25, 0.6]
    )
    late = np.interp(AGES, [0, 5, 10, 50, 120, 320], [0.12, 0.035, 0.0, 0.0, 0.04, 0.15])
    return 0.015**2 + edges[:, None] ** 2 + late**2
