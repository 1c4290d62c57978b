"""From the filter labels in a file to band names, and from its magnitude systems to AB or Vega."""

import re
from collections.abc import Collection

from sntype.app.formats.reading import ReadOptions, ambiguous, option
from sntype.app.formats.values import shown
from sntype.core.errors import InvalidInputError

__all__ = ["SURVEYS", "band_map", "band_names", "chosen_survey", "is_bare", "magnitude_system", "survey_bands"]


def _letters(prefix: str, letters: str) -> dict[str, str]:
    return {letter: prefix + letter.lower() for letter in letters}


SURVEYS = {
    "ztf": _letters("ztf", "gri") | {"1": "ztfg", "2": "ztfr", "3": "ztfi"},
    "lsst": _letters("lsst", "ugrizyY"),
    "sdss": _letters("sdss", "ugriz"),
    "ps1": _letters("ps1::", "grizyw"),
    "des": _letters("des", "ugrizyY"),
    "megacam": _letters("megacam::", "ugriz"),
    "atlas": _letters("atlas", "co"),
    "bessell": _letters("bessell", "BVRI") | {"U": "bessellux"},
    "roman": dict(zip("RZYJHFKW", ("f062", "f087", "f106", "f129", "f158", "f184", "f213", "f146"), strict=True)),
}
_SURVEY_SYNONYMS = {
    **dict.fromkeys(("rubin", "lsstcam", "elasticc", "plasticc"), "lsst"),
    **dict.fromkeys(("ps1md", "ps1mds", "panstarrs", "panstarrs1", "ps2", "gpc1", "foundation"), "ps1"),
    **dict.fromkeys(("snls", "cfht", "megacampsf"), "megacam"),
    **dict.fromkeys(("johnson", "cousins", "landolt", "standard"), "bessell"),
    "decam": "des",
    "sloan": "sdss",
    "ztfcam": "ztf",
    "wfirst": "roman",
}
_BARE = re.compile(r"[A-Za-z]['p]?|[123]")
_QUALIFIED = re.compile(r"(\w+?)(?:::|[-_/. ])([A-Za-z])")
# Betoule et al. (2013): a magnitude on the AB_B12 system minus the AB magnitude. MegaCam's are AB as they stand.
_B12_OFFSETS = {"sdssu": 0.06791, "sdssg": -0.02028, "sdssr": -0.00493, "sdssi": -0.01780, "sdssz": -0.01015}


def is_bare(label: str) -> bool:
    """Whether ``label`` is a letter or number that means a different filter on each telescope."""
    return len(label) <= 2 and _BARE.fullmatch(label) is not None


def survey_bands(survey: str) -> dict[str, str] | None:
    key = re.sub(r"[^a-z0-9]", "", survey.lower())
    return SURVEYS.get(_SURVEY_SYNONYMS.get(key, key))


def chosen_survey(options: ReadOptions) -> dict[str, str] | None:
    if not options.survey:
        return None
    if (bands := survey_bands(options.survey)) is None:
        raise InvalidInputError(
            f"{shown(options.survey)} is not one of {', '.join(SURVEYS)}. "
            f"Name other bands one by one with {option('band_map', 'g=sdssg,V=bessellv')}",
            field="survey",
        )
    return bands


def band_map(options: ReadOptions) -> dict[str, str]:
    pairs = [[side.strip() for side in pair.split("=")] for pair in (options.band_map or "").split(",") if pair.strip()]
    if any(len(pair) != 2 or not all(pair) for pair in pairs):
        raise InvalidInputError(f"{shown(options.band_map)} should look like g=ztfg,V=bessellv", field="band_map")
    return {pair[0]: pair[1] for pair in pairs}


def band_names(labels: Collection[str], options: ReadOptions, survey: str = "") -> dict[str, str]:
    """The band for each of one light curve's ``labels``. ``survey`` is what the file itself says of its origin.

    Raises when a label could be any of several surveys' filters. One that is merely unknown is left for cleaning.
    """
    names = band_map(options)
    letters = survey_bands(survey) or chosen_survey(options) or {}
    # Beside B or V, a capital R is Cousins's. On its own it may be a survey's r, as ANTARES spells it.
    johnson = "B" in labels or "V" in labels
    for label in sorted(set(labels) - set(names)):
        if is_bare(label):
            names[label] = _bare(label, letters, johnson, labels)
        elif (parts := _QUALIFIED.fullmatch(label)) and (own := survey_bands(parts[1])):
            names[label] = own.get(parts[2]) or own.get(parts[2].swapcase()) or label
        else:
            names[label] = label
    return names


def _bare(label: str, letters: dict[str, str], johnson: bool, labels: Collection[str]) -> str:
    if label in letters:
        return letters[label]
    if johnson and label in SURVEYS["bessell"]:
        return SURVEYS["bessell"][label]
    if label.lower() in letters and label.lower() not in labels and not johnson:
        return letters[label.lower()]
    if len(label) == 2 and label[0] in SURVEYS["sdss"]:  # g' and gp are Sloan's design
        return letters.get(label[0]) or SURVEYS["sdss"][label[0]]
    if letters or label not in ("ugrizyco123" if johnson else "ugrizyco123UGRIZYCO"):
        return label
    raise ambiguous(f"band {label!r} names no survey, so it could be any of {', '.join(SURVEYS)}", "survey", "ztf")


def magnitude_system(label: str, band: str) -> tuple[str, float] | None:
    """ "ab" or "vega", and what to add to a magnitude or zero point on ``label`` to put it there. None if unknown."""
    key = re.sub(r"^mag\(|\)$|mag$", "", label.lower().replace("-", "_"))
    if key == "ab_b12":
        return "ab", -_B12_OFFSETS.get(band, 0.0)
    if key in ("vega", "vegahst", "vega2"):
        return "vega", 0.0
    return ("ab", 0.0) if key == "ab" else None
