"""A template's refined posterior, in the terms of the common interface."""

from functools import cached_property

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.errors import NoInformationError
from sntype.core.models.interface import Hypotheses
from sntype.core.models.paper.columns import BOX, REDSHIFT_NODE
from sntype.core.models.paper.refine import Refinement
from sntype.core.models.paper.scan import Scan
from sntype.core.models.paper.space import MAGNITUDE_SIGMAS
from sntype.core.request.priors import DustCase
from sntype.core.units import MAG_PER_LOG, ZERO_POINT

__all__ = ["Posterior", "joined"]

_WIDTH_COLUMNS = {"peak_time": BOX.peak_time_width, "stretch": BOX.stretch_width, "redshift": BOX.redshift_width}


class Posterior:
    """With ``free_distance``, the modulus is a parameter with a flat prior, and the cosmology plays no part."""

    def __init__(self, scan: Scan, dust: tuple[DustCase, ...], *, free_distance: bool = False) -> None:
        self.scan = scan
        self._dust = dust
        self._free_distance = free_distance
        self._refinement = Refinement(scan, free_distance=free_distance)
        self.boxes = self._refinement.boxes()
        if not len(self.boxes):
            raise NoInformationError("the fluxes are too far from the template to be weighed")
        log_weight = self.boxes[:, BOX.log_weight]
        weight = np.exp(log_weight - log_weight.max())
        self.weight = weight / weight.sum()

    @cached_property
    def densest(self) -> tuple[float, int]:
        """The greatest log posterior density, and its box."""
        density = self._refinement.log_density(self.boxes)
        return float(density.max()), int(density.argmax())

    @cached_property
    def values(self) -> dict[str, Floats]:
        """Each parameter at the centre of each box."""
        boxes = self.boxes
        brightness, _ = self._brightness
        values = {"peak_time": boxes[:, BOX.peak_time] + self.scan.points.origin, self._brightness_name: brightness}
        if self.scan.prior.has_stretch:
            values["stretch"] = boxes[:, BOX.stretch]
        if not self.scan.redshift.redshift.fixed:
            values["redshift"] = boxes[:, BOX.redshift]
        case = boxes[:, BOX.dust_case].astype(np.int64)
        values["a_v"] = np.array([dust.a_v for dust in self._dust], dtype=float)[case]
        values["r_v"] = np.array([dust.r_v for dust in self._dust], dtype=float)[case]
        return values

    @cached_property
    def hypotheses(self) -> Hypotheses:
        values = dict(self.values)
        _, brightness_sigma = self._brightness
        widths = {self._brightness_name: brightness_sigma}
        for name, column in _WIDTH_COLUMNS.items():
            if name in values and self.boxes[0, column] > 0.0:
                values[name], widths[name] = self._smoothed(values[name], self.boxes[:, column])
        if "redshift" in values and "redshift" not in widths:
            widths["redshift"] = np.full(len(self.boxes), self.scan.redshift.coarse.width[0])
        return Hypotheses(self.boxes[:, BOX.log_weight], values, widths)

    @property
    def _brightness_name(self) -> str:
        return "distance_modulus" if self._free_distance else "absolute_magnitude"

    @cached_property
    def _brightness(self) -> tuple[Floats, Floats]:
        """Each box's absolute magnitude, or its modulus if that is free, and the sigma of it.

        The amplitude measures magnitude plus modulus. They share its departure from the priors by their variances.
        """
        prior = self.scan.prior
        amplitude_sigma = self.boxes[:, BOX.amplitude_sigma]
        amplitude = np.maximum(self.boxes[:, BOX.amplitude], amplitude_sigma + 1e-300)
        mean_magnitude = prior.magnitude_at(self.boxes[:, BOX.stretch])
        modulus = ZERO_POINT - MAG_PER_LOG * np.log(amplitude) - mean_magnitude
        noise = MAG_PER_LOG * amplitude_sigma / amplitude
        magnitude_variance = prior.sigma**2 * (MAGNITUDE_SIGMAS**2 / 3.0 if prior.flat else 1.0)
        if self._free_distance:
            return modulus, np.sqrt(noise**2 + magnitude_variance)

        nodes = self._refinement.nodes_of(self.boxes)
        modulus_variance = nodes[:, REDSHIFT_NODE.modulus_sigma] ** 2
        share = magnitude_variance / (magnitude_variance + modulus_variance + 1e-300)
        magnitude = mean_magnitude + share * (modulus - nodes[:, REDSHIFT_NODE.modulus])
        return magnitude, np.sqrt((share * noise) ** 2 + share * modulus_variance)

    def _smoothed(self, centre: Floats, width: Floats) -> tuple[Floats, Floats]:
        """Normals wide enough to overlap, drawn in toward the mean so that the mixture keeps its variance."""
        sigma = 0.5 * width
        mean = self.weight @ centre
        offset = centre - mean
        variance_left = 1.0 - (self.weight @ sigma**2) / (self.weight @ offset**2 + 1e-300)
        return mean + max(variance_left, 0.5) ** 0.5 * offset, sigma


def joined(parts: list[Hypotheses]) -> Hypotheses:
    """The templates of one type as one mixture."""
    if len(parts) == 1:
        return parts[0]
    return Hypotheses(
        np.concatenate([part.log_weight for part in parts]),
        {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values},
        {name: np.concatenate([part.widths[name] for part in parts]) for name in parts[0].widths},
    )
