"""Rules, triggers and webhook deliveries."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field, WithJsonSchema

from sntype.app.services.pages import LARGEST_ID, Page
from sntype.core.fields import PRINTABLE, TRIGGER_CURSOR, Query, Text
from sntype.core.followup.criteria import Criteria
from sntype.core.inference.answer import Brightness
from sntype.core.records import Record, about
from sntype.core.version import ModelVersion

__all__ = ["CreatedRule", "Delivery", "Rule", "RuleRequest", "StreamQuery", "Trigger", "TriggerPage", "TriggerQuery"]


Instant = Annotated[str, WithJsonSchema({"type": "string", "format": "date-time"})]


class RuleRequest(Criteria):
    """A misspelt key is refused, since ignoring it would widen the rule."""

    name: Text = "unnamed"
    webhook_url: str | None = Field(None, max_length=2000, description="Must be on the operator's allow-list")
    webhook_secret: str | None = Field(
        None, min_length=16, max_length=200, pattern=PRINTABLE, description="Signs webhooks. Generated if absent."
    )


class Rule(Criteria):
    id: int
    name: str
    created_at: datetime
    webhook_url: str | None


class CreatedRule(Rule):
    webhook_secret: str | None = Field(description="Shown only this once")


class StreamQuery(Query):
    cursor: str | None = Field(None, pattern=TRIGGER_CURSOR, description="Go on after this cursor, or `now`")
    rule_id: int | None = Field(None, ge=0, le=LARGEST_ID)
    candidate_id: Text | None = None


class TriggerQuery(StreamQuery):
    limit: int = Field(100, ge=1, le=1000)
    order: Literal["asc", "desc"] = "asc"


@dataclass(frozen=True)
class Trigger(Record):
    id: int
    cursor: str = field(metadata=about("Resumes after this trigger"))
    rule_id: int
    rule_name: str
    candidate_id: str
    fired_at: Instant
    ra: float | None
    dec: float | None
    redshift: float | None
    redshift_estimated: bool
    early_ia_probability: float
    ia_probability: float = field(metadata=about("If it is a supernova"))
    detections: int
    age_days: float
    latest: Brightness
    peak: Brightness | None = field(metadata=about("Forecast"))
    model: ModelVersion
    simulated: bool
    supernova_probability: float | None = field(
        default=None, metadata=about("Absent if release 1.0.0 fired it", optional=True)
    )


class TriggerPage(Page[Trigger]):
    cursor: str = Field(description="Where to poll from next. Never null, also when there is no next page.")


class Delivery(BaseModel):
    trigger_id: int
    status: Literal["pending", "failed"]
    attempts: int
    due_at: datetime | None
    last_error: str | None
