"""A table as entries, each of which should give one point, sorted into objects."""

from dataclasses import dataclass
from typing import Any

from sntype.app.formats.reading import option, unreadable
from sntype.app.formats.tables.header_facts import shared_cells
from sntype.app.formats.tables.layout import Layout
from sntype.app.formats.tables.measurements import with_error
from sntype.app.formats.tables.picker import MEASUREMENTS, Series
from sntype.app.formats.tables.roles import measured_values
from sntype.app.formats.values import identifier, is_missing, number, shown, word
from sntype.core.records import Json

__all__ = ["Entry", "entries_by_object"]

_SNANA_SEPARATOR = -777.0


@dataclass(frozen=True, slots=True)
class Entry:
    """What row number ``row`` has for one series. ``cells`` are by role, with the header's where the row has none."""

    row: int
    series: Series
    time: float | None
    cells: Json


def entries_by_object(layout: Layout) -> dict[str | None, list[Entry]]:
    sheet = layout.sheet
    shared = shared_cells(sheet.meta)
    times: dict[int, list[float | None]] = {}
    for series in layout.series:
        if series.index["time"] not in times:
            times[series.index["time"]] = layout.times(series)

    objects: dict[str | None, list[Entry]] = {}
    object_id = None
    for index, row in enumerate(sheet.rows):
        for series in layout.series:
            time = times[series.index["time"]][index]
            if time == _SNANA_SEPARATOR:
                _require_one_object(layout, index)
                continue
            cells = shared | _cells(row, series)
            if time is not None:
                object_id = identifier(cells.get("id")) or object_id  # a name may stand on an object's first row alone
            if not series.band or _is_observed(cells):
                objects.setdefault(object_id, []).append(Entry(index, series, time, cells))

    if len(objects) > 1 and all(entry.time is None for entry in objects.get(None, ())):
        untimed = objects.pop(None, [])
        next(iter(objects.values())).extend(untimed)
    if objects and all(entry.time is None for entries in objects.values() for entry in entries):
        cell = sheet.rows[0][layout.series[0].index["time"]]
        raise unreadable(
            f"{sheet.place(0)}: {shown(cell)} is not an MJD, a JD or a date such as 2024-02-01T03:15:00. "
            f"If another column has the times, name it with {option('columns', 'time=NAME')}"
        )
    return objects


def _cells(row: list[Any], series: Series) -> Json:
    cells = {role: row[position] for role, position in series.index.items() if not is_missing(row[position])}
    for kind in (*MEASUREMENTS, "redshift"):
        value = cells.get(kind)
        if not isinstance(value, str):
            continue
        error_role = "redshift_error" if kind == "redshift" else f"{kind}err"
        error = cells.get(error_role)
        if isinstance(error, str) and error.startswith(("(", "±", "+-", "+/-")):
            value += error
        if pair := with_error(value):
            cells[kind], cells[error_role] = pair
    return cells


def _is_observed(cells: Json) -> bool:
    """Where each band has its columns, a night without that band is blank or has a placeholder."""
    if measured_values([cells.get("limit")]):
        return True
    if "flux" in cells:
        return (number(cells["flux"]), number(cells.get("fluxerr")) or 0.0) != (0.0, 0.0)
    text = word(cells.get("mag"))
    return bool(measured_values([text])) if number(text) is not None else any(map(str.isdigit, text)) or len(text) > 1


def _require_one_object(layout: Layout, separator: int) -> None:
    if separator + 1 < len(layout.sheet.rows) and "id" not in layout.series[0].index:
        raise unreadable(
            f"{layout.sheet.place(separator)}: an MJD of -777 separates the objects of an SNANA PHOT table, and this "
            "has no HEAD file beside it to name them. The pair is read from disk, by `sntype classify X_HEAD.FITS`"
        )
