"""`sntype systematics`: how much the answer owes to its priors."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from core.errors import SntypeError

__all__ = ["register"]


def register(app: typer.Typer) -> None:
    app.command()(systematics)


def systematics(
    files: Annotated[list[Path], typer.Argument(help="Light curves or archives, in any supported format.")],
    model: Annotated[str | None, typer.Option(help="population (default) or paper.")] = None,
    redshift: Annotated[float | None, typer.Option(help="In place of the file's; 0 for unknown.")] = None,
    format: Annotated[str | None, typer.Option(help="The format's name; detected by default.")] = None,
    survey: Annotated[str | None, typer.Option(help="Whose filters g, r and i are.")] = None,
    zp: Annotated[float | None, typer.Option(help="Zero point of fluxes that have none.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON result a line.")] = False,
) -> None:
    """P(Ia) under the paper's four changes of prior. Exits with 1 if an object could not be read."""
    from app.readers import ReadOptions
    from core.systematics import VARIATIONS, count_low_or_undefined

    given = {key: value for key, value in {"model": model, "redshift": redshift}.items() if value is not None}
    columns, answers = ("default", *VARIATIONS), []
    if not as_json:
        typer.echo(_row("P(Ia)", dict(zip(columns, columns, strict=True))))
    for answer in _answers(files, ReadOptions(format=format, survey=survey, zp=zp, max_bytes=2**28), given):
        answers.append(answer)
        typer.echo(json.dumps(answer) if as_json else _line(answer))
    if not as_json:
        counts = count_low_or_undefined(answers)
        typer.echo(_row("low or undefined", {name: "n/a" if n is None else str(n) for name, n in counts.items()}))
    raise typer.Exit(int(any(answer["status"] == "error" for answer in answers)))


def _answers(files: list[Path], options: Any, given: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    from app.archive.sources import items
    from app.archive.worker import overridden
    from app.config import load_settings
    from app.readers.formats import checked
    from app.services.engine import Engine
    from core.systematics import systematics

    engine, options = Engine.from_settings(load_settings()), checked(options)
    if "model" in given:
        engine.models.get(given["model"])  # one error for a missing model, instead of one per object

    def failed(source: str, name: Any, error: SntypeError) -> dict[str, Any]:
        return {"id": name, "status": "error", "reason": str(error), "source": source}

    for item in items(files, options):
        try:
            readings = item.read(options)
        except SntypeError as error:
            readings = []
            yield failed(item.source, None, error)
        for reading in readings:
            try:
                job = engine.prepare(*overridden(reading, given))
                answer = systematics(job.model, job.curve, job.priors)
            except SntypeError as error:
                yield failed(item.source, reading.body.get("id"), error)
                continue
            warnings = [notice.as_dict() for notice in job.notices] + answer["warnings"]
            yield {"id": job.body.get("id"), **answer, "warnings": warnings, "source": item.source}


def _line(answer: Mapping[str, Any]) -> str:
    name = "".join(filter(str.isprintable, str(answer["id"] or answer["source"])))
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
