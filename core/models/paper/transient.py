"""Events drawn from the model's priors, with stretch and magnitude continuous."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.astro.redshift import Redshift
from sntype.core.models.paper.columns import EVENT, REDSHIFT_NODE
from sntype.core.models.paper.grid import TemplateGrid, TemplateTable
from sntype.core.models.paper.kernel import template_fluxes
from sntype.core.models.paper.space import MAGNITUDE_SIGMAS, RedshiftPrior, TypePrior, dust_cases, log_dust_weights
from sntype.core.photometry.bands import Bandpass
from sntype.core.request.priors import DustCase, Priors
from sntype.core.units import ZERO_POINT

__all__ = ["PaperTransient", "draw_transient"]


@dataclass(frozen=True, eq=False)
class PaperTransient:
    """``case`` indexes ``dust``, all of which is kept so that the grid in memory serves."""

    parameters: Mapping[str, float]
    grid: TemplateGrid
    template: int
    dust: tuple[DustCase, ...]
    case: int

    def flux(self, time: Floats, band: Ints, bands: tuple[Bandpass, ...], mwebv: float) -> Floats:
        true = self.parameters
        photometer = self.grid.photometer(tuple(bands), self.dust, mwebv)
        table = TemplateTable(
            flux=photometer.table(self.template, np.array([true["redshift"]])),
            peak_day=self.grid.templates[self.template].peak_day,
        )
        event = np.zeros((1, len(EVENT)))
        event[0, EVENT.peak_time] = true["peak_time"]
        event[0, EVENT.time_scale] = true.get("stretch", 1.0) * (1.0 + true["redshift"])
        event[0, EVENT.dust_case] = self.case
        event[0, EVENT.amplitude] = 10.0 ** (0.4 * (ZERO_POINT - true["absolute_magnitude"] - true["distance_modulus"]))
        return template_fluxes(table, event, np.array(time, dtype=float), np.array(band, dtype=np.int64))[:, 0]


def draw_transient(
    grid: TemplateGrid,
    prior: TypePrior,
    templates: range,
    *,
    redshift: float,
    peak_time: float,
    priors: Priors,
    rng: np.random.Generator,
) -> PaperTransient:
    """Raises `InvalidInputError` for a redshift outside the model's range."""
    node = RedshiftPrior(Redshift(float(redshift)), volumetric=False, cosmology=priors.cosmology).nodes[0]
    dust = dust_cases(priors)
    case = int(rng.choice(len(dust), p=np.exp(log_dust_weights(dust))))
    stretch = _truncated_normal(prior.stretch.mean, prior.stretch.sigma, *prior.stretch_range, rng)
    offsets = (-MAGNITUDE_SIGMAS, MAGNITUDE_SIGMAS)
    offset = rng.uniform(*offsets) if prior.flat else _truncated_normal(0.0, 1.0, *offsets, rng)
    parameters = {
        "peak_time": float(peak_time),
        "absolute_magnitude": float(prior.magnitude_at(np.array(stretch)) + prior.sigma * offset),
        **({"stretch": stretch} if prior.has_stretch else {}),
        "redshift": float(redshift),
        "distance_modulus": float(rng.normal(node[REDSHIFT_NODE.modulus], node[REDSHIFT_NODE.modulus_sigma])),
        "a_v": dust[case].a_v,
        "r_v": dust[case].r_v,
    }
    return PaperTransient(parameters, grid, templates[rng.integers(len(templates))], dust, case)


def _truncated_normal(mean: float, sigma: float, low: float, high: float, rng: np.random.Generator) -> float:
    if low == high:
        return mean
    normal = NormalDist(mean, sigma)
    return normal.inv_cdf(rng.uniform(normal.cdf(low), normal.cdf(high)))
