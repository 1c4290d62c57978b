"""The few numbers by which a candidate is listed."""

from collections.abc import Mapping, Sequence
from typing import Any

from sntype.app.services.candidates.merging import position_of
from sntype.app.storage.candidates import State
from sntype.app.storage.listing import unit_vector
from sntype.core.followup.criteria import DETECTION_SIGMA, FIRM_SIGMA, magnitude, redshift_of
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.photometry.points import Point

__all__ = ["summarise"]

_NEAR_DAYS = 60.0


def summarise(state: State, answer: Mapping[str, Any], curve: LightCurve, at: float) -> dict[str, Any]:
    """Columns of the ``candidates`` table. ``answer`` is for ``curve``, which may be only part of ``state``."""
    chances = answer["probabilities"] or {}
    position = position_of(state.facts)
    aside = {(point["time"], point["band"]) for point in answer["set_aside"]}
    latest = _latest_detection([point for point in state.points if point[:2] not in aside])
    last_time = state.points[-1].time if state.points else None
    peak_time = (answer["parameters"] or {}).get("peak_time", {}).get("value")
    redshift = state.facts.get("redshift") or redshift_of(answer, curve)
    return {
        "updated_at": at,
        "status": answer["status"],
        "model": answer["model"]["name"],
        "best_type": answer["best_type"],
        "probability": chances.get(answer["best_type"]),
        "ia_probability": chances.get("Ia"),
        "early_ia_probability": answer["early_ia_probability"],
        "redshift": redshift,
        "redshift_estimated": redshift is not None and "redshift" not in state.facts,
        **dict(
            zip(("ra", "dec", *"xyz"), (*position, *unit_vector(*position)) if position else [None] * 5, strict=True)
        ),
        "magnitude": latest and magnitude(latest.flux),
        "band": latest and latest.band,
        "last_time": last_time,
        "peak_time": peak_time,
        "phase": None if peak_time is None or last_time is None else round(last_time - peak_time, 3),
        "points": len(state.points),
        "warnings": len(answer["warnings"]),
        "anomalous": answer["anomalous"],
        "simulated": state.facts.get("simulated", False),
    }


def _latest_detection(points: Sequence[Point]) -> Point | None:
    """Years of forced photometry reach 3 sigma by chance, so such a point counts only soon after any firm one."""
    firm = next((point for point in reversed(points) if point.flux >= FIRM_SIGMA * point.fluxerr), None)
    near = (point for point in reversed(points) if firm is None or point.time <= firm.time + _NEAR_DAYS)
    return next((point for point in near if point.flux >= DETECTION_SIGMA * point.fluxerr), None)
