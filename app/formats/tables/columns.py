"""Light curves from any table with the usual column names, SkyPortal's, sncosmo's and SALT2's among them."""

from typing import Any

from sntype.app.formats.band_labels import band_names, is_bare, magnitude_system, survey_bands
from sntype.app.formats.curve_builder import CurveBuilder
from sntype.app.formats.reading import Reading, ReadOptions, ambiguous, option, unreadable
from sntype.app.formats.tables.layout import Layout
from sntype.app.formats.tables.sheet import ROLES, Sheet, key_of, role_of
from sntype.app.formats.values import Record, flag, identifier, is_missing, number, says_limit, shown, word
from sntype.core.notices import Notice
from sntype.core.photometry.rows import PhotometryRow
from sntype.core.records import Json

__all__ = ["read_table", "with_redshift"]

_SNANA_ZERO_POINT = 27.5
_BRIGHTEST_LIMIT = 5.0  # a smaller number in a column called "limit" is a flag
_EARLIEST_MJD = 30_000.0  # 1941
_PLACEHOLDER_MAG = 90.0
_PLACEHOLDER_FLUXES = (-99.0, -999.0, -9999.0, -99999.0)
_SHARED_ROLES = ("id", "band", "zp", "zpsys", "survey", "redshift", "redshift_error", "mwebv", "ra", "dec")


def read_table(sheet: Sheet, options: ReadOptions) -> list[Reading]:
    layout = Layout.of(sheet)
    shared = _shared(sheet.meta)
    if "band" not in layout.index and not (shared.get("band") or options.band):
        raise ambiguous("the table has no band or filter column", "band", "ztfr")
    objects: dict[str | None, list[tuple[int, float | None, Record]]] = {}
    object_id = None
    for index, (row, time) in enumerate(zip(sheet.rows, layout.times(), strict=True)):
        cells = shared | {role: cell for role, cell in layout.cells(row).items() if not is_missing(cell)}
        if time is not None:
            object_id = identifier(cells.get("id")) or object_id  # a name may stand on an object's first row alone
        objects.setdefault(object_id, []).append((index, time, cells))
    if len(objects) > 1 and all(time is None for _, time, _ in objects.get(None, ())):
        strays = objects.pop(None, [])
        next(iter(objects.values())).extend(strays)
    if objects and all(time is None for rows in objects.values() for _, time, _ in rows):
        cell = sheet.rows[0][layout.index["time"]]
        raise unreadable(f"{sheet.place(0)}: {shown(cell)} is not an MJD, a JD or a date such as 2024-02-01T03:15:00")
    return [_Table(layout, CurveBuilder(options, name)).read(rows) for name, rows in objects.items()]


def with_redshift(readings: list[Reading], sheet: Sheet) -> list[Reading]:
    """A survey's own table has no redshift, so its reader looks for none. But people add one, as a column or above."""
    stated = {
        number(row[index])
        for index, name in enumerate(sheet.names)
        if role_of(name) == "redshift"
        for row in sheet.rows
    }
    found = {z for z in (*stated, number(_shared(sheet.meta).get("redshift"))) if z is not None and z > 0.0}
    if len(found) == len(readings) == 1:
        return [readings[0].with_keys({"redshift": min(found)})]
    notice = Notice("redshift_ignored", "The table's redshifts were not read: this format takes one, for one object.")
    return [reading.with_notices(notice) for reading in readings] if found else readings


def _shared(meta: Record) -> Json:
    """What the header says of every row."""
    found = sorted((ROLES[key], key) for key in meta if key in ROLES and not is_missing(meta[key]))
    return {role: meta[key] for (role, _), key in reversed(found) if role in _SHARED_ROLES}


class _Table:
    """Reads one object's rows."""

    def __init__(self, layout: Layout, curve: CurveBuilder) -> None:
        self.layout, self.sheet = layout, layout.sheet
        self.curve, self.options = curve, curve.options
        self.unit_zp = layout.unit_zero_point("flux")
        error_zp = layout.unit_zero_point("fluxerr")
        self.error_scale = 10.0 ** (0.4 * (self.unit_zp - error_zp)) if self.unit_zp and error_zp else 1.0
        self.system = next((unit for unit in map(layout.unit, ("mag", "zp")) if magnitude_system(unit, "")), "")
        self.fluxcal = "flux" in layout.index and key_of(self.sheet.names[layout.index["flux"]]) == "fluxcal"

    def read(self, rows: list[tuple[int, float | None, Record]]) -> Reading:
        curve, timed = self.curve, [cells for _, time, cells in rows if time is not None]
        labels: dict[str, set[str]] = {}
        for cells in timed:
            labels.setdefault(self._survey(cells), set()).add(self._label(cells))
        names = {survey: band_names(found - {""}, self.options, survey) for survey, found in labels.items()}
        for index, time, cells in rows:
            curve.where = self.sheet.place(index)
            label = self._label(cells)
            if time is None:
                curve.drop("no readable time")
            else:
                self._add(time, label, names[self._survey(cells)].get(label, ""), cells)
        self._describe(timed)
        self._note_odd_dates(rows[0][2].get("time"))
        return curve.reading(self.sheet.format)

    def _label(self, cells: Record) -> str:
        return word(cells.get("band")) or ("" if "band" in self.layout.index else self.options.band or "")

    @staticmethod
    def _survey(cells: Record) -> str:
        survey = word(cells.get("survey"))
        return survey if survey and survey_bands(survey) else ""

    def _describe(self, rows: list[Record]) -> None:
        curve = self.curve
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
        if "covmat" in self.sheet.meta:
            curve.note("covariance_ignored", "The COVMAT file is not read: the points' errors count as independent.")
        from_skyportal = self.sheet.format == "skyportal" and {"obj_id", "instrument_name"} & set(self.sheet.names)
        if not from_skyportal and (unused := self.layout.unused()):
            curve.note("columns_ignored", f"These columns were not used: {', '.join(map(shown, unused[:20]))}.")

    def _note_odd_dates(self, cell: Any) -> None:
        name = self.sheet.names[self.layout.index["time"]]
        if "jd" in name.lower() and 0.0 < (number(cell) or 0.0) < _EARLIEST_MJD:
            message = f"{shown(cell)} under {shown(name)} was read as an MJD. If its leading digits were left off,"
            self.curve.note("time_assumed", f"{message} say so in the column's name, as JD-2450000.")
        if "jd" not in name.lower() and self.sheet.format != "salt2" and 36526.0 < (number(cell) or 0.0) < 49000.0:
            message = f"{shown(cell)} under {shown(name)} was read as an MJD, from before 1993."
            self.curve.note("time_assumed", f"{message} A spreadsheet's day numbers need 15018 added.")

    def _add(self, time: float, label: str, band: str, cells: Record) -> None:
        zpsys, offset = self._system(label, band, cells)
        mag_text = word(cells.get("mag"))
        mag, flux, error = number(mag_text.lstrip("<>≥≤ ")), number(cells.get("flux")), number(cells.get("fluxerr"))
        if mag is not None and (abs(mag) >= _PLACEHOLDER_MAG or mag == 0.0):
            mag = None
        if flux in _PLACEHOLDER_FLUXES and (error is None or abs(flux) > 5.0 * error):
            flux = None
        if "counts" in cells and "background" in cells and flux is None:
            self._add_counts(time, band, cells, zpsys)
        elif self._marked_as_limit(cells) or mag_text.startswith(tuple("<>≥≤")):
            self._add_limit(time, band, cells, mag, zpsys, offset, marked=True)
        elif flux is not None and error is not None and (mag is None or self._zero_point(cells) is not None):
            zp, zpsys = self._flux_scale(cells, zpsys, offset)
            self.curve.flux(time, band, flux, error * self.error_scale, zp, zpsys=zpsys)
        elif mag is not None:
            self._add_magnitude(time, band, cells, mag, zpsys, offset)
        elif flux is not None:
            self.curve.drop("no positive flux error")
        elif mag_text and number(mag_text) is None:
            self.curve.drop("a magnitude that is not a number")
        elif "flux" in cells and number(cells["flux"]) is None:
            self.curve.drop("a flux that is not a number")
        else:
            self._add_limit(time, band, cells, None, zpsys, offset, marked=False)

    def _system(self, label: str, band: str, cells: Record) -> tuple[str, float]:
        stated = word(cells.get("zpsys")) or self.system
        if system := magnitude_system(stated or self.options.zpsys or "", band):
            return system
        if stated and self.options.zpsys:
            self.curve.note("system_assumed", f"The magnitude system {shown(stated)} was read as {self.options.zpsys}.")
            return self.options.zpsys.lower(), 0.0
        if stated:
            raise ambiguous(
                f"{self.curve.where}: the magnitude system {shown(stated)} is neither AB nor Vega", "zpsys", "vega"
            )
        if not band.startswith("bessell") or self.unit_zp:
            return "ab", 0.0
        assumed, other = ("vega", "ab") if is_bare(label) else ("ab", "vega")
        message = (
            f"UBVRI photometry that names no system was read as {assumed}. If it is not, use {option('zpsys', other)}."
        )
        self.curve.note("system_assumed", message)
        return assumed, 0.0

    def _marked_as_limit(self, cells: Record) -> bool:
        if says_limit(cells.get("remark")):
            name = shown(self.sheet.names[self.layout.index["remark"]])
            self.curve.note("limits_from_remarks", f"Rows that the column {name} calls limits were read as limits.")
            return True
        marker = cells.get("is_limit")
        if marker is not None and flag(marker) is None and number(marker) is None:
            if not says_limit(marker) and word(marker).lower() != "x":
                raise unreadable(
                    f"{self.curve.where}: {shown(marker)} does not say whether the point is a limit; use true or false"
                )
            return True
        return bool(flag(marker)) or (flag(cells.get("detected")) is False and "fluxerr" not in cells)

    def _zero_point(self, cells: Record) -> float | None:
        for zp in (self.unit_zp, number(cells.get("zp")), self.options.zp):
            if zp is not None:
                return zp
        return None

    def _flux_scale(self, cells: Record, zpsys: str, offset: float) -> tuple[float | None, str]:
        if self.unit_zp:
            return self.unit_zp, "ab"
        zp = self._zero_point(cells)
        if zp is None and "zp" not in self.layout.index:
            hint = f"{_SNANA_ZERO_POINT} or 31.4 for FLUXCAL" if self.fluxcal else "23.9 for uJy, 31.4 for nJy"
            raise ambiguous(f"the table has fluxes with no zero point ({hint})", "zp", "25")
        return None if zp is None else zp + offset, zpsys

    def _add_counts(self, time: float, band: str, cells: Record, zpsys: str) -> None:
        zp, _ = self._flux_scale(cells, zpsys, 0.0)
        counts = number(cells["counts"])
        background = number(cells["background"])
        self.curve.rows.append(
            PhotometryRow(time=time, band=band, counts=counts, background=background, zp=zp, zpsys=zpsys)
        )

    def _add_magnitude(self, time: float, band: str, cells: Record, mag: float, zpsys: str, offset: float) -> None:
        error = number(cells.get("magerr"))
        if not error and mag == number(cells.get("limit")):
            self._add_limit(time, band, cells, mag, zpsys, offset, marked=True)
            return
        negative = flag(cells.get("positive")) is False or (mag < 0.0 and band.lower().startswith("atlas"))
        size = abs(mag) if negative else mag
        self.curve.magnitude(time, band, size + offset, error, -1 if negative else 1, zpsys=zpsys)

    def _add_limit(
        self, time: float, band: str, cells: Record, mag: float | None, zpsys: str, offset: float, *, marked: bool
    ) -> None:
        depths = (number(cells.get("limit")), number(cells.get("is_limit")), mag)
        depth = next((value for value in depths if value is not None and value > _BRIGHTEST_LIMIT), None)
        sigma, flux, error = number(cells.get("limit_sigma")), number(cells.get("flux")), number(cells.get("fluxerr"))
        if self.sheet.format == "skyportal" and flux is None and error is not None:
            # Its fluxerr is always one sigma, whereas its limiting_mag may be three or five.
            zp, zpsys = self._flux_scale(cells, zpsys, offset)
            self.curve.noise(time, band, error, zp, zpsys=zpsys)
            self.curve.note(
                "limits_from_errors", "Rows with an error and no flux were read as limits, as SkyPortal does."
            )
        elif depth is not None:
            self.curve.limit(time, band, depth + offset, sigma, zpsys=zpsys)
        elif marked and (flux or error):
            zp, zpsys = self._flux_scale(cells, zpsys, offset)
            noise = max((flux or 0.0) / (sigma or 5.0), (error or 0.0) * self.error_scale)
            self.curve.noise(time, band, noise, zp, zpsys=zpsys)
        else:
            self.curve.drop("neither a measurement nor a limit")
