"""Distances to type Ia supernovae, and the Hubble diagram of those that pass a selection."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Literal

import numpy as np

from sntype.core.analysis.finding import Finding
from sntype.core.astro.cosmology import Cosmology
from sntype.core.astro.redshift import peculiar_scatter
from sntype.core.inference.answer import Estimate, Failure
from sntype.core.inference.classify import classify, distance
from sntype.core.inference.kinds import KindInputs
from sntype.core.models.interface import Model
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.records import Record, about
from sntype.core.request.options import AnswerOptions
from sntype.core.request.priors import Priors

__all__ = ["Distance", "HubbleDiagram", "HubblePoint", "Selection", "hubble_diagram", "measure_distance"]

_MAD_TO_SIGMA = 1.4826
_LEAST_REDSHIFT = 1e-5  # a distance modulus needs a positive one


@dataclass(frozen=True, slots=True)
class Selection:
    """What an object needs to join the diagram. It must also not be anomalous.

    ``max_error`` is in magnitudes, and covers both the distance modulus and what the redshift's error adds to it.
    """

    min_probability: float = 0.9
    max_error: float = 0.5
    min_redshift: float = 0.01


@dataclass(frozen=True, kw_only=True)
class Distance(Finding):
    status: Literal["classified", "unclassified"]
    anomalous: bool
    ia_probability: float | None
    distance_modulus: Estimate | None = field(metadata=about("If the event is a Ia, with no cosmology assumed"))
    redshift: Estimate | None


@dataclass(frozen=True)
class HubblePoint(Record):
    id: str | None
    redshift: float
    redshift_error: float
    distance_modulus: float
    distance_modulus_error: float
    residual: float
    residual_error: float
    ia_probability: float


@dataclass(frozen=True, kw_only=True)
class HubbleDiagram(Record):
    """The scatters and the reduced chi-squared are about the offset, and null for fewer than two points."""

    count: int
    offset: float | None = field(metadata=about("The median residual"))
    scatter: float | None = field(metadata=about("The standard deviation"))
    robust_scatter: float | None
    reduced_chi2: float | None
    left_out: dict[str, int] = field(metadata=about("The other candidates, by cause"))
    selection: dict[str, float]
    cosmology: dict[str, float]
    points: list[HubblePoint] = field(metadata=about("The selected candidates, by redshift"))


def measure_distance(model: Model, curve: LightCurve, priors: Priors, kinds: KindInputs | None = None) -> Distance:
    """``ia_probability`` comes from an ordinary classification, which does use the cosmology of ``priors``."""
    answer = classify(model, curve, priors, AnswerOptions(curves=False), kinds)
    estimates = distance(model, curve, priors) if answer.status == "classified" else {}
    redshift = estimates.get("redshift")
    if estimates and redshift is None and (exact := curve.redshift.value) is not None:
        redshift = Estimate(exact, exact, exact)
    return Distance(
        status=answer.status,
        reason=answer.reason,
        model=answer.model,
        warnings=answer.warnings,
        anomalous=answer.anomalous,
        ia_probability=answer.probability_of("Ia"),
        distance_modulus=estimates.get("distance_modulus"),
        redshift=redshift,
    )


def hubble_diagram(
    distances: Iterable[Distance | Failure],
    selection: Selection = Selection(),
    cosmology: Cosmology = Cosmology(),  # noqa: B008 (frozen)
) -> HubbleDiagram:
    """Residuals are from ``cosmology``."""
    points = []
    left_out = Counter[str]()
    for entry in distances:
        if isinstance(entry, Failure) or (point := _point(entry, cosmology)) is None:
            left_out[entry.status] += 1
        elif cause := _exclusion(point, selection, anomalous=entry.anomalous):
            left_out[cause] += 1
        else:
            points.append(point)
    points.sort(key=lambda point: point.redshift)

    residual = np.array([point.residual for point in points])
    error = np.array([point.residual_error for point in points])
    offset = float(np.median(residual)) if points else None
    departure = residual - (offset or 0.0)
    several = len(points) >= 2
    return HubbleDiagram(
        count=len(points),
        offset=offset,
        scatter=float(residual.std(ddof=1)) if several else None,
        robust_scatter=_MAD_TO_SIGMA * float(np.median(abs(departure))) if several else None,
        reduced_chi2=float(((departure / error) ** 2).sum() / (len(points) - 1)) if several else None,
        left_out=dict(left_out),
        selection=asdict(selection),
        cosmology=asdict(cosmology),
        points=points,
    )


def _point(entry: Distance, cosmology: Cosmology) -> HubblePoint | None:
    """None for an unclassified object."""
    modulus = entry.distance_modulus
    redshift = entry.redshift
    if modulus is None or redshift is None:
        return None
    redshifts = np.maximum([redshift.lower, redshift.value, redshift.upper], _LEAST_REDSHIFT)
    nearest, expected, farthest = cosmology.distance_modulus(redshifts)
    modulus_error = 0.5 * (modulus.upper - modulus.lower)
    return HubblePoint(
        id=entry.id,
        redshift=redshift.value,
        redshift_error=0.5 * (redshift.upper - redshift.lower),
        distance_modulus=modulus.value,
        distance_modulus_error=modulus_error,
        residual=float(modulus.value - expected),
        residual_error=math.hypot(modulus_error, 0.5 * (farthest - nearest), float(peculiar_scatter(redshift.value))),
        ia_probability=entry.ia_probability or 0.0,
    )


def _exclusion(point: HubblePoint, selection: Selection, *, anomalous: bool) -> str | None:
    causes = {
        "not_ia": point.ia_probability < selection.min_probability,
        "anomalous": anomalous,
        "too_near": point.redshift < selection.min_redshift,
        "too_uncertain": point.residual_error > selection.max_error,
    }
    return next((cause for cause, applies in causes.items() if applies), None)
