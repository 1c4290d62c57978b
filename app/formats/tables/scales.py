"""The magnitude system and the zero point of a table's numbers."""

import math
import re
from statistics import median

from sntype.app.formats.band_labels import is_bare, magnitude_system, usual_system
from sntype.app.formats.curve_builder import CurveBuilder
from sntype.app.formats.reading import ambiguous, option, unreadable
from sntype.app.formats.tables.entries import Entry
from sntype.app.formats.tables.header_facts import system_in_words
from sntype.app.formats.tables.layout import Layout, jansky_zero_point
from sntype.app.formats.tables.picker import Series, is_fluxcal
from sntype.app.formats.values import Record, number, shown, word
from sntype.core.photometry.bands import builtin_bands
from sntype.core.records import Json

__all__ = ["Scale"]

_SNANA_ZERO_POINT = 27.5
_JANSKY_ZERO_POINTS = tuple(map(jansky_zero_point, ("Jy", "mJy", "uJy", "nJy")))
_ROUNDING = 0.02  # magnitudes
_DISAGREEMENT = 0.2  # magnitudes; more than an aperture or a colour correction
_FAMILIES = {"bessell": "UBVRI", "2mass": "JHK", "uvot": "UVOT", "csp": "Carnegie", "gaia": "Gaia"}
_SYSTEM_NAMES = {"ab": "ab", "vega": "vega", "csp": "Carnegie's natural system"}


class Scale:
    """Of one series of one object. ``bands`` are all of that object's."""

    def __init__(
        self, layout: Layout, series: Series, entries: list[Entry], bands: set[str], curve: CurveBuilder
    ) -> None:
        self._sheet = layout.sheet
        self._series = series
        self._curve = curve
        self._options = curve.options
        self._flux_unit = layout.unit(series, "flux")
        self._is_fluxcal = is_fluxcal(layout.sheet, series.index)
        self._only_uvot = all(_name(band).startswith("uvot") for band in bands if band)
        self._known_systems: dict[tuple[str, str, str], tuple[str, float]] = {}

        self.unit_zp = jansky_zero_point(self._flux_unit)
        error_zp = jansky_zero_point(layout.unit(series, "fluxerr"))
        self.error_scale = 10.0 ** (0.4 * (self.unit_zp - error_zp)) if self.unit_zp and error_zp else 1.0

        units = (layout.unit(series, role) for role in ("mag", "zp"))
        self._stated_system = next((unit for unit in units if magnitude_system(unit, "")), "")
        if not self._stated_system and "mag" in series.index:
            description = self._sheet.descriptions.get(self._sheet.names[series.index["mag"]], "")
            self._stated_system = system_in_words(description)
        implied = [(zp, entry.cells) for entry in entries if (zp := _implied_zero_point(entry.cells)) is not None]
        self._likely_system = _system_of_fluxes([zp for zp, _ in implied]) or system_in_words(
            " ".join(self._sheet.remarks)
        )
        self.trusts_fluxes = self._fluxes_agree(implied)

    def system(self, label: str, band: str, cells: Record) -> tuple[str, float]:
        """ "ab" or "vega", and what to add to the entry's magnitudes to put them there."""
        unit = word(cells.get("unit"))
        stated = word(cells.get("zpsys")) or (unit if magnitude_system(unit, band) else self._stated_system)
        key = (label, band, stated)
        if key not in self._known_systems:
            self._known_systems[key] = self._stated(stated, band) if stated else self._assumed(label, band)
        return self._known_systems[key]

    def _stated(self, stated: str, band: str) -> tuple[str, float]:
        if system := magnitude_system(stated, band):
            return system
        if self._options.zpsys:
            self._curve.note(
                "system_assumed", f"The magnitude system {shown(stated)} was read as {self._options.zpsys}."
            )
            return self._options.zpsys.lower(), 0.0
        raise ambiguous(
            f"{self._curve.where}: the magnitude system {shown(stated)} is neither AB nor Vega", "zpsys", "SYSTEM"
        )

    def _assumed(self, label: str, band: str) -> tuple[str, float]:
        if self._options.zpsys:
            return self._options.zpsys.lower(), 0.0
        name = _name(band)
        usual = usual_system(band)
        if self.unit_zp or (usual == "ab" and not name.startswith("uvot")):
            return "ab", 0.0
        if name.startswith("uvot"):
            usual = "vega" if self._only_uvot else "ab"  # Swift's own tables are on Vega, and mixed ones mostly AB
        elif name.startswith("bessell") and not is_bare(label):
            usual = "ab"  # sncosmo's name for the band comes with sncosmo's habit
        assumed = self._likely_system if self._likely_system and usual != "csp" else usual
        family = next((title for prefix, title in _FAMILIES.items() if name.startswith(prefix)), name)
        remedy = option("zpsys", "vega" if assumed == "ab" else "ab")
        message = f"{family} photometry that names no system was read as {_SYSTEM_NAMES[assumed]}."
        self._curve.note("system_assumed", f"{message} If it is not, use {remedy}.")
        return magnitude_system(assumed, band) or ("ab", 0.0)

    def zero_point(self, cells: Record) -> float | None:
        """What the file or the caller states, if either does."""
        of_fluxcal = number(self._sheet.meta.get("zpfluxcal")) if self._is_fluxcal else None
        own = number(cells.get("zp"))
        if self._is_fluxcal and "zp" not in self._series.index:
            own = number(self._sheet.meta.get("zp"))  # and not the header's ZEROPT
        stated = (self.unit_zp, jansky_zero_point(word(cells.get("unit"))), of_fluxcal, own, self._options.zp)
        return next((zp for zp in stated if zp is not None), None)

    def of_flux(self, cells: Record, zpsys: str, offset: float) -> tuple[float | None, str]:
        """The zero point of the entry's flux, and its system. Raises if the table has none."""
        zp = self.zero_point(cells)
        if self._options.zp not in (None, zp):
            self._curve.note("ignored_option", "The table has its own zero point, so the one given was not used.")
        if self.unit_zp or jansky_zero_point(word(cells.get("unit"))):
            return zp, "ab"
        if zp is None and self._is_fluxcal:
            zp = _SNANA_ZERO_POINT
            message = f"FLUXCAL was read with SNANA's usual zero point, {zp}. Files made since 2026 may have 31.4:"
            self._curve.note("zp_assumed", f"{message} for those, use {option('zp', '31.4')}.")
        if zp is None and "zp" not in self._series.index:
            if re.search(r"erg|\bW\b", self._flux_unit):  # each band would need a zero point of its own
                raise unreadable(f"the fluxes are in {shown(self._flux_unit)}. Convert them to uJy, or to magnitudes")
            raise ambiguous("the table has fluxes with no zero point (23.9 for uJy, 31.4 for nJy)", "zp", "25")
        return None if zp is None else zp + offset, zpsys

    def _fluxes_agree(self, implied: list[tuple[float, Json]]) -> bool:
        """A zero point that does not turn the fluxes into the table's own magnitudes belongs to something else."""
        if self.unit_zp or self._sheet.format == "skyportal" or "magerr" not in self._series.index:
            return True
        offsets = [abs(zp - stated) for zp, cells in implied if (stated := self.zero_point(cells)) is not None]
        if not offsets or median(offsets) < _DISAGREEMENT:
            return True
        message = f"With their zero point, the fluxes differ from the magnitudes by {median(offsets):.2f} mag."
        self._curve.note("flux_mag_conflict", f"{message} The magnitudes were used, and the fluxes were not.")
        return False


def _name(band: str) -> str:
    known = builtin_bands().get(band)
    return band if known is None else known.name


def _implied_zero_point(cells: Record) -> float | None:
    flux = number(cells.get("flux"))
    mag = number(cells.get("mag"))
    return mag + 2.5 * math.log10(flux) if flux and mag and flux > 0.0 and 0.0 < mag < 40.0 else None


def _system_of_fluxes(implied: list[float]) -> str:
    """Magnitudes are AB if in every row they are those of the fluxes in some multiple of the jansky."""
    if implied and any(zp and all(abs(each - zp) < _ROUNDING for each in implied) for zp in _JANSKY_ZERO_POINTS):
        return "ab"
    return ""
