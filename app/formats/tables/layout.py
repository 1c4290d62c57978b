"""Which column of a table plays which part, and in what units."""

import re
from dataclasses import dataclass
from typing import Any

from sntype.app.formats.reading import unreadable
from sntype.app.formats.tables.sheet import ROLES, Sheet, key_of, unit_of
from sntype.app.formats.tables.times import CLOCK, to_mjd
from sntype.app.formats.values import is_missing, number, says_limit, shown, word
from sntype.core.records import Json
from sntype.core.units import MICROJANSKY, NANOJANSKY

__all__ = ["Layout"]

_JANSKYS = {"jy": 8.9, "mjy": 16.4, "njy": NANOJANSKY} | dict.fromkeys(("ujy", "µjy", "μjy", "microjy"), MICROJANSKY)
# Units that would be misread, and what to give instead.
_FOREIGN_UNITS = {
    "time": (re.compile(r"m?s|sec(ond)?s?|min(ute)?s?|h|hrs?|hours?|yrs?|years?"), "days: MJD or JD"),
    "mag": (re.compile(r"(mag\()?st(mag)?\)?|mmag"), "AB or Vega magnitudes"),
    "magerr": (re.compile(r"mmag|%"), "magnitudes"),
    "fluxerr": (re.compile(r"%"), "the flux's own unit"),
}
_ROW_NUMBERS = ("id", "name")


@dataclass(frozen=True)
class Layout:
    """``index`` gives the column of each role that the table fills. ``clock`` is a time of day beside a date."""

    sheet: Sheet
    index: dict[str, int]
    clock: int | None

    @classmethod
    def of(cls, sheet: Sheet) -> "Layout":
        ranked: dict[str, list[tuple[bool, int, int]]] = {}
        clock = None
        for position, name in enumerate(sheet.names):
            role, rank = ROLES.get(key_of(name), ("", 0))
            sample = (
                next((row[position] for row in sheet.rows if not is_missing(row[position])), None) if role else None
            )
            if role == "time" and CLOCK.fullmatch(word(sample)):
                clock = position
            elif role and not (key_of(name) in _ROW_NUMBERS and _numbers_rows(sheet, position)):
                ranked.setdefault(role, []).append((sample is None, rank, position))
        index = {role: _best(sheet, sorted(found)) for role, found in ranked.items()}
        if "error" in index:
            _assign_error(index)
        if (remarks := _limit_remarks(sheet, {*index.values(), clock})) is not None:
            index["remark"] = remarks
        layout = cls(sheet, index, clock)
        layout._require()
        layout._refuse_foreign_units()
        return layout

    def _require(self) -> None:
        has = self.index.keys()
        if "time" not in has:
            missing = "a time (mjd, jd, time or date)"
        elif not has & {"flux", "mag", "limit", "is_limit", "counts"}:
            missing = "a brightness (flux or mag)"
        elif has & {"flux", "mag"} and not any({kind, f"{kind}err"} <= has for kind in ("flux", "mag")):
            missing = "the errors (fluxerr or magerr)"
        else:
            return
        raise unreadable(
            f"the table has no column for {missing}. It has {', '.join(map(shown, self.sheet.names[:20]))}"
        )

    def _refuse_foreign_units(self) -> None:
        for role, (pattern, wanted) in _FOREIGN_UNITS.items():
            if pattern.fullmatch(self.unit(role).lower()):
                name = shown(self.sheet.names[self.index[role]])
                raise unreadable(f"the column {name} is in {shown(self.unit(role))}. Convert it to {wanted}")

    def cells(self, row: list[Any]) -> Json:
        return {role: row[position] for role, position in self.index.items()}

    def times(self) -> list[float | None]:
        cells = [row[self.index["time"]] for row in self.sheet.rows]
        if self.clock is not None:
            clocks = [word(row[self.clock]) for row in self.sheet.rows]
            cells = [
                f"{cell} {clock}".strip() if number(cell) is None and ":" not in str(cell) else cell
                for cell, clock in zip(cells, clocks, strict=True)
            ]
        return to_mjd(cells)

    def unit(self, role: str) -> str:
        if role not in self.index:
            return ""
        name = self.sheet.names[self.index[role]]
        return self.sheet.units.get(name) or unit_of(name) or ("uJy" if key_of(name) in ("ujy", "dujy") else "")

    def unit_zero_point(self, role: str) -> float | None:
        """The AB zero point of a column in a multiple of the jansky."""
        return _JANSKYS.get(self.unit(role).lower())

    def unused(self) -> list[str]:
        used = {*self.index.values(), self.clock}
        return [name for position, name in enumerate(self.sheet.names) if name and position not in used]


def _numbers_rows(sheet: Sheet, position: int) -> bool:
    """A column called "id" may number the points, not name the object."""
    cells = [word(row[position]) for row in sheet.rows]
    return len(cells) > 1 and all(cells) and len(set(cells)) == len(cells)


def _limit_remarks(sheet: Sheet, used: set[int | None]) -> int | None:
    """A column of any name, such as "type" or "comment", that calls some row a limit."""
    spare = (position for position in range(len(sheet.names)) if position not in used)
    return next((position for position in spare if any(says_limit(row[position]) for row in sheet.rows)), None)


def _best(sheet: Sheet, found: list[tuple[bool, int, int]]) -> int:
    if len(found) > 1 and found[0][:2] == found[1][:2]:
        one, other = found[0][2], found[1][2]
        if any(row[one] != row[other] for row in sheet.rows):
            names = f"{shown(sheet.names[one])} and {shown(sheet.names[other])}"
            raise unreadable(f"the columns {names} mean the same and differ. Remove or rename one")
    return found[0][2]


def _assign_error(index: dict[str, int]) -> None:
    """A column called just "error" belongs to the one measurement that has none, or to the one that it follows."""
    wanting = [kind for kind in ("flux", "mag") if kind in index and f"{kind}err" not in index]
    position = index.pop("error")
    for kind in wanting:
        if len(wanting) == 1 or index[kind] == position - 1:
            index[f"{kind}err"] = position
