"""The responses that only HTTP has, for the API reference. The answer itself is `sntype.core.inference.answer`."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from sntype.core.inference.answer import Answer, Failure
from sntype.core.notices import Notice
from sntype.core.records import about
from sntype.core.request.body import ClassifyRequest

__all__ = ["AlertAnswer", "AlertResults", "BandDescription", "BatchResults", "Health", "ModelDescription", "Problem"]


class BatchResults(BaseModel):
    results: list[Annotated[Answer | Failure, Field(discriminator="status")]]
    warnings: list[Notice]


@dataclass(frozen=True, kw_only=True)
class AlertAnswer(Answer):
    triggers: list[int] = field(metadata=about("Ids of the triggers that this request fired"))
    input: ClassifyRequest | None = field(default=None, metadata=about(optional=True))
    elasticc: dict[str, object] | None = field(default=None, metadata=about(optional=True))


class AlertResults(BaseModel):
    results: list[Annotated[AlertAnswer | Failure, Field(discriminator="status")]]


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


class Problem(BaseModel):
    """RFC 9457."""

    type: str
    title: str
    status: int
    detail: str = Field(description="What is wrong, starting with the field at fault")
    code: str = Field(description="Stable, for programs")
    field: str | None
