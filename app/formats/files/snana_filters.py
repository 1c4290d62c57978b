"""Which band each filter of an SNANA file is. A letter's meaning is set by the SURVEY, and is case-sensitive."""

import re

from sntype.app.formats.band_labels import SURVEYS, band_map, band_names, chosen_survey, survey_bands
from sntype.app.formats.curve_builder import CurveBuilder
from sntype.app.formats.reading import option
from sntype.app.formats.values import shown
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bands import builtin_bands

__all__ = ["filter_bands"]

# Releases whose letters are not simply those of one telescope.
_RELEASES = {
    "YSE": SURVEYS["ps1"] | {"X": "ztfg", "Y": "ztfr"},
    "PS1_HST_COMBINED(HST)": {"x": "f606w", "z": "f775w", "B": "f850lp"},  # Pantheon+
    "CSP": SURVEYS["csp"] | {"o": "cspv3009", "m": "cspv3014", "n": "cspv9844"},
}
# Pantheon gives Carnegie's filters the letters t to z and A, among which u is B.
_RELETTERED_CSP = frozenset("tvwxzA")
_FULL_NAME = re.compile(r"(.{2,})[-/]([A-Za-z0-9])")


def filter_bands(curve: CurveBuilder, labels: set[str], survey: str, subsurvey: str) -> dict[str, str]:
    """A filter that the survey lacks is left without a band. Raises if no filter has one, for want of a survey."""
    if subsurvey and subsurvey != survey and "(" not in survey:  # as FITS files give it
        survey = f"{survey}({subsurvey})"
    letters = _letters_of(survey, labels) or chosen_survey(curve.options) or {}
    renamed = band_map(curve.options)
    names = {label: letters[label] for label in labels & letters.keys()}
    for label in sorted(labels - renamed.keys() - names.keys()):
        if len(label) > 2:
            names[label] = _full_name_band(curve, label, letters)
    names |= {label: renamed[label] for label in labels & renamed.keys()}
    if labels and not letters and not names:
        raise _unknown_survey(survey, labels)
    return names


def _letters_of(survey: str, labels: set[str]) -> dict[str, str] | None:
    """In brackets is a field, as in DES(DEEP), or else the origin of one part of a combined sample."""
    whole, _, part = survey.upper().removesuffix(")").partition("(")
    # A combined sample is named after one telescope, but holds others' photometry under new letters.
    for name in (survey.upper(), part) if "COMBINED" in whole else (part, whole):
        letters = _RELEASES.get(name) or (None if "COMBINED" in name else survey_bands(name))
        if letters:
            is_relettered = letters.get("u") == "cspu" and labels & _RELETTERED_CSP
            return None if is_relettered else letters
    return None


def _full_name_band(curve: CurveBuilder, label: str, letters: dict[str, str]) -> str:
    """A full name is the filter's own, and then its letter, as in ``Y106-Y``. The first says more, if it is known."""
    band = band_names([label], curve.options)[label]
    parts = _FULL_NAME.fullmatch(label)
    if parts is None or band in builtin_bands():
        return band
    name, letter = parts.groups()
    if known := builtin_bands().get(name):
        return known.name
    if letter in letters and survey_bands(name) is None:
        curve.note("band_assumed", f"The filter {shown(label)} was read as {letters[letter]}, by its last character.")
        return letters[letter]
    return band


def _unknown_survey(survey: str, labels: set[str]) -> InvalidInputError:
    whose = f"the filters of the SURVEY {shown(survey)} are not known" if survey else "the file names no SURVEY"
    pairs = ",".join(f"{label}=NAME" for label in sorted(labels)[:12])
    message = f"{whose}, so band {shown(min(labels))} could be any telescope's. "
    message += f"Name each with {option('band_map', pairs)}"
    # One survey that lacks some of the letters would give the others a wrong meaning too.
    if any(labels <= letters.keys() for letters in SURVEYS.values()):
        message += f", or, if they are all one survey's, name that with {option('survey', 'NAME')}"
    return InvalidInputError(message, field="survey", code="ambiguous_input")
