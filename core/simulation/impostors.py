"""Sources that are not supernovae but reach a transient survey's alerts, for measuring how well they are caught."""

from collections.abc import Callable

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bands import BandCatalog
from sntype.core.records import Json
from sntype.core.request.priors import require_known
from sntype.core.simulation.observing import Visits, schedule
from sntype.core.simulation.sample import passes_cuts
from sntype.core.simulation.survey import Survey

__all__ = ["IMPOSTORS", "simulate_impostor"]

_ATTEMPTS = 1000


def _agn(visits: Visits, rng: np.random.Generator) -> Floats:
    """A damped random walk of 0.1 to 0.4 mag over 30 to 1000 days, stronger in the blue, less an old reference."""
    memory = np.exp(-np.diff(visits.time, prepend=-np.inf) / _log_uniform(30.0, 1000.0, rng))
    walk, level = np.empty(len(memory)), 0.0
    for i, (kept, kick) in enumerate(zip(memory, rng.standard_normal(len(memory)), strict=True)):
        walk[i] = level = kept * level + np.sqrt(1.0 - kept**2) * kick
    return _less_reference(walk, rng.standard_normal(), rng.uniform(0.1, 0.4), visits)


def _periodic(visits: Visits, rng: np.random.Generator) -> Floats:
    """A skewed wave of 0.1 to 0.6 mag and 0.2 to 100 days, less a reference taken at some other phase."""
    phase = 2.0 * np.pi * (np.append(visits.time, rng.uniform(0.0, 1e4)) / _log_uniform(0.2, 100.0, rng))
    wave = np.sin(phase) + rng.uniform(0.0, 0.4) * np.sin(2.0 * phase)
    return _less_reference(wave[:-1], wave[-1], rng.uniform(0.1, 0.6), visits)


def _constant(visits: Visits, rng: np.random.Generator) -> Floats:
    """A star that the reference lacks."""
    return 0.1 * rng.lognormal(0.0, 0.3, len(visits.bands))[visits.band]


def _bad_subtraction(visits: Visits, rng: np.random.Generator) -> Floats:
    """What a bright star leaves behind: a residual of either sign, new in each image."""
    return 0.05 * rng.standard_t(4.0, len(visits.time))


def _less_reference(signal: Floats, reference: float, magnitudes: float, visits: Visits) -> Floats:
    wave = np.array([band.effective_wavelength for band in visits.bands])[visits.band]
    swing = 0.4 * magnitudes * np.sqrt(5000.0 / wave)
    return 10.0 ** (swing * signal) - 10.0 ** (swing * reference)


def _log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


IMPOSTORS: dict[str, Callable[[Visits, np.random.Generator], Floats]] = {
    "agn": _agn,
    "periodic": _periodic,
    "constant": _constant,
    "bad_subtraction": _bad_subtraction,
}


def simulate_impostor(kind: str, survey: Survey, bands: BandCatalog, index: int, *, seed: int = 0) -> Json:
    """Difference photometry of one of `IMPOSTORS` that passes the survey's cuts. It has no redshift and no label."""
    require_known([kind], IMPOSTORS, "type")
    rng = np.random.default_rng([seed, index])
    for _ in range(_ATTEMPTS):
        visits = schedule(survey, bands, rng)
        if not len(visits.time):
            continue
        depth = float(np.median(visits.measure(np.zeros(len(visits.time)), rng)[1]))
        flux, error = visits.measure(depth * _log_uniform(30.0, 1000.0, rng) * IMPOSTORS[kind](visits, rng), rng)
        if passes_cuts(flux / error, survey.sample):
            return {
                "id": f"simulated-{survey.name}-{seed}-{index}",
                "mwebv": survey.sample.mwebv,
                "label": None,
                "published_type": kind,
                "photometry": visits.rows(flux, error),
            }
    raise InvalidInputError(f"none of {_ATTEMPTS} {kind} sources passed the cuts: loosen them", field="survey")
