"""A plain FITS table, binary or ASCII, as VizieR and astropy write."""

import io
from itertools import islice
from typing import Any

from sntype.app.formats.layouts.bounds import damage_refused, require_room
from sntype.app.formats.layouts.sheets import from_astropy, light_curve_among
from sntype.app.formats.reading import ReadOptions, unreadable
from sntype.app.formats.tables.sheet import Sheet

__all__ = ["SIGNATURE", "parse"]

SIGNATURE = b"SIMPLE  ="
_MOST_EXTENSIONS = 100
_MOST_AXES = 999  # the standard's


def parse(data: bytes, options: ReadOptions) -> Sheet:
    from astropy.io import fits

    sheets = []
    with damage_refused("the FITS file"):
        _screen_axes(data)
        with fits.open(io.BytesIO(data), disable_image_compression=True) as units:
            primary = units[0].header
            for place, unit in enumerate(islice(units, _MOST_EXTENSIONS)):
                if isinstance(unit, fits.BinTableHDU | fits.TableHDU) and not unit.header.get("ZIMAGE"):
                    _screen(unit, len(data), options)
                    sheets.append((unit.name or f"extension {place}", _sheet(unit, primary)))
    return light_curve_among(sheets, "FITS file", options)


def _screen_axes(data: bytes) -> None:
    """astropy makes a list as long as NAXIS before it checks anything."""
    for start in range(0, len(data), 80):
        if data.startswith(b"NAXIS ", start):
            digits = data[start + 9 : start + 80].partition(b"/")[0].strip(b" +")
            if not digits.isdigit() or int(digits) > _MOST_AXES:
                raise ValueError("NAXIS is out of range")


def _screen(unit: Any, size: int, options: ReadOptions) -> None:
    rows = unit.header["NAXIS2"]
    require_room(rows=rows, columns=unit.header["TFIELDS"], max_bytes=options.max_bytes)
    width = max(unit.header["NAXIS1"], unit.columns.dtype.itemsize if unit.header["XTENSION"] == "BINTABLE" else 0)
    if not 0 <= rows * width <= size:
        raise ValueError("a table is longer than the file")
    if "PTROBS_MIN" in unit.columns.names:
        raise unreadable("SNANA's HEAD and PHOT files are read as a pair from disk, by `sntype classify X_HEAD.FITS`")
    if any(kind in str(column.format) for column in unit.columns for kind in "PQ"):
        raise unreadable("the FITS table has arrays of varying length. Save it with one point in each row")
    values = sum(max(getattr(column.format, "repeat", 1), 1) for column in unit.columns if "A" not in column.format)
    require_room(
        rows=max(rows, 1) * values // max(len(unit.columns), 1), columns=len(unit.columns), max_bytes=options.max_bytes
    )


def _sheet(unit: Any, primary: Any) -> Sheet:
    from astropy.table import Table

    table = Table.read(unit, unit_parse_strict="silent", character_as_bytes=False)
    for place, column in enumerate(table.itercols(), 1):
        column.description = unit.header.get(f"TCOMM{place}") or unit.header.comments[f"TTYPE{place}"]
    cards = [*primary.items(), *unit.header.items()]
    meta = {key: value for key, value in cards if isinstance(value, str | int | float) and key != "COMMENT"}
    return from_astropy(table, "fits", meta=meta, remarks=["FITS", *(text for key, text in cards if key == "COMMENT")])
