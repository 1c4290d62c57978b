"""Looking up stored candidates, and recording what a spectrum showed."""

import base64
from collections.abc import Iterator

import orjson
from sqlalchemy import Row

from sntype.app.errors import NotFoundError
from sntype.app.services.candidates.schemas import (
    SUMMARY_COLUMNS,
    CandidateQuery,
    HistoryQuery,
    LabelRequest,
)
from sntype.app.services.pages import page_of
from sntype.app.storage import listing
from sntype.app.storage.candidate_filter import CandidateFilter
from sntype.app.storage.candidates import CandidateStore
from sntype.app.storage.codec import instant, unpack, unpack_points
from sntype.app.storage.database import Database
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.rows import rows_of
from sntype.core.records import Json
from sntype.core.taxonomy import parse_label

__all__ = ["CandidateService", "cursor_after"]

_CHUNK = 2000  # rows of an export in one transaction
_CURVE_CHUNK = 100
_PAGE_POINTS = 100_000  # each entry of a history holds its own copy of the curve


class CandidateService:
    def __init__(self, database: Database) -> None:
        self._database = database

    def page(self, query: CandidateQuery) -> Json:
        after = None if query.cursor is None else _position(query.cursor, query)
        with self._database.transaction() as connection:
            rows = listing.page(connection, query, after, query.limit + 1)
        return page_of(rows, query.limit, _summary, lambda row: cursor_after(_position_of(row, query), query))

    def summaries(self, wanted: CandidateFilter) -> Iterator[list[Json]]:
        """Every match, in chunks. No transaction stays open between them."""
        after = None
        while True:
            with self._database.transaction() as connection:
                rows = listing.page(connection, wanted, after, _CHUNK)
            yield [_summary(row) for row in rows]
            if len(rows) < _CHUNK:
                return
            after = _position_of(rows[-1], wanted)

    def get(self, candidate_id: str) -> Json:
        with self._database.transaction() as connection:
            store = CandidateStore(connection)
            summary = _found(store, candidate_id)
            (latest,) = store.history(candidate_id, after=None, limit=1, newest_first=True)
            candidate = store.load(candidate_id).candidate
        facts = candidate.facts.as_json()
        return {
            **_summary(summary),
            **{key: facts.get(key) for key in ("redshift_error", "redshift_pdf", "mwebv", "context", "host")},
            "photometry": rows_of(candidate.points),
            "latest": _entry(latest),
        }

    def history(self, candidate_id: str, query: HistoryQuery) -> Json:
        with self._database.transaction() as connection:
            store = CandidateStore(connection)
            limit = min(query.limit, 1 + _PAGE_POINTS // max(_found(store, candidate_id).points, 1))
            newest_first = query.order == "desc"
            rows = store.history(candidate_id, after=query.cursor, limit=limit + 1, newest_first=newest_first)
        entry = lambda row: _entry(row, inputs=query.inputs, curves=query.curves)  # noqa: E731
        return page_of(rows, limit, entry, lambda row: row.revision)

    def set_label(self, candidate_id: str, request: LabelRequest) -> Json:
        named = request.spectroscopic_type
        label = request.label if "label" in request.model_fields_set else _training_label(named or "")
        with self._database.transaction() as connection:
            store = CandidateStore(connection)
            store.set_label(candidate_id, named, label if named else None)
            return _summary(_found(store, candidate_id))

    def training_bodies(self, *, simulated: bool = False) -> Iterator[list[Json]]:
        """Each candidate that has a spectroscopic type as a line of a training file, in chunks."""
        after = ""
        while True:
            with self._database.transaction() as connection:
                rows = CandidateStore(connection).labelled(after=after, limit=_CURVE_CHUNK, simulated=simulated)
            if not rows:
                return
            yield [_training_body(row) for row in rows]
            after = rows[-1].id


def _training_label(spectroscopic_type: str) -> str | None:
    """None for what is of no type, such as a nova or an AGN."""
    label = parse_label(spectroscopic_type)
    return label.type.name if label and label.type else None


def _training_body(row: Row) -> Json:
    """What is of no type is labelled with its kind, for the model of kinds to learn from."""
    label = row.label
    named = parse_label(row.spectroscopic_type)
    if label is None and named is not None and not named.kind.types:
        label = named.kind.name
    return _body(row.id, row.facts, row.points, label=label, published_type=row.spectroscopic_type)


def _found(store: CandidateStore, candidate_id: str) -> Row:
    if (summary := store.summary(candidate_id)) is None:
        raise NotFoundError(f"there is no candidate {candidate_id!r}", field="id")
    return summary


def _summary(row: Row) -> Json:
    columns = row._mapping
    shown = {name: columns[name] for name in SUMMARY_COLUMNS}
    return shown | {"created_at": instant(row.created_at), "updated_at": instant(row.updated_at)}


def _body(candidate_id: str, fields: str, points: bytes, **labels: str | None) -> Json:
    rows = rows_of(unpack_points(points))
    return {"id": candidate_id, **orjson.loads(fields), **labels, "photometry": rows}


def _entry(row: Row, *, inputs: bool = False, curves: bool = True) -> Json:
    """As it was stored, whichever release wrote it."""
    entry = unpack(row.answer) | {"created_at": instant(row.created_at)}
    if not curves and entry["best_match"]:
        entry["best_match"]["light_curves"] = []
    if inputs:
        entry["input"] = _body(row.candidate_id, row.question, row.points)
    return entry


def _position_of(row: Row, wanted: CandidateFilter) -> listing.Cursor:
    return getattr(row, wanted.sort), row.id


def cursor_after(position: listing.Cursor, query: CandidateQuery) -> str:
    return base64.urlsafe_b64encode(orjson.dumps([query.sort, query.order, *position])).decode().rstrip("=")


def _position(cursor: str, query: CandidateQuery) -> listing.Cursor:
    try:
        sort, order, value, last_id = orjson.loads(base64.urlsafe_b64decode(cursor + "=="))
        kind = listing.sort_column(query).type.python_type
        typed = isinstance(last_id, str) and isinstance(value, kind | None) and "\0" not in f"{value}{last_id}"
        if typed and (sort, order) == (query.sort, query.order):
            return value, last_id
    except (ValueError, TypeError):
        pass
    raise InvalidInputError("must be the `next` of a page with the same sort and order", field="cursor")
