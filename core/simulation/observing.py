"""When a survey looks, and what it reports of a given flux."""

from dataclasses import dataclass

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.photometry.bands import BandCatalog, Bandpass
from sntype.core.records import Json
from sntype.core.simulation.exposure import flux_error
from sntype.core.simulation.survey import Survey
from sntype.core.units import ZERO_POINT

__all__ = ["Visits", "schedule"]

_FILTER_CHANGE = 0.02  # days between bands that share a night


@dataclass(frozen=True)
class Visits:
    """One season's visits in order of time. ``band`` indexes ``bands``."""

    survey: Survey
    bands: tuple[Bandpass, ...]
    time: Floats
    band: Ints
    seeing: Floats

    def measure(self, flux: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The true ``flux`` of each visit with noise added, and its error."""
        error = np.empty(len(flux))
        for index, (band, setup) in enumerate(zip(self.bands, self.survey.bands.values(), strict=True)):
            own = self.band == index
            error[own] = flux_error(flux[own], self.seeing[own], band, setup, self.survey.instrument)
        return flux + error * rng.standard_normal(len(flux)), error

    def rows(self, flux: Floats, error: Floats) -> list[Json]:
        """Measurements as the ``photometry`` of a classify body."""
        columns = zip(self.time.tolist(), self.band.tolist(), flux.tolist(), error.tolist(), strict=True)
        return [{"time": time, "band": self.bands[band].name, **self._report(*rest)} for time, band, *rest in columns]

    def _report(self, flux: float, error: float) -> dict[str, float]:
        sigma = self.survey.sample.limit_sigma
        if sigma is not None and flux < sigma * error:
            return {"limiting_mag": round(ZERO_POINT - 2.5 * float(np.log10(sigma * error)), 3), "limit_sigma": sigma}
        return {"flux": float(f"{flux:.6g}"), "fluxerr": float(f"{error:.4g}"), "zp": ZERO_POINT}


def schedule(survey: Survey, catalog: BandCatalog, rng: np.random.Generator) -> Visits:
    """On the ground, each night's weather and seeing are drawn once, for all of its bands."""
    length, site = survey.season.length, survey.site
    days = [np.arange(setup.offset, length + 1e-9, setup.cadence) for setup in survey.bands.values()]
    day, band = np.concatenate(days), np.repeat(np.arange(len(days)), [len(each) for each in days])
    night, nights = day.astype(np.int64), int(length) + 2
    clear, seeing = np.ones(nights, dtype=bool), np.zeros(nights)
    if site is not None:
        clear = rng.random(nights) < site.clear_fraction
        seeing = site.seeing * rng.lognormal(0.0, site.seeing_scatter, nights)
    time = np.round(survey.season.start + day + _FILTER_CHANGE * band, 5)
    order = np.argsort(time, kind="stable")
    kept = order[clear[night[order]]]
    return Visits(survey, tuple(catalog[name] for name in survey.bands), time[kept], band[kept], seeing[night[kept]])
