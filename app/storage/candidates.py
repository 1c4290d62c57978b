"""One candidate's light curve, summary and history."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import orjson
from sqlalchemy import Connection, Row, func, select, update

from sntype.app.storage.codec import pack, pack_points, unpack_points
from sntype.app.storage.database import execute_often
from sntype.app.storage.revisions import Revision, write
from sntype.app.storage.tables import candidates, classifications, curves
from sntype.core.photometry.points import Points
from sntype.core.records import Json, Record, about, to_json
from sntype.core.request.candidate import Candidate
from sntype.core.request.facts import Facts
from sntype.core.version import ModelVersion

__all__ = ["CandidateStore", "Entry", "Stored", "Summary"]

_SELECT = "SELECT revision, points, facts, seen, checked FROM curves WHERE id = "
_LOAD = {"postgresql": f"{_SELECT}%s", "sqlite": f"{_SELECT}?"}


@dataclass(frozen=True, slots=True)
class Stored:
    """At revision zero it is not stored yet. ``checked`` is the cache key of the last request that the rules saw."""

    revision: int = 0
    candidate: Candidate = field(default_factory=Candidate)
    checked: str = ""


@dataclass(frozen=True)
class Summary(Record):
    """What the latest answer puts in a candidate's row of the list. What is no supernova has no type and no peak."""

    status: Literal["classified", "unclassified"]
    model: str
    best_type: str | None = field(metadata=about("Null if `best_kind` is another than supernova"))
    probability: float | None = field(metadata=about("Of the best type, if it is a supernova"))
    ia_probability: float | None = field(metadata=about("If it is a supernova"))
    early_ia_probability: float | None
    redshift: float | None
    redshift_estimated: bool = field(metadata=about("The redshift is the posterior's mode, not one that was given"))
    ra: float | None
    dec: float | None
    magnitude: float | None = field(metadata=about("Of the latest detection (AB)"))
    band: str | None = field(metadata=about("Of the latest detection"))
    last_time: float | None = field(metadata=about("MJD of the last observation"))
    peak_time: float | None
    phase: float | None = field(metadata=about("Observer-frame days from the peak to the last observation"))
    points: int
    warnings: int
    anomalous: bool
    simulated: bool
    best_kind: str | None = field(metadata=about("Null if nothing tells, or if release 1.0.0 gave the answer"))
    supernova_probability: float | None
    kinds_model: str | None = field(metadata=about("The version of the model of kinds"))


@dataclass(frozen=True, slots=True)
class Entry:
    """An ``answer`` for the history, as JSON, with the assumptions and points that it is for. ``at`` is Unix time."""

    at: float
    model: ModelVersion
    assumptions: Json
    points: Points
    answer: bytes
    summary: Summary
    triggered: bool


class CandidateStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def load(self, candidate_id: str, *, lock: bool = False) -> Stored:
        """With ``lock``, no one else changes the candidate until this transaction ends."""
        if lock:
            self._connection.execute(
                update(curves).where(curves.c.id == candidate_id).values(revision=curves.c.revision)
            )
        rows = execute_often(self._connection, _LOAD[self._connection.dialect.name], (candidate_id,)).fetchall()
        if not rows:
            return Stored()
        revision, points, facts, seen, checked = rows[0]
        return Stored(revision, Candidate(unpack_points(points), Facts.from_json(orjson.loads(facts)), seen), checked)

    def save(self, candidate_id: str, stored: Stored, entry: Entry | None) -> bool:
        """Store the revision after this one. False, with nothing written, if someone else has done so first."""
        candidate = stored.candidate
        packed = pack_points(candidate.points)
        curve = {
            "revision": stored.revision + 1,
            "points": packed,
            "facts": to_json(candidate.facts.as_json()).decode(),
            "seen": candidate.seen,
            "checked": stored.checked,
        }
        if entry is None:
            return write(self._connection, candidate_id, Revision(curve, {}, {}))

        classification = {
            "revision": stored.revision + 1,
            "created_at": entry.at,
            "model": entry.model["name"],
            "model_version": entry.model["version"],
            "question": to_json(entry.assumptions).decode(),
            "points": packed if entry.points == candidate.points else pack_points(entry.points),
            "answer": pack(entry.answer),
        }
        position = candidate.facts.position
        x, y, z = position.unit_vector if position else (None, None, None)
        listed = {**vars(entry.summary), "x": x, "y": y, "z": z, "updated_at": entry.at}
        if not stored.revision:
            listed |= {"folded_id": candidate_id.casefold(), "created_at": entry.at, "triggered": False}
        if entry.triggered:
            listed["triggered"] = True
        return write(self._connection, candidate_id, Revision(curve, classification, listed))

    def set_label(self, candidate_id: str, spectroscopic_type: str | None, label: str | None) -> None:
        row = update(candidates).where(candidates.c.id == candidate_id)
        self._connection.execute(row.values(spectroscopic_type=spectroscopic_type, label=label))

    def not_answered_by(self, name: str, version: str, kinds_model: str) -> Sequence[Row]:
        """The id, status, kind and type of each candidate whose latest answer is from another model or version."""
        entry = classifications.c
        latest = select(entry.model + " " + entry.model_version).where(entry.candidate_id == candidates.c.id)
        other_types = latest.order_by(entry.revision.desc()).limit(1).scalar_subquery() != f"{name} {version}"
        summary = candidates.c
        other_kinds = func.coalesce(summary.kinds_model, "") != kinds_model
        query = select(summary.id, summary.status, summary.best_kind, summary.best_type)
        return self._connection.execute(query.where(other_kinds | other_types).order_by(summary.id)).all()

    def summary(self, candidate_id: str) -> Row | None:
        return self._connection.execute(select(candidates).where(candidates.c.id == candidate_id)).first()

    def history(self, candidate_id: str, *, after: int | None, limit: int, newest_first: bool) -> Sequence[Row]:
        revision = classifications.c.revision
        query = select(classifications).where(classifications.c.candidate_id == candidate_id)
        if after is not None:
            query = query.where(revision < after if newest_first else revision > after)
        return self._connection.execute(
            query.order_by(revision.desc() if newest_first else revision).limit(limit)
        ).all()

    def labelled(self, *, after: str, limit: int, simulated: bool) -> Sequence[Row]:
        """Candidates with a spectroscopic type, by id."""
        summary = candidates.c
        query = (
            select(summary.id, summary.spectroscopic_type, summary.label, curves.c.points, curves.c.facts)
            .join_from(candidates, curves)
            .where(summary.spectroscopic_type.is_not(None), summary.simulated == simulated, summary.id > after)
        )
        return self._connection.execute(query.order_by(summary.id).limit(limit)).all()
