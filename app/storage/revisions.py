"""Writing a candidate's next revision. Every alert does it, so the SQL is made once and goes straight to the driver."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from sqlalchemy import Connection

from sntype.app.storage.database import execute_often

__all__ = ["Revision", "write"]

Columns = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Revision:
    """Columns of ``curves``, ``classifications`` and ``candidates``, without the id. The last two may be empty."""

    curve: Mapping[str, Any]
    classification: Mapping[str, Any]
    summary: Mapping[str, Any]


def write(connection: Connection, candidate_id: str, revision: Revision) -> bool:
    """All of it; or nothing, and False, if someone else has written that revision first."""
    before = revision.curve["revision"] - 1
    curve = (*revision.curve.values(), candidate_id, *([before] if before else []))
    history, summary = tuple(revision.classification.values()), tuple(revision.summary.values())
    shape = bool(before), tuple(revision.curve), tuple(revision.classification), tuple(revision.summary)
    if connection.dialect.name == "postgresql":
        return execute_often(connection, _one_statement(*shape), (*curve, *history, *summary)).rowcount == 1
    first, *others = _statements(*shape)
    if execute_often(connection, first, curve).rowcount != 1:
        return False
    for statement, values in zip(others, (history, summary), strict=False):
        execute_often(connection, statement, (*values, candidate_id))
    return True


@cache
def _statements(stored: bool, curve: Columns, history: Columns, summary: Columns, key: str = "?") -> list[str]:
    """Each takes its columns and then the id, as ``key``. An update of the curve also takes the revision before."""
    if stored:
        first = f"{_update('curves', curve)} WHERE id = ? AND revision = ?"
    else:
        first = f"INSERT INTO curves ({_names(curve)}, id) VALUES ({'?, ' * len(curve)}?) ON CONFLICT DO NOTHING"
    if not history:
        return [first]
    listed = (
        f"{_update('candidates', summary)} WHERE id = (SELECT {key})"
        if stored
        else _insert("candidates", summary, "id", key)
    )
    return [first, _insert("classifications", history, "candidate_id", key), listed]


@cache
def _one_statement(stored: bool, curve: Columns, history: Columns, summary: Columns) -> str:
    """One exchange with the server, which is atomic with no transaction around it."""
    first, *others = _statements(stored, curve, history, summary, "id FROM saved")
    whole = f"WITH saved AS ({first} RETURNING id), history AS ({others[0]}) {others[1]}" if others else first
    return whole.replace("?", "%s")


def _names(columns: Columns) -> str:
    return ", ".join(f'"{name}"' for name in columns)


def _insert(table: str, columns: Columns, id_column: str, key: str) -> str:
    return f"INSERT INTO {table} ({_names(columns)}, {id_column}) SELECT {'?, ' * len(columns)}{key}"


def _update(table: str, columns: Columns) -> str:
    return f"UPDATE {table} SET " + ", ".join(f'"{name}" = ?' for name in columns)
