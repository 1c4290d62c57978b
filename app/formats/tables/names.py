"""What a column's name means. A name is read as parts: quantity, error, band, unit and qualifiers.

So ``e_Bmag``, ``B_mag_err`` and ``sigma(B)`` are all the error of a band, and ``meanmjd`` is a time. Names that are
no sum of parts, such as ``isdiffpos``, are listed whole.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

from sntype.core.photometry.bands import builtin_bands

__all__ = [
    "ROLES",
    "Name",
    "alteration_in",
    "bare_name",
    "is_band",
    "key_of",
    "origin_in",
    "origin_of",
    "parse_name",
    "role_of",
    "unit_of",
]

_OBJECT_WORDS = ("object", "obj", "sn", "supernova", "transient", "target", "candidate", "event", "star", "iau", "tns")
_OBJECT_IDS = " ".join(map("".join, product((*_OBJECT_WORDS, "ztf"), ("id", "name"))))
# Whole names without case, units or punctuation, the most trusted first.
_WHOLE_NAMES = {
    "time": "mjd mjdobs obsmjd timemjd midpointmjdtai midpointtai jd jdobs obsjd hjd bjd juliandate time t date "
    "dateobs obsdate observationdate datetime timestamp utc dateutc utdate isot epoch obstime timeobs ut",
    "band": "band filter bandpass passband flt filt filtername bandname filtercode filterid fid f bands",
    "flux": "flux fluxcal psfflux ujy",
    "fluxerr": "fluxerr ferr dujy",
    "mag": "mag magnitude magpsf psfmag apparentmag apparentmagnitude m",
    "magerr": "magerr dm sigmapsf merr",
    "zp": "zp zeropoint zpt zeropt magzp",
    "zpsys": "zpsys magsys zpmagsys magsystem magnitudesystem system photsys photsystem",
    "unit": "unit units fluxunit fluxunits magunit magunits",
    "limit": "limitingmag limitingmagnitude limmag maglim maglimit diffmaglim mag5sig depth",
    "limit_sigma": "limitsigma limitingmagnsigma upperlimitsigma nsigma",
    "is_limit": "upperlimit isupperlimit islimit upperlim uplim ulim ul limit nondetection nondet",
    "detected": "detected detection isdetection isdetected",
    "reject": "ignore reject rejected exclude excluded bad isbad mask masked flagged outlier",
    "keep": "use keep good isgood valid isvalid",
    "positive": "isdiffpos",
    "counts": "counts",
    "background": "background",
    "id": "objid objectid oid snid object objectname target targetname sn iauname candidateid name id "
    f"{_OBJECT_IDS} supernova transient event cid sourcename",
    "survey": "survey telescope instrumentname instrument observatory facility mission camera telescop instrume tel "
    "inst instr telinst telescopeinstrument telescopename surveyname source origin",
    "redshift": "zhelio zhel redshifthelio redshift zspec z",
    "mwebv": "mwebv ebv",
    "ra": "ra radeg raj2000",
    "dec": "dec decl decdeg decj2000 dej2000",
}
ROLES = {
    key: (role, rank) for role, keys in _WHOLE_NAMES.items() for rank, key in enumerate(dict.fromkeys(keys.split()))
}

# The parts of a name, by what each says. A single letter counts only where it cannot be the start of another word.
_PARTS = {
    "day_number": r"[mhb]?jd (modified.?)?julian.?(date|day)",
    "time": r"time date",
    "zp": r"zero.?point zeropt zpt?",
    "mag": r"magnitudes magnitude mags mag m(?=(?-i:[_\sA-Z]))",
    "flux": r"fluxcal flux(es)?",
    "band": r"filters? passband",
    "redshift": r"redshift",
    "depth": r"\d.?sigma \d.?sig \d.?\u03c3",
    "error": r"uncertaint(y|ies) uncert unc errors? errs? sigma sig \u03c3 stdev std ^[ed] (?<=_)e$",
    "kind_of_error": r"stat total tot lower low lo high hi plus minus",
    "limit_flag": r"^l_",
    "limit": r"limiting limits? lim upper (?<![a-z])ul(?![a-z])",
    "jansky": r"[mnuµμ]?jy",
    "system": r"vega ab(?!s)",
    "filler": r"observation observed obs apparent app value band name svo tai utc ut of",
    "frame": r"helio hel spec cmb final",
    "qualifier": r"psf aperture aper ap auto forced unforced density diff calibrated calib cal "
    r"mean average avg median midpoint mid start relative",
    "alteration": r"absolute abs rest(.?frame)? rf k.?corr(ected)? dered(dened)? unred(dened)? "
    r"(ext|extinction|mw|dust|gal).?corr?(ected)? corr(ected)? (?<=mag)_?0",
    "separator": r"[^\w']+ _",
}
_PART_PATTERNS = [(kind, re.compile(word, re.IGNORECASE)) for kind, words in _PARTS.items() for word in words.split()]
_ANY_PART = re.compile("|".join(" ".join(_PARTS.values()).split()), re.IGNORECASE)
# What may have been done to a column's numbers, the gravest first.
_ALTERATIONS = {
    "absolute": re.compile(r"(?<![a-z])abs(olute|mag|(?![a-z]))|magabs", re.IGNORECASE),
    "K-corrected": re.compile(r"(?<![a-z])k[ _-]?corr|magkcorr", re.IGNORECASE),
    "in the rest frame": re.compile(r"(?<![a-z])(rest([ _-]?frame)?|rf)(?![a-z]| of)|restmag|magrest", re.IGNORECASE),
    "corrected for extinction": re.compile(
        r"((?<![a-z])|mag|flux)(de-?|un)red(den|(?![a-z])|mag|flux)|mag_?0(?![\d.])|"
        r"(ext(inction)?|mw|dust|gal|reddening)[ _-]?cor|"
        r"corrected for [\w -]{0,30}(extinction|reddening|dust)",
        re.IGNORECASE,
    ),
    "corrected": re.compile(r"corr(ected)?(?![a-z])", re.IGNORECASE),
}
_BAND = re.compile(r"[ugriz]['p]?|[UBVRIYJHKGZbvyjhkcow]|Ks|[RI][cC]|(?i:uv[wm][12]|f\d{3}[wm])")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]{0,40})[)\]]")
_SUFFIX = re.compile(r"[_ /]([mnuµμ] ?jy|jy|ab|vega)$", re.IGNORECASE)
_PREFIX = re.compile(r"^(ab|vega)[_ ]?(?=mag)", re.IGNORECASE)
_ORIGIN = re.compile(r"([hbm]?jd) ?(?:[-+\u2212] ?|[(\[] ?[-+\u2212]? ?)(\d{5,7}(?:\.\d+)?)\b.*", re.IGNORECASE)
_ORIGIN_IN_WORDS = re.compile(r"(?:jd|julian da(?:te|y))\W{0,3}[-\u2212] ?(\d{5,7}(?:\.\d+)?)\b", re.IGNORECASE)
_DIGIT_GROUPS = re.compile(r"(?<=\d)[, ](?=\d{3}\b)")
_LONGEST_NAME = 80
_LONGEST_NAME_OF_PARTS = 40
_AFTER_WHOLE_NAMES = 100.0  # the rank of a name that is made of parts
_BEFORE_CALENDAR_DATES = ROLES["time"][1] - 0.5

_Part = tuple[str, str]  # its kind, and its text


@dataclass(frozen=True, slots=True)
class Name:
    """``role`` is the part that the column could play. Of several columns for one role, the lowest ``rank`` wins.

    Two roles are settled by the rest of the table: "value", for a band's name alone, and "error".
    ``qualifiers`` such as "psf" pair a measurement with its own error. ``alteration`` says that the numbers are not
    as observed. ``sigma`` is the significance of a limit.
    """

    role: str | None = None
    rank: float = _AFTER_WHOLE_NAMES
    band: str = ""
    unit: str = ""
    qualifiers: frozenset[str] = frozenset()
    alteration: str | None = None
    sigma: float | None = None


def parse_name(name: str) -> Name:
    return _parse(name[:_LONGEST_NAME].strip())


def role_of(name: str) -> str | None:
    """The role of a column that is of no one band."""
    parsed = parse_name(name)
    return parsed.role if not parsed.band or parsed.role in ("redshift", "redshift_error") else None


def key_of(name: str) -> str:
    """The name without case, units or punctuation."""
    return _key_and_unit(name[:_LONGEST_NAME])[0]


def bare_name(name: str) -> str:
    """The name without what it has in brackets."""
    return _BRACKETED.sub("", name).strip()


def unit_of(name: str) -> str:
    """The unit or magnitude system in a name such as "flux (uJy)" or "mag_vega"."""
    return parse_name(name).unit


def origin_of(name: str) -> tuple[str, float] | None:
    """The kind of date, and what was taken off it, in a name such as "JD-2450000" or "MJD (+58000)"."""
    found = _ORIGIN.fullmatch(_DIGIT_GROUPS.sub("", name[:_LONGEST_NAME].strip()))
    return (found[1].lower(), float(found[2])) if found else None


def origin_in(description: str) -> float | None:
    """What was taken off the dates, in words such as "Julian Date - 2450000"."""
    found = _ORIGIN_IN_WORDS.search(_DIGIT_GROUPS.sub("", description))
    return float(found[1]) if found else None


def alteration_in(text: str) -> str | None:
    """What a name or a sentence says was done to the numbers."""
    return next((alteration for alteration, pattern in _ALTERATIONS.items() if pattern.search(text)), None)


def is_band(label: str) -> bool:
    return _BAND.fullmatch(label) is not None or (len(label) > 2 and label in builtin_bands())


@lru_cache(maxsize=1024)
def _key_and_unit(name: str) -> tuple[str, str]:
    if (whole := re.sub(r"[ _]", "", name.lower())) in ROLES:
        return whole, ""
    if shortened := origin_of(name):
        return shortened[0], ""
    units = [*_BRACKETED.findall(name), *_SUFFIX.findall(name), *_PREFIX.findall(name)]
    bare = _PREFIX.sub("", _SUFFIX.sub("", bare_name(name)))
    return re.sub(r"[^a-z0-9]", "", bare.lower()), units[0].replace(" ", "") if units else ""


@lru_cache(maxsize=4096)
def _parse(name: str) -> Name:
    if re.match(r"[a-z]:\w|s/n$", name, re.IGNORECASE):  # a broker's own field, or signal to noise
        return Name()
    if ROLES.get(key_of(name), ("",))[0] != "time":
        name = _BRACKETED.sub(lambda found: f"_{found[1]}" if _BAND.fullmatch(found[1]) else found[0], name)
    key, unit = _key_and_unit(name)
    parsed = _from_parts(name)
    if key in ROLES:
        role, rank = ROLES[key]
        parsed = Name(role, rank, "z" if key == "z" else "", qualifiers=parsed.qualifiers)
    capital_m = parsed.band and name in (f"M{parsed.band}", f"M_{parsed.band}")
    return replace(parsed, unit=unit or parsed.unit, alteration="absolute" if capital_m else alteration_in(name))


def _from_parts(name: str) -> Name:
    text = re.sub(r"\+/?-|±", " err ", _SUFFIX.sub(lambda found: f"_{found[1]}".replace(" ", ""), bare_name(name)))
    text = re.sub(r"\.\d+$", "", text).strip()  # pandas numbers a repeated name
    if not text or len(text) > _LONGEST_NAME_OF_PARTS:
        return Name()
    parts, band = _split(text)
    kinds = {kind for kind, _ in parts}
    words = dict(parts)
    qualifiers = frozenset(word for kind, word in parts if kind in ("qualifier", "frame", "alteration"))
    rank = _BEFORE_CALENDAR_DATES if "day_number" in kinds else _AFTER_WHOLE_NAMES
    return Name(
        role=_role(kinds, band),
        rank=rank + 0.01 * len(qualifiers - {"psf", "mid", "midpoint", "mean"}),
        band=band,
        unit=words.get("jansky") or words.get("system", ""),
        qualifiers=qualifiers,
        sigma=float(words["depth"][0]) if "depth" in words else None,
    )


def _role(kinds: set[str], band: str) -> str | None:
    is_error = "error" in kinds
    if "kind_of_error" in kinds and not is_error:
        return None
    if kinds & {"day_number", "time"}:
        return None if kinds & {"error", "zp", "mag", "flux", "band", "limit", "redshift"} else "time"
    if "zp" in kinds:
        return None if is_error else "zp"
    if "band" in kinds:
        return None if band or kinds & {"error", "mag", "flux", "limit"} else "band"
    if "limit_flag" in kinds:
        return None if is_error or "redshift" in kinds else "is_limit"
    if kinds & {"limit", "depth"}:
        if is_error or ("flux" in kinds and "mag" not in kinds):
            return None
        return "limit" if kinds & {"mag", "depth"} else "is_limit"
    for quantity in ("mag", "flux"):
        if quantity in kinds:
            return f"{quantity}err" if is_error else quantity
    if ("redshift" in kinds and not band) or (band in ("z", "Z") and not kinds & {"qualifier", "jansky", "system"}):
        return "redshift_error" if is_error else "redshift"
    if "jansky" in kinds:
        return "fluxerr" if is_error else "flux"
    if is_error:
        return "error"
    return "value" if is_band(band) else None


def _parts_at(text: str, at: int) -> list[tuple[str, re.Match[str]]]:
    if not _ANY_PART.match(text, at):
        return []
    return [(kind, found) for kind, pattern in _PART_PATTERNS if (found := pattern.match(text, at))]


def _split(text: str) -> tuple[list[_Part], str]:
    """The known parts at the two ends of a name, and the band that is left between them.

    Failing a band, whole unknown words may be left, as in ``tess_flux``. They may yet be a band that we lack.
    """
    starting = [_parts_at(text, at) for at in range(len(text))]
    heads: dict[int, list[_Part]] = {0: []}  # the parts that fill the text up to each place
    for at, matches in enumerate(starting):
        for kind, found in matches if at in heads else ():
            heads.setdefault(found.end(), [*heads[at], (kind, found[0].lower())])
    if len(text) in heads:
        return heads[len(text)], ""

    tails: dict[int, list[_Part]] = {len(text): []}  # and from each place on
    for at in reversed(range(len(text))):
        for kind, found in starting[at]:
            if found.end() in tails:
                tails.setdefault(at, [(kind, found[0].lower()), *tails[found.end()]])

    gaps = sorted((end - start, start, end) for start in heads for end in tails if start < end)
    for _, start, end in gaps:
        if is_band(text[start:end]):
            return heads[start] + tails[end], text[start:end]
    for _, start, end in gaps:
        if not text[start - 1 : start].isalnum() and not text[end : end + 1].isalnum():
            return heads[start] + tails[end], text[start:end]
    return [], text
