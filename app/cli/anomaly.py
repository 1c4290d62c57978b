"""`sntype anomaly`: the paper's test for a source that is none of the types."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sntype.app.cli import options

if TYPE_CHECKING:
    from sntype.app.batch.objects import Analysed
    from sntype.core.analysis.anomaly import AnomalyTest

__all__ = ["register"]


def register(app: typer.Typer) -> None:
    app.command()(anomaly)


def anomaly(
    files: options.Files,
    q: Annotated[float | None, typer.Option(help="Anomalous below this p-value for every type; 0.01.")] = None,
    simulations: Annotated[int | None, typer.Option(help="Of each type; 200, and at least 1/q.")] = None,
    seed: options.Seed = 0,
    model: options.ModelName = None,
    priors: options.PriorsText = None,
    redshift: options.Redshift = None,
    format: options.Format = None,
    survey: options.SurveyOfBands = None,
    zp: options.ZeroPoint = None,
    columns: options.Columns = None,
    as_json: options.AsJson = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Rank each curve among simulations of every type. Exits with 1 if any could not be tested."""
    from sntype.app.batch.objects import analyse
    from sntype.app.engine.overrides import overrides_from
    from sntype.app.formats.reading import ReadOptions
    from sntype.core.analysis.anomaly import anomaly_test, check_settings

    asked = {name: value for name, value in {"q": q, "simulations": simulations}.items() if value is not None}
    settings: dict[str, Any] = {**asked, "seed": seed}
    check_settings(**settings)
    overrides = overrides_from(model=model, redshift=redshift, priors=options.priors_option(priors))
    reading = ReadOptions(format=format, survey=survey, zp=zp, columns=columns)
    failed = False
    test = partial(anomaly_test, **settings)
    for each in analyse(test, files, overrides, reading, workers=workers, scheduler=scheduler):
        failed |= each.result.status == "error"
        typer.echo(each.json_line() if as_json else f"{each.name:<18} {_verdict(each)}")
    raise typer.Exit(int(failed))


def _verdict(analysed: "Analysed[AnomalyTest]") -> str:
    test = analysed.result
    if test.status != "tested":
        return f"{test.status}: {analysed.reason}"
    p_values = "  ".join(f"{type} {value:.3f}" for type, value in (test.p_values or {}).items())
    notes = [*(f"flagged as {reason}" for reason in test.screening), *(each.code for each in test.warnings)]
    verdict = "anomalous" if test.anomalous else "not anomalous"
    return f"{verdict:<13}  p: {p_values}" + (f"  ({'; '.join(notes)})" if notes else "")
