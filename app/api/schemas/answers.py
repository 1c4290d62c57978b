"""Answers, for the API reference. Routes send the engine's plain data without validating it again; tests do that."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

__all__ = ["Answer", "BandDescription", "BatchResults", "Failure", "Health", "ModelDescription", "ModelName", "Peak"]


class ModelName(BaseModel):
    name: str
    version: str


class Notice(BaseModel):
    code: str
    message: str


class Rates(BaseModel):
    name: str = Field(description="A preset, or custom")
    weights: dict[str, float]


class Estimate(BaseModel):
    """A marginal mode, with 16% and 84% bounds."""

    value: float
    lower: float
    upper: float


class Epoch(BaseModel):
    time: float
    band: str


class Peak(Epoch):
    """The best match at its brightest, in the band in which it is brightest (AB)."""

    mag: float


class ModelCurve(BaseModel):
    """As observed, dust included, with 16% and 84% bounds."""

    band: str
    zp: float
    zpsys: str
    time: list[float]
    flux: list[float]
    lower: list[float]
    upper: list[float]


class Match(BaseModel):
    type: str
    parameters: dict[str, float]
    chi2: float
    dof: int
    peak: Peak | None
    light_curves: list[ModelCurve]


class Answer(BaseModel):
    """An unclassified answer has a reason, and null for all that would need data."""

    id: str | None
    status: Literal["classified", "unclassified"]
    reason: str | None = None
    model: ModelName
    rates: Rates
    best_type: str | None
    probabilities: dict[str, float] | None
    log_evidence: dict[str, float] | None
    log10_bayes_factor: dict[str, float] | None = Field(description="Ia against each other type")
    parameters: dict[str, Estimate] | None
    marginals: dict[str, dict[str, list[float]]] | None = None
    early_ia_probability: float | None = Field(description="P(Ia, and not yet at peak at the last observation)")
    anomalous: bool
    anomaly_reasons: list[str]
    set_aside: list[Epoch] = Field(description="Points treated as unrelated or wrong")
    last_time: float | None
    best_match: Match | None
    matches: dict[str, Match] | None = None
    warnings: list[Notice]


class Fault(BaseModel):
    code: str
    detail: str
    field: str | None


class Failure(BaseModel):
    id: str | None
    status: Literal["error"]
    error: Fault


class BatchResults(BaseModel):
    results: list[Annotated[Answer | Failure, Field(discriminator="status")]]
    warnings: list[Notice]


class ModelDescription(BaseModel):
    """A model that is not installed has only a reason, which gives the command that installs it."""

    name: str
    default: bool
    installed: bool
    reason: str | None = None
    version: str | None = None
    description: str | None = None
    types: list[str] | None = None
    rates: dict[str, dict[str, float]] | None = None
    default_rates: str | None = None
    redshift_range: list[float] | None = None
    wavelength_range: list[float] | None = Field(None, description="Rest frame, Angstrom")
    citations: list[str] | None = None


class BandDescription(BaseModel):
    name: str
    aliases: list[str]
    version: str = Field(description="A hash of the transmission curve")
    effective_wavelength: float = Field(description="Angstrom")
    wavelength_range: list[float]
    vega_offset: float = Field(description="m_AB - m_Vega")
    citation: str


class Health(BaseModel):
    status: Literal["ok"]
    version: str
