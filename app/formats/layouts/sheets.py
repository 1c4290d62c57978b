"""From a library's table, or a grid of text, to a `Sheet`, and the choice among a file's several."""

import csv
import io
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from sntype.app.formats.reading import ReadOptions, unreadable
from sntype.app.formats.tables import delimited
from sntype.app.formats.tables.choices import listed, parse_choices
from sntype.app.formats.tables.names import parse_name
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.values import Record, shown
from sntype.core.notices import Notice

__all__ = ["from_astropy", "from_grid", "light_curve_among"]


def from_astropy(table: Any, format: str, *, meta: Record, remarks: Iterable[str] = ()) -> Sheet:
    """Columns of arrays are left out, unless the table is one row that has a whole light curve in each cell."""
    columns = {name: table[name] for name in table.colnames}
    cells = {name: [_plain(cell) for cell in column.tolist()] for name, column in columns.items()}
    arrays = [name for name, column in cells.items() if any(isinstance(cell, list) for cell in column)]
    notices: tuple[Notice, ...] = ()
    if arrays and len(table) == 1 and any(parse_name(name).role == "time" for name in arrays):
        length = len(cells[arrays[0]][0])
        cells = {name: column[0] if name in arrays else column * length for name, column in cells.items()}
    elif arrays:
        cells = {name: column for name, column in cells.items() if name not in arrays}
        notices = (Notice("columns_ignored", f"These columns hold arrays, and were not used: {listed(arrays)}."),)
    units = {name: str(column.unit) for name, column in columns.items() if column.unit is not None}
    descriptions = {name: str(column.description) for name, column in columns.items() if column.description}
    sheet = Sheet.from_columns(cells, format, meta, units)
    return replace(sheet, notices=notices, descriptions=descriptions, remarks=tuple(filter(None, remarks)))


def _plain(cell: Any) -> Any:
    if hasattr(cell, "tolist"):
        cell = cell.tolist()
    if isinstance(cell, list):
        return [_plain(each) for each in cell]
    return cell.decode("latin-1").strip() if isinstance(cell, bytes) else cell


def from_grid(rows: Iterable[list[str]], format: str) -> Sheet:
    """A grid may have titles, notes and a row of units, just as text does. Its rows keep their numbers."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([" ".join(cell.split()) for cell in row] for row in rows)
    return replace(delimited.parse(text.getvalue()), format=format)


def light_curve_among(sheets: list[tuple[str, Sheet]], what: str, options: ReadOptions) -> Sheet:
    """The first of a file's named tables that looks most like photometry, with a warning that names the others."""
    filled = [(name, sheet) for name, sheet in sheets if sheet.rows]
    if not filled:
        raise unreadable(f"the {what} holds no table with rows")
    chosen_names = {choice.column for choice in parse_choices(options.columns)}

    def merit(entry: tuple[str, Sheet]) -> tuple[int, bool, bool, bool]:
        names = entry[1].names
        roles = {parse_name(name).role for name in names}
        has_errors = bool(roles & {"magerr", "fluxerr", "error"})
        return len(chosen_names & set(names)), "time" in roles, bool(roles & {"mag", "flux", "value"}), has_errors

    name, sheet = max(filled, key=merit)
    others = [other for other, each in filled if each is not sheet]
    if not others:
        return sheet
    notice = Notice("tables_ignored", f"Of the {what}'s tables, {shown(name)} was read, and not {listed(others)}.")
    return replace(sheet, notices=(*sheet.notices, notice))
