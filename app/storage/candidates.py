"""One candidate's light curve, summary and history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson
from sqlalchemy import Connection, Row, select, update

from sntype.app.storage.codec import dumps, pack, pack_points, unpack_points
from sntype.app.storage.database import execute_often
from sntype.app.storage.revisions import Revision, write
from sntype.app.storage.tables import candidates, classifications, curves
from sntype.core.photometry.points import Point

__all__ = ["CandidateStore", "Entry", "State"]

_SELECT = "SELECT revision, points, facts, seen, checked FROM curves WHERE id = "
_LOAD = {"postgresql": f"{_SELECT}%s", "sqlite": f"{_SELECT}?"}


@dataclass(frozen=True, slots=True)
class State:
    """All that has been heard of a candidate. Revision zero is one that is not stored yet.

    ``facts`` holds the redshift, position and the like, under the keys of a classify body. ``seen`` holds marks of the
    latest submissions, and ``checked`` the key of the last job that the trigger rules saw.
    """

    revision: int = 0
    points: Sequence[Point] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)
    seen: bytes = b""
    checked: str = ""


@dataclass(frozen=True, slots=True)
class Entry:
    """An answer for the history, with the question and points that it is for, and the candidate's new summary."""

    question: Mapping[str, Any]
    points: Sequence[Point]
    answer: Mapping[str, Any]
    summary: dict[str, Any]


class CandidateStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def load(self, candidate_id: str, *, lock: bool = False) -> State:
        """With ``lock``, no one else changes the candidate until this transaction ends."""
        if lock:
            self._connection.execute(
                update(curves).where(curves.c.id == candidate_id).values(revision=curves.c.revision)
            )
        rows = execute_often(self._connection, _LOAD[self._connection.dialect.name], (candidate_id,)).fetchall()
        if not rows:
            return State()
        revision, points, facts, seen, checked = rows[0]
        return State(revision, unpack_points(points), orjson.loads(facts), seen, checked)

    def save(self, candidate_id: str, state: State, entry: Entry | None) -> bool:
        """Store the revision after ``state``'s. False, with nothing written, if someone else has done so first."""
        packed = pack_points(state.points)
        curve = {
            "revision": state.revision + 1,
            "points": packed,
            "facts": dumps(state.facts).decode(),
            "seen": state.seen,
            "checked": state.checked,
        }
        if entry is None:
            return write(self._connection, candidate_id, Revision(curve, {}, {}))
        at, model = entry.summary["updated_at"], entry.answer["model"]
        classification = {
            "revision": state.revision + 1,
            "created_at": at,
            "model": model["name"],
            "model_version": model["version"],
            "question": dumps(entry.question).decode(),
            "points": packed if entry.points == state.points else pack_points(entry.points),
            "answer": pack(dumps(entry.answer)),
        }
        new = {} if state.revision else {"folded_id": candidate_id.casefold(), "created_at": at, "triggered": False}
        return write(self._connection, candidate_id, Revision(curve, classification, new | entry.summary))

    def set_summary(self, candidate_id: str, summary: dict[str, Any]) -> None:
        self._connection.execute(update(candidates).where(candidates.c.id == candidate_id).values(summary))

    def not_answered_by(self, name: str, version: str) -> Sequence[Row]:
        """The id and best type of each candidate whose latest answer is from another model or version."""
        entry = classifications.c
        latest = select(entry.model + " " + entry.model_version).where(entry.candidate_id == candidates.c.id)
        other = latest.order_by(entry.revision.desc()).limit(1).scalar_subquery() != f"{name} {version}"
        query = select(candidates.c.id, candidates.c.best_type).where(other).order_by(candidates.c.id)
        return self._connection.execute(query).all()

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
