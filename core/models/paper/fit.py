"""One light curve weighed against every template."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sntype.core.arrays import Bools
from sntype.core.astro.cosmology import Cosmology
from sntype.core.errors import InvalidInputError, NoInformationError
from sntype.core.models.interface import BestFit, Hypotheses
from sntype.core.models.paper.grid import TemplateGrid
from sntype.core.models.paper.kernel import log_sum_exp
from sntype.core.models.paper.match import PaperMatch
from sntype.core.models.paper.points import pack_points
from sntype.core.models.paper.posterior import Posterior, joined
from sntype.core.models.paper.scan import Scan
from sntype.core.models.paper.space import RedshiftPrior, TypePrior, dust_cases, log_dust_weights
from sntype.core.notices import Notice
from sntype.core.photometry.detection import require_signal
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import Priors

__all__ = ["PaperFit"]

_MOST_TABLES = 6000  # redshifts times bands times dust cases, each some 10 kB


class PaperFit:
    """``types`` holds each type's prior and its templates in ``grid``. Posteriors are refined only when asked for."""

    def __init__(
        self, grid: TemplateGrid, types: Mapping[str, tuple[TypePrior, range]], curve: LightCurve, priors: Priors
    ) -> None:
        self._curve = curve
        self._dust = dust_cases(priors)
        self._redshift = RedshiftPrior(curve.redshift, priors.rates == "volumetric", priors.cosmology)
        nodes = self._redshift.coarse
        self._used, self.notices = _usable(grid, curve, float(nodes.value[0]), float(nodes.value[-1]))
        points = pack_points(curve, self._used, poisson=priors.likelihood == "poisson")
        _require_room(len(nodes.value), len(self._dust), len(curve.bands))
        photometer = grid.photometer(curve.bands, self._dust, curve.mwebv)
        log_dust = log_dust_weights(self._dust)
        self._scans = {
            name: [Scan(points, photometer, template, prior, log_dust, self._redshift) for template in templates]
            for name, (prior, templates) in types.items()
        }
        self.log_evidence = {name: points.log_norm + _log_evidence(scans) for name, scans in self._scans.items()}
        self.raw_log_evidence = self.log_evidence
        self._posteriors: dict[str, list[Posterior]] = {}

    def hypotheses(self, type: str) -> Hypotheses:
        return joined([posterior.hypotheses for posterior in self._refined(type)])

    def best_match(self, type: str) -> BestFit:
        return PaperMatch(max(self._refined(type), key=lambda posterior: posterior.densest), self._curve, self._used)

    def distance(self) -> Hypotheses:
        scans = self._scans["Ia"]
        neutral = RedshiftPrior(self._curve.redshift, volumetric=False, cosmology=Cosmology())
        if neutral != self._redshift:
            scans = [replace(scan, redshift=neutral) for scan in scans]
        return joined([Posterior(scan, self._dust, free_distance=True).hypotheses for scan in scans])

    def _refined(self, type: str) -> list[Posterior]:
        if type not in self._posteriors:
            self._posteriors[type] = [Posterior(scan, self._dust) for scan in self._scans[type]]
        return self._posteriors[type]


def _log_evidence(scans: list[Scan]) -> float:
    return log_sum_exp(np.concatenate([scan.evidence_terms() for scan in scans])) - math.log(len(scans))


def _require_room(redshifts: int, cases: int, bands: int) -> None:
    if bands > (allowed := _MOST_TABLES // (redshifts * max(cases, 3))):
        message = f"has {bands} bands; with this redshift and these dust cases the paper model takes {allowed}"
        raise InvalidInputError(message, field="photometry", code="too_many_points")


def _usable(grid: TemplateGrid, curve: LightCurve, low: float, high: float) -> tuple[Bools, tuple[Notice, ...]]:
    """A band is dropped at every redshift or at none, or the redshifts that lost it would look better."""
    if not len(curve):
        raise NoInformationError("no usable photometry")
    covered = [grid.covers(band, low, high) for band in curve.bands]
    used = np.array(covered)[curve.band]
    if all(covered):
        return used, ()
    names = ", ".join(band.name for band, inside in zip(curve.bands, covered, strict=True) if not inside)
    blue, red = grid.wavelength_range
    message = f"left out {names}: outside the templates' {blue:g} to {red:g} Angstrom in the rest frame"
    try:
        require_signal(curve.select(used))
    except NoInformationError as error:
        raise NoInformationError(f"{error.message} ({message})") from None
    return used, (Notice("band_out_of_range", message),)
