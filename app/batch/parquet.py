"""Parquet, a batch at a time: a row for each object or alert, or a row for each point."""

from array import array
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from sntype.app.formats.nested import NestedRow, nested_columns
from sntype.app.formats.read import read_document, read_sheet
from sntype.app.formats.reading import Reading, ReadOptions, unreadable
from sntype.app.formats.tables.choices import parse_choices
from sntype.app.formats.tables.names import ROLES, key_of, role_of
from sntype.app.formats.tables.sheet import Sheet
from sntype.core.errors import InvalidInputError
from sntype.core.records import Json

__all__ = ["objects"]

_Found = tuple[int, Callable[[ReadOptions], list[Reading]], float]
_OBJECTS_AT_ONCE = 128
_POINTS_AT_ONCE = 8192
_SORTABLE_POINTS = 200_000  # as many as may be held at once, to bring each object's rows together
_BROKER_IDS = ("diaobjectid", "iobjectid")


def objects(path: Path, options: ReadOptions) -> Iterator[_Found]:
    """Each object's first row number, its reader, and the share of the file up to it."""
    import pyarrow
    import pyarrow.parquet

    try:
        # Without a buffer size, a whole row group's column is read at once.
        with pyarrow.parquet.ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as file:
            fields = [field for field in file.schema_arrow if not field.name.lower().startswith("cutout")]
            names, total = [field.name for field in fields], file.metadata.num_rows
            if not total:
                raise unreadable("the Parquet file has no rows")
            flat_time = any(
                role_of(field.name) == "time" and not pyarrow.types.is_nested(field.type) for field in fields
            )
            if nested := _light_curve_columns(fields, flat_time=flat_time):
                is_struct = pyarrow.types.is_struct(file.schema_arrow.field(nested[0]).type)
                read_row = NestedRow.read if is_struct else _read_list_of_points
                for place, row in enumerate(_rows(file, names, _OBJECTS_AT_ONCE), 1):
                    yield place, partial(read_row, NestedRow(row, nested[0], nested[1:])), place / total
            elif any(pyarrow.types.is_nested(field.type) for field in fields) and (
                "photometry" in names or not flat_time
            ):
                for place, row in enumerate(_rows(file, names, _OBJECTS_AT_ONCE), 1):
                    yield place, partial(read_document, row), place / total
            else:
                yield from _from_points(file, names, _id_column(names, options))
    except pyarrow.ArrowException as error:
        raise unreadable(f"the Parquet file is damaged or cut short: {error}") from error


def _light_curve_columns(fields: list[Any], *, flat_time: bool) -> tuple[str, ...]:
    """A row with its own time and band, and a list beside them, is a point with its history: a flattened alert."""
    import pyarrow

    if flat_time and any(role_of(field.name) == "band" for field in fields):
        fields = [field for field in fields if not pyarrow.types.is_list(field.type)]
    return tuple(nested_columns(fields))


def _read_list_of_points(row: NestedRow, options: ReadOptions) -> list[Reading]:
    """Classify bodies and alerts also hold lists of points, and have readers of their own."""
    try:
        return read_document(row.cells, options)
    except InvalidInputError as error:
        if error.code != "unknown_format":
            raise
    return row.read(options)


def _rows(file: Any, names: list[str], at_once: int) -> Iterator[Json]:
    for batch in file.iter_batches(at_once, columns=names, use_threads=False):
        yield from batch.to_pylist()


def _from_points(file: Any, names: list[str], key: str | None) -> Iterator[_Found]:
    total = file.metadata.num_rows
    runs, objects = _count_runs(file, key) if key else (1, 1)
    rows = _rows(file, names, _POINTS_AT_ONCE)
    if (key is None or runs != objects) and total > _SORTABLE_POINTS:
        raise unreadable(f"sort the table by {key} first" if key else "the table has no column of object ids")
    if key is None or (objects == total and total <= _SORTABLE_POINTS):  # the id may number the points
        yield 1, partial(read_sheet, Sheet.from_records(list(rows), "parquet")), 1.0
        return
    numbered: Any = enumerate(rows, 1)
    if runs != objects:
        numbered = sorted(numbered, key=lambda entry: str(entry[1][key]))
    seen = 0
    for _, group in groupby(numbered, key=lambda entry: str(entry[1][key])):
        places, points = zip(*group, strict=True)
        seen += len(points)
        yield places[0], partial(read_sheet, Sheet.from_records(list(points), "parquet")), seen / total


def _id_column(names: list[str], options: ReadOptions) -> str | None:
    for choice in parse_choices(options.columns):
        if choice.role == "id":
            return names[choice.position(names)]
    ranks = {name: ROLES[key_of(name)][1] for name in names if role_of(name) == "id"}
    ranks |= {name: -1 for name in names if key_of(name) in _BROKER_IDS}
    return min(ranks, key=ranks.__getitem__, default=None)


def _count_runs(file: Any, key: str) -> tuple[int, int]:
    """The runs of rows with one id, and the distinct ids. They are equal when no object is split. 8 bytes a run."""
    runs = array("q", (hash(name) for name, _ in groupby(str(row[key]) for row in _rows(file, [key], _POINTS_AT_ONCE))))
    return len(runs), len(np.unique(np.frombuffer(runs, np.int64)))
