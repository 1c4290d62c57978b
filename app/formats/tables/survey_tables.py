"""What people add to a survey's own table, and its reader does not look for: objects' names, a redshift, a mask."""

from collections.abc import Callable

from sntype.app.formats.reading import Reading
from sntype.app.formats.tables.cautions import survey_table_cautions
from sntype.app.formats.tables.header_facts import shared_cells
from sntype.app.formats.tables.names import key_of, role_of
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.values import identifier, number
from sntype.core.notices import Notice

__all__ = ["read_survey_table"]

_SURVEYS_OWN_IDS = frozenset({"objectid", "iobjectid", "diaobjectid", "rdiaobjectid", "oid"})


def read_survey_table(sheet: Sheet, reader: Callable[[Sheet], list[Reading]]) -> list[Reading]:
    notices = tuple(survey_table_cautions(sheet))
    readings = []
    for name, part in _objects(sheet).items():
        for reading in _with_redshift(reader(part), part):
            named = reading.reparsed_with({"id": name}) if name and reading.id is None else reading
            readings.append(named.with_notices(*notices))
    return readings


def _objects(sheet: Sheet) -> dict[str | None, Sheet]:
    """The table in parts, if a column of someone's own names several objects."""
    if _SURVEYS_OWN_IDS.isdisjoint(map(key_of, sheet.names)):
        for position in (position for position, name in enumerate(sheet.names) if role_of(name) == "id"):
            rows: dict[str | None, list[int]] = {}
            object_id = None
            for index, cell in enumerate(sheet.column(position)):
                object_id = identifier(cell) or object_id
                rows.setdefault(object_id, []).append(index)
            if 1 < len(rows) < len(sheet.rows):
                return {name: sheet.with_rows(indices) for name, indices in rows.items()}
    return {None: sheet}


def _with_redshift(readings: list[Reading], sheet: Sheet) -> list[Reading]:
    found = _stated(sheet, "redshift")
    if len(found) == len(readings) == 1:
        errors = _stated(sheet, "redshift_error")
        keys = {"redshift": min(found)} | ({"redshift_error": max(errors)} if errors else {})
        return [readings[0].with_keys(keys)]
    notice = Notice("redshift_ignored", "The table's redshifts were not read: this format takes one, for one object.")
    return [reading.with_notices(notice) for reading in readings] if found else readings


def _stated(sheet: Sheet, role: str) -> set[float]:
    """The positive numbers for ``role``, in any column or above the header."""
    cells = [row[position] for position, name in enumerate(sheet.names) if role_of(name) == role for row in sheet.rows]
    values = map(number, (*cells, shared_cells(sheet.meta).get(role)))
    return {value for value in values if value is not None and value > 0.0}
