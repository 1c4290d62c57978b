"""Events drawn from the population model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.astro.cosmology import Cosmology
from sntype.core.astro.redshift import Redshift
from sntype.core.models.population.grid import age_design, band_nodes, wave_weights
from sntype.core.models.population.kernels.likelihood import DEGREES_OF_FREEDOM
from sntype.core.models.population.kernels.surface import band_surfaces, blue_peak
from sntype.core.models.population.layout import COLOUR, FIRST_MODE, LOG_STRETCH, LOG_WIDTH, MEAN, WHITE_VARIANCE
from sntype.core.models.population.parameters import Parameters
from sntype.core.models.population.preprocess.distances import distances_for
from sntype.core.models.population.simd import VECTOR_SIZE
from sntype.core.photometry.bands import Bandpass
from sntype.core.units import LOG_PER_MAG

__all__ = ["PopulationTransient", "draw"]

_MOST_SCATTER = 4.0  # standard deviations, from point to point
_DARK_BEFORE = -2.0  # an age


@dataclass(frozen=True)
class PopulationTransient:
    parameters: Mapping[str, float]
    surface: Floats
    spectrum: Floats
    amplitudes: Floats  # of the modes, after a one for the mean and a zero for the white variance
    redshift: float
    shift: float
    explosion: float  # MJD
    timescale: float  # observer's days per day of age
    seed: int  # of the scatter from point to point

    def flux(self, time: Floats, band: Ints, bands: tuple[Bandpass, ...], mwebv: float) -> Floats:
        nodes, extinction_per_ebv = band_nodes(tuple(bands))
        weights = wave_weights(nodes, self.redshift)
        surfaces = band_surfaces(self.surface, self.spectrum, weights, self.shift - mwebv * extinction_per_ebv)
        age = (np.asarray(time, dtype=float) - self.explosion) / self.timescale
        design, fixed_term = age_design(age)
        log_flux = np.sum(design * (surfaces @ self.amplitudes)[band], axis=1) + fixed_term
        scatter = np.sqrt(np.sum(design * surfaces[band, :, WHITE_VARIANCE], axis=1))
        noise = np.random.default_rng(self.seed).standard_t(DEGREES_OF_FREEDOM, len(age))
        noise = np.clip(noise, -_MOST_SCATTER, _MOST_SCATTER)
        return np.where(age > _DARK_BEFORE, np.exp(log_flux + scatter * noise), 0.0)


def draw(
    model: Parameters,
    *,
    type_index: int,
    typical_log_width: float,
    redshift: float,
    peak_time: float,
    cosmology: Cosmology,
    rng: np.random.Generator,
) -> PopulationTransient:
    shares = np.exp(model.log_share) * (model.type_index == type_index)
    component = rng.choice(len(shares), p=shares / shares.sum())
    tables = model.tables
    distances = distances_for(Redshift(redshift), cosmology, False)
    amplitudes = np.zeros(VECTOR_SIZE)
    amplitudes[MEAN] = 1.0
    amplitudes[FIRST_MODE:] = rng.standard_normal(VECTOR_SIZE - FIRST_MODE)
    readouts = tables.readouts[component] @ amplitudes
    age, magnitude = blue_peak(tables.blue[component], amplitudes)
    luminosity_offset, distance_offset = rng.normal(0.0, [tables.grey[component], distances.distance_sigma[0]])
    timescale = (1.0 + redshift) * np.exp(readouts[LOG_STRETCH])
    parameters = {
        "peak_time": peak_time,
        "absolute_magnitude": magnitude - luminosity_offset / LOG_PER_MAG,
        "redshift": redshift,
        "colour": readouts[COLOUR],
        "stretch": np.exp(readouts[LOG_WIDTH] - typical_log_width),
        "rise_time": age * np.exp(readouts[LOG_STRETCH]),
        "distance_modulus": distances.modulus[0] - distance_offset / LOG_PER_MAG,
    }
    return PopulationTransient(
        parameters={name: float(value) for name, value in parameters.items()},
        surface=tables.surface[component],
        spectrum=tables.spectrum[component],
        amplitudes=amplitudes,
        redshift=redshift,
        shift=float(distances.shift[0] + luminosity_offset + distance_offset),
        explosion=float(peak_time - age * timescale),
        timescale=float(timescale),
        seed=int(rng.integers(2**63)),
    )
