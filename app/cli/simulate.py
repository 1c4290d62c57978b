"""`sntype simulate` and `sntype montecarlo`: light curves drawn from a model, and how well it types them."""

import json
from pathlib import Path
from typing import Annotated

import typer

from sntype.app.cli.options import ModelName, PriorsText, RatesText, Scheduler, Seed, Workers, priors_option

__all__ = ["register"]

_Survey = Annotated[str, typer.Option(help="goods, snls, ztf, lsst, or a TOML file like theirs.")]
_TYPE_HELP = (
    "A type, or agn, periodic, constant, bad_subtraction, outburst, asteroid or fast_transient. "
    "Repeat it for equal numbers of several."
)


def register(app: typer.Typer) -> None:
    app.command()(simulate)
    app.command()(montecarlo)


def simulate(
    survey: _Survey = "ztf",
    count: Annotated[int, typer.Option("--count", "-n", min=1, help="Objects that pass the survey's cuts.")] = 100,
    type: Annotated[list[str] | None, typer.Option(help=_TYPE_HELP)] = None,
    model: ModelName = None,
    rates: RatesText = None,
    priors: PriorsText = None,
    seed: Seed = 0,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A .jsonl or .jsonl.gz; resumable.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Start the output afresh.")] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Draw supernovae from a model and observe them with a survey, as labelled JSON Lines."""
    from sntype.app.batch.simulating import Simulator, write_sample
    from sntype.app.config import load_settings
    from sntype.app.engine.engine import EngineSettings
    from sntype.core.models.registry import DEFAULT_MODEL
    from sntype.core.request.priors import priors_from
    from sntype.core.simulation import load_survey

    settings, chosen = EngineSettings.of(load_settings()), priors_from(priors_option(priors, rates))
    simulator = Simulator(settings, model or DEFAULT_MODEL, load_survey(survey), seed, tuple(type or ()), chosen)
    write_sample(simulator, count, output, overwrite=overwrite, workers=workers, scheduler=scheduler)
    if output is not None:
        typer.echo(f"{count} light curves written to {output}.", err=True)


def montecarlo(
    survey: _Survey = "goods",
    count: Annotated[int, typer.Option("--count", "-n", min=1, help="Events of each type.")] = 500,
    model: ModelName = None,
    seed: Seed = 0,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A folder for the figures and JSON.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """The paper's Monte Carlo study: efficiency and contamination on a model's own simulated events."""
    from sntype.app.batch.simulating import Simulator, run_trials
    from sntype.app.config import load_settings
    from sntype.app.engine.engine import EngineSettings
    from sntype.app.formats.writers.analysis_plots import efficiency_figure, histogram_figure
    from sntype.core.analysis.monte_carlo import study_figures
    from sntype.core.models.registry import DEFAULT_MODEL
    from sntype.core.simulation import load_survey

    simulator = Simulator(EngineSettings.of(load_settings()), model or DEFAULT_MODEL, load_survey(survey), seed)
    if output is not None:
        output.mkdir(parents=True, exist_ok=True)
    study = study_figures(run_trials(simulator, count, workers=workers, scheduler=scheduler))
    typer.echo("cut on P(Ia)  efficiency  contamination")
    for row in study["by_cut"]:
        typer.echo(f"{row['cut']:>12}  {row['efficiency']['value']:>10.1%}  {row['contamination']['value']:>13.1%}")
    if output is not None:
        (output / "study.json").write_text(json.dumps(study))
        histogram_figure(study).savefig(output / "probabilities.png", dpi=110)
        efficiency_figure(study).savefig(output / "efficiency.png", dpi=110)
        typer.echo(f"Figures and numbers written to {output}.", err=True)
