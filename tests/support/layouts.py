"""A light curve in magnitudes, as papers, catalogues and spreadsheets lay it out."""

import io
import zipfile

import openpyxl
from astropy.table import Table

_NAMES = ("MJD", "Filter", "mag", "e_mag")


def _rows(curve):
    return [(point.time, point.band, point.mag, point.magerr) for point in curve]


def _table(curve):
    return Table(rows=_rows(curve), names=_NAMES, units={"MJD": "d", "mag": "mag", "e_mag": "mag"})


def as_binary(table, format, **options):
    stream = io.BytesIO()
    table.write(stream, format=format, **options)
    return stream.getvalue()


def _as_text(table, format):
    stream = io.StringIO()
    table.write(stream, format=format)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def repacked(archive, part, change):
    """A zip archive with ``change`` applied to the bytes of one part."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as old, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return stream.getvalue()


def _bands(curve):
    return sorted({point.band for point in curve})


def _column_per_band(curve):
    lines = [",".join(["MJD", *(f"{band}_mag,e_{band}_mag" for band in _bands(curve))])]
    for point in curve:
        cells = (f"{point.mag},{point.magerr}" if band == point.band else "99.9,99.9" for band in _bands(curve))
        lines.append(",".join([str(point.time), *cells]))
    return "\n".join(lines)


def _fixed_width(curve):
    lines = ["MJD".ljust(22) + "".join(band.ljust(22) + "err".ljust(24) for band in _bands(curve))]
    for point in curve:
        cells = (f"{point.mag:<22}{point.magerr:<24}" if band == point.band else " " * 46 for band in _bands(curve))
        lines.append(f"{point.time:<22}{''.join(cells)}".rstrip())
    return "\n".join(lines)


def _latex(curve):
    rows = "".join(f"{time} & {band} & ${mag} \\pm {error}$ \\\\\n" for time, band, mag, error in _rows(curve))
    head = r"\tablehead{\colhead{MJD} & \colhead{Filter} & \colhead{Magnitude} \\ & & \colhead{(AB mag)}}"
    return f"\\begin{{deluxetable}}{{lcc}}\n{head}\n\\startdata\n{rows}\\enddata\n\\end{{deluxetable}}\n"


LAYOUTS = {
    "column_per_band": _column_per_band,
    "fixed_width": _fixed_width,
    "mrt": lambda curve: _as_text(_table(curve), "ascii.mrt"),
    "ipac": lambda curve: _as_text(_table(curve), "ascii.ipac"),
    "latex": _latex,
    "fits_table": lambda curve: as_binary(_table(curve), "fits"),
    "votable": lambda curve: as_binary(_table(curve), "votable", tabledata_format="binary2"),
    "xlsx": lambda curve: workbook(photometry=[["My supernova"], [], _NAMES, *_rows(curve)]),
}
