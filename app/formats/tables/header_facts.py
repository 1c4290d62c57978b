"""What a table's header says of every row: its object, band, zero point, redshift and so on."""

import re

from sntype.app.formats.band_labels import SURVEYS, survey_bands
from sntype.app.formats.tables.measurements import with_error
from sntype.app.formats.tables.names import ROLES, parse_name
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.values import Record, is_missing, number
from sntype.core.records import Json

__all__ = ["shared_cells", "survey_in_title", "system_in_words"]

_SHARED_ROLES = ("id", "band", "zp", "zpsys", "mwebv", "ra", "dec")
_REFERENCES = ("source", "origin")


def shared_cells(meta: Record) -> Json:
    """By role. "surveys" lists all that may name the survey."""
    stated = {key: value for key, value in meta.items() if not is_missing(value)}
    ranked = sorted((ROLES[key], key) for key in stated if key in ROLES)
    cells = {role: stated[key] for (role, _), key in reversed(ranked) if role in _SHARED_ROLES}
    cells["surveys"] = [str(stated[key]) for (role, _), key in ranked if role == "survey" and key not in _REFERENCES]
    return cells | _redshift(stated)


def _redshift(meta: Record) -> Json:
    """The most trusted one that is no placeholder, with its own error."""
    names = {key: parse_name(key) for key in meta}
    keys = [key for key, name in names.items() if name.role == "redshift"]
    if not keys:
        return {}
    values = {key: with_error(meta[key]) or (meta[key], None) for key in keys}
    key = min(keys, key=lambda each: ((number(values[each][0]) or 0.0) <= 0.0, names[each].rank))
    redshift, error = values[key]
    errors = {name.qualifiers: meta[each] for each, name in names.items() if name.role == "redshift_error"}
    if error is None:
        # The frames differ by a thousandth at most, so the error in one serves for another.
        error = errors.get(names[key].qualifiers, errors.get(frozenset(), next(iter(errors.values()), None)))
    return {"redshift": redshift} if error is None else {"redshift": redshift, "redshift_error": error}


def survey_in_title(sheet: Sheet) -> str:
    """The one survey that the table's first line names, as in "CSP photometry of SN 2004eo"."""
    words = re.findall(r"\w+", sheet.remarks[0][:200]) if sheet.remarks else []
    named = [(word, survey_bands(word)) for word in words if word.isupper() or word == "Swift"]
    found = [(word, letters) for word, letters in named if letters and letters is not SURVEYS["bessell"]]
    return found[0][0] if found and all(letters is found[0][1] for _, letters in found) else ""


def system_in_words(text: str) -> str:
    """ "ab" or "vega" if ``text`` names just one of them, as in "AB magnitudes"."""
    named = [system for system, pattern in (("ab", r"\bAB\b"), ("vega", r"(?i)\bvega")) if re.search(pattern, text)]
    return named[0] if len(named) == 1 else ""
