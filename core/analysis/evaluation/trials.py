"""Classify one labelled object, whole and as it would have looked on earlier nights."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sntype.core.astro.redshift import Redshift
from sntype.core.errors import SntypeError
from sntype.core.inference.classify import probabilities
from sntype.core.models.interface import Model
from sntype.core.photometry.bands import BandCatalog
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import Priors
from sntype.core.request.submission import light_curve
from sntype.core.taxonomy import label_of

__all__ = ["PHASES", "Conditions", "ScoredObject", "try_object"]

PHASES = (-10, -5, 0, 5, 10, 20, 40)  # observer's days from ``peak_mjd`` at which a curve is cut
_LEAST_POINTS = 3  # of a cut curve


@dataclass(frozen=True)
class Conditions:
    """An object counts if it has one of ``labels`` (any, if empty) and ``detections`` points above ``sigma``."""

    priors: Priors = field(default_factory=Priors)
    use_redshift: bool = True
    labels: tuple[str, ...] = ()
    detections: int = 0
    sigma: float = 5.0
    phases: tuple[int, ...] = PHASES


@dataclass(frozen=True)
class ScoredObject:
    """Probabilities are by label, and empty when the model gave none. ``by_phase`` lacks cuts of too few points."""

    id: str | None
    label: str
    redshift: float | None
    probabilities: Mapping[str, float]
    by_phase: Mapping[int, Mapping[str, float]]
    reason: str | None = None  # why the whole curve got no probabilities


def try_object(
    model: Model, body: Mapping[str, Any], bands: BandCatalog, conditions: Conditions
) -> ScoredObject | None:
    """None for an object that does not count. One that cannot be read or typed counts, as a wrong answer."""
    label = label_of(str(body["label"])) if body.get("label") else None
    if label is None or (conditions.labels and label not in conditions.labels):
        return None
    try:
        curve = light_curve(body, bands)
    except SntypeError as error:
        return ScoredObject(body.get("id"), label, None, {}, {}, str(error))
    if np.count_nonzero(curve.snr > conditions.sigma) < conditions.detections:
        return None
    redshift = curve.redshift.value
    if not conditions.use_redshift:
        curve = replace(curve, redshift=Redshift())
    (whole, reason), by_phase = _by_label(model, curve, conditions.priors), {}
    for days in conditions.phases if isinstance(body.get("peak_mjd"), int | float) else ():
        seen = curve.time <= body["peak_mjd"] + days
        if np.count_nonzero(seen) >= _LEAST_POINTS:
            by_phase[days] = whole if seen.all() else _by_label(model, curve.select(seen), conditions.priors)[0]
    return ScoredObject(body.get("id"), label, redshift, whole, by_phase, reason)


def _by_label(model: Model, curve: LightCurve, priors: Priors) -> tuple[dict[str, float], str | None]:
    try:
        chances = probabilities(model, curve, priors)
    except SntypeError as error:
        return {}, str(error)
    merged: dict[str, float] = {}
    for type, chance in chances.items():
        merged[label_of(type)] = merged.get(label_of(type), 0.0) + chance
    return merged, None
