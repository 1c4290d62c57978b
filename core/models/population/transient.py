"""Events drawn from the population model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.astro.cosmology import Cosmology
from sntype.core.astro.redshift import Redshift
from sntype.core.models.population.grid import N_AGES, age_design, band_nodes, wave_weights
from sntype.core.models.population.kernels.laplace import project
from sntype.core.models.population.kernels.posterior import blue_peak
from sntype.core.models.population.kernels.search import COLOUR, LOG_STRETCH, LOG_WIDTH
from sntype.core.models.population.parameters import Parameters
from sntype.core.models.population.preprocess.distances import distances_for
from sntype.core.models.population.simd import VECTOR_SIZE
from sntype.core.photometry.bands import Bandpass
from sntype.core.units import LOG_PER_MAG

__all__ = ["PopulationTransient", "draw"]

_TAIL = 7.0  # degrees of freedom of the scatter from point to point, as in the likelihood


@dataclass(frozen=True)
class PopulationTransient:
    parameters: Mapping[str, float]
    surface: Floats
    spectrum: Floats
    state: Floats  # with a one in lane 0 and a zero in lane 1
    redshift: float
    shift: float
    explosion: float  # MJD
    timescale: float  # observer's days per day of age
    seed: int  # of the scatter from point to point

    def flux(self, time: Floats, band: Ints, bands: tuple[Bandpass, ...], mwebv: float) -> Floats:
        nodes, dimming = band_nodes(bands)
        seen = np.empty((len(bands), N_AGES, VECTOR_SIZE))
        project(self.surface, self.spectrum, wave_weights(nodes, self.redshift), self.shift, mwebv * dimming, seen)
        age = (np.asarray(time, dtype=float) - self.explosion) / self.timescale
        design, fixed = age_design(age)
        level = np.sum(design * (seen @ self.state)[band], axis=1) + fixed
        scatter = np.sqrt(np.sum(design * seen[band, :, 1], axis=1))
        noise = np.clip(np.random.default_rng(self.seed).standard_t(_TAIL, len(age)), -4.0, 4.0)
        return np.where(age > -2.0, np.exp(level + scatter * noise), 0.0)


def draw(
    model: Parameters,
    type_index: int,
    typical_log_width: float,
    redshift: float,
    peak_time: float,
    cosmology: Cosmology,
    rng: np.random.Generator,
) -> PopulationTransient:
    shares = np.exp(model.log_share) * (model.type_index == type_index)
    component = rng.choice(len(shares), p=shares / shares.sum())
    tables, distances = model.tables, distances_for(Redshift(redshift), cosmology, False)
    state = np.concatenate([[1.0, 0.0], rng.standard_normal(VECTOR_SIZE - 2)])
    readouts = tables.readouts[component] @ state
    age, magnitude = blue_peak(tables.blue[component], state)
    grey, slip = rng.normal(0.0, [tables.grey[component], distances.distance_sigma[0]])
    timescale = (1.0 + redshift) * np.exp(readouts[LOG_STRETCH])
    parameters = {
        "peak_time": peak_time,
        "absolute_magnitude": magnitude - grey / LOG_PER_MAG,
        "redshift": redshift,
        "colour": readouts[COLOUR],
        "stretch": np.exp(readouts[LOG_WIDTH] - typical_log_width),
        "rise_time": age * np.exp(readouts[LOG_STRETCH]),
        "distance_modulus": distances.modulus[0] - slip / LOG_PER_MAG,
    }
    return PopulationTransient(
        parameters={name: float(value) for name, value in parameters.items()},
        surface=tables.surface[component],
        spectrum=tables.spectrum[component],
        state=state,
        redshift=redshift,
        shift=float(distances.shift[0] + grey + slip),
        explosion=float(peak_time - age * timescale),
        timescale=float(timescale),
        seed=int(rng.integers(2**63)),
    )
