"""`sntype reclassify`: bring the stored candidates up to a new model."""

from collections import Counter
from typing import Annotated

import typer

from sntype.app.cli import options

__all__ = ["register"]


def register(app: typer.Typer) -> None:
    app.command()(reclassify)


def reclassify(
    model: options.ModelName = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Count what would change, and store nothing.")] = False,
) -> None:
    """Classify each stored candidate whose latest answer is from another model of types or kinds, keeping its history.

    It is safe beside a running service, fires no trigger, and carries on where it stopped. Exits with 1 if any failed.
    """
    from sntype.app.config import load_settings
    from sntype.app.runtime.progress import tracked
    from sntype.app.services.candidates.upgrading import outdated, upgrade
    from sntype.app.services.factory import Services
    from sntype.core.models.registry import DEFAULT_MODEL

    tally = Counter[str]()
    with Services(load_settings()) as services:
        info = services.engine.models.get(model or DEFAULT_MODEL).info
        found = outdated(services.database, info, services.engine.kinds.version)
        for candidate in tracked(found, len(found), "Reclassifying"):
            result, detail = upgrade(services.classifier, candidate, info, store=not dry_run)
            tally[result] += 1
            if result != "same":
                typer.echo(f"{candidate.id}: {detail}", err=result == "failed")
    done = "would be reclassified" if dry_run else "reclassified"
    typer.echo(
        f"{tally.total() - tally['failed']} {done} with {info.name} {info.version}: "
        f"{tally['another_kind']} of another kind; {tally['another_type']} of another type; {tally['failed']} failed."
    )
    raise typer.Exit(int(tally["failed"] > 0))
