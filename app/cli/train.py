"""`sntype train`: fit a model of types, or of kinds, to labelled light curves."""

from pathlib import Path
from typing import Annotated

import typer

from sntype.app.cli.options import Seed, Workers
from sntype.core.errors import InvalidInputError

__all__ = ["register"]


def register(app: typer.Typer) -> None:
    app.command()(train)


def train(
    samples: Annotated[list[Path], typer.Argument(help="Labelled JSON Lines from a magnitude-limited survey.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The model file; serve it with SNTYPE_MODEL_FILE.")],
    kinds: Annotated[
        bool, typer.Option("--kinds", help="Fit the model of kinds instead; serve it with SNTYPE_KINDS_FILE.")
    ] = False,
    presume: Annotated[
        list[str] | None, typer.Option(help="With --kinds: KIND=FILE, a sample whose unlabelled objects are of KIND.")
    ] = None,
    extra: Annotated[
        list[Path] | None, typer.Option(help="More labelled objects, which do not count in the rates.")
    ] = None,
    exclude: Annotated[list[Path] | None, typer.Option(help="Objects to leave out, by id and by position.")] = None,
    templates: Annotated[list[str] | None, typer.Option(help="A folder of published templates, or TYPE=FILE.")] = None,
    credit: Annotated[list[str] | None, typer.Option(help="Whose data these are, for the model to cite.")] = None,
    folds: Annotated[
        Path | None, typer.Option(help="A folder in which to keep the fold models, for `evaluate`.")
    ] = None,
    rounds: Annotated[int, typer.Option(min=1, max=100, help="Rounds of expectation-maximisation.")] = 8,
    seed: Seed = 0,
    workers: Workers = None,
) -> None:
    """Fit a population model to labelled light curves and, optionally, spectral templates. Or the model of kinds."""
    from sntype.app.batch.training import run_training
    from sntype.core.training.corpus import Recipe
    from sntype.core.training.folds import save_folds

    if output.is_dir() or not output.parent.is_dir():
        raise InvalidInputError(f"{output} should be a file in a folder that exists", field="--output")
    if kinds:
        if extra or exclude or templates:
            raise InvalidInputError("takes no --extra, --exclude or --templates", field="--kinds")
        _train_kinds(samples, presume or [], output, folds, credits=credit or [], seed=seed, workers=workers)
        return
    if presume:
        raise InvalidInputError("needs --kinds", field="--presume")

    recipe = Recipe(
        tuple(samples),
        tuple(extra or ()),
        tuple(exclude or ()),
        _templates(templates or []),
        tuple(credit or ()),
        seed,
        rounds,
    )
    trained = run_training(recipe, workers=workers)
    trained.model.save(output)
    if folds is not None:
        save_folds(trained.folds, folds)
    size = output.stat().st_size / 1e6
    typer.echo(f"A model of {', '.join(trained.model.types)} was written to {output} ({size:.1f} MB).", err=True)


def _train_kinds(
    files: list[Path],
    presumed: list[str],
    output: Path,
    folds: Path | None,
    *,
    credits: list[str],
    seed: int,
    workers: int | None,
) -> None:
    from sntype.app.batch.kind_training import train_kinds
    from sntype.core.request.priors import require_known
    from sntype.core.taxonomy import KINDS
    from sntype.core.training.kinds.corpus import KindSample

    samples = [KindSample(path) for path in files]
    for text in presumed:
        kind, _, name = text.partition("=")
        require_known([kind], [each.name for each in KINDS], "--presume")
        samples.append(KindSample(Path(name), kind))

    trained = train_kinds(samples, credits=credits, seed=seed, with_folds=folds is not None, workers=workers)
    trained.model.save(output)
    if folds is not None:
        folds.mkdir(parents=True, exist_ok=True)
        for number, model in enumerate(trained.folds):
            model.save(folds / f"kinds-{number}.json")
    typer.echo(f"A model of the kinds {', '.join(trained.model.kinds)} was written to {output}.", err=True)


def _templates(given: list[str]) -> dict[Path, str | None]:
    from sntype.core.training.templates import published_template

    found: dict[Path, str | None] = {}
    for text in given:
        if Path(text).is_dir():
            known = [path for path in sorted(Path(text).rglob("*")) if path.is_file() and published_template(path)]
            if not known:
                raise InvalidInputError(
                    f"{text} has no published template; give yours as TYPE=FILE", field="--templates"
                )
            found |= dict.fromkeys(known)
        else:
            type, _, name = text.partition("=")
            found[Path(name or text)] = type if name else None
    return found
