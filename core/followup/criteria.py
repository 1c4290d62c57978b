"""Whether a rule fires: a pure function of the rule, the answer, the light curve and the position."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from sntype.core.arrays import Bools
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.units import ZERO_POINT

__all__ = [
    "DETECTION_SIGMA",
    "FIRM_SIGMA",
    "Criteria",
    "TriggerFeatures",
    "magnitude",
    "redshift_of",
    "trigger_features",
]

DETECTION_SIGMA = 3.0
FIRM_SIGMA = 4.0  # age counts from such a point, because weeks of forced photometry reach 3 sigma by chance
_EVENT_DAYS = 60.0  # points older than this belong to no young Ia
_RISE_DAYS = 30.0
_FADE_DAYS, _FADE_SIGMA = 7.0, -2.5
_PLATEAU_DAYS, _PLATEAU_SIGMA = 10.0, 3.0


@dataclass(frozen=True, slots=True)
class TriggerFeatures:
    """A candidate that is neither anomalous, flat nor fading, in the terms that rules are written in."""

    early_ia_probability: float
    detections: int
    age_days: float
    rise_sigma: float
    latest: dict[str, Any]
    redshift: float | None
    redshift_estimated: bool
    dec: float | None
    simulated: bool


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
            low, high = getattr(self, f"min_{name}"), getattr(self, f"max_{name}")
            if low is not None and high is not None and low > high:
                raise ValueError(f"min_{name} is above max_{name}, so the rule could never fire")
        return self

    def accepts(self, seen: TriggerFeatures) -> bool:
        return (
            seen.early_ia_probability >= self.min_early_ia_probability
            and seen.detections >= self.min_detections
            and seen.rise_sigma >= self.min_rise_sigma
            and _within(seen.age_days, None, self.max_age_days)
            and _within(seen.latest["mag"], self.min_magnitude, self.max_magnitude)
            and _within(seen.dec, self.min_dec, self.max_dec)
            and _within(seen.redshift, self.min_redshift, self.max_redshift)
            and not (self.require_redshift and seen.redshift_estimated)
            and (self.include_simulated or not seen.simulated)
        )


def trigger_features(
    result: Mapping[str, Any], curve: LightCurve, position: tuple[float, float] | None, *, simulated: bool = False
) -> TriggerFeatures | None:
    """None for a candidate on which no rule may fire. Points that the model set aside do not count."""
    if result["status"] != "classified" or result["anomalous"] or not result["early_ia_probability"]:
        return None
    ago, snr = curve.time[-1] - curve.time, curve.snr
    used = (ago <= _EVENT_DAYS) & ~_set_aside(result, curve)
    detected = used & (snr >= DETECTION_SIGMA)
    if not detected.any() or _slope_sigma(curve, used & (ago <= _FADE_DAYS)) < _FADE_SIGMA:
        return None
    firm = detected & (snr >= FIRM_SIGMA)
    age = float(ago[firm if firm.any() else detected][0])
    # Earlier limits show that a source once rose, even if it has stood still ever since.
    if age >= _PLATEAU_DAYS and _slope_sigma(curve, detected) < _PLATEAU_SIGMA:
        return None
    last = np.flatnonzero(detected)[-1]
    return TriggerFeatures(
        early_ia_probability=result["early_ia_probability"],
        detections=int(detected.sum()),
        age_days=round(age, 3),
        rise_sigma=_slope_sigma(curve, used & (ago <= _RISE_DAYS)),
        latest={
            "time": float(curve.time[last]),
            "band": curve.bands[curve.band[last]].name,
            "mag": magnitude(curve.flux[last]),
            "magerr": round(2.5 / math.log(10.0) / float(snr[last]), 3),
        },
        redshift=redshift_of(result, curve),
        redshift_estimated=curve.redshift.unknown,
        dec=None if position is None else position[1],
        simulated=simulated,
    )


def magnitude(flux: float) -> float:
    return round(ZERO_POINT - 2.5 * math.log10(flux), 3)


def redshift_of(result: Mapping[str, Any], curve: LightCurve) -> float | None:
    """The redshift that was given, or else the posterior's mode."""
    if curve.redshift.value is not None:
        return curve.redshift.value
    return (result["parameters"] or {}).get("redshift", {}).get("value")


def _within(value: float | None, low: float | None, high: float | None) -> bool:
    """An unknown value fails any bound."""
    if value is None:
        return low is None and high is None
    return (low is None or value >= low) and (high is None or value <= high)


def _set_aside(result: Mapping[str, Any], curve: LightCurve) -> Bools:
    aside = {(point["time"], point["band"]) for point in result["set_aside"]}
    if not aside:
        return np.zeros(len(curve), dtype=bool)
    epochs = zip(curve.time.tolist(), curve.band, strict=True)
    return np.array([(time, curve.bands[band].name) in aside for time, band in epochs])


def _slope_sigma(curve: LightCurve, keep: Bools) -> float:
    """The significance of one slope of flux against time, fitted with a level for each band. Positive is rising."""
    time, band, flux = curve.time[keep] - curve.time[-1], curve.band[keep], curve.flux[keep]
    # A limit puts the flux anywhere from zero to its depth.
    depth = (curve.fluxerr * curve.limit_sigma)[keep]
    flux = flux + 0.5 * depth
    weight = 1.0 / (curve.fluxerr[keep] ** 2 + depth**2 / 12.0 + (0.01 * flux) ** 2)
    offset = time - np.bincount(band, weight * time)[band] / np.bincount(band, weight)[band]
    leverage = weight @ offset**2
    return float((weight * offset) @ flux / math.sqrt(leverage)) if leverage > 1e-12 * weight.sum() else 0.0
