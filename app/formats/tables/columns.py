"""Light curves from any table with the usual column names, SkyPortal's, sncosmo's and SALT2's among them."""

import math
import re
from dataclasses import replace

from sntype.app.formats.curve_builder import CurveBuilder
from sntype.app.formats.payload import most_rows
from sntype.app.formats.reading import Reading, ReadOptions, TableError, ambiguous, option, unreadable
from sntype.app.formats.tables.bands import label_of, labelled_bands
from sntype.app.formats.tables.cautions import cautions, is_dereddened
from sntype.app.formats.tables.choices import listed
from sntype.app.formats.tables.entries import Entry, entries_by_object
from sntype.app.formats.tables.layout import Layout, jansky_zero_point
from sntype.app.formats.tables.picker import is_fluxcal
from sntype.app.formats.tables.points import add_point
from sntype.app.formats.tables.roles import measured_values
from sntype.app.formats.tables.scales import Scale
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.tables.times import EARLIEST_MJD
from sntype.app.formats.values import angle, number, shown, word
from sntype.core.errors import InvalidInputError

__all__ = ["read_table"]

_SPREADSHEET_DAYS = (36526.0, 49000.0)  # 2000 to 2034 in a spreadsheet, and 1958 to 1993 as MJD
_FEW_ROWS = 3
_FAINTEST_ABSOLUTE_MAG = -5.0
_SAME_OBJECT_DEGREES = 10.0 / 3600.0


def read_table(sheet: Sheet, options: ReadOptions) -> list[Reading]:
    """A reading for each object. A refusal is a `TableError`."""
    layout = Layout(sheet, [], [], [], [])
    try:
        layout = Layout.of(sheet, options)
        return _read(layout, options)
    except InvalidInputError as error:
        raise TableError.of(error, sheet.format, layout.described()) from None


def _read(layout: Layout, options: ReadOptions) -> list[Reading]:
    layout.require_usable()
    rows = len(layout.sheet.rows)
    if len(layout.series) > 1 and rows * len(layout.series) > most_rows(options.max_bytes):
        message = f"{rows} rows of {len(layout.series)} bands are more than a limit of {options.max_bytes} bytes allows"
        raise InvalidInputError(message, code="too_large")
    objects = entries_by_object(layout)
    notices = tuple(cautions(layout))
    columns = layout.described()
    readings = []
    for name, entries in objects.items():
        _refuse_absolute_magnitudes(layout, entries, options)
        _refuse_scaled_errors(entries)
        reading = _read_object(layout, entries, CurveBuilder(options, name))
        readings.append(replace(reading, columns=columns).with_notices(*notices))
    return readings


def _read_object(layout: Layout, entries: list[Entry], curve: CurveBuilder) -> Reading:
    bands = _bands(layout, entries, curve)
    all_bands = {band for _, band in bands}
    by_series: dict[str, list[Entry]] = {}
    for entry in entries:
        by_series.setdefault(entry.series.band, []).append(entry)
    scales = {key: Scale(layout, own[0].series, own, all_bands, curve) for key, own in by_series.items()}

    for entry, (label, band) in zip(entries, bands, strict=True):
        curve.where = layout.sheet.place(entry.row)
        add_point(curve, layout, scales[entry.series.band], entry, label=label, band=band)
    if is_dereddened(layout):
        curve.set_mwebv(0.0)
    _describe(curve, [entry for entry in entries if entry.time is not None])
    _note_odd_dates(layout, entries[0], curve)
    if curve.options.zp is not None and any(each.band and "flux" not in each.index for each in layout.series):
        remedy = option("columns", "flux:BAND=NAME")
        curve.note("ignored_option", f"The bands' columns were read as magnitudes, so zp was not used. See {remedy}.")
    labels = tuple(pair for pair in dict.fromkeys(bands) if pair[0])
    return replace(curve.reading(layout.sheet.format), band_labels=labels)


def _bands(layout: Layout, entries: list[Entry], curve: CurveBuilder) -> list[tuple[str, str]]:
    """Raises if they are in doubt, and then also says whether the zero point is, to save a second refusal."""
    first = entries[0]
    try:
        if "band" not in first.series.index and not label_of(first, layout, curve.options):
            raise ambiguous(
                f"the table has no band or filter column. It has {listed(layout.sheet.names)}. If one of those is it, "
                f"name it with {option('columns', 'band=NAME')}. Otherwise all rows must be in one band",
                "band",
                "NAME",
            )
        return labelled_bands(entries, layout, curve)
    except InvalidInputError as error:
        if error.code == "ambiguous_input" and _lacks_zero_point(layout, first, curve.options):
            error.message += f". The fluxes also need a zero point: {option('zp', 'NUMBER')}"
        raise


def _lacks_zero_point(layout: Layout, entry: Entry, options: ReadOptions) -> bool:
    index = entry.series.index
    if "flux" not in index or index.keys() & {"mag", "zp", "unit"} or "zp" in entry.cells or options.zp is not None:
        return False
    return not is_fluxcal(layout.sheet, index) and not jansky_zero_point(layout.unit(entry.series, "flux"))


def _refuse_absolute_magnitudes(layout: Layout, entries: list[Entry], options: ReadOptions) -> None:
    mags = measured_values([entry.cells.get("mag") for entry in entries if "flux" not in entry.cells])
    if not mags or 2 * sum(mag < _FAINTEST_ABSOLUTE_MAG for mag in mags) <= len(mags):
        return
    labels = {label_of(entry, layout, options).lower() for entry in entries}
    if not any(label in ("c", "o") or "atlas" in label for label in labels):  # ATLAS gives a magnitude its flux's sign
        raise unreadable(
            f"the magnitudes, such as {min(mags):g}, are absolute or instrumental. sntype fits the distance itself, "
            "and needs apparent magnitudes and times as they were observed, with no K-correction"
        )


def _refuse_scaled_errors(entries: list[Entry]) -> None:
    errors = measured_values([entry.cells.get("magerr") for entry in entries if "flux" not in entry.cells])
    if len(errors) >= _FEW_ROWS and all(error >= 1.0 and error.is_integer() for error in errors):
        raise unreadable(
            "the magnitudes' errors are whole numbers, and may be hundredths or thousandths. Convert them to magnitudes"
        )


def _describe(curve: CurveBuilder, entries: list[Entry]) -> None:
    rows = [entry.cells for entry in entries]
    for cells in rows:
        curve.locate(cells.get("ra"), cells.get("dec"))
        curve.set_redshift(cells.get("redshift"), cells.get("redshift_error"))
        curve.set_mwebv(cells.get("mwebv"))
    stated = {word(cells.get("redshift")) for cells in rows} - {""}
    if len({number(text) for text in stated}) > 1 and "redshift" in curve.fields:
        curve.note(
            "redshift_from_file", f"The rows differ in redshift. The first, {curve.fields['redshift']:g}, was used."
        )
    elif stated and "redshift" not in curve.fields:
        curve.note("redshift_ignored", f"The file's redshift, {shown(min(stated))}, is not a positive number.")
    if "id" in curve.fields and not all("id" in cells for cells in rows):
        curve.note("id_assumed", "Rows with no id were taken for the object named above them.")
    if "ra" in curve.fields and (spread := _spread(curve, entries)) > _SAME_OBJECT_DEGREES:
        message = f"The rows' positions differ by up to {3600.0 * spread:.0f} arcseconds, yet were read as one object."
        curve.note("several_objects", f"{message} If a column tells them apart, use {option('columns', 'id=NAME')}.")


def _spread(curve: CurveBuilder, entries: list[Entry]) -> float:
    """About how far, in degrees, the furthest row lies from the object's position."""
    own_ra = float(curve.fields["ra"])
    own_dec = float(curve.fields["dec"])
    furthest = 0.0
    for ra_text, dec_text in {(word(entry.cells.get("ra")), word(entry.cells.get("dec"))) for entry in entries}:
        ra = angle(ra_text, hours=True)
        dec = angle(dec_text)
        if ra and dec and abs(ra) <= 360.0 and abs(dec) <= 90.0:
            east = ((ra - own_ra + 180.0) % 360.0 - 180.0) * math.cos(math.radians(dec))
            furthest = max(furthest, math.hypot(east, dec - own_dec))
    return furthest


def _note_odd_dates(layout: Layout, entry: Entry, curve: CurveBuilder) -> None:
    name = layout.sheet.names[entry.series.index["time"]]
    cell = entry.cells.get("time")
    day = number(cell) or 0.0
    if "jd" in name.lower() and 0.0 < day < EARLIEST_MJD:
        message = f"{shown(cell)} under {shown(name)} was read as an MJD. If its leading digits were left off,"
        curve.note("time_assumed", f"{message} say so in the column's name, as JD-2450000.")
    if (
        "jd" not in name.lower()
        and layout.sheet.format != "salt2"
        and _SPREADSHEET_DAYS[0] < day < _SPREADSHEET_DAYS[1]
    ):
        message = f"{shown(cell)} under {shown(name)} was read as an MJD, from before 1993."
        curve.note("time_assumed", f"{message} A spreadsheet's day numbers need 15018 added.")
    if re.search(r"phase|relative|since", name, re.IGNORECASE):
        message = f"The times under {shown(name)} were read as days in the observer's frame, from any origin."
        curve.note("time_assumed", f"{message} Rest-frame days must first be multiplied by 1 + z.")
