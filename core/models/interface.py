"""What every model offers. Probabilities, intervals, anomaly tests and simulations are written on top of this."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.notices import Notice
from sntype.core.photometry.bands import Bandpass
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import Priors

__all__ = ["Fit", "Hypotheses", "Match", "Model", "ModelInfo", "Prediction", "Transient"]


@dataclass(frozen=True)
class ModelInfo:
    """``version`` changes whenever an answer could. ``rates`` holds each preset's weight per type, summing to one."""

    name: str
    version: str
    description: str
    types: tuple[str, ...]
    rates: Mapping[str, Mapping[str, float]]
    default_rates: str
    redshift_range: tuple[float, float]
    wavelength_range: tuple[float, float]  # rest frame, Angstrom
    citations: tuple[str, ...]


@dataclass(frozen=True)
class Hypotheses:
    """One type's posterior as a weighted mixture.

    Within hypothesis ``i`` a parameter is normal, with mean ``values[name][i]`` and standard deviation
    ``widths[name][i]``. A parameter that is missing from ``widths`` is discrete. ``log_weight`` need not be normalised.
    Every model has ``peak_time`` (MJD of rest-frame B maximum) and ``absolute_magnitude`` (peak B, Vega), and
    ``redshift`` when that was not fixed.
    """

    log_weight: Floats
    values: Mapping[str, Floats]
    widths: Mapping[str, Floats]


@dataclass(frozen=True)
class Prediction:
    """Flux as it would be observed, on the light curve's zero point, with its 16% and 84% bounds."""

    flux: Floats
    lower: Floats
    upper: Floats


class Match(Protocol):
    """The most probable single hypothesis of one type."""

    @property
    def parameters(self) -> Mapping[str, float]: ...

    @property
    def chi2(self) -> float:
        """Over the points that were used, with any scatter that the model itself allows."""

    @property
    def dof(self) -> int: ...

    @property
    def set_aside(self) -> Ints:
        """Indices into the light curve of the points that were treated as unrelated or wrong."""

    @property
    def span(self) -> tuple[float, float]:
        """The MJDs between which the event is worth drawing."""

    def predict(self, time: Floats) -> Prediction:
        """Arrays of shape (band, time), for the light curve's bands in their order."""


class Fit(Protocol):
    """One light curve weighed against every type.

    A fit may also have ``distance() -> Hypotheses``: its Ia hypotheses weighed anew with ``distance_modulus`` free.
    """

    @property
    def log_evidence(self) -> Mapping[str, float]:
        """Natural log, finite. Probabilities are these times the rates, normalised."""

    @property
    def raw_log_evidence(self) -> Mapping[str, float]:
        """ln p(fluxes | type) before any calibration, as a density in units of each point's error."""

    @property
    def notices(self) -> tuple[Notice, ...]: ...

    def hypotheses(self, type: str) -> Hypotheses:
        """Fine enough that an interval drawn from them is not an artefact of a grid step."""

    def best_match(self, type: str) -> Match: ...


class Transient(Protocol):
    """One event drawn from a model's priors."""

    @property
    def parameters(self) -> Mapping[str, float]:
        """The true values, under the names that `Hypotheses` uses."""

    def flux(self, time: Floats, band: Ints, bands: tuple[Bandpass, ...], mwebv: float) -> Floats:
        """The flux of each point before measurement noise, on the light curve's zero point."""


class Model(Protocol):
    """Immutable, and safe to share between threads."""

    @property
    def info(self) -> ModelInfo: ...

    def fit(self, curve: LightCurve, priors: Priors) -> Fit:
        """Raises `NoInformationError` if no point is usable, `InvalidInputError` for what the model cannot cover."""

    def distance(self, curve: LightCurve, priors: Priors) -> Hypotheses:
        """The type Ia posterior with ``distance_modulus`` free of any cosmology, beside ``redshift`` if not fixed."""

    def draw(self, type: str, redshift: float, peak_time: float, priors: Priors, rng: np.random.Generator) -> Transient:
        """An event from the priors that `fit` would use."""
