"""The classify request, as JSON."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Required

from pydantic import BaseModel, ConfigDict, FailFast, Field, SkipValidation, with_config
from typing_extensions import TypedDict

from sntype.core.notices import Notice
from sntype.core.request.fields import Identifier, Number
from sntype.core.request.labelled import LABEL_KEYS

__all__ = ["BatchRequest", "ClassifyRequest", "PhotometryRow", "PriorSettings", "Question", "unknown_keys"]

_OPEN = ConfigDict(extra="allow")

_NAMED = 20


@with_config(_OPEN)
class PhotometryRow(TypedDict, total=False):
    """A flux (flux, fluxerr, zp), a magnitude (mag, magerr), a limit (limiting_mag) or counts (counts, zp)."""

    time: Required[Annotated[Number | None, Field(description="MJD. A JD is recognised and converted.")]]
    band: Required[Annotated[str | None, Field(description="A name or alias from /v1/bands")]]
    flux: Number | None
    fluxerr: Number | None
    zp: Annotated[Number | None, Field(description="The magnitude of unit flux")]
    zpsys: Annotated[str | None, Field(description="ab (default) or vega")]
    mag: Number | None
    magerr: Number | None
    limiting_mag: Number | None
    limit_sigma: Annotated[Number | None, Field(description="The depth of a limit, 5 by default")]
    counts: Annotated[Number | None, Field(description="Raw counts, background included")]
    background: Number | None
    forced: Annotated[bool | None, Field(description="Forced photometry wins over a detection at the same epoch")]
    exposure_id: Annotated[Identifier | None, Field(description="Rows of one band with one id are one epoch")]


@with_config(_OPEN)
class RedshiftTable(TypedDict):
    """A photometric redshift's density, on any scale."""

    redshift: Annotated[list[Number], FailFast()]
    density: Annotated[list[Number], FailFast()]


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
    luminosity_functions: Literal["flat"] | dict[str, Literal["flat"] | GaussianPrior]
    stretch: float | GaussianPrior
    dust: list[DustPrior]
    cosmology: CosmologyPrior
    magnitude_stretch_correlation: float
    likelihood: Literal["gaussian", "poisson"]


class Question(BaseModel):
    """All that a classify request says besides its id and its points. A null is the same as leaving the key out."""

    model_config = _OPEN

    redshift: Number | None = Field(None, description="Unknown if absent, or a placeholder such as -99 or 0")
    redshift_error: Number | None = Field(None, description="One sigma")
    redshift_pdf: RedshiftTable | None = None
    mwebv: Number | None = Field(None, description="Milky Way E(B-V). Taken from ra and dec if absent.")
    ra: Number | None = Field(None, description="Degrees, ICRS")
    dec: Number | None = Field(None, description="Degrees, ICRS")
    model: str | None = Field(None, description="population (default) or paper")
    priors: SkipValidation[PriorSettings | None] = None
    type: str | None = Field(None, description="Give the parameters and best match of this type, not of the best")
    marginals: bool | None = Field(None, description="Add each parameter's marginal curve")
    all_matches: bool | None = Field(None, description="Add the best match of every type")
    curves: bool | None = Field(None, description="False leaves the best match's light curves out")
    snr_cuts: bool | None = Field(None, description="Leave unclassified a curve that fails the paper's S/N cuts")
    store: bool | None = Field(None, description="False leaves the stored candidate untouched")

    def given(self) -> dict[str, Any]:
        """The known keys that have a value, as plain data."""
        return {key: value for key, value in self.__dict__.items() if value is not None}


class ClassifyRequest(Question):
    """One light curve. Only its photometry is required."""

    id: Identifier | None = Field(None, description="With an id, the points and the result are stored")
    photometry: list[PhotometryRow]
    simulated: bool | None = Field(None, description="Marks the stored candidate as not real")


class BatchRequest(BaseModel):
    """A bad candidate spoils no other, so each is checked when its turn comes."""

    model_config = _OPEN

    candidates: list[SkipValidation[ClassifyRequest]]


def unknown_keys(request: BaseModel) -> tuple[Any, tuple[Notice, ...]]:
    """The request's priors without their unknown keys, and a warning for each unknown key at any level."""
    found: list[Notice] = []
    _note((request.model_extra or {}).keys() - set(LABEL_KEYS), type(request).model_fields, "", found)
    _note(set().union(*getattr(request, "photometry", ())), PhotometryRow.__annotations__, "photometry[].", found)
    _note(getattr(request, "redshift_pdf", None) or (), RedshiftTable.__annotations__, "redshift_pdf.", found)
    priors = _known_priors(getattr(request, "priors", None), found)
    if len(found) > _NAMED:
        found[_NAMED:] = [Notice("unknown_key", "further unknown keys were ignored")]
    return priors, tuple(found)


def _note(keys: Iterable[Any], known: Collection[str], where: str, found: list[Notice]) -> None:
    for key in sorted(str(key)[:60] for key in keys if key not in known)[: max(_NAMED + 1 - len(found), 0)]:
        close = get_close_matches(key.lower(), known, n=1)
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        found.append(Notice("unknown_key", f"unknown key {where + key!r} was ignored{hint}"))


def _known_priors(given: Any, found: list[Notice]) -> Any:
    def pruned(value: Any, shape: Any, where: str) -> Any:
        if not isinstance(value, Mapping):
            return value
        _note(value, shape.__annotations__, f"{where}.", found)
        return {key: item for key, item in value.items() if key in shape.__annotations__}

    priors = pruned(given, PriorSettings, "priors")
    if not isinstance(priors, dict):
        return priors
    for key, shape in (("stretch", GaussianPrior), ("cosmology", CosmologyPrior)):
        if key in priors:
            priors[key] = pruned(priors[key], shape, f"priors.{key}")
    if isinstance(cases := priors.get("dust"), list):
        priors["dust"] = [pruned(case, DustPrior, "priors.dust[]") for case in cases]
    if isinstance(functions := priors.get("luminosity_functions"), Mapping):
        priors["luminosity_functions"] = {
            name: pruned(item, GaussianPrior, f"priors.luminosity_functions.{name}") for name, item in functions.items()
        }
    return priors
