"""Stored candidates: how they are asked for, and how they are shown."""

from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from sntype.app.services.pages import PageQuery
from sntype.app.storage.candidate_filter import CandidateFilter
from sntype.app.storage.candidates import Summary
from sntype.core.fields import Query, Text
from sntype.core.inference.answer import Answer
from sntype.core.photometry.rows import PhotometryRow
from sntype.core.records import about
from sntype.core.request.body import ClassifyRequest, HostKeys, RedshiftTable

__all__ = [
    "SUMMARY_COLUMNS",
    "CandidateDetail",
    "CandidateQuery",
    "CandidateSummary",
    "HistoryEntry",
    "HistoryQuery",
    "LabelRequest",
    "TrainingQuery",
]


class CandidateQuery(CandidateFilter):
    limit: int = Field(50, ge=1, le=1000)
    cursor: str | None = Field(None, max_length=4000, description="The `next` of the page before")


class HistoryQuery(PageQuery):
    order: Literal["asc", "desc"] = "asc"
    inputs: bool = Field(False, description="Add to each result the cleaned request that it answers")
    curves: bool = Field(True, description="False leaves the best match's light curves out")


class TrainingQuery(Query):
    simulated: bool = Field(False, description="Export the simulated candidates instead of the real ones")


class LabelRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    spectroscopic_type: Text | None = Field(description="As published, such as SN Ia-91T. Null removes it.")
    label: Text | None = Field(None, description="The class to train on. Worked out from the type if absent.")


@dataclass(frozen=True)
class _Named:
    id: str


@dataclass(frozen=True)
class CandidateSummary(Summary, _Named):
    triggered: bool
    spectroscopic_type: str | None
    label: str | None
    created_at: datetime
    updated_at: datetime


# These come last, so that the columns of the CSV keep their released places.
_ADDED = ("best_kind", "supernova_probability", "kinds_model")
SUMMARY_COLUMNS = (*(column.name for column in fields(CandidateSummary) if column.name not in _ADDED), *_ADDED)


@dataclass(frozen=True, kw_only=True)
class HistoryEntry(Answer):
    created_at: datetime
    input: ClassifyRequest | None = field(default=None, metadata=about(optional=True))


@dataclass(frozen=True)
class CandidateDetail(CandidateSummary):
    redshift_error: float | None
    redshift_pdf: RedshiftTable | None
    mwebv: float | None
    context: dict[str, float] | None = field(metadata=about("The latest alert's own fields. A flag is 1 or 0."))
    host: HostKeys | None
    photometry: list[PhotometryRow] = field(
        metadata=about("Merged, in flux form. A limit has limit_sigma and zero flux.")
    )
    latest: HistoryEntry
