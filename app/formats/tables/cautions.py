"""Warnings of whatever in a table could change the meaning of its numbers, and was not used."""

import re
from collections.abc import Iterator
from statistics import median

from sntype.app.formats.reading import option
from sntype.app.formats.tables.choices import listed
from sntype.app.formats.tables.layout import Layout
from sntype.app.formats.tables.names import alteration_in, key_of, role_of
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.values import flag, number, shown, word
from sntype.core.notices import Notice

__all__ = ["cautions", "is_dereddened", "survey_table_cautions"]

_QUALITY_FLAGS = re.compile(r".*(flags?|mask)|(flag|qual).*|.*quality|dq|[fq]mag|status")
_HOST_SUBTRACTED = re.compile(r"issub|(is|host|template)?subtracted|hostsub")
_HOST_INCLUDED = re.compile(r"includes?host|hostincluded|unsubtracted")
_RAW_MAGNITUDES = re.compile(r"(mag)?(raw|uncorr(ected)?)(mag)?")
_DENIAL = re.compile(r"\b(not?|neither|without|before|uncorrected)\b|n't", re.IGNORECASE)
_ABOUT_PHOTOMETRY = re.compile(r"mag|flux|photometr|data|light|time|phase|epoch|corrected", re.IGNORECASE)
_DEREDDENED = "corrected for extinction"
_LARGEST_CORRECTION = 2.0  # magnitudes; a "raw" column further off is instrumental


def cautions(layout: Layout) -> Iterator[Notice]:
    sheet = layout.sheet
    unused = [
        position for position in layout.unused() if sheet.first_cell(position) is not None or sheet.names[position]
    ]
    yield from _altered_columns(layout)
    yield from _altered_in_header(sheet)
    for position in unused:
        if notice := _of_unused_column(sheet, position) or _of_raw_magnitudes(layout, position):
            yield notice
    if "covmat" in sheet.meta:
        yield Notice("covariance_ignored", "The COVMAT file is not read: the points' errors count as independent.")
    from_skyportal = sheet.format == "skyportal" and {"obj_id", "instrument_name"} & set(sheet.names)
    if not from_skyportal and (names := [sheet.names[position] for position in unused if sheet.names[position]]):
        yield Notice("columns_ignored", f"These columns were not used: {listed(names)}.")


def survey_table_cautions(sheet: Sheet) -> Iterator[Notice]:
    """For a survey's own table, whose reader looks at none of what people add to it."""
    yield from _altered_in_header(sheet)
    for position, name in enumerate(sheet.names):
        if role_of(name) in ("reject", "keep") and len(set(map(word, sheet.column(position)))) > 1:
            yield Notice("flags_ignored", f"The column {shown(name)} was not used. Remove the rows that it rejects.")


def is_dereddened(layout: Layout) -> bool:
    """Whether the table states that the Milky Way's dust is already taken out of the numbers that are read."""
    used = (series.index.get(kind) for series in layout.series for kind in ("flux", "mag"))
    by_name = any(position is not None and layout.names[position].alteration == _DEREDDENED for position in used)
    return by_name or bool(flag(layout.sheet.meta.get("mwebvapplyflag")))


def _altered_columns(layout: Layout) -> Iterator[Notice]:
    used = (series.index.get(role) for series in layout.series for role in ("time", "flux", "mag"))
    for position in dict.fromkeys(used):
        if position is not None and (alteration := layout.names[position].alteration) not in (None, _DEREDDENED):
            name = shown(layout.sheet.names[position])
            yield Notice("altered_photometry", f"The column {name} is {alteration}, but was read as if observed.")
    if is_dereddened(layout):
        yield Notice("already_dereddened", "The photometry is corrected for extinction, so mwebv was set to 0.")


def _altered_in_header(sheet: Sheet) -> Iterator[Notice]:
    sentences = (sentence for remark in sheet.remarks for sentence in re.split(r"[.;]\s", remark[:2000]))
    found: dict[str, str] = {}
    for sentence in sentences:
        alteration = alteration_in(sentence)
        if (
            alteration not in (None, "corrected")
            and _ABOUT_PHOTOMETRY.search(sentence)
            and not _DENIAL.search(sentence)
        ):
            found.setdefault(str(alteration), sentence.strip())
    for alteration, sentence in found.items():
        remedy = "give 0 for mwebv" if alteration == _DEREDDENED else "the answer does not hold"
        message = f"The file says {shown(sentence)}. Its numbers were read as observed. If they are {alteration},"
        yield Notice("altered_photometry", f"{message} {remedy}.")


def _of_unused_column(sheet: Sheet, position: int) -> Notice | None:
    name = sheet.names[position]
    key = key_of(name)
    texts = [text for text in map(word, sheet.column(position)) if text]
    flags = [flag(text) for text in texts]
    if alteration_in(name) and None not in flags and (count := flags.count(True)):
        message = f"The column {shown(name)} says that {count} of the rows are {alteration_in(name)}."
        return Notice("altered_photometry", f"{message} They were read as if observed.")
    if _HOST_SUBTRACTED.fullmatch(key) or _HOST_INCLUDED.fullmatch(key):
        count = flags.count(bool(_HOST_INCLUDED.fullmatch(key)))
        message = f"The column {shown(name)} says that {count} of the rows include the host's light. They were used."
        return Notice("host_not_subtracted", message) if count else None
    is_flag = _QUALITY_FLAGS.fullmatch(key) or role_of(name) in ("reject", "keep")
    if is_flag and (count := len(texts) - flags.count(False)):
        message = f"The column {shown(name)} is set in {count} of the rows, and was not used."
        return Notice("flags_ignored", f"{message} If it marks bad points, use {option('columns', f'reject={name}')}.")
    return None


def _of_raw_magnitudes(layout: Layout, position: int) -> Notice | None:
    sheet = layout.sheet
    used = layout.series[0].index.get("mag")
    if used is None or not _RAW_MAGNITUDES.fullmatch(key_of(sheet.names[position])):
        return None
    pairs = ((number(row[position]), number(row[used])) for row in sheet.rows)
    offsets = [raw - mag for raw, mag in pairs if raw is not None and mag is not None]
    if not offsets or not 0.0 < abs(median(offsets)) < _LARGEST_CORRECTION:
        return None
    raw_name = sheet.names[position]
    message = (
        f"{shown(sheet.names[used])} was read, but differs from {shown(raw_name)} by {abs(median(offsets)):.2f} mag"
    )
    remedy = f"To read the other, use {option('columns', f'mag={raw_name}')}"
    return Notice("altered_photometry", f"{message}, so it may be corrected for extinction already. {remedy}.")
