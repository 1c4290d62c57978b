"""What a trigger rule asks of a candidate."""

from pydantic import BaseModel, ConfigDict, Field, model_validator

from sntype.core.followup.trigger_features import TriggerFeatures

__all__ = ["Criteria"]


class Criteria(BaseModel):
    """What a rule asks of a candidate. These defaults are the default rule. A null bound is no bound."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)

    min_early_ia_probability: float = Field(0.9, ge=0.0, le=1.0)
    min_detections: int = Field(3, ge=1, le=10_000, description="Points at 3 sigma or more in the last 60 days")
    min_rise_sigma: float = Field(2.0, ge=0.0, description="Significance of the rise over the last 30 days")
    max_age_days: float | None = Field(None, ge=0.0, description="From the first detection to the last observation")
    max_magnitude: float | None = Field(None, description="The latest detection is at least this bright (AB)")
    min_magnitude: float | None = Field(None, description="The latest detection is at least this faint (AB)")
    min_dec: float | None = Field(None, ge=-90.0, le=90.0)
    max_dec: float | None = Field(None, ge=-90.0, le=90.0)
    min_redshift: float | None = Field(None, ge=0.0)
    max_redshift: float | None = Field(None, ge=0.0)
    require_redshift: bool = Field(False, description="Pass over candidates that came with no redshift")
    include_simulated: bool = Field(False, description="Also fire on candidates marked as simulated")

    @model_validator(mode="after")
    def _ordered(self) -> "Criteria":
        for name in ("magnitude", "dec", "redshift"):
            low = getattr(self, f"min_{name}")
            high = getattr(self, f"max_{name}")
            if low is not None and high is not None and low > high:
                raise ValueError(f"min_{name} is above max_{name}, so the rule could never fire")
        return self

    def accepts(self, seen: TriggerFeatures) -> bool:
        return (
            seen.early_ia_probability >= self.min_early_ia_probability
            and seen.detections >= self.min_detections
            and seen.rise_sigma >= self.min_rise_sigma
            and _within(seen.age_days, None, self.max_age_days)
            and _within(seen.latest.mag, self.min_magnitude, self.max_magnitude)
            and _within(seen.dec, self.min_dec, self.max_dec)
            and _within(seen.redshift, self.min_redshift, self.max_redshift)
            and not (self.require_redshift and seen.redshift_estimated)
            and (self.include_simulated or not seen.simulated)
        )


def _within(value: float | None, low: float | None, high: float | None) -> bool:
    """An unknown value fails any bound."""
    if value is None:
        return low is None and high is None
    return (low is None or value >= low) and (high is None or value <= high)
