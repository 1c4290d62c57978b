"""One candidate's light curve, summary and history. Statements are built once, since every alert runs them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson
from sqlalchemy import Connection, Row, bindparam, insert, select, update
from sqlalchemy.dialects import postgresql, sqlite

from app.storage.codec import dumps, pack, unpack_points
from app.storage.tables import candidates, classifications, curves
from core.points import Point

__all__ = ["CandidateStore", "State"]

_LOAD = select(curves).where(curves.c.id == bindparam("key"))
_LOCK = update(curves).where(curves.c.id == bindparam("key")).values(revision=curves.c.revision)
_REPLACE = update(curves).where(curves.c.id == bindparam("key"), curves.c.revision == bindparam("expected"))
_CREATE = {
    name: dialect.insert(curves).on_conflict_do_nothing().execution_options(preserve_rowcount=True)
    for name, dialect in (("postgresql", postgresql), ("sqlite", sqlite))
}
_ADD_SUMMARY = insert(candidates)
_SET_SUMMARY = update(candidates).where(candidates.c.id == bindparam("key"))
_ADD_CLASSIFICATION = insert(classifications)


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


class CandidateStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def load(self, candidate_id: str, *, lock: bool = False) -> State:
        """With ``lock``, no one else changes the candidate until this transaction ends."""
        if lock:
            self._connection.execute(_LOCK, {"key": candidate_id})
        row = self._connection.execute(_LOAD, {"key": candidate_id}).first()
        if row is None:
            return State()
        return State(row.revision, unpack_points(row.points), orjson.loads(row.facts), row.seen, row.checked)

    def save(self, candidate_id: str, state: State, packed_points: bytes) -> bool:
        """Store the revision after ``state``'s. False, with nothing written, if someone else has done so first."""
        values = {
            "revision": state.revision + 1,
            "points": packed_points,
            "facts": dumps(state.facts).decode(),
            "seen": state.seen,
            "checked": state.checked,
        }
        if state.revision:
            written = self._connection.execute(_REPLACE, values | {"key": candidate_id, "expected": state.revision})
        else:
            written = self._connection.execute(_CREATE[self._connection.dialect.name], values | {"id": candidate_id})
        return written.rowcount == 1

    def add_summary(self, candidate_id: str, summary: dict[str, Any]) -> None:
        fixed = {"id": candidate_id, "folded_id": candidate_id.casefold(), "created_at": summary["updated_at"]}
        self._connection.execute(_ADD_SUMMARY, {"triggered": False} | summary | fixed)

    def set_summary(self, candidate_id: str, summary: dict[str, Any]) -> bool:
        """Set these columns. False if there is no such candidate."""
        return self._connection.execute(_SET_SUMMARY, summary | {"key": candidate_id}).rowcount == 1

    def add_classification(
        self, revision: int, at: float, question: Mapping[str, Any], packed_points: bytes, answer: Mapping[str, Any]
    ) -> None:
        values = {
            "candidate_id": answer["id"],
            "revision": revision,
            "created_at": at,
            "model": answer["model"]["name"],
            "model_version": answer["model"]["version"],
            "question": dumps(question).decode(),
            "points": packed_points,
            "answer": pack(dumps(answer)),
        }
        self._connection.execute(_ADD_CLASSIFICATION, values)

    def summary(self, candidate_id: str) -> Row[Any] | None:
        return self._connection.execute(select(candidates).where(candidates.c.id == candidate_id)).first()

    def history(self, candidate_id: str, *, after: int | None, limit: int, newest_first: bool) -> Sequence[Row[Any]]:
        revision = classifications.c.revision
        query = select(classifications).where(classifications.c.candidate_id == candidate_id)
        if after is not None:
            query = query.where(revision < after if newest_first else revision > after)
        return self._connection.execute(
            query.order_by(revision.desc() if newest_first else revision).limit(limit)
        ).all()

    def labelled(self, *, after: str, limit: int, simulated: bool) -> Sequence[Row[Any]]:
        """Candidates with a spectroscopic type, by id."""
        summary = candidates.c
        query = (
            select(summary.id, summary.spectroscopic_type, summary.label, curves.c.points, curves.c.facts)
            .join_from(candidates, curves)
            .where(summary.spectroscopic_type.is_not(None), summary.simulated == simulated, summary.id > after)
        )
        return self._connection.execute(query.order_by(summary.id).limit(limit)).all()
