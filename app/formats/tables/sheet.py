"""A table of cells, whatever it came from."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from sntype.app.formats.reading import unreadable
from sntype.app.formats.tables.names import bare_name, key_of, origin_in, origin_of, role_of
from sntype.app.formats.values import Record, is_missing, number, shown
from sntype.core.notices import Notice
from sntype.core.records import Json

__all__ = ["MOST_COLUMNS", "Sheet"]

# The brokers' names that are not in lower case, for tables that were saved in another.
_CAMEL = (
    "templateFlux templateFluxErr ssObjectId "
    "objectId i:objectId diaObjectId diaForcedSourceId midpointMjdTai midPointTai filterName psfFlux psfFluxErr psFlux "
    "psFluxErr ccdVisitId timeWithdrawnMjdTai isDipole psfFlux_flag pixelFlags_saturatedCenter pixelFlags_crCenter "
    "pixelFlags_nodataCenter"
)
_PREFIXES = ("", "lsst_diaSource_", "r:")  # of Rubin's names: its own, ANTARES's and Fink's
_PROPER_CASE = {(prefix + name).lower(): prefix + name for name in _CAMEL.split() for prefix in _PREFIXES}
MOST_COLUMNS = 1000


@dataclass(frozen=True)
class Sheet:
    """Every row is as long as ``names``. ``lines`` are the rows' places in a text file; ``meta`` is by `key_of`.

    ``descriptions`` are of columns, by name. ``remarks`` are the title, and then any captions and comments.
    """

    names: list[str]
    rows: list[list[Any]]
    format: str
    meta: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    lines: list[int] | None = None
    notices: tuple[Notice, ...] = ()
    descriptions: Mapping[str, str] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()

    @classmethod
    def from_records(cls, rows: list[Record], format: str, meta: Record | None = None) -> "Sheet":
        names = list(dict.fromkeys(key for row in rows for key in row))
        if len(names) > MOST_COLUMNS or len(names) * len(rows) > 20 * sum(map(len, rows)):
            raise unreadable("the rows do not share their keys, so they are not a table of photometry")
        return cls(names, [[row.get(name) for name in names] for row in rows], format, _keyed(meta or {}))

    @classmethod
    def from_columns(
        cls, columns: Mapping[str, Iterable[Any]], format: str, meta: Record | None = None, units: Record | None = None
    ) -> "Sheet":
        try:
            rows = [list(row) for row in zip(*columns.values(), strict=True)]
        except ValueError as error:
            raise unreadable("the columns differ in length") from error
        return cls(list(columns), rows, format, _keyed(meta or {}), units or {})

    @classmethod
    def from_json_columns(cls, document: Record, *, named: bool = False) -> "Sheet | None":
        """An object with a list for each column, and single values for what all rows share. None for another.

        ``named`` says that the caller names the columns, so that none need be known as a time.
        """
        columns = {name: value for name, value in document.items() if isinstance(value, list)}
        if len(document) > MOST_COLUMNS or not any(named or role_of(name) == "time" for name in columns):
            return None
        return cls.from_columns(columns, "json", {key: value for key, value in document.items() if key not in columns})

    def with_whole_dates(self) -> "Sheet":
        """With the leading digits put back in each column that says what was taken off its dates."""
        found = {position: each for position, name in enumerate(self.names) if (each := self._origin(name))}
        if not found:
            return self
        names, rows = list(self.names), [list(row) for row in self.rows]
        for position, (kind, origin) in found.items():
            names[position] = kind
            for row in rows:
                if (date := number(row[position])) is not None and date < origin:
                    row[position] = date + origin
        return replace(self, names=names, rows=rows)

    def _origin(self, name: str) -> tuple[str, float] | None:
        origin = origin_in(f"{self.units.get(name, '')} {self.descriptions.get(name, '')}")
        return origin_of(name) or ((name, origin) if origin and role_of(name) == "time" else None)

    def stacked(self) -> "Sheet":
        """A table that was printed in two or three blocks side by side, with each block under the one before."""
        for blocks in (3, 2):
            width = len(self.names) // blocks
            if width >= 3 and self.names[:width] * blocks == self.names:
                rows = [row[start : start + width] for start in range(0, width * blocks, width) for row in self.rows]
                stacked = replace(self, names=self.names[:width], rows=rows, lines=self.lines and self.lines * blocks)
                return stacked.with_rows([index for index, row in enumerate(rows) if not all(map(is_missing, row))])
        return self

    def column(self, position: int) -> list[Any]:
        return [row[position] for row in self.rows]

    def first_cell(self, position: int) -> Any:
        return next((row[position] for row in self.rows if not is_missing(row[position])), None)

    def with_rows(self, indices: list[int]) -> "Sheet":
        lines = self.lines and [self.lines[index] for index in indices]
        return replace(self, rows=[self.rows[index] for index in indices], lines=lines)

    def records(self) -> list[Record]:
        """The rows by name: in lower case and without units, save where a survey spells it otherwise."""
        keys = [re.sub(r"[ -]", "_", bare_name(name).lower()) for name in self.names]
        keys = [_PROPER_CASE.get(key, key) for key in keys]
        if repeated := {key for key, count in Counter(keys).items() if key and count > 1}:
            raise unreadable(f"the table has two columns called {shown(min(repeated))}")
        return [dict(zip(keys, row, strict=True)) for row in self.rows]

    def place(self, index: int) -> str:
        return f"line {self.lines[index]}" if self.lines else f"row {index + 1}"


def _keyed(meta: Record) -> Json:
    return {key_of(str(key)): value for key, value in meta.items() if value is not None}
