"""`sntype anomaly`: the paper's test for a source that is none of the types."""

import json
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

import typer

from sntype.app.cli import options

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
    as_json: options.AsJson = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Rank each curve's evidence among simulations of every type. Exits with 1 if any could not be tested."""
    from sntype.app.batch.objects import analyse, name_of
    from sntype.app.formats.reading import ReadOptions
    from sntype.core.analysis.anomaly import anomaly_test, check_settings

    asked = {name: value for name, value in {"q": q, "simulations": simulations}.items() if value is not None}
    settings: dict[str, Any] = {**asked, "seed": seed}
    check_settings(**settings)
    given = {"model": model, "redshift": redshift, "priors": options.priors_option(priors)}
    reading, failed = ReadOptions(format=format, survey=survey, zp=zp), False
    test = partial(anomaly_test, **settings)
    for answer in analyse(test, files, given, reading, workers=workers, scheduler=scheduler):
        failed |= answer["status"] == "error"
        typer.echo(json.dumps(answer) if as_json else f"{name_of(answer):<18} {_verdict(answer)}")
    raise typer.Exit(int(failed))


def _verdict(answer: Mapping[str, Any]) -> str:
    if answer["status"] != "tested":
        return f"{answer['status']}: {answer['reason']}"
    p_values = "  ".join(f"{type} {value:.3f}" for type, value in answer["p_values"].items())
    notes = [
        *(f"flagged as {reason}" for reason in answer["screening"]),
        *(each["code"] for each in answer["warnings"]),
    ]
    verdict = "anomalous" if answer["anomalous"] else "not anomalous"
    return f"{verdict:<13}  p: {p_values}" + (f"  ({'; '.join(notes)})" if notes else "")
