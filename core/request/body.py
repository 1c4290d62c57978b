"""The classify body. Parsing it checks its shape, and `submission_from` then judges its values."""

from typing import Annotated, Any, Literal, Required

from pydantic import BaseModel, ConfigDict, FailFast, Field, SkipValidation, with_config
from typing_extensions import TypedDict

from sntype.core.fields import Identifier, Number
from sntype.core.photometry.rows import PhotometryRow
from sntype.core.records import Json

__all__ = [
    "BatchRequest",
    "BodyKeys",
    "BodyOptions",
    "ClassifyRequest",
    "CosmologyPrior",
    "DustPrior",
    "GaussianPrior",
    "HostKeys",
    "PriorSettings",
    "RedshiftTable",
]

_OPEN = ConfigDict(extra="allow")


@with_config(_OPEN)
class RedshiftTable(TypedDict):
    """A photometric redshift's density, on any scale."""

    redshift: Annotated[list[Number], FailFast()]
    density: Annotated[list[Number], FailFast()]


@with_config(_OPEN)
class HostKeys(TypedDict, total=False):
    """The host galaxy, from any survey. Any of its keys may be left out."""

    offset_arcsec: Annotated[Number | None, Field(description="From the source to the host's centre")]
    mag: Annotated[dict[str, Number | None] | None, Field(description="AB magnitudes, by the names of bands")]
    photoz: Number | None
    photoz_error: Number | None


class GaussianPrior(TypedDict):
    mean: float
    sigma: float


class DustPrior(TypedDict, total=False):
    a_v: Required[float]
    r_v: float
    weight: float


class CosmologyPrior(TypedDict, total=False):
    h0: float
    omega_m: float
    w: float


class PriorSettings(TypedDict, total=False):
    """Anything left out takes the model's own value."""

    rates: Literal["flat", "magnitude_limited", "volumetric"] | dict[str, float]
    kinds: Literal["stream", "vetted", "flat"] | dict[str, float]
    luminosity_functions: Literal["flat"] | dict[str, Literal["flat"] | GaussianPrior]
    stretch: float | GaussianPrior
    dust: list[DustPrior]
    cosmology: CosmologyPrior
    magnitude_stretch_correlation: float
    likelihood: Literal["gaussian", "poisson"]


class BodyOptions(BaseModel):
    """All that a classify request says besides its id and its points. A null is the same as leaving the key out."""

    model_config = _OPEN

    redshift: Number | None = Field(None, description="Unknown if absent, or a placeholder such as -99 or 0")
    redshift_error: Number | None = Field(None, description="One sigma")
    redshift_pdf: RedshiftTable | None = None
    mwebv: Number | None = Field(None, description="Milky Way E(B-V). Taken from ra and dec if absent.")
    ra: Number | None = Field(None, description="Degrees, ICRS")
    dec: Number | None = Field(None, description="Degrees, ICRS")
    context: dict[str, Any] | None = Field(
        None, description="An alert's own fields, under ZTF's or Rubin's names. Unknown ones are ignored."
    )
    host: HostKeys | None = None
    model: str | None = Field(None, description="population (default) or paper")
    priors: SkipValidation[PriorSettings | None] = None
    type: str | None = Field(None, description="Give the parameters and best match of this type, not of the best")
    marginals: bool | None = Field(None, description="Add each parameter's marginal curve")
    all_matches: bool | None = Field(None, description="Add the best match of every type")
    curves: bool | None = Field(None, description="False leaves the best match's light curves out")
    snr_cuts: bool | None = Field(None, description="Leave unclassified a curve that fails the paper's S/N cuts")
    skip_junk: bool | None = Field(
        None, description="Fit no type to what an alert's context shows to be no supernova. /v1/alerts has it on."
    )
    store: bool | None = Field(None, description="False leaves the stored candidate untouched")

    def as_json(self) -> Json:
        """Its keys that have a value, and any unknown ones as they came."""
        return {key: value for key, value in self.__dict__.items() if value is not None} | (self.model_extra or {})


class BodyKeys(BodyOptions):
    """All of a classify request but its points."""

    id: Identifier | None = Field(None, description="With an id, the points and the result are stored")
    simulated: bool | None = Field(None, description="Marks the stored candidate as not real")


class ClassifyRequest(BodyKeys):
    """One light curve. Only its photometry is required."""

    photometry: Annotated[list[PhotometryRow], FailFast()]


class BatchRequest(BaseModel):
    """A bad candidate spoils no other, so each is checked when its turn comes."""

    model_config = _OPEN

    candidates: list[SkipValidation[ClassifyRequest]]
