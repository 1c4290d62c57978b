"""What goes beyond the type: anomaly tests, systematics, distances, samples and simulations."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, SkipValidation

from sntype.app.api.schemas.answers import Estimate, Failure, ModelName, Notice
from sntype.core.analysis.anomaly import DEFAULT_Q, DEFAULT_SIMULATIONS, MAX_SIMULATIONS
from sntype.core.analysis.hubble import Selection
from sntype.core.request.body import BatchRequest, ClassifyRequest, PriorSettings
from sntype.core.request.fields import Number, Text
from sntype.core.simulation import SURVEYS

__all__ = [
    "AnomalyAnswer",
    "AnomalyRequest",
    "Census",
    "CensusRequest",
    "DistanceAnswer",
    "HubbleDiagram",
    "HubbleRequest",
    "SampleRequest",
    "Simulation",
    "SimulationRequest",
    "SystematicsAnswer",
]

_MOST_SIMULATED = 500
_SELECTION = Selection()

Seed = Annotated[int, Field(ge=0, lt=2**53, strict=True, description="The same seed gives the same answer")]


class AnomalyRequest(ClassifyRequest):
    """Nothing is stored."""

    q: Number | None = Field(
        None, description=f"Anomalous below this p-value for every type: {DEFAULT_Q}, and at least 1/simulations"
    )
    simulations: Annotated[int, Field(ge=1, le=MAX_SIMULATIONS, strict=True)] | None = Field(
        None, description=f"Of each type: {DEFAULT_SIMULATIONS}. A long curve or an unknown redshift allows fewer."
    )
    seed: Seed | None = None


class _Analysis(BaseModel):
    id: str | None
    reason: str | None = Field(None, description="Why the curve is unclassified")
    model: ModelName
    warnings: list[Notice]


class AnomalyAnswer(_Analysis):
    status: Literal["tested", "unclassified"]
    q: float
    simulations: int
    seed: int
    p_values: dict[str, float] | None = Field(description="The share of each type's events with a lower evidence")
    anomalous: bool | None
    screening: list[str] = Field(description="The reasons of the cheap flag that every classification has")


class Outcome(BaseModel):
    ia_probability: float
    best_type: str
    probabilities: dict[str, float]
    undefined: bool = Field(description="Every evidence would underflow outside log space")


class Variation(Outcome):
    description: str
    applicable: Literal[True]
    change: float = Field(description="In P(Ia), from the default")


class InapplicableVariation(BaseModel):
    description: str
    applicable: Literal[False]
    reason: str


class SystematicsAnswer(_Analysis):
    status: Literal["classified", "unclassified"]
    default: Outcome | None
    variations: dict[str, Variation | InapplicableVariation] | None


class DistanceAnswer(_Analysis):
    status: Literal["classified", "unclassified"]
    anomalous: bool
    ia_probability: float | None
    distance_modulus: Estimate | None = Field(description="If the event is a Ia, with no cosmology assumed")
    redshift: Estimate | None


class SampleRequest(BatchRequest):
    """Nothing is stored."""

    model: str | None = Field(None, description="For every candidate")
    priors: SkipValidation[PriorSettings | None] = Field(None, description="For every candidate")


class HubbleRequest(SampleRequest):
    """Residuals are from `priors.cosmology`."""

    min_probability: float = Field(_SELECTION.min_probability, ge=0.0, le=1.0, description="The least P(Ia)")
    max_error: float = Field(_SELECTION.max_error, ge=0.0, le=100.0, description="Of a residual, in magnitudes")
    min_redshift: float = Field(_SELECTION.min_redshift, ge=0.0, le=10.0)


class CensusRequest(SampleRequest):
    reference: list[SkipValidation[ClassifyRequest]] | None = Field(
        None, description="Curves of the same survey, each with its `label`, on which to measure the mistakes"
    )
    seed: Seed = 0


class _SampleAnswer(BaseModel):
    count: int
    left_out: dict[str, int] = Field(description="The other candidates, by cause")
    errors: list[Failure]
    warnings: list[Notice]


class HubblePoint(BaseModel):
    id: str | None
    redshift: float
    redshift_error: float
    distance_modulus: float
    distance_modulus_error: float
    residual: float
    residual_error: float
    ia_probability: float


class HubbleDiagram(_SampleAnswer):
    points: list[HubblePoint]
    offset: float | None = Field(description="The median residual")
    scatter: float | None
    robust_scatter: float | None
    reduced_chi2: float | None
    selection: dict[str, float]
    cosmology: dict[str, float]


class Count(Estimate):
    raw: int = Field(description="Candidates with this best type")


class Census(_SampleAnswer):
    method: Literal["evidence", "reference"]
    counts: dict[str, Count]


class SimulationRequest(BaseModel):
    model_config = ConfigDict(extra="allow")

    survey: Literal[SURVEYS] = "ztf"  # type: ignore[valid-type]
    count: int = Field(1, ge=1, le=_MOST_SIMULATED, strict=True, description="Objects that pass the survey's cuts")
    types: list[Text] = Field(
        [],
        max_length=50,
        description="Taken in turn: types, or agn, periodic, constant and bad_subtraction. From the rates if empty.",
    )
    model: str | None = None
    priors: SkipValidation[PriorSettings | None] = None
    seed: Seed = 0


class SimulatedCurve(ClassifyRequest):
    label: str | None
    published_type: str
    peak_mjd: float | None = None
    truth: dict[str, Any] | None = None


class Simulation(BaseModel):
    """Its `candidates` can be sent to /v1/classify/batch, /v1/hubble and /v1/census."""

    candidates: list[SimulatedCurve]
    warnings: list[Notice]
