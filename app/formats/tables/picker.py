"""Giving each role to the best of the columns that could play it, and each measurement its own error."""

import re
from dataclasses import dataclass, replace
from typing import Any

from sntype.app.formats.reading import option, unreadable
from sntype.app.formats.tables.measurements import with_error
from sntype.app.formats.tables.names import Name, is_band, key_of, parse_name
from sntype.app.formats.tables.roles import CHOSEN, measured_values
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.tables.times import EARLIEST_MJD
from sntype.app.formats.values import number, shown, word

__all__ = ["ERRORS", "MEASUREMENTS", "OF_ONE_BAND", "UNUSABLE", "Picker", "Series", "has_errors", "is_fluxcal"]

MEASUREMENTS = ("flux", "mag")
ERRORS = ("fluxerr", "magerr", "error")
OF_ONE_BAND = ("time", "flux", "mag", "zp", "limit", "is_limit", "remark")
_OF_ANY_BAND = ("redshift", "redshift_error")  # whose "z" is no band
_NOT_RANKED = (None, "unused", "value", "survey", *ERRORS)
UNUSABLE = ("absolute", "K-corrected", "in the rest frame")
_FLUX_ZERO_POINT_NAMES = ("zp", "zeropoint")
_LARGE_MAG_ERROR = 1.0  # whole numbers may yet be hundredths of a magnitude
_NOT_THE_SOURCE = re.compile(r"host|gal|sky|back|bkg|ref|model|sim|peak|max|comp|check|bol", re.IGNORECASE)


@dataclass(frozen=True)
class Series:
    """The columns that give one point a row: ``index`` has the position of each role.

    Most tables have one. A table with columns for each band has one for each, with its ``band``.
    """

    index: dict[str, int]
    band: str = ""


class Picker:
    def __init__(self, sheet: Sheet, names: list[Name]) -> None:
        self.sheet = sheet
        self.names = names

    def series(self) -> list[Series]:
        roles = dict.fromkeys(name.role for name in self.names if name.role not in _NOT_RANKED)
        shared = {role: position for role in roles if role and (position := self._best(role)) is not None}
        self._drop_altered_measurement(shared)
        if shared.keys() & {"band", "flux", "mag", "counts"} and not self._chosen_by_band():
            if "remark" in roles:  # of whichever band its name may seem to be
                shared.setdefault("remark", [name.role for name in self.names].index("remark"))
            return [self._paired(shared, "")]
        shared.pop("band", None)
        self._find_fluxes_under_band_names()
        bands = dict.fromkeys(name.band for name in self.names if name.role in MEASUREMENTS and name.band)
        found = [self._paired(shared | self._of_band(band), band) for band in bands]
        chosen = self._chosen_by_band()
        found = [each for each in found if each.band in chosen or self._is_photometry(each)]
        if not chosen and not any(is_band(each.band) for each in found):
            return [self._paired(shared, "")]
        errors = {each.index.get(role) for each in found for role in ERRORS}
        if shared.get("redshift_error", -1) in errors:  # "zerr" turned out to be the z band's
            for each in found:
                del each.index["redshift_error"]
        return found

    def ranked(self, role: str, band: str = "") -> list[int]:
        """The columns that could play ``role``, best first."""
        positions = [
            position
            for position, name in enumerate(self.names)
            if name.role == role and (name.band == band or role in _OF_ANY_BAND)
        ]
        return sorted(positions, key=self._demerits)

    def _demerits(self, position: int) -> tuple[Any, ...]:
        name = self.names[position]
        first = self.sheet.first_cell(position)
        is_time = name.role == "time"
        return (
            name.rank != CHOSEN,
            first is None,
            name.alteration in UNUSABLE,
            name.alteration is not None,
            is_time and all(word(row[position]) == word(first) for row in self.sheet.rows),
            name.rank,
            is_time and (number(first) or EARLIEST_MJD) < EARLIEST_MJD,  # days since some event
        )

    def _best(self, role: str, band: str = "") -> int | None:
        positions = self.ranked(role, band)
        if len(positions) > 1 and role not in ("remark", "clock"):
            self._refuse_twins(*positions[:2])
        return positions[0] if positions else None

    def _refuse_twins(self, one: int, other: int) -> None:
        names = self.sheet.names
        is_tie = self._demerits(one) == self._demerits(other) and key_of(names[one]) == key_of(names[other])
        if is_tie and self.sheet.column(one) != self.sheet.column(other):
            raise unreadable(
                f"the columns {shown(names[one])} and {shown(names[other])} mean the same and differ. Remove one, or "
                f"choose by number with {option('columns', f'{self.names[one].role}=N')}"
            )

    def _chosen_by_band(self) -> set[str]:
        return {name.band for name in self.names if name.rank == CHOSEN and name.band and name.role in MEASUREMENTS}

    def _drop_altered_measurement(self, index: dict[str, int]) -> None:
        """An absolute magnitude beside a flux, or the like, is only a spare column."""
        for kind, other in (("mag", "flux"), ("flux", "mag")):
            if kind in index and other in index:
                name = self.names[index[kind]]
                if name.alteration and name.rank != CHOSEN and not self.names[index[other]].alteration:
                    del index[kind]

    def _find_fluxes_under_band_names(self) -> None:
        """Under a band's name alone, numbers with errors are fluxes if they or their errors cannot be magnitudes, or
        if there is a zero point for them.
        """
        for position, name in enumerate(self.names):
            is_bare = parse_name(self.sheet.names[position]).role in ("value", "redshift")
            if not is_bare or name.role not in ("value", "mag") or name.rank == CHOSEN:
                continue
            error = self._error_of("flux", position, name.band)
            if error is None:
                continue
            errors = measured_values(self.sheet.column(error))
            are_large = bool(errors) and min(errors) >= _LARGE_MAG_ERROR and any(each % 1.0 for each in errors)
            if name.role == "value" or are_large or self.ranked("zp") or self.ranked("zp", name.band):
                self.names[position] = replace(name, role="flux")

    def _of_band(self, band: str) -> dict[str, int]:
        index = {role: position for role in OF_ONE_BAND if (position := self._best(role, band)) is not None}
        self._drop_altered_measurement(index)
        return index

    def _is_photometry(self, series: Series) -> bool:
        return is_band(series.band) or (has_errors(self.sheet, series) and not _NOT_THE_SOURCE.search(series.band))

    def _paired(self, index: dict[str, int], band: str) -> Series:
        """With each measurement's own error, and without a zero point that is another's."""
        index = dict(index)
        for kind in MEASUREMENTS:
            if kind in index and (position := self._error_of(kind, index[kind], band)) is not None:
                index[f"{kind}err"] = position
        if not band:
            self._assign_plain_error(index)
        if "zp" in index and not self._is_zero_point_of_flux(index):
            del index["zp"]
        return Series(index, band)

    def _error_of(self, kind: str, position: int, band: str) -> int | None:
        own = self.names[position].qualifiers
        others = {name.qualifiers for name in self.names if name.role == kind and name.band == band} - {
            own,
            frozenset(),
        }
        found = self.ranked(f"{kind}err", band)
        if band:
            found += self.ranked("error", band)
            found += [each for each in self.ranked("redshift_error") if self.names[each].band == band]
        found = [each for each in found if self.names[each].rank == CHOSEN or self.names[each].qualifiers not in others]
        found.sort(key=lambda each: (self.names[each].rank != CHOSEN, bool(own) and self.names[each].qualifiers != own))
        if len(found) > 1 and found[0] != position + 1:
            self._refuse_twins(*found[:2])
        if found:
            return found[0]
        following = position + 1
        if band and following < len(self.names):
            name = self.names[following]
            if not self.sheet.names[following] or (name.role in ERRORS and name.band.lower() in ("", band.lower())):
                return following
        return None

    def _assign_plain_error(self, index: dict[str, int]) -> None:
        """A column called just "error" belongs to the one measurement that has none, or to the one that it follows."""
        wanting = [kind for kind in MEASUREMENTS if kind in index and f"{kind}err" not in index]
        errors = self.ranked("error")
        for kind in wanting:
            if index[kind] + 1 in errors:
                index[f"{kind}err"] = index[kind] + 1
            elif len(wanting) == 1 and errors and not self._follows_other_quantity(errors):
                index[f"{kind}err"] = errors[0]

    def _follows_other_quantity(self, errors: list[int]) -> bool:
        """Whether there are several errors to choose from, or the one stands after another brightness."""
        if len(errors) > 1:
            self._refuse_twins(*errors[:2])
        return errors[0] > 0 and self.names[errors[0] - 1].role in (*MEASUREMENTS, "value")

    def _is_zero_point_of_flux(self, index: dict[str, int]) -> bool:
        position = index["zp"]
        name = self.names[position]
        if name.rank == CHOSEN or "flux" not in index:
            return True
        if is_fluxcal(self.sheet, index):
            # FLUXCAL is on one scale throughout. SNANA's ZEROPT, or any that varies, is the image's.
            is_constant = len(set(map(number, self.sheet.column(position)))) == 1
            return is_constant and key_of(self.sheet.names[position]) in _FLUX_ZERO_POINT_NAMES
        return name.qualifiers <= self.names[index["flux"]].qualifiers


def is_fluxcal(sheet: Sheet, index: dict[str, int]) -> bool:
    return "flux" in index and "fluxcal" in key_of(sheet.names[index["flux"]])


def has_errors(sheet: Sheet, series: Series) -> bool:
    kinds = [kind for kind in MEASUREMENTS if kind in series.index]
    if any(f"{kind}err" in series.index for kind in kinds):
        return True
    return any(with_error(row[series.index[kind]]) for kind in kinds for row in sheet.rows)
