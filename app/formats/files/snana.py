"""SNANA's text files, and what they share with its FITS pairs."""

import math
import re
from collections.abc import Iterator
from statistics import median

from sntype.app.formats.band_labels import magnitude_system, usual_system
from sntype.app.formats.curve_builder import CurveBuilder, modified
from sntype.app.formats.files.snana_filters import filter_bands
from sntype.app.formats.reading import Reading, ReadOptions, option, unreadable
from sntype.app.formats.values import Record, first, identifier, number, shown, word

__all__ = ["is_snana", "read_object", "read_text"]

_DEFAULT_ZERO_POINT = 27.5
_SEPARATOR_MJD = -777.0
_VARLIST = re.compile(r"^[ \t]*VARLIST:", re.MULTILINE | re.IGNORECASE)
# A header line may hold several keys.
_ENTRY = re.compile(r"(?<!\S)([A-Za-z][\w()-]{0,60}):\s*([^\s:]+)(?![^\s])(?:\s*\+-\s*(\S+))?")
_FLAG_COLUMNS = ("PHOTFLAG", "FLAG", "MASK")
_WELL_MEASURED = 10.0  # signal to noise, above which an asinh magnitude is the same as a plain one
_ZERO_POINT_TOLERANCE = 0.1  # magnitudes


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
    names = filter_bands(curve, set(labels) - {""}, word(header.get("SURVEY")), word(header.get("SUBSURVEY")))
    zp = _zero_point(curve, header)
    _compare_magnitudes(curve, rows, zp)
    systems = {band: _system(curve, header, band) for band in sorted(names.values())}
    for row, label in zip(rows, labels, strict=True):
        time = modified(number(row.get("MJD")))
        if not label:
            curve.drop("no recognised band", time)
        elif label not in names:
            curve.drop(
                f"the filter {shown(label)}, which can be named with {option('band_map', f'{label[:20]}=NAME')}", time
            )
        else:
            zpsys, offset = systems[names[label]]
            flux = number(row.get("FLUXCAL"))
            curve.flux(time, names[label], flux, number(row.get("FLUXCALERR")), zp + offset, zpsys=zpsys)
    if (declared := number(header.get("NOBS"))) and declared > len(rows):
        curve.note("rows_missing", f"NOBS is {declared:g}, but there are {len(rows)} rows. The file may be cut short.")
    for name in _FLAG_COLUMNS:
        if any(word(row.get(name)).strip("0.xX") for row in rows):  # not zero, in decimal or hexadecimal
            curve.note("flags_ignored", f"Each survey defines its own {name} bits, so no point was cut on them.")
    return curve.reading(format)


def _describe(curve: CurveBuilder, header: Record) -> None:
    curve.locate(header.get("RA"), first(header, "DECL", "DEC"))
    if number(header.get("MWEBV_APPLYFLAG")):
        curve.set_mwebv(0.0)
        curve.note(
            "dust_already_removed", "MWEBV_APPLYFLAG says that the fluxes are dereddened, so MWEBV was not used."
        )
    curve.set_mwebv(header.get("MWEBV"))
    curve.set_redshift(header.get("REDSHIFT_HELIO"), header.get("REDSHIFT_HELIO_ERR"))
    for key in ("REDSHIFT_FINAL", "REDSHIFT_CMB", "REDSHIFT_SPEC", "HOSTGAL_SPECZ", "HOSTGAL_PHOTOZ"):
        if curve.set_redshift(header.get(key), header.get(f"{key}_ERR")):
            frame = ", which is usually in the CMB frame" if key in ("REDSHIFT_FINAL", "REDSHIFT_CMB") else ""
            curve.note("redshift_from_file", f"There is no REDSHIFT_HELIO, so {key} was used{frame}.")


def _zero_point(curve: CurveBuilder, header: Record) -> float:
    if "ZP_FLUXCAL" not in header:
        return _DEFAULT_ZERO_POINT if curve.options.zp is None else curve.options.zp
    if (zp := number(header["ZP_FLUXCAL"])) is None or not 0.0 < zp < 90.0:
        raise unreadable(f"ZP_FLUXCAL is {shown(header['ZP_FLUXCAL'])}, which is not a zero point")
    return zp


def _compare_magnitudes(curve: CurveBuilder, rows: list[Record], zp: float) -> None:
    """Files that others converted to this format do not always keep its zero point. Their MAG column shows that."""
    implied = []
    for row in rows:
        mag = number(row.get("MAG"))
        flux = number(row.get("FLUXCAL"))
        error = number(row.get("FLUXCALERR"))
        if mag and flux and error and 0.0 < mag < 40.0 and flux > _WELL_MEASURED * error > 0.0:
            implied.append(mag + 2.5 * math.log10(flux))
    if implied and abs(median(implied) - zp) > _ZERO_POINT_TOLERANCE:
        curve.note(
            "zero_point_conflict",
            f"FLUXCAL was read on zero point {zp:g}, but the MAG column implies {median(implied):.2f}. If MAG is right "
            "and on the same system, put that value in the header as ZP_FLUXCAL.",
        )


def _system(curve: CurveBuilder, header: Record, band: str) -> tuple[str, float]:
    """A calibration file holds the system, and few data files repeat it."""
    stated = word(header.get("MAGREF"))
    if system := magnitude_system(stated, band) or magnitude_system(curve.options.zpsys or "", band):
        return system
    usual = "vega" if band.startswith("uvot") else usual_system(band)
    if usual == "csp":
        curve.note("system_assumed", "Fluxes in Carnegie's bands were read on its natural system.")
    elif usual == "vega":
        message = "UBVRIJHK, Swift and Gaia fluxes were read as Vega. If they are AB, use"
        curve.note("system_assumed", f"{message} {option('zpsys', 'ab')}.")
    elif stated:
        curve.note("system_assumed", f"MAGREF is {shown(stated)}, which is neither AB nor Vega. It was read as AB.")
    elif band.startswith("megacam"):
        message = "The fluxes were read as AB, but older releases in these bands are on Vega. For those, use"
        curve.note("system_assumed", f"{message} {option('zpsys', 'vega')}.")
    return magnitude_system(usual, band) or ("ab", 0.0)
