"""Pages of candidate summaries."""

import math
from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, func, select, tuple_

from sntype.app.storage.candidate_filter import NO_KIND, CandidateFilter
from sntype.app.storage.tables import candidates
from sntype.core.astro.sky import Position

__all__ = ["Cursor", "page", "sort_column"]

Cursor = tuple[Any, str]  # the sort value, which may be None, and the id of the last row of a page

_C = candidates.c
_BOUNDS = {
    "min_probability": _C.probability.__ge__,
    "min_supernova": _C.supernova_probability.__ge__,
    "min_early_ia": _C.early_ia_probability.__ge__,
    "min_redshift": _C.redshift.__ge__,
    "max_redshift": _C.redshift.__le__,
    "max_magnitude": _C.magnitude.__le__,
    "since": _C.last_time.__ge__,
    "until": _C.last_time.__le__,
    "status": _C.status.__eq__,
    "anomalous": _C.anomalous.__eq__,
    "simulated": _C.simulated.__eq__,
    "triggered": _C.triggered.__eq__,
}


def sort_column(wanted: CandidateFilter) -> ColumnElement[Any]:
    return _C[wanted.sort]


def page(connection: Connection, wanted: CandidateFilter, after: Cursor | None, limit: int) -> list[Row]:
    """Up to ``limit`` rows after a position. Those with no value to sort by come last in either order."""
    filters = list(_filters(wanted))
    column, name = sort_column(wanted), _C.id.expression
    if filters:
        # Walking an index to test each row for a rare match is several times slower than a scan, and planners cannot
        # tell which matches are rare. Hiding the columns from them bounds every page by one scan.
        column, name = func.coalesce(column, column), func.coalesce(name, name)
        if connection.dialect.name == "sqlite":
            filters = [each.is_(True) for each in filters]

    def fetch(keys: list[Any], present: Any, start: tuple[Any, ...] | None, count: int) -> list[Row]:
        descending = wanted.order == "desc"
        chosen = select(_C.id).where(present, *filters)
        if start is not None:
            chosen = chosen.where(tuple_(*keys) < start if descending else tuple_(*keys) > start)
        order = [key.desc() if descending else key for key in keys]
        # Sorting ids alone and then fetching their rows halves the cost of a scan.
        ids = chosen.order_by(*order).limit(count).correlate(None)
        return list(connection.execute(select(candidates).where(_C.id.in_(ids)).order_by(*order)))

    among_nulls = after is not None and after[0] is None
    rows = [] if among_nulls else fetch([column, name], column.is_not(None), after, limit)
    if len(rows) < limit and _C[wanted.sort].nullable:
        rows += fetch([name], column.is_(None), after[1:] if after and among_nulls else None, limit - len(rows))
    return rows


def _filters(wanted: CandidateFilter) -> Iterator[ColumnElement[bool]]:
    for name, test in _BOUNDS.items():
        if (value := getattr(wanted, name)) is not None:
            yield test(value)
    if wanted.q is not None:
        yield _C.folded_id.contains(wanted.q.strip().casefold(), autoescape=True)
    if wanted.kind is not None:
        yield func.coalesce(_C.best_kind, NO_KIND).in_(wanted.kind.split(","))
    if wanted.type is not None:
        yield _C.best_type.in_([name.strip() for name in wanted.type.split(",")])
    if wanted.labelled is not None:
        yield _C.spectroscopic_type.is_not(None) if wanted.labelled else _C.spectroscopic_type.is_(None)
    if wanted.ra is not None and wanted.dec is not None:
        yield from _cone(wanted.ra, wanted.dec, wanted.radius / 3600.0)


def _cone(ra: float, dec: float, radius: float) -> Iterator[ColumnElement[bool]]:
    yield _C.dec.between(dec - radius, dec + radius)
    # The chord, because the cosine of an arcsecond is too near one.
    dx, dy, dz = (_C[axis] - value for axis, value in zip("xyz", Position(ra, dec).unit_vector, strict=True))
    yield dx * dx + dy * dy + dz * dz <= (2.0 * math.sin(math.radians(radius) / 2.0)) ** 2
