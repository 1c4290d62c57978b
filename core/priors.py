"""The assumptions that a caller may change. Anything left unset takes the model's own value."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from core.cosmology import Cosmology

__all__ = ["RATE_PRESETS", "DustCase", "Gaussian", "Priors"]

RATE_PRESETS = ("flat", "magnitude_limited", "volumetric")


@dataclass(frozen=True, slots=True)
class Gaussian:
    """A normal prior. A ``sigma`` of zero fixes the parameter at ``mean``."""

    mean: float
    sigma: float


@dataclass(frozen=True, slots=True)
class DustCase:
    """Host dust on the Cardelli, Clayton and Mathis law, with its relative prior weight."""

    a_v: float
    r_v: float = 3.1
    weight: float = 1.0


@dataclass(frozen=True)
class Priors:
    """A model refuses, naming the field, a setting that has no meaning for it.

    rates
        One of `RATE_PRESETS`, or a weight per type.
    luminosity_functions
        Peak rest-frame B magnitude (Vega) per type, or "flat" for one type or for all.
    stretch
        Of type Ia.
    magnitude_stretch_correlation
        The correlation coefficient of the two for type Ia. Broader is brighter when it is negative.
    """

    rates: str | Mapping[str, float] | None = None
    luminosity_functions: Literal["flat"] | Mapping[str, Gaussian | Literal["flat"]] | None = None
    stretch: Gaussian | None = None
    dust: tuple[DustCase, ...] | None = None
    cosmology: Cosmology = field(default_factory=Cosmology)
    magnitude_stretch_correlation: float = 0.0
    likelihood: Literal["gaussian", "poisson"] = "gaussian"
