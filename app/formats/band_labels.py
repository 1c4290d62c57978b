"""From the filter labels in a file to band names, and from its magnitude systems to AB or Vega."""

import re
from collections.abc import Collection, Iterable

from sntype.app.formats.reading import ReadOptions, ambiguous, option
from sntype.app.formats.values import shown
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bands import builtin_bands

__all__ = [
    "SURVEYS",
    "band_map",
    "band_names",
    "chosen_survey",
    "is_bare",
    "magnitude_system",
    "survey_bands",
    "usual_system",
]


def _letters(prefix: str, letters: Iterable[str]) -> dict[str, str]:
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
    "uvot": _letters("uvot::", "ubvUBV") | _letters("uvot::uv", ("W1", "M2", "W2", "w1", "m2", "w2")),
    "csp": _letters("csp", "ugriBK") | {"V": "cspv9844", "Y": "cspys", "J": "cspjs", "H": "csphs", "Ks": "cspk"},
    "gaia": {"G": "gaia::g", "g": "gaia::g", "BP": "gaia::gbp", "RP": "gaia::grp"},
    "euclid": _letters("euclid", ("VIS", "Y", "J", "H")),
    "hsc": _letters("hsc::", (*"grizyY", "r2", "i2")),
    "skymapper": _letters("skymapper", "uvgriz"),
    "2mass": _letters("2mass", ("J", "H", "Ks")) | {"K": "2massks"},
}
# Telescopes whose letters are not Bessell's, nor any that we have. The P48 has carried PTF's camera as well as ZTF's.
_WITHOUT_BESSELL = frozenset({"p48", "ptf", "iptf", "goto", "blackgem", "meerlicht", "hst", "jwst"})
# Telescopes with one band, whatever a file calls it. These have no built-in curve, but a user may install one.
_ONE_BAND = {name: dict.fromkeys(("R", "Red", "I", "T", "Kp"), name) for name in ("tess", "kepler")}
_SURVEY_SYNONYMS = {
    **dict.fromkeys(("rubin", "lsstcam", "elasticc", "plasticc"), "lsst"),
    **dict.fromkeys(("ps1md", "ps1mds", "panstarrs", "panstarrs1", "ps2", "gpc1", "foundation"), "ps1"),
    **dict.fromkeys(("snls", "cfht", "megacampsf"), "megacam"),
    **dict.fromkeys(("johnson", "cousins", "landolt", "standard"), "bessell"),
    "decam": "des",
    "sloan": "sdss",
    "ztfcam": "ztf",
    "wfirst": "roman",
    "swift": "uvot",
    "sousa": "uvot",
    "swope": "csp",
    "carnegie": "csp",
    "hypersuprimecam": "hsc",
}
_BARE = re.compile(r"[A-Za-z]['p]?|[123]")
_QUALIFIED = re.compile(r"(\w+?)(?:::|[-_/. ])([A-Za-z])")
_SURVEY_LAST = re.compile(r"([A-Za-z])[-_ ](\w+)")
_SNANA_NAME = re.compile(r"(.{2,})([-/])([A-Za-z0-9])")
_WORDS = re.compile(r"[a-z0-9]+")
# Betoule et al. (2013): a magnitude on the AB_B12 system minus the AB magnitude. MegaCam's are AB as they stand.
_B12_OFFSETS = {"sdssu": 0.06791, "sdssg": -0.02028, "sdssr": -0.00493, "sdssi": -0.01780, "sdssz": -0.01015}


def is_bare(label: str) -> bool:
    """Whether ``label`` is a letter or number that means a different filter on each telescope."""
    return len(label) <= 2 and _BARE.fullmatch(label) is not None


def survey_bands(survey: str) -> dict[str, str] | None:
    """The band for each letter of a survey, telescope or instrument, whose name may have parts, as ``P48+ZTF`` has.

    None for an unknown one. Empty for one of which we know only that its letters are not Bessell's, such as ``P48``.
    """
    words = _WORDS.findall(survey.lower())
    for parts in (["".join(words)], words):
        keys = {_SURVEY_SYNONYMS.get(part, part) for part in parts}
        found = [table[key] for table in (SURVEYS, _ONE_BAND) for key in keys & table.keys()]
        if len(found) == 1:
            return found[0]
    return {} if _WITHOUT_BESSELL.intersection(words) else None


def chosen_survey(options: ReadOptions) -> dict[str, str] | None:
    if not options.survey:
        return None
    if not (bands := survey_bands(options.survey)):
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
    """The band for each of one light curve's ``labels``. ``survey`` is what the file itself says of their origin.

    Raises when a label could be any of several surveys' filters. One that is merely unknown is left for cleaning.
    """
    renamed = band_map(options)
    own_letters = survey_bands(survey)
    letters = own_letters or chosen_survey(options) or {}
    if own_letters is not None and own_letters is not SURVEYS["bessell"] and letters is SURVEYS["bessell"]:
        letters = {}
    names = dict(renamed)
    for label in sorted(set(labels) - set(renamed)):
        if label in letters:
            names[label] = letters[label]
        elif not is_bare(label):
            names[label] = _spelt_out(label)
        elif own_letters is None:
            names[label] = _bare(label, letters, labels, may_be_bessell=True) or label
        else:
            # The telescope stays in the name of a letter that it lacks, so that a band map can single it out.
            unknown = f"{label} ({survey})"
            names[label] = renamed.get(unknown) or _bare(label, letters, labels, may_be_bessell=False) or unknown
    return names


def _spelt_out(label: str) -> str:
    """The band for a label that names its survey, as ``ZTF_g``, ``g_PS1``, and SNANA's ``Y106-Y`` and ``CSP-B/u``."""
    if (parts := _QUALIFIED.fullmatch(label)) and (letters := survey_bands(parts[1])):
        return letters.get(parts[2]) or letters.get(parts[2].swapcase()) or label
    if label in builtin_bands():
        return label
    if (parts := _SURVEY_LAST.fullmatch(label)) and (letters := survey_bands(parts[2])):
        return letters.get(parts[1], label)
    if parts := _SNANA_NAME.fullmatch(label):
        name, separator, letter = parts.groups()
        band = builtin_bands().get(name)
        # After a hyphen the letter must be the band's own, or a colour such as UVW1-V would pass for a band.
        if band is not None and (separator == "/" or SURVEYS["roman"].get(letter) == band.name):
            return band.name
    return label


def _bare(label: str, letters: dict[str, str], labels: Collection[str], *, may_be_bessell: bool) -> str | None:
    # Beside B or V, a capital R is Cousins's. On its own it may be a survey's r, as ANTARES spells it.
    johnson = "B" in labels or "V" in labels
    if johnson and may_be_bessell and label in SURVEYS["bessell"]:
        return SURVEYS["bessell"][label]
    if label.lower() in letters and label.lower() not in labels and not johnson:
        return letters[label.lower()]
    if len(label) == 2 and label[0] in SURVEYS["sdss"]:  # g' and gp are Sloan's design
        return letters.get(label[0]) or SURVEYS["sdss"][label[0]]
    if letters or label not in ("ugrizyco123" if johnson else "ugrizyco123UGRIZYCO"):
        return None
    raise ambiguous(f"band {label!r} names no survey, so it could be any of {', '.join(SURVEYS)}", "survey", "NAME")


def usual_system(band: str, *, vega_in_space: bool = False) -> str:
    """The system that observers use in ``band`` unless they say otherwise, as a label for `magnitude_system`.

    Swift and HST go either way: marshals and papers mostly give AB, and archives of nearby supernovae Vega.
    """
    known = builtin_bands().get(band)
    if known is None:
        return "ab"
    if known.csp_offset is not None:
        return "csp"
    if vega_in_space and known.citation.startswith(("Swift", "HST")):
        return "vega"
    return "vega" if known.name.startswith(("bessell", "2mass", "gaia")) else "ab"


def magnitude_system(label: str, band: str) -> tuple[str, float] | None:
    """ "ab" or "vega", and what to add to a magnitude or zero point on ``label`` to put it there. None if unknown."""
    key = re.sub(r"^mag\(|\)$|mag$", "", label.lower().replace("-", "_"))
    if key == "ab_b12":
        return "ab", -_B12_OFFSETS.get(band, 0.0)
    if key in ("csp", "csp_vega", "csp_bd17"):  # PISCOLA adds the band's standard star to the name
        known = builtin_bands().get(band)
        return None if known is None or known.csp_offset is None else ("ab", known.csp_offset)
    if key in ("vega", "vegahst", "vega2"):
        return "vega", 0.0
    return ("ab", 0.0) if key == "ab" else None
