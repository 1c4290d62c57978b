"""SNooPy's text files: a line of name, redshift and position, then a block of time, magnitude and error per filter."""

import re
from dataclasses import dataclass, field

from sntype.app.formats.band_labels import SURVEYS, band_map, band_names, chosen_survey, magnitude_system, usual_system
from sntype.app.formats.curve_builder import CurveBuilder, modified
from sntype.app.formats.reading import Reading, ReadOptions, option, unreadable
from sntype.app.formats.values import angle, identifier, number, shown

__all__ = ["is_snoopy", "read_text"]

# A filter line with a number beneath it. A table's header may start with "filter" too, but it is longer.
_FILTER_LINE = re.compile(
    r"^[ \t]*+filter[ \t]++[^\s#]++(?:\s*+#.*+){0,20}+[ \t\r]*+\n\s*+[-+.\d]", re.MULTILINE | re.IGNORECASE
)
_EARLIEST_MJD = 30_000.0  # 1941
# SNooPy's own names. It was written for the Carnegie Supernova Project, so a plain letter is one of Carnegie's filters.
_FILTERS = {
    **SURVEYS["csp"],
    "V0": "cspv3014",
    "V1": "cspv3009",
    "J": "cspjrc1",
    "Jrc1": "cspjrc1",
    "Jrc2": "cspjs",
    **{f"{x}dw": f"csp{x.lower()}d" for x in "YJH"},
    **{f"{x}d": f"csp2::{x.lower()}" for x in "YJH"},
    **{f"{x}2": f"csp2::{x.lower()}" for x in "ugriBV"},
    **{f"{x}s": band for x, band in SURVEYS["bessell"].items()},
    **{f"{x}_s": band for x, band in SURVEYS["sdss"].items()},
}


@dataclass(frozen=True, slots=True)
class _Row:
    line: int
    label: str
    cells: list[str]


@dataclass(frozen=True, slots=True)
class _Object:
    heading: list[str]
    rows: list[_Row] = field(default_factory=list)


def is_snoopy(text: str) -> bool:
    return _FILTER_LINE.search(text) is not None


def read_text(text: str, options: ReadOptions) -> list[Reading]:
    return [_read_object(each, options) for each in _objects(text)]


def _objects(text: str) -> list[_Object]:
    """Files that were joined end to end hold several."""
    lines = [(place, line.partition("#")[0].split()) for place, line in enumerate(text.split("\n"), 1)]
    lines = [(place, cells) for place, cells in lines if cells]
    filter_lines = {index for index, (_, cells) in enumerate(lines) if len(cells) == 2 and cells[0].lower() == "filter"}
    objects: list[_Object] = []
    label = ""
    for index, (place, cells) in enumerate(lines):
        # A last row with a stray fourth value also stands above a filter line, but it starts with a time.
        may_be_name = not objects or number(cells[0]) is None
        if index + 1 in filter_lines and may_be_name and _is_heading(cells):
            objects.append(_Object(cells))
        elif not objects:
            raise unreadable(
                f"line {place}: a SNooPy file starts with a name, redshift, RA and Dec, and then a line such as "
                f"'filter B', not with {shown(' '.join(cells))}"
            )
        elif index in filter_lines:
            label = cells[1]
        elif len(cells) == 3:
            objects[-1].rows.append(_Row(place, label, cells))
        else:
            raise unreadable(f"line {place} has {len(cells)} values, and SNooPy's rows have time, magnitude and error")
    return objects


def _is_heading(cells: list[str]) -> bool:
    return len(cells) == 4 and number(cells[1]) is not None and None not in map(angle, cells[2:])


def _read_object(found: _Object, options: ReadOptions) -> Reading:
    name, redshift, ra, dec = found.heading
    curve = CurveBuilder(options, identifier(name))
    curve.locate(ra, dec)
    curve.set_redshift(redshift)
    bands = _bands(curve, {row.label for row in found.rows})
    systems = {band: _system(curve, band) for band in sorted(bands.values())}
    for row in found.rows:
        curve.where = f"line {row.line}"
        time, mag, error = map(number, row.cells)
        band = bands[row.label]
        zpsys, offset = systems[band]
        curve.magnitude(modified(time), band, None if mag is None else mag + offset, error, zpsys=zpsys)
    if any(row["time"] is not None and row["time"] < _EARLIEST_MJD for row in curve.rows):
        curve.note(
            "time_assumed",
            "The times are too small to be MJDs, and the file does not say what was taken off them (Carnegie takes "
            "53000). They were used as they are, so the times in the answer count from the same day.",
        )
    return curve.reading("snoopy")


def _bands(curve: CurveBuilder, labels: set[str]) -> dict[str, str]:
    given = (chosen_survey(curve.options) or {}) | band_map(curve.options)
    if letters := sorted(labels & SURVEYS["csp"].keys() - given.keys()):
        curve.note(
            "band_assumed",
            f"{', '.join(letters)} were read as Carnegie's filters, as SNooPy reads them. If they are not, "
            f"use {option('band_map', f'{letters[0]}=NAME')}.",
        )
    # A letter that SNooPy lacks is no reason to refuse the rest: cleaning drops it with a warning.
    spelt_out = band_names([label for label in labels if len(label) > 2], curve.options)
    names = spelt_out | _FILTERS | given
    return {label: names.get(label, label) for label in labels}


def _system(curve: CurveBuilder, band: str) -> tuple[str, float]:
    """SNooPy keeps a system with each filter's definition, and none in the file."""
    label = curve.options.zpsys or usual_system(band, vega_in_space=True)
    if label != "ab" and not curve.options.zpsys:
        curve.note(
            "system_assumed",
            "As in SNooPy, Carnegie's bands were read on their natural system, and UBVRIJHK, Swift and HST as Vega. "
            f"If the file is on AB, use {option('zpsys', 'ab')}.",
        )
    return magnitude_system(label, band) or ("ab", 0.0)
