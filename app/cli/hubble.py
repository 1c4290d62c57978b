"""`sntype hubble`: distances to the type Ia of a sample."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sntype.app.cli import options
from sntype.core.records import to_json

if TYPE_CHECKING:
    from sntype.core.analysis.hubble import HubbleDiagram

__all__ = ["register"]


def register(app: typer.Typer) -> None:
    app.command()(hubble)


def hubble(
    files: options.Files,
    min_probability: Annotated[float, typer.Option(min=0.0, max=1.0, help="The least P(Ia).")] = 0.9,
    max_error: Annotated[float, typer.Option(min=0.0, max=100.0, help="Largest error of a residual, in mag.")] = 0.5,
    min_redshift: Annotated[float, typer.Option(min=0.0, max=10.0, help="Nearer objects are left out.")] = 0.01,
    plot: Annotated[Path | None, typer.Option(help="Draw the diagram to this PNG, PDF or SVG.")] = None,
    model: options.ModelName = None,
    rates: options.RatesText = None,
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
    """The Hubble diagram of the probable Ia in some files. Exits with 1 if any object could not be read."""
    from sntype.app.batch.objects import analyse
    from sntype.app.engine.overrides import overrides_from
    from sntype.app.formats.reading import ReadOptions
    from sntype.core.analysis.hubble import Selection, hubble_diagram, measure_distance
    from sntype.core.request.priors import priors_from

    options.plot_type(plot)
    asked = options.priors_option(priors, rates)
    overrides = overrides_from(model=model, redshift=redshift, priors=asked)
    reading = ReadOptions(format=format, survey=survey, zp=zp, columns=columns)
    distances = analyse(measure_distance, files, overrides, reading, workers=workers, scheduler=scheduler)
    selection = Selection(min_probability, max_error, min_redshift)
    diagram = hubble_diagram((each.result for each in distances), selection, priors_from(asked).cosmology)
    typer.echo(to_json(diagram) if as_json else "\n".join(_lines(diagram)))
    if plot is not None:
        from sntype.app.formats.writers.analysis_plots import hubble_figure

        plot.parent.mkdir(parents=True, exist_ok=True)
        hubble_figure(diagram).savefig(plot, dpi=130)
    raise typer.Exit(int("error" in diagram.left_out))


def _lines(diagram: "HubbleDiagram") -> Iterator[str]:
    yield f"{'id':<24} {'redshift':>8}  {'distance modulus':>16}  {'residual':>8}  {'P(Ia)':>6}"
    for point in diagram.points:
        name = "".join(filter(str.isprintable, str(point.id or "-")))
        modulus = f"{point.distance_modulus:.2f} +- {point.distance_modulus_error:.2f}"
        rest = f"{point.residual:>+8.2f}  {point.ia_probability:>6.3f}"
        yield f"{name:<24} {point.redshift:>8.4f}  {modulus:>16}  {rest}"
    left_out = "".join(f"; {count} {cause.replace('_', ' ')}" for cause, count in diagram.left_out.items())
    yield f"{diagram.count} selected{left_out.replace(' ia', ' Ia')}."
    if diagram.scatter is not None:
        yield "Scatter {scatter:.3f} mag ({robust_scatter:.3f} robust), offset {offset:+.3f} mag.".format(
            **vars(diagram)
        )
