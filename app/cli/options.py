"""Options that several commands share."""

import json
from pathlib import Path
from typing import Annotated

import typer

from sntype.core.errors import InvalidInputError
from sntype.core.records import Json

__all__ = [
    "AsJson",
    "Columns",
    "Files",
    "Format",
    "ModelName",
    "PriorsText",
    "RatesText",
    "Redshift",
    "Scheduler",
    "Seed",
    "SurveyOfBands",
    "Workers",
    "ZeroPoint",
    "plot_type",
    "priors_option",
]

_PLOT_TYPES = ("png", "pdf", "svg")

Files = Annotated[list[Path], typer.Argument(help="Light curves or archives, in any supported format.")]
Format = Annotated[str | None, typer.Option(help="The format's name; detected by default.")]
SurveyOfBands = Annotated[str | None, typer.Option(help="Whose filters g, r and i are: ztf, lsst, sdss, ps1...")]
Columns = Annotated[str | None, typer.Option(help="A table's columns by name or number, as time=meanmjd,magerr=4.")]
ZeroPoint = Annotated[float | None, typer.Option(help="Zero point of fluxes that have none.")]
Redshift = Annotated[float | None, typer.Option(help="In place of the file's; 0 for unknown.")]
ModelName = Annotated[str | None, typer.Option(help="population (default) or paper.")]
PriorsText = Annotated[str | None, typer.Option(help="A request's priors, as JSON or a JSON file.")]
RatesText = Annotated[str | None, typer.Option(help="flat, magnitude_limited, volumetric, or Ia=3,II=1.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
Workers = Annotated[int | None, typer.Option(min=1, help="Local processes; one per core by default.")]
Scheduler = Annotated[str | None, typer.Option(help="Address of a Dask scheduler to work on instead.")]


def plot_type(plot: Path | None) -> str | None:
    if plot is not None and plot.suffix.lower()[1:] not in _PLOT_TYPES:
        raise InvalidInputError(f"{plot.name} should end in .png, .pdf or .svg", field="--plot")
    return None if plot is None else plot.suffix.lower()[1:]


def priors_option(text: str | None, rates: str | None = None) -> Json | None:
    try:
        priors = json.loads(text if text.lstrip().startswith("{") else Path(text).read_bytes()) if text else {}
    except ValueError as error:
        raise InvalidInputError(f"is not valid JSON: {error}", field="--priors") from None
    if not isinstance(priors, dict):
        raise InvalidInputError("must be a JSON object", field="--priors")
    if rates and "=" in rates:
        try:
            priors["rates"] = {name.strip(): float(weight) for name, weight in (p.split("=") for p in rates.split(","))}
        except ValueError:
            raise InvalidInputError(f"{rates!r} should look like Ia=3,II=1", field="--rates") from None
    elif rates:
        priors["rates"] = rates
    return priors or None
