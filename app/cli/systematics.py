"""`sntype systematics`: how much the answer owes to its priors."""

import json
from collections.abc import Mapping
from typing import Any

import typer

from sntype.app.cli import options

__all__ = ["register"]


def register(app: typer.Typer) -> None:
    app.command()(systematics)


def systematics(
    files: options.Files,
    model: options.ModelName = None,
    redshift: options.Redshift = None,
    priors: options.PriorsText = None,
    format: options.Format = None,
    survey: options.SurveyOfBands = None,
    zp: options.ZeroPoint = None,
    as_json: options.AsJson = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """P(Ia) under the paper's four changes of prior. Exits with 1 if an object could not be read."""
    from sntype.app.batch.objects import analyse, name_of
    from sntype.app.formats.reading import ReadOptions
    from sntype.core.analysis import systematics as study

    given = {"model": model, "redshift": redshift, "priors": options.priors_option(priors)}
    reading = ReadOptions(format=format, survey=survey, zp=zp)
    answers = list(analyse(study.systematics, files, given, reading, workers=workers, scheduler=scheduler))
    if as_json:
        lines = [json.dumps(answer) for answer in answers]
    else:
        counts = study.count_low_or_undefined(answers)
        lines = [
            _row("P(Ia)", {name: name for name in counts}),
            *(_line(name_of(answer), answer) for answer in answers),
            _row("low or undefined", {name: "n/a" if count is None else str(count) for name, count in counts.items()}),
        ]
    typer.echo("\n".join(lines))
    raise typer.Exit(int(any(answer["status"] == "error" for answer in answers)))


def _line(name: str, answer: Mapping[str, Any]) -> str:
    if answer["status"] != "classified":
        return f"{name:<18} {answer['status']}: {answer['reason']}"
    outcomes = {"default": answer["default"], **answer["variations"]}
    codes = ", ".join(dict.fromkeys(warning["code"] for warning in answer["warnings"]))
    return _row(name, {column: _cell(outcome) for column, outcome in outcomes.items()}) + (codes and f"  ({codes})")


def _cell(outcome: Mapping[str, Any]) -> str:
    if "ia_probability" not in outcome:
        return "n/a"
    return "undefined" if outcome["undefined"] else f"{outcome['ia_probability']:.3g}"


def _row(name: str, cells: Mapping[str, str]) -> str:
    return f"{name:<18} " + "  ".join(text.rjust(max(len(column), 9)) for column, text in cells.items())
