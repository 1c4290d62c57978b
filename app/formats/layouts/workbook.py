"""An Excel workbook (.xlsx). Cells give their saved values: no formula is worked out, and no link is followed."""

import io
import zipfile
from dataclasses import replace
from datetime import date, datetime, time
from typing import Any

from sntype.app.formats.layouts.bounds import damage_refused, require_room, screen_xml
from sntype.app.formats.layouts.sheets import from_grid, light_curve_among
from sntype.app.formats.payload import too_large
from sntype.app.formats.reading import ReadOptions, unreadable
from sntype.app.formats.tables.choices import listed
from sntype.app.formats.tables.sheet import Sheet
from sntype.core.errors import InvalidInputError
from sntype.core.notices import Notice

__all__ = ["SIGNATURE", "parse"]

SIGNATURE = b"PK\x03\x04"
_MOST_PARTS = 1000
_MOST_SHEETS = 100


def parse(data: bytes, options: ReadOptions) -> Sheet:
    if b"xl/workbook" not in data:
        raise unreadable(
            "this is a zip archive, and no .xlsx workbook. Send the file inside it, or save the sheet as CSV"
        )
    with damage_refused("the workbook"):
        _screen(data, options.max_bytes)
        grids = _grids(data, options.max_bytes)

    sheets = []
    refusals = {}
    for title, grid in grids.items():
        try:
            sheets.append((title, from_grid(grid, "xlsx")))
        except InvalidInputError as error:
            refusals[title] = error
    if refusals and not sheets:
        raise next(iter(refusals.values()))
    sheet = light_curve_among(sheets, "workbook", options)
    if not refusals:
        return sheet
    notice = Notice("tables_ignored", f"These sheets are not tables that can be read: {listed(list(refusals))}.")
    return replace(sheet, notices=(*sheet.notices, notice))


def _screen(data: bytes, max_bytes: int) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if len(parts) > _MOST_PARTS or sum(part.file_size for part in parts) > max_bytes:
            raise too_large(max_bytes)
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("it is compressed as no workbook is")
            with archive.open(part) as stream:
                content = stream.read(part.file_size)  # which bounds what a part that lies of its size can make
            if b"<" in content[:8] or part.filename.endswith((".xml", ".rels")):
                screen_xml(content)


def _grids(data: bytes, max_bytes: int) -> dict[str, list[list[str]]]:
    """The text of each sheet that has any. The limits hold for all of them together."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    if len(book.worksheets) > _MOST_SHEETS:
        raise unreadable(f"the workbook has more than {_MOST_SHEETS} sheets")
    grids = {}
    rows = 0
    columns = 0
    characters = 0  # one shared string may fill every cell
    for worksheet in book.worksheets:
        worksheet.reset_dimensions()
        grid = []
        for values in worksheet.iter_rows(values_only=True):
            cells = [_text(value) for value in values]
            rows += 1
            columns = max(columns, len(cells))
            characters += sum(map(len, cells))
            require_room(rows=rows, columns=columns, max_bytes=max_bytes)
            if characters > max_bytes:
                raise too_large(max_bytes)
            grid.append(cells)
        if any(map(any, grid)):
            width = max(map(len, grid))
            grids[worksheet.title] = [cells + [""] * (width - len(cells)) for cells in grid]
    return grids


def _text(value: Any) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()  # so that a column of clock times may follow
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)
