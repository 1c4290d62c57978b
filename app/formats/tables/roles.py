"""The part that each column could play: by its name, unless its cells or the caller say otherwise."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sntype.app.formats.band_labels import survey_bands
from sntype.app.formats.tables.choices import Choice
from sntype.app.formats.tables.measurements import with_error
from sntype.app.formats.tables.names import ROLES, Name, alteration_in, is_band, key_of, parse_name
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.tables.times import CLOCK
from sntype.app.formats.values import flag, is_missing, number, says_limit, word

__all__ = ["CHOSEN", "candidate_roles", "measured_values"]

CHOSEN = -1.0  # the rank of a column that the caller named
_MEASUREMENTS = ("mag", "flux")
_ROW_NUMBERS = ("id", "name", "event", "cid")
_REFERENCES = ("source", "origin")  # they more often cite a paper than name a survey
_TRANSIENT_NAME = re.compile(r"(SN|AT) ?(19|20)\d\d[A-Za-z]{1,4}|ZTF\d\d[a-z]{7}|(ATLAS|Gaia|PS|i?PTF)\d\d[a-z]{1,5}")
_MAGNITUDES = (3.0, 40.0)  # in size, since absolute magnitudes must be recognised to be refused
_PLACEHOLDERS = (0.0, 9.99, 9.999, 99.0, 99.9, 99.99, 99.999, 100.0, 999.0, 999.9, 999.99, 9999.0, 99999.0)
_HIGHEST_REDSHIFT = 9.0  # in size, so that the placeholder -9 passes
_MOST = 0.9


def candidate_roles(sheet: Sheet, choices: Sequence[Choice]) -> list[Name]:
    """One for each column. The roles "clock" and "remark" are for a time of day, and for words that mark limits.

    "value" is left for a column under a band's name whose numbers are not magnitudes.
    """
    names = [_by_cells(sheet, position) for position in range(len(sheet.names))]
    chosen_measurements = {choice.role for choice in choices if choice.role in _MEASUREMENTS}
    if chosen_measurements:
        others = {*_MEASUREMENTS, "value", "counts"}
        if any(choice.band for choice in choices if choice.role in _MEASUREMENTS):
            names = [Name() if name.role in others and not name.band else name for name in names]
        else:
            names = [Name() if name.role in others else name for name in names]
    if any(choice.role == "survey" for choice in choices):
        names = [Name() if name.role == "survey" else name for name in names]
    for choice in choices:
        position = choice.position(sheet.names)
        own = _by_name(sheet, position)
        names[position] = replace(own, role=choice.role, band=choice.band, rank=CHOSEN)
    return names


def measured_values(cells: list[Any]) -> list[float]:
    """The numbers of a column of magnitudes or fluxes, less the placeholders."""
    values = (pair[0] if (pair := with_error(cell)) else number(cell) for cell in cells)
    return [value for value in values if value is not None and round(abs(value), 3) not in _PLACEHOLDERS]


def _by_name(sheet: Sheet, position: int) -> Name:
    text = sheet.names[position]
    name = parse_name(text)
    description = sheet.descriptions.get(text, "")
    described = None if re.search(r"\b(not?|un\w+ed|without)\b", description, re.I) else alteration_in(description)
    return replace(name, unit=sheet.units.get(text) or name.unit, alteration=name.alteration or described)


def _by_cells(sheet: Sheet, position: int) -> Name:
    name = _by_name(sheet, position)
    key = key_of(sheet.names[position])
    cells = (row[position] for row in sheet.rows if not is_missing(row[position]))
    if name.role is None or (name.band and name.role != "is_limit" and _has_only_words(sheet.column(position))):
        return _unnamed(sheet, position)
    if name.role == "time" and CLOCK.fullmatch(word(next(cells, None))):
        return replace(name, role="clock")
    if name.role == "id" and not _names_objects(key, sheet.column(position)):
        return Name()
    if key in _REFERENCES and not any(survey_bands(text) for text in set(map(word, cells))):
        return _unnamed(sheet, position)
    if name.role in ("reject", "keep") and any(flag(cell) is None and number(cell) is None for cell in cells):
        return _unnamed(sheet, position)
    if name.role == "is_limit" and key not in ROLES and not all(map(_may_mark_limit, cells)):
        return Name()
    if name.role == "value" or (name.role == "redshift" and name.band):
        return _band_column(name, measured_values(list(cells)))
    return name


def _may_mark_limit(cell: Any) -> bool:
    return flag(cell) is not None or number(cell) is not None or says_limit(cell)


def _has_only_words(cells: list[Any]) -> bool:
    texts = set(map(word, cells)) - {""}
    return bool(texts) and not any(character.isdigit() for text in texts for character in text)


def _unnamed(sheet: Sheet, position: int) -> Name:
    """A column of any name, such as "type" or "comment", may call rows limits or negative, or name their transients."""
    cells = [cell for cell in sheet.column(position) if isinstance(cell, str) and cell]
    texts = set(cells)
    if any(map(says_limit, texts)) or texts == {"positive", "negative"}:
        bands = (parse_name(each).band for each in re.split(r"[\W_]+", sheet.names[position]))
        return Name("remark", band=next(filter(is_band, bands), ""))
    if 1 < len(texts) <= len(cells) / 2 and all(map(_TRANSIENT_NAME.fullmatch, texts)):
        return Name("id")
    return Name()


def _names_objects(key: str, cells: list[Any]) -> bool:
    """A column called "id" may number the points, and one called "SN" may be signal to noise."""
    texts = [word(cell) for cell in cells]
    if key == "sn" and any(value % 1.0 for value in map(number, texts) if value is not None):
        return False
    may_number_rows = key in _ROW_NUMBERS or ROLES[key][1] > ROLES["id"][1]
    return not (may_number_rows and len(texts) > 1 and all(texts) and len(set(texts)) == len(texts))


def _band_column(name: Name, values: list[float]) -> Name:
    """A column under a band's name alone has magnitudes if it looks so. Under "z" it may have the redshift."""
    in_range = sum(_MAGNITUDES[0] < abs(value) < _MAGNITUDES[1] for value in values)
    if name.role == "redshift" and all(abs(value) <= _HIGHEST_REDSHIFT for value in values):
        return name
    if "jy" not in name.unit.lower() and in_range >= _MOST * len(values):
        return replace(name, role="mag")
    return replace(name, role="value")
