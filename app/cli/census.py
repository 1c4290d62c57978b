"""`sntype census`: how many of each type a sample holds."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from sntype.app.cli import options
from sntype.core.records import to_json

__all__ = ["register"]

_REFERENCE_HELP = "Labelled light curves of the same survey, real or simulated, on which to measure the mistakes."


def register(app: typer.Typer) -> None:
    app.command()(census)


def census(
    files: options.Files,
    reference: Annotated[list[Path] | None, typer.Option(help=_REFERENCE_HELP)] = None,
    seed: options.Seed = 0,
    model: options.ModelName = None,
    rates: options.RatesText = None,
    priors: options.PriorsText = None,
    format: options.Format = None,
    survey: options.SurveyOfBands = None,
    zp: options.ZeroPoint = None,
    columns: options.Columns = None,
    as_json: options.AsJson = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Count each type in a sample, corrected for misclassification. Exits with 1 if any object could not be read."""
    from sntype.app.batch.objects import analyse
    from sntype.app.engine.overrides import overrides_from
    from sntype.app.formats.reading import ReadOptions
    from sntype.core.analysis.census import census, evidences

    overrides = overrides_from(model=model, priors=options.priors_option(priors, rates))
    analysed = partial(analyse, evidences, overrides=overrides, workers=workers, scheduler=scheduler)
    known = [(each.label, each.result) for each in analysed(reference)] if reference else None
    sample = analysed(files, options=ReadOptions(format=format, survey=survey, zp=zp, columns=columns))
    found = census((each.result for each in sample), known, seed=seed)
    if as_json:
        typer.echo(to_json(found))
    else:
        typer.echo(f"{'type':<6} {'best type':>9} {'corrected':>10}  68% interval")
        for type, count in found.counts.items():
            typer.echo("{:<6} {raw:>9} {value:>10.0f}  {lower} to {upper}".format(type, **vars(count)))
        left_out = "".join(f"; {count} {cause}" for cause, count in found.left_out.items())
        typer.echo(f"{found.count} counted{left_out}.")
        for warning in found.warnings:
            typer.echo(f"warning: {warning.message}", err=True)
    raise typer.Exit(int("error" in found.left_out))
