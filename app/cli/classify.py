"""`sntype classify`: files in, types out, with no server."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sntype.app.cli.options import plot_type, priors_option

__all__ = ["register"]


def _option(panel: str, help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=panel, show_default=False, **more)


def classify(
    files: Annotated[list[Path], typer.Argument(help="Alerts, light curves or archives; - is standard input.")],
    redshift: Annotated[float | None, _option("Object", "In place of the file's; 0 for unknown.")] = None,
    redshift_error: Annotated[float | None, _option("Object", "One sigma.")] = None,
    mwebv: Annotated[float | None, _option("Object", "Milky Way E(B-V).")] = None,
    ra: Annotated[float | None, _option("Object", "Degrees.")] = None,
    dec: Annotated[float | None, _option("Object", "Degrees.")] = None,
    id: Annotated[str | None, _option("Object", "The name to report.")] = None,
    format: Annotated[str | None, _option("Reading", "The format's name; detected by default.")] = None,
    survey: Annotated[str | None, _option("Reading", "Whose filters g, r and i are: ztf, lsst, sdss, ps1...")] = None,
    zp: Annotated[float | None, _option("Reading", "Zero point of fluxes that have none.")] = None,
    zpsys: Annotated[str | None, _option("Reading", "ab or vega, where the file does not say.")] = None,
    band: Annotated[str | None, _option("Reading", "Band of a table that has no band column.")] = None,
    band_map: Annotated[str | None, _option("Reading", "Band names, as g=ztfg,V=bessellv.")] = None,
    columns: Annotated[str | None, _option("Reading", "A table's columns, as time=meanmjd,magerr=4.")] = None,
    keep_flagged: Annotated[bool, _option("Reading", "Keep points that fail quality cuts.", "--keep-flagged")] = False,
    schema_dir: Annotated[Path | None, _option("Reading", "Avro schemas for Confluent-framed alerts.")] = None,
    schema_registry: Annotated[str | None, _option("Reading", "A registry's URL, for the same.")] = None,
    max_bytes: Annotated[int, _option("Reading", "Largest file or line held at once; 256 MiB.", min=1)] = 2**28,
    model: Annotated[str | None, _option("Model", "population (default) or paper.")] = None,
    rates: Annotated[str | None, _option("Model", "flat, magnitude_limited, volumetric, or Ia=3,II=1.")] = None,
    priors: Annotated[str | None, _option("Model", "A request's priors, as JSON or a JSON file.")] = None,
    type: Annotated[str | None, _option("Model", "Give this type's parameters and match, not the best's.")] = None,
    snr_cuts: Annotated[bool, _option("Model", "Apply the paper's signal-to-noise cuts.", "--snr-cuts")] = False,
    as_json: Annotated[bool, _option("Output", "One JSON result a line.", "--json")] = False,
    elasticc: Annotated[bool, _option("Output", "One ELAsTiCC message a line, as JSON.", "--elasticc")] = False,
    marginals: Annotated[bool, _option("Output", "Add each parameter's marginal curve.", "--marginals")] = False,
    all_matches: Annotated[bool, _option("Output", "Add every type's best match.", "--all-matches")] = False,
    no_curves: Annotated[bool, _option("Output", "Leave the match's light curves out.", "--no-curves")] = False,
    plot: Annotated[Path | None, _option("Output", "Draw to this PNG, PDF or SVG; {id} names each object's.")] = None,
    output: Annotated[
        Path | None, _option("Archives", ".jsonl, .csv, .ecsv or .parquet to write; resumable.", "--output", "-o")
    ] = None,
    overwrite: Annotated[bool, _option("Archives", "Start the output afresh.", "--overwrite")] = False,
    workers: Annotated[int | None, _option("Archives", "Local processes; one per core by default.", min=1)] = None,
    scheduler: Annotated[str | None, _option("Archives", "Address of a Dask scheduler to work on instead.")] = None,
) -> None:
    """Type the supernovae in files of any supported format. Exits with 1 if any could not be read."""
    from sntype.app.batch.run import run
    from sntype.app.batch.worker import Style, Task, style_for
    from sntype.app.config import load_settings
    from sntype.app.engine.engine import EngineSettings
    from sntype.app.engine.overrides import overrides_from
    from sntype.app.formats.alerts.schemas import schema_source
    from sntype.app.formats.read import checked
    from sntype.app.formats.reading import ReadOptions

    settings = load_settings()
    schemas = schema_source(schema_dir or settings.schema_dir, schema_registry or settings.schema_registry_url)
    bands = {"survey": survey, "band": band, "band_map": band_map, "zpsys": zpsys}
    options = ReadOptions(
        format=format, zp=zp, max_bytes=max_bytes, schemas=schemas, keep_flagged=keep_flagged, columns=columns, **bands
    )
    overrides = overrides_from(
        id=id,
        redshift=redshift,
        redshift_error=redshift_error,
        mwebv=mwebv,
        ra=ra,
        dec=dec,
        model=model,
        priors=priors_option(priors, rates),
        type=type,
        curves=False if no_curves else None,
        marginals=marginals or None,
        all_matches=all_matches or None,
        snr_cuts=snr_cuts or None,
    )
    style: Style = "elasticc" if elasticc else "json" if as_json else style_for(output)
    task = Task(EngineSettings.of(settings), checked(options), overrides, style, plot_type(plot))
    try:
        counts = run(files, task, output=output, overwrite=overwrite, plot=plot, workers=workers, scheduler=scheduler)
    except KeyboardInterrupt:
        typer.echo("Interrupted. Give the same command again to resume." if output else "Interrupted.", err=True)
        raise typer.Exit(130) from None
    raise typer.Exit(1 if counts["error"] else 0)


def register(app: typer.Typer) -> None:
    app.command()(classify)
