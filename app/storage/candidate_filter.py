"""Which candidates a list holds, and in what order."""

from datetime import UTC, date, datetime, timedelta
from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from sntype.core.fields import Query, Text
from sntype.core.taxonomy import KINDS

__all__ = ["NO_KIND", "CandidateFilter", "Sort"]

_MJD_ZERO = datetime(1858, 11, 17, tzinfo=UTC)
NO_KIND = "null"

Sort = Literal[
    "updated_at",
    "created_at",
    "id",
    "best_type",
    "probability",
    "ia_probability",
    "early_ia_probability",
    "redshift",
    "magnitude",
    "last_time",
    "peak_time",
    "phase",
    "supernova_probability",
]


class CandidateFilter(Query):
    q: Text | None = Field(None, description="Part of the id, in any case")
    kind: Text | None = Field(None, description="Best kind, or several with commas. `null` is a candidate with none.")
    type: Text | None = Field(None, description="Best type of a supernova, or several with commas")
    status: Literal["classified", "unclassified"] | None = None
    min_probability: float | None = Field(None, ge=0.0, le=1.0, description="Of the best type")
    min_supernova: float | None = Field(None, ge=0.0, le=1.0, description="The probability that it is a supernova")
    min_early_ia: float | None = Field(None, ge=0.0, le=1.0)
    min_redshift: float | None = None
    max_redshift: float | None = None
    max_magnitude: float | None = Field(None, description="The latest detection is at least this bright")
    anomalous: bool | None = None
    simulated: bool | None = None
    triggered: bool | None = None
    labelled: bool | None = Field(None, description="Has a spectroscopic type")
    since: float | None = Field(None, description="Last observed at or after this MJD, or ISO date or time (UTC)")
    until: float | None = Field(None, description="Last observed at or before this. A date includes its whole day.")
    ra: float | None = Field(None, ge=0.0, le=360.0, description="Centre of a cone, in degrees")
    dec: float | None = Field(None, ge=-90.0, le=90.0)
    radius: float = Field(5.0, gt=0.0, le=648_000.0, description="Of the cone, in arcseconds")
    sort: Sort = "updated_at"
    order: Literal["asc", "desc"] = "desc"

    @field_validator("kind")
    @classmethod
    def _known_kinds(cls, value: str | None) -> str | None:
        """Spelt as they are stored."""
        if value is None:
            return None
        known = {name.lower(): name for name in (*(kind.name for kind in KINDS), NO_KIND)}
        asked = [name.strip() for name in value.split(",")]
        if unknown := [name for name in asked if name.lower() not in known]:
            raise ValueError(f"{unknown[0]!r} is not one of {', '.join(known.values())}")
        return ",".join(known[name.lower()] for name in asked)

    @field_validator("since", "until", mode="before", json_schema_input_type=float | date | datetime | None)
    @classmethod
    def _as_mjd(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str) or value[4:5] != "-" or not value[:4].isdigit():
            return value
        moment = datetime.fromisoformat(value)
        days = (moment.replace(tzinfo=moment.tzinfo or UTC) - _MJD_ZERO) / timedelta(days=1)
        return days + (1.0 - 1e-9) * (info.field_name == "until" and len(value) == len("2000-01-01"))

    @model_validator(mode="after")
    def _whole_cone(self) -> "CandidateFilter":
        if (self.ra is None) != (self.dec is None) or (self.ra is None and "radius" in self.model_fields_set):
            raise ValueError("a cone needs both ra and dec")
        return self
