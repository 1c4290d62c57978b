"""What SkyPortal sends to an analysis service. It sends more than this, which is ignored."""

from typing import Literal

from pydantic import BaseModel, Field

from sntype.core.records import Json

__all__ = ["Acknowledgement", "AnalysisParameters", "AnalysisRequest"]


class AnalysisParameters(BaseModel):
    """The user's options. SkyPortal's form sends numbers and booleans as text."""

    model: str | None = None
    rates: str | None = None
    kinds: str | None = None
    redshift: float | None = None
    use_redshift: bool = True
    mwebv: float | None = None
    correct_extinction: bool = False


class AnalysisInputs(BaseModel):
    photometry: str | None = Field(None, description="CSV")
    redshift: str | None = Field(None, description="CSV")
    analysis_parameters: Json | None = Field(None, description=", ".join(AnalysisParameters.model_fields))


class AnalysisRequest(BaseModel):
    callback_url: str = Field(max_length=2000, description="Must be on the operator's allow-list")
    callback_method: Literal["POST"] = "POST"
    invalid_after: str | None = Field(None, description="UTC")
    resource_id: str | int | None = None
    inputs: AnalysisInputs


class Acknowledgement(BaseModel):
    status: Literal["pending"] = "pending"
    message: str = "sntype is classifying the light curve"
