"""Sources that are not supernovae but reach a transient survey's alerts, for measuring how well they are caught."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bandpass import Bandpass
from sntype.core.photometry.bands import BandCatalog
from sntype.core.records import Json
from sntype.core.request.priors import require_known
from sntype.core.simulation.observing import schedule
from sntype.core.simulation.sample import passes_cuts
from sntype.core.simulation.survey import Survey

__all__ = ["IMPOSTORS", "Sampling", "simulate_impostor"]

_ATTEMPTS = 1000
_SECOND_RADIATION_CONSTANT = 1.4388e8  # Angstrom kelvin


class Sampling(NamedTuple):
    """When a source is observed, in order of time. ``band`` indexes ``bands``."""

    time: Floats
    band: Ints
    bands: tuple[Bandpass, ...]

    @property
    def wave(self) -> Floats:
        return np.array([band.effective_wavelength for band in self.bands])[self.band]


def _agn(visits: Sampling, rng: np.random.Generator) -> Floats:
    """A damped random walk of 0.1 to 0.4 mag over 30 to 1000 days, stronger in the blue, less an old reference."""
    memory = np.exp(-np.diff(visits.time, prepend=-np.inf) / _log_uniform(30.0, 1000.0, rng))
    walk, level = np.empty(len(memory)), 0.0
    for i, (kept, kick) in enumerate(zip(memory, rng.standard_normal(len(memory)), strict=True)):
        walk[i] = level = kept * level + np.sqrt(1.0 - kept**2) * kick
    return _less_reference(walk, rng.standard_normal(), rng.uniform(0.1, 0.4), visits)


def _periodic(visits: Sampling, rng: np.random.Generator) -> Floats:
    """A skewed wave of 0.1 to 0.6 mag and 0.2 to 100 days, less a reference taken at some other phase."""
    phase = 2.0 * np.pi * (np.append(visits.time, rng.uniform(0.0, 1e4)) / _log_uniform(0.2, 100.0, rng))
    wave = np.sin(phase) + rng.uniform(0.0, 0.4) * np.sin(2.0 * phase)
    return _less_reference(wave[:-1], wave[-1], rng.uniform(0.1, 0.6), visits)


def _constant(visits: Sampling, rng: np.random.Generator) -> Floats:
    """A star that the reference lacks."""
    return 0.1 * rng.lognormal(0.0, 0.3, len(visits.bands))[visits.band]


def _bad_subtraction(visits: Sampling, rng: np.random.Generator) -> Floats:
    """What a bright star leaves behind: a residual of either sign, new in each image."""
    return 0.05 * rng.standard_t(4.0, len(visits.time))


def _outburst(visits: Sampling, rng: np.random.Generator) -> Floats:
    """A blue dwarf nova: a rise within a day or two, a slow decline for up to three weeks, and then a quick one."""
    age = visits.time - _some_time(visits, rng) + rng.uniform(0.0, 3.0)
    plateau_days = rng.uniform(0.0, 20.0)
    on_plateau = np.clip(age, 0.0, plateau_days)
    magnitudes = rng.uniform(0.08, 0.2) * on_plateau + rng.uniform(0.3, 1.2) * np.maximum(age - plateau_days, 0.0)
    rise = np.clip(age / rng.uniform(0.3, 2.0), 0.0, 1.0) ** 2
    colour = (visits.wave / 5000.0) ** rng.normal(-0.5, 0.35)
    return (
        0.3 * rise * colour * (10.0 ** (-0.4 * magnitudes) + _log_uniform(1e-3, 0.03, rng) * np.exp(-abs(age) / 40.0))
    )


def _asteroid(visits: Sampling, rng: np.random.Generator) -> Floats:
    """There for one night, with the colours of the Sun."""
    return 0.3 * (np.abs(visits.time - _some_time(visits, rng)) < 0.02) * (visits.wave / 5000.0) ** 1.5


def _fast_transient(visits: Sampling, rng: np.random.Generator) -> Floats:
    """An explosion too quick for a supernova: a black body that fades within days as it cools."""
    age = np.maximum(visits.time - _some_time(visits, rng) + rng.uniform(0.3, 2.0), 1e-3)
    decay_days = _log_uniform(0.7, 4.0, rng)
    coolest = _log_uniform(2000.0, 7000.0, rng)
    temperature = coolest + rng.uniform(4000.0, 15_000.0) * np.exp(-age / (rng.uniform(0.5, 2.0) * decay_days))

    def planck(wave: Floats | float) -> Floats:
        return wave**-3.0 / np.expm1(np.minimum(_SECOND_RADIATION_CONSTANT / wave / temperature, 60.0))

    light = np.minimum(age / rng.uniform(0.3, 1.5), 1.0) ** 2 * (1.0 + age / (4.0 * decay_days)) ** -5.0
    return 0.5 * np.where(age > 1e-3, light, 0.0) * planck(visits.wave) / planck(6500.0)


def _some_time(visits: Sampling, rng: np.random.Generator) -> float:
    """Of one of the visits, and more often an early one, so that what follows is seen."""
    return float(visits.time[int(len(visits.time) * rng.random() ** 2)])


def _less_reference(signal: Floats, reference: float, magnitudes: float, visits: Sampling) -> Floats:
    swing = 0.4 * magnitudes * np.sqrt(5000.0 / visits.wave)
    return 10.0 ** (swing * signal) - 10.0 ** (swing * reference)


def _log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


IMPOSTORS: dict[str, Callable[[Sampling, np.random.Generator], Floats]] = {
    "agn": _agn,
    "periodic": _periodic,
    "constant": _constant,
    "bad_subtraction": _bad_subtraction,
    "outburst": _outburst,
    "asteroid": _asteroid,
    "fast_transient": _fast_transient,
}


def simulate_impostor(kind: str, survey: Survey, bands: BandCatalog, index: int, *, seed: int = 0) -> Json:
    """Difference photometry of one of `IMPOSTORS` that passes the survey's cuts. It has no redshift and no label."""
    require_known([kind], IMPOSTORS, "type")
    rng = np.random.default_rng([seed, index])
    for _ in range(_ATTEMPTS):
        visits = schedule(survey, bands, rng)
        if not len(visits.time):
            continue
        sampling = Sampling(visits.time, visits.band, visits.bands)
        depth = float(np.median(visits.measure(np.zeros(len(visits.time)), rng)[1]))
        flux, error = visits.measure(depth * _log_uniform(30.0, 1000.0, rng) * IMPOSTORS[kind](sampling, rng), rng)
        if passes_cuts(flux / error, survey.sample):
            return {
                "id": f"simulated-{survey.name}-{seed}-{index}",
                "mwebv": survey.sample.mwebv,
                "label": None,
                "published_type": kind,
                "photometry": visits.rows(flux, error),
            }
    raise InvalidInputError(f"none of {_ATTEMPTS} {kind} sources passed the cuts: loosen them", field="survey")
