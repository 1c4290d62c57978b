"""`sntype inspect`: how a file is understood, with no classification."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sntype.app.cli import options

if TYPE_CHECKING:
    from sntype.app.formats.inspection import BandSummary, Inspection, ObjectSummary

__all__ = ["register"]

_OBJECTS_SHOWN = 20


def inspect(
    file: Annotated[Path, typer.Argument(help="An alert, a light curve or an archive; - is standard input.")],
    format: options.Format = None,
    survey: options.SurveyOfBands = None,
    zp: options.ZeroPoint = None,
    zpsys: Annotated[str | None, typer.Option(help="ab or vega, where the file does not say.")] = None,
    band: Annotated[str | None, typer.Option(help="Band of a table that has no band column.")] = None,
    band_map: Annotated[str | None, typer.Option(help="Band names, as g=ztfg,V=bessellv.")] = None,
    columns: options.Columns = None,
    keep_flagged: Annotated[bool, typer.Option("--keep-flagged", help="Keep points that fail quality cuts.")] = False,
    max_bytes: Annotated[int, typer.Option(min=1, help="Largest file or line held at once.")] = 2**28,
    as_json: options.AsJson = False,
) -> None:
    """Show how a file is read: its format, columns, bands and dropped rows. Exits with 1 if it is refused."""
    from sntype.app.batch.sources import items
    from sntype.app.config import load_settings
    from sntype.app.formats import inspection
    from sntype.app.formats.alerts.schemas import schema_source
    from sntype.app.formats.read import checked
    from sntype.app.formats.reading import Reading, ReadOptions, unreadable
    from sntype.core.photometry.bands import BandCatalog
    from sntype.core.records import to_json

    settings = load_settings()
    reading_options = checked(
        ReadOptions(
            format=format,
            survey=survey,
            zp=zp,
            zpsys=zpsys,
            band=band,
            band_map=band_map,
            columns=columns,
            keep_flagged=keep_flagged,
            max_bytes=max_bytes,
            schemas=schema_source(settings.schema_dir, settings.schema_registry_url),
        )
    )

    def read() -> list[Reading]:
        readings = [reading for item in items([file], reading_options) for reading in item.read(reading_options)]
        if not readings:
            raise unreadable("the input holds no light curve")
        return readings

    found = inspection.inspect(read, BandCatalog.load(settings.bands_dir))
    typer.echo(to_json(found) if as_json else "\n".join(map(_printable, _lines(found))))
    if found.error is not None and not as_json:
        typer.echo(f"error: {found.error.detail}", err=True)
    raise typer.Exit(1 if found.error or any(each.error for each in found.objects) else 0)


def _lines(found: "Inspection") -> list[str]:
    lines = [f"Format: {found.format}"]
    if found.columns:
        rows = [("", "Column", "Read as", "Unit", "First value")]
        for column in found.columns:
            role = f"{column.role}:{column.band}" if column.band else column.role or "-"
            rows.append((str(column.number), column.name, role, column.unit or "", column.example or ""))
        lines += ["", *_aligned(rows)]
    for summary in found.objects[:_OBJECTS_SHOWN]:
        lines += ["", *_object_lines(summary)]
    if len(found.objects) > _OBJECTS_SHOWN:
        lines += ["", f"{len(found.objects) - _OBJECTS_SHOWN} more objects are not shown. --json gives them all."]
    return lines


def _object_lines(summary: "ObjectSummary") -> list[str]:
    facts = [f"{summary.points} usable point{'s' * (summary.points != 1)}"]
    if summary.redshift is not None:
        error = f" +/- {summary.redshift_error:g}" if summary.redshift_error else ""
        facts.append(f"redshift {summary.redshift:g}{error}")
    if summary.ra is not None and summary.dec is not None:
        facts.append(f"position {summary.ra:.5f} {summary.dec:+.5f}")
    if summary.mwebv is not None:
        facts.append(f"E(B-V) {summary.mwebv:.3f}")
    headings = ("Band", "In the file", "Measurements", "Limits", "System", "Zero point", "Brightest")
    return [
        f"{summary.id or 'Unnamed object'}: {', '.join(facts)}",
        *_aligned([headings, *map(_band_cells, summary.bands)]),
        *(f"  dropped: {notice.message}" for notice in summary.dropped),
        *(f"  warning: {notice.message}" for notice in summary.warnings),
        *([f"  error: {summary.error}"] if summary.error else []),
    ]


def _band_cells(band: "BandSummary") -> tuple[str, ...]:
    zero_points = dict.fromkeys(f"{zp:.2f}" for zp in band.zero_point_range or ())
    return (
        band.band if band.known else f"{band.band} (unknown)",
        ", ".join(band.labels),
        str(band.measurements),
        str(band.limits),
        ", ".join(band.systems),
        " to ".join(zero_points),
        "" if band.brightest is None else f"{band.brightest:.3f} at {band.brightest_time or 0.0:.2f}",
    )


def _aligned(rows: Sequence[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]


def _printable(line: str) -> str:
    """A file's own text must not steer the terminal."""
    return "".join(filter(str.isprintable, line))


def register(app: typer.Typer) -> None:
    app.command()(inspect)
