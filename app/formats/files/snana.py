"""SNANA's text files, and what they share with its FITS pairs."""

import re
from collections.abc import Iterator

from sntype.app.formats.band_labels import band_map, band_names, chosen_survey, magnitude_system, survey_bands
from sntype.app.formats.curve_builder import CurveBuilder, modified
from sntype.app.formats.reading import Reading, ReadOptions, ambiguous, option, unreadable
from sntype.app.formats.values import Record, first, identifier, number, shown, word

__all__ = ["is_snana", "read_object", "read_text"]

_DEFAULT_ZERO_POINT = 27.5
_SEPARATOR_MJD = -777.0
_VARLIST = re.compile(r"^[ \t]*VARLIST:", re.MULTILINE | re.IGNORECASE)
# A header line may hold several keys.
_ENTRY = re.compile(r"(?<!\S)([A-Za-z][\w()-]{0,60}):\s*([^\s:]+)(?![^\s])(?:\s*\+-\s*(\S+))?")
# Pantheon+'s letters for the ACS filters.
_HST_LETTERS = {"x": "f606w", "z": "f775w", "B": "f850lp"}


def is_snana(text: str) -> bool:
    return _VARLIST.search(text) is not None


def read_text(text: str, options: ReadOptions) -> list[Reading]:
    return [read_object(header, rows, options) for header, rows in _objects(text)]


def _objects(text: str) -> Iterator[tuple[dict[str, str], list[Record]]]:
    """Each object's header and rows. Files that were joined end to end hold several."""
    header: dict[str, str] = {}
    rows: list[Record] = []
    names: list[str] = []
    for place, line in enumerate(text.split("\n"), 1):
        line = line.partition("#")[0].strip()
        key, _, rest = line.partition(":")
        key = key.strip().upper()
        if key == "OBS":
            if not names:
                raise unreadable(f"line {place} is an OBS row with no VARLIST above it")
            cells = rest.split()
            if len(cells) > len(names):
                raise unreadable(f"line {place} has {len(cells)} values, and VARLIST names only {len(names)}")
            rows.append(dict(zip(names, cells, strict=False)))
        elif key == "VARLIST":
            names = rest.upper().split()
            if not {"MJD", "FLUXCAL", "FLUXCALERR"} <= set(names) or not {"FLT", "BAND"} & set(names):
                raise unreadable(f"line {place}: VARLIST needs MJD, FLT or BAND, FLUXCAL and FLUXCALERR")
        else:
            if rows and key in ("SURVEY", "SNID") and key in header:
                yield header, _whole(rows)
                header, rows, names = {}, [], []
            for name, value, error in _ENTRY.findall(line[:500]):
                header.setdefault(name.upper(), value)
                if error:
                    header.setdefault(f"{name.upper()}_ERR", error)
    if not names:
        raise unreadable("an SNANA file needs a VARLIST line")
    yield header, _whole(rows)


def _whole(rows: list[Record]) -> list[Record]:
    """VARLIST may name more than the rows hold. But a row shorter than its fellows may have lost any of its values."""
    widths = sorted(map(len, rows))
    return [row if len(row) >= widths[len(widths) // 2] else {"MJD": row.get("MJD")} for row in rows]


def read_object(header: Record, rows: list[Record], options: ReadOptions, format: str = "snana") -> Reading:
    curve = CurveBuilder(options, identifier(header.get("SNID")))
    _describe(curve, header)
    rows = [row for row in rows if number(row.get("MJD")) != _SEPARATOR_MJD]
    labels = [word(first(row, "FLT", "BAND")) for row in rows]
    names = _bands(set(labels) - {""}, word(header.get("SURVEY")), options)
    zp, zpsys = _zero_point(curve, header), _system(curve, header, set(names.values()))
    for row, label in zip(rows, labels, strict=True):
        time = modified(number(row.get("MJD")))
        if label and label not in names:
            curve.drop(
                f"the filter {shown(label)}, which can be named with {option('band_map', f'{label[:20]}=NAME')}", time
            )
        else:
            curve.flux(
                time, names.get(label), number(row.get("FLUXCAL")), number(row.get("FLUXCALERR")), zp, zpsys=zpsys
            )
    if (declared := number(header.get("NOBS"))) and declared > len(rows):
        curve.note("rows_missing", f"NOBS is {declared:g}, but there are {len(rows)} rows. The file may be cut short.")
    if any(number(row.get("PHOTFLAG")) for row in rows):
        curve.note("flags_ignored", "Each survey defines its own PHOTFLAG bits, so no point was cut on them.")
    return curve.reading(format)


def _describe(curve: CurveBuilder, header: Record) -> None:
    curve.locate(header.get("RA"), first(header, "DECL", "DEC"))
    curve.set_mwebv(header.get("MWEBV"))
    curve.set_redshift(header.get("REDSHIFT_HELIO"), header.get("REDSHIFT_HELIO_ERR"))
    for key in ("REDSHIFT_FINAL", "REDSHIFT_CMB", "REDSHIFT_SPEC", "HOSTGAL_SPECZ", "HOSTGAL_PHOTOZ"):
        if curve.set_redshift(header.get(key), header.get(f"{key}_ERR")):
            frame = ", which is in the CMB frame" if key in ("REDSHIFT_FINAL", "REDSHIFT_CMB") else ""
            curve.note("redshift_from_file", f"There is no REDSHIFT_HELIO, so {key} was used{frame}.")


def _bands(labels: set[str], survey: str, options: ReadOptions) -> dict[str, str]:
    """Letters are case-sensitive here, and one that the survey's table lacks is left without a name."""
    subsurvey = survey.partition("(")[2].rstrip(")")
    letters = _HST_LETTERS if survey == "PS1_HST_COMBINED(HST)" else survey_bands(subsurvey or survey)
    letters = letters or chosen_survey(options)
    names = {label: letters[label] for label in labels if letters and label in letters}
    names |= band_names([label for label in labels if len(label) > 2], options) | band_map(options)
    if letters is None and labels and not labels & names.keys():
        whose = f"the SURVEY {shown(survey)} is not known" if survey else "the file names no SURVEY"
        singly = option("band_map", "B=bessellb")
        cause = f"{whose}, so band {shown(min(labels))} could be any telescope's ({singly} names bands one by one)"
        raise ambiguous(cause, "survey", "des")
    return names


def _zero_point(curve: CurveBuilder, header: Record) -> float:
    if "ZP_FLUXCAL" not in header:
        return _DEFAULT_ZERO_POINT if curve.options.zp is None else curve.options.zp
    if (zp := number(header["ZP_FLUXCAL"])) is None or not 0.0 < zp < 90.0:
        raise unreadable(f"ZP_FLUXCAL is {shown(header['ZP_FLUXCAL'])}, which is not a zero point")
    return zp


def _system(curve: CurveBuilder, header: Record, bands: set[str]) -> str:
    """A calibration file holds the system, and few data files repeat it."""
    if system := magnitude_system(word(header.get("MAGREF")), "") or magnitude_system(curve.options.zpsys or "", ""):
        return system[0]
    if bands and all(band.startswith("bessell") for band in bands):
        curve.note("system_assumed", f"UBVRI fluxes were read as Vega. If they are AB, use {option('zpsys', 'ab')}.")
        return "vega"
    if any(band.startswith(("megacam", "bessell")) for band in bands):
        message = "The fluxes were read as AB, but older releases in these bands are on Vega. For those, use"
        curve.note("system_assumed", f"{message} {option('zpsys', 'vega')}.")
    return "ab"
