"""The few numbers by which a candidate is listed."""

from collections.abc import Mapping
from typing import Any

from app.services.criteria import DETECTION_SIGMA, magnitude, redshift_of
from app.services.merging import position_of
from app.storage.candidates import State
from app.storage.listing import unit_vector
from core.lightcurve import LightCurve

__all__ = ["summarise"]


def summarise(state: State, answer: Mapping[str, Any], curve: LightCurve, at: float) -> dict[str, Any]:
    """Columns of the ``candidates`` table. ``answer`` is for ``curve``, which may be only part of ``state``."""
    chances = answer["probabilities"] or {}
    position = position_of(state.facts)
    aside = {(point["time"], point["band"]) for point in answer["set_aside"]}
    detections = (p for p in reversed(state.points) if p.flux >= DETECTION_SIGMA * p.fluxerr and p[:2] not in aside)
    latest = next(detections, None)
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
