"""A row of a nested-pandas table or an LSDB catalogue: one object's facts, with its light curve in one cell."""

from dataclasses import dataclass
from typing import Any

from sntype.app.formats.curve_builder import CurveBuilder
from sntype.app.formats.read import read_sheet
from sntype.app.formats.reading import Reading, ReadOptions, unreadable
from sntype.app.formats.tables.names import role_of
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.values import Record, identifier, shown, word
from sntype.core.notices import Notice

__all__ = ["NestedRow", "nested_columns"]


def nested_columns(schema: Any) -> list[str]:
    """The columns of an Arrow schema that hold a table with times in each cell.

    If no column has a time by a name that we know, then all that hold a table, since the caller may name it.
    """
    nested = {field.name: names for field in schema if (names := _inner_names(field.type))}
    timed = [name for name, inner in nested.items() if "time" in map(role_of, inner)]
    return timed if timed or any(role_of(field.name) == "time" for field in schema) else list(nested)


def _inner_names(datatype: Any) -> list[str]:
    """nested-pandas writes a struct of lists, or on request a list of structs."""
    from pyarrow import types

    def is_list(each: Any) -> bool:
        return bool(types.is_list(each) or types.is_large_list(each))

    if types.is_struct(datatype) and all(is_list(field.type) for field in datatype):
        return [field.name for field in datatype]
    if is_list(datatype) and types.is_struct(datatype.value_type):
        return [field.name for field in datatype.value_type]
    return []


@dataclass(frozen=True, slots=True)
class NestedRow:
    """``column`` holds the light curve. ``others`` are nested columns that might have, and are left unread."""

    cells: Record
    column: str
    others: tuple[str, ...] = ()

    @property
    def id(self) -> str | None:
        names = [name for name in self._facts() if name.lower() == "diaobjectid" or role_of(name) == "id"]
        return identifier(self.cells[names[0]]) if names else None

    def read(self, options: ReadOptions) -> list[Reading]:
        """Exactly one reading."""
        columns = self._columns()
        if not any(columns.values()):
            readings = [CurveBuilder(options).reading("parquet")]
        else:
            readings = read_sheet(Sheet.from_columns(columns, "parquet", self._facts()), options)
        if len(readings) != 1:
            raise unreadable(f"the column {shown(self.column)} holds {len(readings)} objects in one row")
        reading = self._with_facts(readings[0], options)
        if self.others:
            message = f"The light curve is from {shown(self.column)}, and not {', '.join(map(shown, self.others))}."
            reading = reading.with_notices(Notice("columns_ignored", message))
        return [reading]

    def _facts(self) -> Record:
        facts = {name: cell for name, cell in self.cells.items() if not isinstance(cell, list | dict | None)}
        if "r" in self.cells or "i" in self.cells:  # then z is a magnitude, and no redshift
            facts.pop("z", None)
        return facts

    def _columns(self) -> dict[str, list[Any]]:
        cell = self.cells[self.column] or []
        if isinstance(cell, list):
            points = [point for point in cell if point]
            columns = {name: [point[name] for point in points] for name in (points[0] if points else ())}
        else:
            columns = {name: values or [] for name, values in cell.items()}
        if "psfDiffFlux" in columns:  # in Rubin's forced sources, psfFlux is measured on the unsubtracted image
            columns["psfFlux"] = columns.pop("psfDiffFlux")
            columns["psfFluxErr"] = columns.pop("psfDiffFluxErr", [None] * len(columns["psfFlux"]))
        # The row is one object, so an id that changes within it names a point or a detector's source.
        return {name: cells for name, cells in columns.items() if role_of(name) != "id" or len({*map(word, cells)}) < 2}

    def _with_facts(self, reading: Reading, options: ReadOptions) -> Reading:
        """The reader of a survey's own table looks for these in its columns alone."""
        by_role = {role_of(name): cell for name, cell in reversed(list(self._facts().items()))}
        facts = CurveBuilder(options, self.id)
        facts.locate(by_role.get("ra"), by_role.get("dec"))
        facts.set_mwebv(by_role.get("mwebv"))
        stated = reading.as_json()
        missing = {key: value for key, value in facts.fields.items() if stated.get(key) is None}
        return reading.with_keys(missing)
