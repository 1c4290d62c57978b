"""The requests of the analyses, and what the answers about a sample add."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, SkipValidation

from sntype.core.analysis.anomaly import DEFAULT_Q, DEFAULT_SIMULATIONS, MAX_SIMULATIONS
from sntype.core.analysis.census import Census
from sntype.core.analysis.hubble import HubbleDiagram, Selection
from sntype.core.fields import Number, Text
from sntype.core.inference.answer import Failure
from sntype.core.notices import Notice
from sntype.core.records import Json
from sntype.core.request.body import BatchRequest, ClassifyRequest, PriorSettings
from sntype.core.simulation import SURVEYS

__all__ = [
    "AnomalyRequest",
    "CensusAnswer",
    "CensusRequest",
    "HubbleAnswer",
    "HubbleRequest",
    "SampleRequest",
    "Simulation",
    "SimulationRequest",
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


@dataclass(frozen=True, kw_only=True)
class HubbleAnswer(HubbleDiagram):
    errors: list[Failure]
    warnings: list[Notice]


@dataclass(frozen=True, kw_only=True)
class CensusAnswer(Census):
    errors: list[Failure]


class SimulationRequest(BaseModel):
    model_config = ConfigDict(extra="allow")

    survey: Literal[SURVEYS] = "ztf"  # type: ignore[valid-type]
    count: int = Field(1, ge=1, le=_MOST_SIMULATED, strict=True, description="Objects that pass the survey's cuts")
    types: list[Text] = Field(
        [],
        max_length=50,
        description="Taken in turn: types, or agn, periodic, constant, bad_subtraction, outburst, asteroid and "
        "fast_transient. From the rates if empty.",
    )
    model: str | None = None
    priors: SkipValidation[PriorSettings | None] = None
    seed: Seed = 0


class SimulatedCurve(ClassifyRequest):
    label: str | None
    published_type: str
    peak_mjd: float | None = None
    truth: Json | None = None


class Simulation(BaseModel):
    """Its `candidates` can be sent to /v1/classify/batch, /v1/hubble and /v1/census."""

    candidates: list[SimulatedCurve]
    warnings: list[Notice]
