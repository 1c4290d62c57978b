"""Distances to type Ia supernovae, and the Hubble diagram of those that pass a selection."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.astro.cosmology import Cosmology
from sntype.core.astro.redshift import peculiar_scatter
from sntype.core.inference.classify import AnswerOptions, classify, distance
from sntype.core.models.interface import Model
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import Priors

__all__ = ["Selection", "hubble_diagram", "measure_distance"]

_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True, slots=True)
class Selection:
    """What an object needs to join the diagram. It must also not be anomalous.

    ``max_error`` is in magnitudes, and covers both the distance modulus and what the redshift's error adds to it.
    """

    min_probability: float = 0.9
    max_error: float = 0.5
    min_redshift: float = 0.01


def measure_distance(model: Model, curve: LightCurve, priors: Priors) -> dict[str, Any]:
    """Ready for JSON: the ``distance_modulus`` if the event is a Ia, with no cosmology assumed, and its ``redshift``.

    Each is ``{"value", "lower", "upper"}``, or null when the ``status`` is "unclassified". ``ia_probability`` comes
    from an ordinary classification, which does use the cosmology of ``priors``.
    """
    answer = classify(model, curve, priors, AnswerOptions(curves=False))
    found = {key: answer[key] for key in ("status", "reason", "model", "anomalous", "warnings") if key in answer}
    if answer["status"] != "classified":
        return found | dict.fromkeys(("ia_probability", "distance_modulus", "redshift"))
    estimates = distance(model, curve, priors)
    return found | {
        "ia_probability": answer["probabilities"]["Ia"],
        "distance_modulus": estimates["distance_modulus"],
        "redshift": estimates.get("redshift") or dict.fromkeys(("value", "lower", "upper"), curve.redshift.value),
    }


def hubble_diagram(
    distances: Iterable[Mapping[str, Any]],
    selection: Selection = Selection(),
    cosmology: Cosmology = Cosmology(),  # noqa: B008 (frozen)
) -> dict[str, Any]:
    """Ready for JSON, from `measure_distance` answers with their ``id``.

    ``points`` are the selected objects by redshift, each with its ``residual`` from ``cosmology``, and ``left_out``
    counts the others by cause. The median residual is the ``offset``; ``scatter`` (the standard deviation),
    ``robust_scatter`` and ``reduced_chi2`` are about it, and null for fewer than two points.
    """
    points: list[dict[str, Any]] = []
    left_out: dict[str, int] = {}
    for entry in distances:
        point = _point(entry, cosmology) if entry["status"] == "classified" else None
        cause = entry["status"] if point is None else _exclusion(point, entry["anomalous"], selection)
        if cause is not None:
            left_out[cause] = left_out.get(cause, 0) + 1
        elif point is not None:
            points.append(point)
    points.sort(key=lambda point: point["redshift"])
    residual, error = (np.array([point[key] for point in points]) for key in ("residual", "residual_error"))
    settings = {"selection": asdict(selection), "cosmology": asdict(cosmology)}
    return {"count": len(points), **_statistics(residual, error), "left_out": left_out, **settings, "points": points}


def _point(entry: Mapping[str, Any], cosmology: Cosmology) -> dict[str, Any]:
    modulus, redshift = entry["distance_modulus"], entry["redshift"]
    low, expected, high = cosmology.distance_modulus([max(redshift[key], 1e-5) for key in ("lower", "value", "upper")])
    error = 0.5 * (modulus["upper"] - modulus["lower"])
    return {
        "id": entry.get("id"),
        "redshift": redshift["value"],
        "redshift_error": 0.5 * (redshift["upper"] - redshift["lower"]),
        "distance_modulus": modulus["value"],
        "distance_modulus_error": error,
        "residual": float(modulus["value"] - expected),
        "residual_error": math.hypot(error, 0.5 * (high - low), float(peculiar_scatter(redshift["value"]))),
        "ia_probability": entry["ia_probability"],
    }


def _exclusion(point: Mapping[str, Any], anomalous: bool, selection: Selection) -> str | None:
    causes = {
        "not_ia": point["ia_probability"] < selection.min_probability,
        "anomalous": anomalous,
        "too_near": point["redshift"] < selection.min_redshift,
        "too_uncertain": point["residual_error"] > selection.max_error,
    }
    return next((cause for cause, applies in causes.items() if applies), None)


def _statistics(residual: Floats, error: Floats) -> dict[str, float | None]:
    offset = float(np.median(residual)) if len(residual) else None
    if offset is None or len(residual) < 2:
        return {"offset": offset, "scatter": None, "robust_scatter": None, "reduced_chi2": None}
    return {
        "offset": offset,
        "scatter": float(residual.std(ddof=1)),
        "robust_scatter": _MAD_TO_SIGMA * float(np.median(abs(residual - offset))),
        "reduced_chi2": float((((residual - offset) / error) ** 2).sum() / (len(residual) - 1)),
    }
