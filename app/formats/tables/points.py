"""From an entry of a table to a detection, a limit or a dropped row."""

import re
from dataclasses import dataclass

from sntype.app.formats.curve_builder import CurveBuilder
from sntype.app.formats.reading import unreadable
from sntype.app.formats.tables.entries import Entry
from sntype.app.formats.tables.layout import Layout, jansky_zero_point
from sntype.app.formats.tables.scales import Scale
from sntype.app.formats.values import flag, number, says_limit, shown, word
from sntype.core.photometry.rows import PhotometryRow
from sntype.core.records import Json

__all__ = ["add_point"]

_BRIGHTEST_LIMIT = 5.0  # a smaller number in a column called "limit" is a flag
_PLACEHOLDER_MAG = 90.0
_PLACEHOLDER_FLUXES = (-99.0, -999.0, -9999.0, -99999.0)
_AS_FLUX = {"mag": "flux", "magerr": "fluxerr"}
_AS_MAGNITUDE = {"flux": "mag", "fluxerr": "magerr"}
_LIMIT_SIGNS = "<>≥≤"
_INFINITE = ("inf", "+inf", "infinity")  # as an error, NMMA's mark of a limit


def add_point(curve: CurveBuilder, layout: Layout, scale: Scale, entry: Entry, *, label: str, band: str) -> None:
    if entry.time is None:
        curve.drop("no readable time")
        return
    if curve.rejects(_fault(layout, entry), entry.time):
        return
    cells = _in_stated_unit(entry.cells)
    if cells is None:
        curve.drop(f"the unit {shown(entry.cells['unit'])}, which is neither a magnitude nor a multiple of the jansky")
        return
    if not scale.trusts_fluxes:
        cells = {role: cell for role, cell in cells.items() if role not in ("flux", "fluxerr")}
    zpsys, offset = scale.system(label, band, cells)
    point = _Point(
        curve=curve, layout=layout, scale=scale, entry=entry, cells=cells, band=band, zpsys=zpsys, offset=offset
    )
    point.add()


def _fault(layout: Layout, entry: Entry) -> str | None:
    """Why the table itself marks the entry as bad."""
    for role, verdict in (("reject", True), ("keep", False)):
        if role in entry.cells:
            cell = entry.cells[role]
            is_set = bool(number(cell)) if number(cell) is not None else flag(cell) is not False
            if is_set == verdict:
                return f"{shown(layout.sheet.names[entry.series.index[role]])} {'set' if verdict else 'unset'}"
    return None


def _in_stated_unit(cells: Json) -> Json | None:
    """Where each row states its unit, as in the TNS, a column may hold magnitudes and fluxes. None for another unit."""
    unit = word(cells.get("unit")).lower()
    if re.fullmatch(r"(ab|vega)? ?mags?", unit) and not cells.keys() & {"mag", "zp"}:
        return {_AS_MAGNITUDE.get(role, role): cell for role, cell in cells.items()}
    if "mag" not in cells or "flux" in cells or not unit or unit in ("mag", "ab", "vega") or unit.endswith("magnitude"):
        return cells
    if jansky_zero_point(unit):
        return {_AS_FLUX.get(role, role): cell for role, cell in cells.items() if role != "limit"}
    return cells if "ab" in unit or "vega" in unit or unit == "mags" else None


@dataclass(slots=True)
class _Point:
    """``offset`` puts the entry's magnitudes on the system ``zpsys``."""

    curve: CurveBuilder
    layout: Layout
    scale: Scale
    entry: Entry
    cells: Json
    band: str
    zpsys: str
    offset: float

    def add(self) -> None:
        cells = self.cells
        mag_text = word(cells.get("mag"))
        mag = number(mag_text.lstrip(f"{_LIMIT_SIGNS} "))
        flux = number(cells.get("flux"))
        error = number(cells.get("fluxerr"))
        if mag is not None and (abs(mag) >= _PLACEHOLDER_MAG or mag == 0.0):
            mag = None
        if flux in _PLACEHOLDER_FLUXES and (error is None or abs(flux) > 5.0 * error):
            flux = None

        if "counts" in cells and "background" in cells and flux is None:
            self._add_counts()
        elif self._is_marked_as_limit() or mag_text.startswith(tuple(_LIMIT_SIGNS)):
            self._add_limit(mag, marked=True)
        elif flux is not None and error is not None and (mag is None or self.scale.zero_point(cells) is not None):
            zp, zpsys = self._flux_scale()
            self.curve.flux(self.entry.time, self.band, flux, error * self.scale.error_scale, zp, zpsys=zpsys)
        elif mag is not None:
            self._add_magnitude(mag)
        elif flux is not None:
            self.curve.drop("no positive flux error")
        elif mag_text and number(mag_text) is None:
            self.curve.drop("a magnitude that is not a number")
        elif "flux" in cells and number(cells["flux"]) is None:
            self.curve.drop("a flux that is not a number")
        else:
            self._add_limit(None, marked=False)

    def _flux_scale(self) -> tuple[float | None, str]:
        return self.scale.of_flux(self.cells, self.zpsys, self.offset)

    def _is_marked_as_limit(self) -> bool:
        cells = self.cells
        if says_limit(cells.get("remark")):
            name = shown(self.layout.sheet.names[self.entry.series.index["remark"]])
            self.curve.note("limits_from_remarks", f"Rows that the column {name} calls limits were read as limits.")
            return True
        error = cells.get("magerr")
        if says_limit(error) or ("mag" in cells and word(error).lower() in _INFINITE):
            return True
        marker = cells.get("is_limit")
        if marker is not None and flag(marker) is None and number(marker) is None:
            if not says_limit(marker) and word(marker).lower() != "x":
                raise unreadable(
                    f"{self.curve.where}: {shown(marker)} does not say whether the point is a limit; use true or false"
                )
            return True
        return bool(flag(marker)) or (flag(cells.get("detected")) is False and "fluxerr" not in cells)

    def _add_counts(self) -> None:
        zp, _ = self.scale.of_flux(self.cells, self.zpsys, 0.0)
        counts = number(self.cells["counts"])
        background = number(self.cells["background"])
        self.curve.rows.append(
            PhotometryRow(
                time=self.entry.time, band=self.band, counts=counts, background=background, zp=zp, zpsys=self.zpsys
            )
        )

    def _add_magnitude(self, mag: float) -> None:
        error = number(self.cells.get("magerr"))
        if not error and mag == number(self.cells.get("limit")):
            self._add_limit(mag, marked=True)
            return
        said_negative = flag(self.cells.get("positive")) is False or word(self.cells.get("remark")) == "negative"
        negative = said_negative or (mag < 0.0 and self.band.lower().startswith("atlas"))
        size = abs(mag) if negative else mag
        sign = -1 if negative else 1
        self.curve.magnitude(self.entry.time, self.band, size + self.offset, error, sign, zpsys=self.zpsys)

    def _add_limit(self, mag: float | None, *, marked: bool) -> None:
        cells = self.cells
        time = self.entry.time
        depths = {"limit": number(cells.get("limit")), "is_limit": number(cells.get("is_limit")), "mag": mag}
        usable = (role for role, depth in depths.items() if depth and _BRIGHTEST_LIMIT < depth < _PLACEHOLDER_MAG)
        role = next(usable, "")
        depth = depths.get(role)
        position = self.entry.series.index.get(role)
        sigma = number(cells.get("limit_sigma")) or (None if position is None else self.layout.names[position].sigma)
        flux = number(cells.get("flux"))
        error = number(cells.get("fluxerr"))
        if self.layout.sheet.format == "skyportal" and flux is None and error is not None:
            # Its fluxerr is always one sigma, whereas its limiting_mag may be three or five.
            zp, zpsys = self._flux_scale()
            self.curve.noise(time, self.band, error, zp, zpsys=zpsys)
            self.curve.note(
                "limits_from_errors", "Rows with an error and no flux were read as limits, as SkyPortal does."
            )
        elif depth is not None:
            self.curve.limit(time, self.band, depth + self.offset, sigma, zpsys=self.zpsys)
        elif marked and (flux or error):
            zp, zpsys = self._flux_scale()
            noise = max((flux or 0.0) / (sigma or 5.0), (error or 0.0) * self.scale.error_scale)
            self.curve.noise(time, self.band, noise, zp, zpsys=zpsys)
        else:
            self.curve.drop("neither a measurement nor a limit")
