"""Adding a submission to what is known of a candidate. The points that result do not depend on the order."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sntype.app.storage.candidates import State
from sntype.app.storage.listing import unit_vector
from sntype.core.notices import Notice
from sntype.core.photometry.points import Point
from sntype.core.request.facts import mwebv_from, redshift_from

__all__ = ["REDSHIFT_KEYS", "Submission", "facts_of", "has_seen", "mark_of", "merge", "merge_points", "position_of"]

REDSHIFT_KEYS = ("redshift", "redshift_error", "redshift_pdf")

_SAME_EPOCH = 1e-4  # days: more than brokers' rounding, less than the time between two of a survey's exposures
_SAME_PLACE = math.radians(2.0 / 3600.0)
_PHOTOMETRIC = 0.01  # a redshift less sure than this does not replace a surer one
_MARK_BYTES = 8
_MARKS_KEPT = 128


@dataclass(frozen=True, slots=True)
class Submission:
    """Clean points and facts, and a mark by which the same submission is known when it comes again."""

    points: Sequence[Point]
    facts: Mapping[str, Any]
    mark: bytes


def mark_of(content: bytes) -> bytes:
    return hashlib.blake2b(content, digest_size=_MARK_BYTES).digest()


def has_seen(state: State, mark: bytes) -> bool:
    return mark in state.seen


def position_of(facts: Mapping[str, Any]) -> tuple[float, float] | None:
    return (facts["ra"], facts["dec"]) if "ra" in facts else None


def facts_of(body: Mapping[str, Any], notices: list[Notice]) -> dict[str, Any]:
    """What a body says that is worth keeping: no placeholder, and no half of a position. Raises for a bad value."""
    redshift = redshift_from(body, notices)
    table = {"redshift": list(redshift.grid), "density": list(redshift.density)} if redshift.grid else None
    facts = {"redshift": redshift.value, "redshift_error": redshift.error, "redshift_pdf": table}
    dust: list[Notice] = []
    if mwebv_from(body, dust) == body.get("mwebv"):
        facts["mwebv"] = body["mwebv"]
    notices += (notice for notice in dust if notice.code == "placeholder_mwebv")
    if math.isfinite(body.get("ra", math.nan) + body.get("dec", math.nan)):
        facts.update(ra=body["ra"] % 360.0, dec=body["dec"])
    facts["simulated"] = body.get("simulated")
    return {key: value for key, value in facts.items() if value is not None}


def merge(state: State, new: Submission, notices: list[Notice]) -> State:
    points = merge_points(state.points, new.points)
    if has_seen(state, new.mark):  # its facts may since have been put right
        return replace(state, points=points)
    seen = (state.seen + new.mark)[-_MARK_BYTES * _MARKS_KEPT :]
    return replace(state, points=points, facts=_merge_facts(state.facts, new.facts, notices), seen=seen)


def merge_points(old: Sequence[Point], new: Sequence[Point]) -> Sequence[Point]:
    """One point for each epoch: a band, with an exposure id or a time. Returns ``old`` itself if nothing changes."""
    fresh = set(new).difference(old)
    if not fresh:
        return old
    epochs: list[Point] = []
    latest: dict[str, int] = {}
    exposures: dict[tuple[str, str], int] = {}
    for point in sorted((*old, *fresh), key=lambda point: point[:5]):
        place = exposures.get((point.band, point.exposure_id)) if point.exposure_id else None
        if place is None and point.band in latest and point.time - epochs[latest[point.band]].time <= _SAME_EPOCH:
            place = latest[point.band]
        if place is None:
            place = latest[point.band] = len(epochs)
            epochs.append(point)
        else:
            epochs[place] = _better(epochs[place], point)
        if point.exposure_id:
            exposures[point.band, point.exposure_id] = place
    epochs.sort(key=lambda point: point[:2])
    return old if epochs == old else epochs


def _better(one: Point, other: Point) -> Point:
    """A measurement before a limit, forced before unforced, then the smaller error. It keeps either's exposure id."""
    best = min(one, other, key=lambda p: (p.limit_sigma > 0.0, not p.forced, p.fluxerr, p[:5], p.counts or ()))
    return best._replace(exposure_id=min(filter(None, (one.exposure_id, other.exposure_id)), default=None))


def _merge_facts(old: Mapping[str, Any], new: Mapping[str, Any], notices: list[Notice]) -> dict[str, Any]:
    """The later word wins, but for the scatter of a position and for a photometric redshift after a surer one."""
    facts = {key: value for key, value in {**old, **new}.items() if key not in REDSHIFT_KEYS}
    source = new if _width(new) <= max(_width(old), _PHOTOMETRIC) else old
    if source is old and math.isfinite(_width(new)):
        notices.append(Notice("kept_redshift", "The candidate's stored redshift was kept, being surer than this one."))
    facts.update({key: source[key] for key in REDSHIFT_KEYS if key in source})
    before, now = position_of(old), position_of(new)
    if before and now and math.dist(unit_vector(*before), unit_vector(*now)) <= _SAME_PLACE:
        facts["ra"], facts["dec"] = min(before, now)  # any choice will do that does not depend on the order
    return facts


def _width(facts: Mapping[str, Any]) -> float:
    if table := facts.get("redshift_pdf"):
        mass = np.array(table["density"]) * np.gradient(table["redshift"])
        return math.sqrt(np.cov(table["redshift"], aweights=mass, ddof=0))
    return facts.get("redshift_error", 0.0) if "redshift" in facts else math.inf
