"""Which column of a table plays which part, and in what units."""

import re
from dataclasses import dataclass

from sntype.app.formats.reading import ColumnUse, ReadOptions, option, unreadable
from sntype.app.formats.tables.choices import listed, parse_choices
from sntype.app.formats.tables.names import Name, key_of, unit_of
from sntype.app.formats.tables.picker import ERRORS, MEASUREMENTS, OF_ONE_BAND, UNUSABLE, Picker, Series, has_errors
from sntype.app.formats.tables.roles import CHOSEN, candidate_roles
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.tables.times import to_mjd
from sntype.app.formats.values import number, shown, word
from sntype.core.errors import InvalidInputError
from sntype.core.units import MICROJANSKY, NANOJANSKY

__all__ = ["Layout", "jansky_zero_point"]

_JANSKYS = {"jy": 8.9, "mjy": 16.4, "njy": NANOJANSKY} | dict.fromkeys(("ujy", "µjy", "μjy", "microjy"), MICROJANSKY)
# Units that would be misread, and what to give instead.
_FOREIGN_UNITS = {
    "time": (re.compile(r"m?s|sec(ond)?s?|min(ute)?s?|h|hrs?|hours?|yrs?|years?"), "days: MJD or JD"),
    "mag": (re.compile(r"(mag\()?st(mag)?\)?|mmag|.*arcsec.*|.*jy"), "AB or Vega magnitudes"),
    "magerr": (re.compile(r"[mc]mag|%|(0?\.0*1|1e-|10\^?-).*"), "magnitudes"),
    "fluxerr": (re.compile(r"%"), "the flux's own unit"),
}


def jansky_zero_point(unit: str) -> float | None:
    """The AB zero point of fluxes in a multiple of the jansky."""
    return _JANSKYS.get(unit.lower())


@dataclass(frozen=True)
class Layout:
    """``names`` has the meaning of each column. ``surveys`` and ``other_bands`` are positions of columns that may say
    whose filter a row's band is.
    """

    sheet: Sheet
    names: list[Name]
    series: list[Series]
    surveys: list[int]
    other_bands: list[int]

    @classmethod
    def of(cls, sheet: Sheet, options: ReadOptions) -> "Layout":
        picker = Picker(sheet, candidate_roles(sheet, parse_choices(options.columns)))
        series = picker.series()
        band = series[0].index.get("band")
        is_chosen = band is not None and picker.names[band].rank == CHOSEN
        other_bands = [] if is_chosen else [each for each in picker.ranked("band") if each != band]
        return cls(sheet, picker.names, series, picker.ranked("survey"), other_bands)

    def require_usable(self) -> None:
        """Raises if a column is missing, or has numbers that would be misread."""
        self._require_columns()
        for series in self.series:
            for role, position in series.index.items():
                self._refuse_altered(role, position)
                pattern, wanted = _FOREIGN_UNITS.get(role, (None, ""))
                if pattern and pattern.fullmatch(self.unit(series, role).lower()):
                    name = shown(self.sheet.names[position])
                    raise unreadable(
                        f"the column {name} is in {shown(self.unit(series, role))}. Convert it to {wanted}"
                    )

    def _require_columns(self) -> None:
        has = {role for series in self.series for role in series.index}
        if any("time" not in series.index for series in self.series):
            raise self._missing("a time (mjd, jd, time or date)", "time")
        if not has & {"flux", "mag", "limit", "is_limit", "counts"}:
            raise self._missing("a brightness (flux or mag)", "mag")
        if has & set(MEASUREMENTS) and not any(has_errors(self.sheet, series) for series in self.series):
            role = "magerr" if "mag" in has else "fluxerr"
            raise self._missing("the errors (fluxerr or magerr)", f"{role}:{self.series[0].band}".rstrip(":"))

    def _missing(self, what: str, role: str) -> InvalidInputError:
        names = self.sheet.names
        if names == [str(place) for place in range(1, len(names) + 1)]:
            first_row = listed([word(cell) for cell in self.sheet.rows[0]]) if self.sheet.rows else "nothing"
            return InvalidInputError(
                f"the table has no header line, and so no column for {what}. Its {len(names)} columns start with "
                f"{first_row}. Give their numbers, from 1, with {option('columns', 'time=N,band=N,mag=N,magerr=N')}",
                code="unknown_format",
            )
        return unreadable(
            f"the table has no column for {what}. It has {listed(names)}. "
            f"If one of those is it, name it with {option('columns', f'{role}=NAME')}"
        )

    def _refuse_altered(self, role: str, position: int) -> None:
        name = self.names[position]
        if role not in ("time", *MEASUREMENTS) or name.alteration not in UNUSABLE:
            return
        if name.rank != CHOSEN:
            raise unreadable(
                f"the column {shown(self.sheet.names[position])} is {name.alteration}, and sntype needs times and "
                f"apparent brightnesses as they were observed. The table has {listed(self.sheet.names)}. "
                f"If one of those is as observed, name it with {option('columns', f'{role}=NAME')}"
            )

    def times(self, series: Series) -> list[float | None]:
        cells = self.sheet.column(series.index["time"])
        if "clock" in series.index:
            clocks = map(word, self.sheet.column(series.index["clock"]))
            cells = [
                f"{cell} {clock}".strip() if number(cell) is None and ":" not in str(cell) else cell
                for cell, clock in zip(cells, clocks, strict=True)
            ]
        return to_mjd(cells)

    def unit(self, series: Series, role: str) -> str:
        if role not in series.index:
            return ""
        position = series.index[role]
        return self.names[position].unit or ("uJy" if key_of(self.sheet.names[position]) in ("ujy", "dujy") else "")

    def unused(self) -> list[int]:
        uses = self._uses()
        return [position for position in range(len(self.names)) if position not in uses]

    def described(self) -> tuple[ColumnUse, ...]:
        uses = self._uses()
        described = []
        for position, name in enumerate(self.sheet.names):
            role, band = uses.get(position, (None, None))
            example = word(self.sheet.first_cell(position))[:40]
            described.append(
                ColumnUse(
                    number=position + 1,
                    name=name,
                    role=role,
                    band=band or None,
                    unit=self.sheet.units.get(name) or unit_of(name) or None,
                    example=example or None,
                )
            )
        return tuple(described)

    def _uses(self) -> dict[int, tuple[str, str]]:
        """The role of each column that has one, and the band if it serves only one."""
        uses = dict.fromkeys(self.surveys, ("survey", "")) | dict.fromkeys(self.other_bands, ("band", ""))
        for series in self.series:
            for role, position in series.index.items():
                of_band = role in ERRORS or (role in OF_ONE_BAND and self.names[position].band)
                uses[position] = (role, series.band if of_band else "")
        return uses
