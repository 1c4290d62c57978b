"""A VOTable whose data are in the file itself, as text or in either binary form."""

import io
import math
import re
from dataclasses import dataclass, replace
from typing import Any

from sntype.app.formats.layouts.bounds import damage_refused, require_room, screen_xml
from sntype.app.formats.layouts.sheets import from_astropy, light_curve_among
from sntype.app.formats.reading import ReadOptions, unreadable
from sntype.app.formats.tables.names import role_of
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.values import number
from sntype.core.errors import InvalidInputError

__all__ = ["is_votable", "parse"]

_START = re.compile(r"<(\w+:)?VOTABLE\b")
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
_MOST_TABLES = 100
_ROOM_PER_BYTE = 8  # a text column is as wide as its longest cell


def is_votable(text: str) -> bool:
    return text.lstrip().startswith("<") and _START.search(text, 0, 10_000) is not None


def parse(text: str, options: ReadOptions) -> Sheet:
    from astropy.io import votable

    data = b'<?xml version="1.0" encoding="utf-8"?>' + _DECLARATION.sub("", text).encode(errors="replace")
    with damage_refused("the VOTable"):
        screen_xml(data, _Screen(len(data), options.max_bytes).visit)
        document = votable.parse(io.BytesIO(data), verify="ignore")
        for table in document.iter_tables():
            require_room(rows=len(table.array), columns=len(table.fields), max_bytes=options.max_bytes)
        tables = enumerate(document.iter_tables(), 1)
        sheets = [(table.name or f"table {place}", _sheet(table, document)) for place, table in tables]
    return light_curve_among(sheets, "VOTable", options)


@dataclass
class _Screen:
    """Refuses what would make astropy open another file, or set aside more memory than the data need."""

    size: int
    max_bytes: int
    tables: int = 0
    columns: int = 0
    rows: int = 0
    declared_rows: int = 0
    row_length: int = 0
    declared_length: int = 0

    def visit(self, name: str, attributes: dict[str, str]) -> None:
        if name in ("FITS", "PARQUET") or (name == "STREAM" and any("href" in key for key in attributes)):
            raise unreadable(
                "the VOTable's data are in another file or format, which is not opened. Save it as TABLEDATA"
            )
        if name == "TABLE":
            self.tables += 1
            self.declared_rows = abs(int(attributes.get("nrows") or 0))
            self.rows = 0
            if "ref" not in attributes:
                self.columns = 0
                self.row_length = 0
        elif name in ("FIELD", "PARAM"):
            length = math.prod(int(each) for each in re.findall(r"\d+", attributes.get("arraysize", "")))
            self.declared_length += length
            if name == "FIELD":
                self.columns += 1
                self.row_length += length
        elif name == "TR":
            self.rows += 1
        elif name == "STREAM" and not self.row_length:
            raise ValueError("its rows have no length")
        else:
            return
        self._require_room()

    def _require_room(self) -> None:
        rows = max(self.rows, self.declared_rows)
        require_room(rows=rows, columns=self.columns, max_bytes=self.max_bytes)
        # astropy sets aside room for rows in chunks.
        length = max(self.row_length * max(rows, 256), self.declared_length)
        if self.tables > _MOST_TABLES or length > _ROOM_PER_BYTE * self.max_bytes:
            raise InvalidInputError("the VOTable declares more than the size limit allows", code="too_large")


def _sheet(table: Any, document: Any) -> Sheet:
    parameters = [
        *document.params,
        *(each for resource in document.resources for each in resource.params),
        *table.params,
    ]
    meta = {
        each.name: each.value.item() if hasattr(each.value, "item") and each.value.size == 1 else each.value
        for each in parameters
    }
    meta = {name: value for name, value in meta.items() if isinstance(value, str | int | float)}
    remarks = [table.description or "", document.description or ""]
    sheet = from_astropy(table.to_table(use_names_over_ids=True), "votable", meta=meta, remarks=remarks)
    origins = {system.ID: number(system.timeorigin) for system in document.iter_timesys()}
    shifted = {
        field.name: f"JD-{origin}"
        for field in table.fields
        if role_of(field.name) == "time" and (origin := origins.get(field.ref))
    }
    return replace(sheet, descriptions={**sheet.descriptions, **shifted})
