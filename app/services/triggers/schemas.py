"""Rules, triggers and webhook deliveries."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from sntype.app.api.schemas.answers import ModelName, Peak
from sntype.app.api.schemas.common import LARGEST_ID, Page, Query
from sntype.core.followup.criteria import Criteria
from sntype.core.request.fields import PRINTABLE, TRIGGER_CURSOR, Text

__all__ = ["CreatedRule", "Delivery", "Rule", "RuleRequest", "StreamQuery", "Trigger", "TriggerPage", "TriggerQuery"]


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


class Detection(Peak):
    """An AB magnitude."""

    magerr: float


class Trigger(BaseModel):
    id: int
    cursor: str = Field(description="Resumes after this trigger")
    rule_id: int
    rule_name: str
    candidate_id: str
    fired_at: datetime
    ra: float | None
    dec: float | None
    redshift: float | None
    redshift_estimated: bool
    early_ia_probability: float
    ia_probability: float
    detections: int
    age_days: float
    latest: Detection
    peak: Peak | None = Field(description="Forecast")
    model: ModelName
    simulated: bool


class TriggerPage(Page[Trigger]):
    cursor: str = Field(description="Where to poll from next. Never null, also when there is no next page.")


class Delivery(BaseModel):
    trigger_id: int
    status: Literal["pending", "failed"]
    attempts: int
    due_at: datetime | None
    last_error: str | None
