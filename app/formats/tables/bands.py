"""The band of each entry of a table, from its label and from whichever column says whose filter that is."""

from typing import NamedTuple

from sntype.app.formats.band_labels import SURVEYS, band_map, band_names, is_bare, survey_bands
from sntype.app.formats.curve_builder import CurveBuilder
from sntype.app.formats.reading import ReadOptions, option
from sntype.app.formats.tables.entries import Entry
from sntype.app.formats.tables.header_facts import survey_in_title
from sntype.app.formats.tables.layout import Layout
from sntype.app.formats.tables.names import parse_name
from sntype.app.formats.values import shown, word
from sntype.core.photometry.bands import builtin_bands

__all__ = ["label_of", "labelled_bands"]


class _Source(NamedTuple):
    """All that a row says of its band: its label, those in any other band columns, and its telescope's names."""

    label: str = ""
    full_names: tuple[str, ...] = ()
    origins: tuple[str, ...] = ()


_UVOT_ONLY = frozenset({"uvw1", "uvm2", "uvw2"})


def label_of(entry: Entry, layout: Layout, options: ReadOptions) -> str:
    """What the file calls the entry's band."""
    index = entry.series.index
    label = entry.series.band or word(entry.cells.get("band"))
    if label or "band" in index:
        return label
    # The caller may have chosen one band's column, such as "Bmag", as the magnitude.
    measured = index.get("mag", index.get("flux"))
    named = "" if measured is None else parse_name(layout.sheet.names[measured]).band
    return options.band or (named if is_bare(named) else "")


def labelled_bands(entries: list[Entry], layout: Layout, curve: CurveBuilder) -> list[tuple[str, str]]:
    """The label and the band of each entry."""
    options = curve.options
    renamed = band_map(options)
    sources = []
    for entry in entries:
        row = layout.sheet.rows[entry.row]
        label = label_of(entry, layout, options)
        full_names = tuple(word(row[position]) for position in layout.other_bands)
        origins = (*(word(row[position]) for position in layout.surveys), *entry.cells["surveys"])
        sources.append(_Source() if entry.time is None else _Source(label, full_names, origins))

    found: dict[_Source, str] = {}
    by_survey: dict[str, list[_Source]] = {}
    for source in dict.fromkeys(sources):
        label, full_names, origins = source
        full_name = next((name for name in full_names if name in builtin_bands()), None)
        if full_name and label not in renamed and label not in builtin_bands():
            found[source] = full_name
        elif label:
            by_survey.setdefault(_survey(origins), []).append(source)

    for survey, group in by_survey.items():
        if not survey and not options.survey:
            found |= {source: band for source in group if (band := _sloan_band(source.label, source.origins, curve))}
            group = [source for source in group if source not in found]
            survey = _implied_survey({source.label for source in group}, layout, curve)
        names = band_names({source.label for source in group}, options, survey)
        found |= {source: names[source.label] for source in group}

    # A band map may also name a band as it was worked out, to single out one telescope's g among several.
    for source, band in found.items():
        if source.label not in renamed:
            known = builtin_bands().get(band)
            found[source] = renamed.get(band if known is None else known.name, band)
    return [(source.label, found.get(source, "")) for source in sources]


def _survey(origins: tuple[str, ...]) -> str:
    """Of a telescope and an instrument, the one whose filters we have, else one of which we know anything."""
    known = [origin for origin in origins if origin and survey_bands(origin) is not None]
    return next((origin for origin in known if survey_bands(origin)), known[0] if known else "")


def _sloan_band(label: str, origins: tuple[str, ...], curve: CurveBuilder) -> str | None:
    """A named telescope that is none of the surveys has Sloan's ugriz, near enough."""
    if not any(origins) or label not in SURVEYS["sdss"] or label in band_map(curve.options):
        return None
    telescope = shown(next(filter(None, origins)))
    message = f"The ugriz filters of {telescope} were taken for Sloan's."
    curve.note("band_assumed", f"{message} If they are another survey's, use {option('survey', 'NAME')}.")
    return SURVEYS["sdss"][label]


def _implied_survey(labels: set[str], layout: Layout, curve: CurveBuilder) -> str:
    """Whose bare letters they are, in a table that has no column to say."""
    letters = {label for label in labels if is_bare(label)} - band_map(curve.options).keys()
    survey = survey_in_title(layout.sheet)
    reason = "the title says"
    if not survey and _UVOT_ONLY & {label.lower() for label in labels} and letters <= set("UBVubv"):
        survey = "UVOT"
        reason = "its ultraviolet bands suggest"
    if not survey or not letters or (layout.surveys and survey != "UVOT"):
        return ""
    if not letters <= (survey_bands(survey) or {}).keys():
        return ""
    message = f"The bands {', '.join(sorted(letters))} were taken for those of {survey}, as {reason}."
    curve.note("band_assumed", f"{message} If they are not, use {option('survey', 'NAME')}.")
    return survey
