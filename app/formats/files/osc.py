"""The Open Supernova Catalog, which gathers the photometry of many telescopes and the claims of many papers."""

from typing import Any

from sntype.app.formats.band_labels import (
    SURVEYS,
    band_map,
    chosen_survey,
    magnitude_system,
    survey_bands,
    usual_system,
)
from sntype.app.formats.curve_builder import CurveBuilder, modified
from sntype.app.formats.reading import Reading, ReadOptions, option, unreadable
from sntype.app.formats.values import Record, flag, identifier, mapping, number, records, shown, word
from sntype.core.photometry.bands import builtin_bands

__all__ = ["read_catalog"]

_NOT_AS_OBSERVED = {
    "model": "a model's synthetic values",
    "realization": "a model's synthetic values",
    "host": "the host galaxy's light",
    "includeshost": "the host galaxy's light",
    "kcorrected": "a K-correction",
    "mcorrected": "a correction for Milky Way dust",
}
_ORIGINS = ("instrument", "telescope", "survey", "bandset", "system", "observatory")
_INFRARED = {"J": "2massj", "H": "2massh", "Ks": "2massks"}
_ASSUMED_ERROR = 0.2  # magnitudes


def read_catalog(document: Record, options: ReadOptions) -> list[Reading]:
    return [_read_entry(name, mapping(entry, shown(name)), options) for name, entry in document.items()]


def _read_entry(name: str, entry: Record, options: ReadOptions) -> Reading:
    if "photometry" not in entry:
        raise unreadable(f"the catalogue's entry for {shown(name)} has no photometry")
    curve = CurveBuilder(options, identifier(name))
    curve.locate(_claim(entry, "ra").get("value"), _claim(entry, "dec").get("value"))
    curve.set_mwebv(_claim(entry, "ebv").get("value"))
    redshift = _claim(entry, "redshift")
    if curve.set_redshift(redshift.get("value"), redshift.get("e_value")) and len(entry["redshift"]) > 1:
        curve.note(
            "redshift_from_file", f"Of the catalogue's redshifts, {curve.fields['redshift']:g} has most support."
        )
    renamed = band_map(options)
    for row in records(entry["photometry"], "photometry"):
        _add(curve, row, renamed)
    return curve.reading("osc")


def _claim(entry: Record, key: str) -> Record:
    """The best of the competing values: from a spectrum before colours, then the one that most sources give."""

    def support(claim: Record) -> tuple[bool, int]:
        kind = word(claim.get("kind"))
        return "photometric" not in kind and "cmb" not in kind, word(claim.get("source")).count(",")

    return max(records(entry.get(key), key), key=support, default={})


def _time(row: Record) -> float | None:
    cell: Any = row.get("time")
    ends = [number(end) for end in (cell if isinstance(cell, list) else [cell])]
    known = [end / len(ends) for end in ends if end is not None]
    if not known or len(known) < len(ends) or word(row.get("u_time")).upper() not in ("", "MJD", "JD"):
        return None
    return modified(sum(known))


def _add(curve: CurveBuilder, row: Record, renamed: dict[str, str]) -> None:
    time = _time(row)
    for key, reason in _NOT_AS_OBSERVED.items():
        if row.get(key) is not None and (key in ("model", "realization") or flag(row[key]) is not False):
            curve.drop(reason, time)
            return
    label = word(row.get("band"))
    band = renamed.get(label) or _band(curve, label, row)
    mag = number(row.get("magnitude"))
    if label not in renamed and "gaia" in " ".join(_origins(row)).lower():
        curve.drop(f"Gaia's band {shown(label)}, whose alerts have no errors and often include the host", time)
    elif mag is None:
        curve.drop("no magnitude", time)
    elif band is None:
        remedy = option("band_map", f"{label[:20]}=NAME")
        curve.drop(f"the unknown band {shown(label)}, which can be named with {remedy}" if label else "no band", time)
    else:
        zpsys, offset = _system(curve, band, row)
        if flag(row.get("upperlimit")):
            curve.limit(time, band, mag + offset, number(row.get("upperlimitsigma")), zpsys=zpsys)
        else:
            curve.magnitude(time, band, mag + offset, _error(curve, row), zpsys=zpsys)


def _origins(row: Record) -> list[str]:
    return [word(row.get(key)) for key in _ORIGINS if row.get(key)]


def _band(curve: CurveBuilder, label: str, row: Record) -> str | None:
    letter = label.removesuffix("'")
    # A telescope whose filters we know has no others.
    is_known = any(survey_bands(word(row.get(key))) is not None for key in ("instrument", "telescope"))
    standard = () if is_known else (SURVEYS["bessell"], _INFRARED)
    chosen = chosen_survey(curve.options)
    for letters in (*map(survey_bands, _origins(row)), None if is_known else chosen, *standard):
        if letters and letter in letters:
            return letters[letter]
    if letter in SURVEYS["sdss"]:
        if chosen and letter in chosen:
            return chosen[letter]
        curve.note(
            "band_assumed",
            f"ugriz of unknown telescopes were read as SDSS's. To change that, use {option('survey', 'NAME')}.",
        )
        return SURVEYS["sdss"][letter]
    if (known := builtin_bands().get(label)) is not None:
        return known.name
    return label.lower() if len(label) > 3 else None


def _system(curve: CurveBuilder, band: str, row: Record) -> tuple[str, float]:
    if system := magnitude_system(word(row.get("system")), band) or magnitude_system(curve.options.zpsys or "", band):
        return system
    curve.note(
        "system_assumed",
        "Where the catalogue names no system, UBVRIJHK, Swift and HST were read as Vega, Carnegie's bands on their "
        "natural system, and others as AB.",
    )
    return magnitude_system(usual_system(band, vega_in_space=True), band) or ("ab", 0.0)


def _error(curve: CurveBuilder, row: Record) -> float:
    sides = [number(row.get(key)) or 0.0 for key in ("e_upper_magnitude", "e_lower_magnitude")]
    error = number(row.get("e_magnitude")) or max(sides)
    if not error:
        curve.note("error_assumed", f"Magnitudes that have no error were given one of {_ASSUMED_ERROR}.")
    return error or _ASSUMED_ERROR
