"""`sntype systematics`: how much the answer owes to its priors."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import typer

from sntype.app.cli import options

if TYPE_CHECKING:
    from sntype.app.batch.objects import Analysed
    from sntype.core.analysis.systematics import Systematics, Typing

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
    columns: options.Columns = None,
    as_json: options.AsJson = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """P(Ia) under the paper's four changes of prior. Exits with 1 if an object could not be read."""
    from sntype.app.batch.objects import analyse
    from sntype.app.engine.overrides import overrides_from
    from sntype.app.formats.reading import ReadOptions
    from sntype.core.analysis import systematics as study

    overrides = overrides_from(model=model, redshift=redshift, priors=options.priors_option(priors))
    reading = ReadOptions(format=format, survey=survey, zp=zp, columns=columns)
    objects = list(analyse(study.systematics, files, overrides, reading, workers=workers, scheduler=scheduler))
    if as_json:
        lines = [each.json_line().decode() for each in objects]
    else:
        counts = study.count_low_or_undefined(each.result for each in objects if each.result.status != "error")
        lines = [
            _row("P(Ia)", {name: name for name in counts}),
            *(_line(each, counts) for each in objects),
            _row("low or undefined", {name: "n/a" if count is None else str(count) for name, count in counts.items()}),
        ]
    typer.echo("\n".join(lines))
    raise typer.Exit(int(any(each.result.status == "error" for each in objects)))


def _line(analysed: "Analysed[Systematics]", columns: Iterable[str]) -> str:
    study = analysed.result
    if study.status != "classified":
        return f"{analysed.name:<18} {study.status}: {analysed.reason}"
    typings = study.typings()
    codes = ", ".join(dict.fromkeys(warning.code for warning in study.warnings))
    return _row(analysed.name, {column: _cell(typings.get(column)) for column in columns}) + (codes and f"  ({codes})")


def _cell(typing: "Typing | None") -> str:
    if typing is None:
        return "n/a"
    return "undefined" if typing.undefined else f"{typing.ia_probability:.3g}"


def _row(name: str, cells: Mapping[str, str]) -> str:
    return f"{name:<18} " + "  ".join(text.rjust(max(len(column), 9)) for column, text in cells.items())
