"""A survey, as a small TOML file describes it. docs/simulation.md explains each key."""

import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from sntype.core.errors import InvalidInputError

__all__ = ["SURVEYS", "Filter", "Instrument", "Sample", "Season", "Site", "Survey", "load_survey"]

SURVEYS = ("goods", "lsst", "snls", "ztf")
_MOST_VISITS = 20_000

_Positive = Annotated[float, Field(gt=0.0, le=1e6)]
_NotNegative = Annotated[float, Field(ge=0.0, le=1e6)]
_Share = Annotated[float, Field(gt=0.0, le=1.0)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Instrument(_Section):
    diameter: _Positive  # m, of a clear aperture with the same collecting area
    pixel: _Positive  # arcsec
    diffusion: _NotNegative = 0.0  # arcsec, FWHM
    read_noise: _NotNegative  # electrons per pixel and exposure
    dark_current: _NotNegative  # electrons per pixel and second
    flat_field_error: _NotNegative = 1e-4


class Site(_Section):
    """On the ground."""

    seeing: _Positive  # arcsec, median FWHM
    seeing_scatter: Annotated[float, Field(ge=0.0, le=1.0)] = 0.2  # of its logarithm, from night to night
    clear_fraction: _Share = 1.0


class Filter(_Section):
    throughput: _Share  # at the band's peak: atmosphere, optics, filter and detector together
    sky: Annotated[float, Field(ge=5.0, le=35.0)]  # AB magnitudes per square arcsecond
    exposure_time: _Positive  # seconds in one visit
    exposures: Annotated[int, Field(ge=1, le=10_000)] = 1  # into which the visit is split
    cadence: Annotated[float, Field(ge=0.001)]  # days between visits
    offset: _NotNegative = 0.0  # days from the season's start to the first visit


class Season(_Section):
    start: Annotated[float, Field(ge=0.0, le=90_000.0)]  # MJD
    length: Annotated[float, Field(gt=0.0, le=9_000.0)]  # days


class Sample(_Section):
    redshift: tuple[_Positive, _Positive]
    redshift_distribution: Literal["volume", "uniform"] = "volume"
    peak: tuple[float, float]  # days from the season's start
    mwebv: Annotated[float, Field(ge=0.0, le=5.0)] = 0.0
    cuts: tuple[tuple[Annotated[int, Field(ge=1)], _Positive], ...] = ((3, 2.0), (2, 3.0))  # points, above this S/N
    limit_sigma: Annotated[float, Field(ge=1.0, le=100.0)] | None = None  # a fainter point is reported as a limit

    @model_validator(mode="after")
    def _ranges_ascend(self) -> Self:
        if self.redshift[0] > self.redshift[1] or self.peak[0] > self.peak[1]:
            raise ValueError("redshift and peak must each be [lowest, highest]")
        return self


class Survey(_Section):
    """With no ``site``, the telescope is in space."""

    name: Annotated[str, Field(min_length=1, max_length=60)]
    instrument: Instrument
    site: Site | None = None
    season: Season
    sample: Sample
    bands: Annotated[dict[str, Filter], Field(min_length=1)]

    @model_validator(mode="after")
    def _is_bounded(self) -> Self:
        if sum(self.season.length / band.cadence for band in self.bands.values()) > _MOST_VISITS:
            raise ValueError(f"the season and cadences give more than {_MOST_VISITS} visits")
        return self


def load_survey(name_or_path: str | Path) -> Survey:
    """One of `SURVEYS`, or a TOML file. Raises `InvalidInputError`, naming the key at fault."""
    name = str(name_or_path)
    source = files(__package__) / "surveys" / f"{name.lower()}.toml" if name.lower() in SURVEYS else Path(name)
    if not source.is_file():
        raise InvalidInputError(f"{name!r} is neither a file nor one of {', '.join(SURVEYS)}", field="survey")
    try:
        return Survey.model_validate(tomllib.loads(source.read_text(encoding="utf-8-sig")))
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise InvalidInputError(f"is not TOML in UTF-8 ({error})", field=name) from None
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, fault['loc'])) or 'survey'}: {fault['msg']}" for fault in error.errors()[:3])
        raise InvalidInputError("; ".join(faults), field=name) from None
