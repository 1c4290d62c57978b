"""`sntype evaluate`: how well a model types labelled light curves."""

import json
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from sntype.app.cli.options import AsJson, ModelName, PriorsText, RatesText, Scheduler, Workers, priors_option

__all__ = ["register"]


def register(app: typer.Typer) -> None:
    app.command()(evaluate)


def evaluate(
    files: Annotated[list[Path], typer.Argument(help="Labelled JSON Lines.")],
    model: ModelName = None,
    rates: RatesText = None,
    priors: PriorsText = None,
    use_redshift: Annotated[bool, typer.Option("--redshift/--no-redshift", help="Let the model see it.")] = True,
    label: Annotated[list[str] | None, typer.Option(help="Count only objects with this label; repeatable.")] = None,
    detections: Annotated[int, typer.Option(min=0, help="Count only objects with this many points above --sigma.")] = 0,
    sigma: Annotated[float, typer.Option(help="See --detections.")] = 5.0,
    phases: Annotated[bool, typer.Option(help="Also try each curve cut short around its peak_mjd.")] = True,
    folds: Annotated[Path | None, typer.Option(help="A folder that has the fold models, or is to keep them.")] = None,
    sources: Annotated[
        list[Path] | None, typer.Option(help="Where the training files are; beside FILES by default.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A folder for the plots, tables and JSON.")
    ] = None,
    as_json: AsJson = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Score a model on labelled light curves, cross-validated where it was trained on them."""
    from sntype.app.batch.evaluating import Judge, outcomes_of
    from sntype.app.config import load_settings
    from sntype.app.engine.engine import EngineSettings
    from sntype.app.formats.writers.evaluation import figure, tables
    from sntype.core.analysis.evaluation.report import report
    from sntype.core.analysis.evaluation.trials import PHASES, Conditions
    from sntype.core.models.registry import DEFAULT_MODEL
    from sntype.core.request.priors import priors_from

    chosen = priors_from(priors_option(priors, rates))
    conditions = Conditions(chosen, use_redshift, tuple(label or ()), detections, sigma, PHASES if phases else ())
    places = sources or [folder for path in files for folder in path.resolve().parents[:2]]
    if output is not None:
        output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        judge = Judge(
            EngineSettings.of(load_settings()), model or DEFAULT_MODEL, conditions, (folds or Path(scratch)).resolve()
        )
        outcomes, cross_validated = outcomes_of(judge, files, places, workers=workers, scheduler=scheduler)
    info = judge.model.info
    about = {"model": {"name": info.name, "version": info.version}, "rates": info.rates_name(chosen)}
    found = about | {"cross_validated": cross_validated} | report(outcomes)
    typer.echo(json.dumps(found) if as_json else tables(found))
    if output is not None:
        (output / "evaluation.json").write_text(json.dumps(found))
        (output / "evaluation.md").write_text(tables(found) + "\n", encoding="utf-8")
        figure(found).savefig(output / "evaluation.png", dpi=100)
        typer.echo(f"Plots, tables and numbers written to {output}.", err=True)
