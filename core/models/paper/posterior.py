"""A template's refined posterior, in the terms of the common interface."""

from functools import cached_property

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.errors import NoInformationError
from sntype.core.models.interface import Hypotheses
from sntype.core.models.paper.refine import (
    AMPLITUDE,
    AMPLITUDE_ERROR,
    DUST,
    LOG_WEIGHT,
    REDSHIFT,
    STRETCH,
    TIME,
    Refinement,
)
from sntype.core.models.paper.scan import Scan
from sntype.core.models.paper.space import REACH
from sntype.core.request.priors import DustCase
from sntype.core.units import MAG_PER_LOG, ZERO_POINT

__all__ = ["Posterior", "joined"]


class Posterior:
    """With ``free``, the distance modulus is a parameter with a flat prior, and the cosmology plays no part."""

    def __init__(self, scan: Scan, dust: tuple[DustCase, ...], *, free: bool = False) -> None:
        self.scan, self._redshift, self._dust, self._free = scan, scan.redshift, dust, free
        self._refinement = Refinement(scan, free=free)
        self.boxes = self._refinement.boxes()
        if not len(self.boxes):
            raise NoInformationError("the fluxes are too far from the template to be weighed")
        weight = np.exp(self.boxes[:, LOG_WEIGHT] - self.boxes[:, LOG_WEIGHT].max())
        self.weight = weight / weight.sum()

    @cached_property
    def densest(self) -> tuple[float, int]:
        """The greatest log posterior density, and its box."""
        density = self._refinement.log_density(self.boxes)
        return float(density.max()), int(density.argmax())

    @cached_property
    def values(self) -> dict[str, Floats]:
        """Each parameter at the centre of each box."""
        boxes, case = self.boxes, self.boxes[:, DUST].astype(np.int64)
        values = {"peak_time": boxes[:, TIME] + self.scan.points.origin, self._brightness_name: self._brightness[0]}
        if self.scan.prior.stretchy:
            values["stretch"] = boxes[:, STRETCH]
        if not self._redshift.redshift.fixed:
            values["redshift"] = boxes[:, REDSHIFT]
        values["a_v"] = np.array([dust.a_v for dust in self._dust], dtype=float)[case]
        values["r_v"] = np.array([dust.r_v for dust in self._dust], dtype=float)[case]
        return values

    @cached_property
    def hypotheses(self) -> Hypotheses:
        values, widths = dict(self.values), {self._brightness_name: self._brightness[1]}
        for name, column in (("peak_time", TIME), ("stretch", STRETCH), ("redshift", REDSHIFT)):
            if name in values and self.boxes[0, column + 3] > 0.0:
                values[name], widths[name] = self._smoothed(values[name], self.boxes[:, column + 3])
        if "redshift" in values and "redshift" not in widths:
            widths["redshift"] = np.full(len(self.boxes), self._redshift.coarse.width[0])
        return Hypotheses(self.boxes[:, LOG_WEIGHT], values, widths)

    @property
    def _brightness_name(self) -> str:
        return "distance_modulus" if self._free else "absolute_magnitude"

    @cached_property
    def _brightness(self) -> tuple[Floats, Floats]:
        """The amplitude measures magnitude plus modulus. Each takes a share of the surprise, by its prior variance."""
        prior, error = self.scan.prior, self.boxes[:, AMPLITUDE_ERROR]
        amplitude = np.maximum(self.boxes[:, AMPLITUDE], error + 1e-300)
        expected = prior.magnitude_at(self.boxes[:, STRETCH])
        modulus, noise = ZERO_POINT - MAG_PER_LOG * np.log(amplitude) - expected, MAG_PER_LOG * error / amplitude
        own = prior.sigma**2 * (REACH**2 / 3.0 if prior.flat else 1.0)
        if self._free:
            return modulus, np.sqrt(noise**2 + own)
        nodes = self._refinement.nodes_of(self.boxes)
        distant = nodes[:, 3] ** 2
        share = own / (own + distant + 1e-300)
        return expected + share * (modulus - nodes[:, 2]), np.sqrt((share * noise) ** 2 + share * distant)

    def _smoothed(self, centre: Floats, width: Floats) -> tuple[Floats, Floats]:
        """Normals wide enough to overlap, drawn in toward the mean so that the mixture keeps its variance."""
        sigma, mean = 0.5 * width, self.weight @ centre
        offset = centre - mean
        kept = 1.0 - (self.weight @ sigma**2) / (self.weight @ offset**2 + 1e-300)
        return mean + max(kept, 0.5) ** 0.5 * offset, sigma


def joined(parts: list[Hypotheses]) -> Hypotheses:
    """The templates of one type as one mixture."""
    if len(parts) == 1:
        return parts[0]
    return Hypotheses(
        np.concatenate([part.log_weight for part in parts]),
        {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values},
        {name: np.concatenate([part.widths[name] for part in parts]) for name in parts[0].widths},
    )
