"""`sntype export-training`."""

import gzip
import sys
from pathlib import Path
from typing import Annotated

import typer

from sntype.core.errors import SntypeError

__all__ = ["register"]


def register(app: typer.Typer) -> None:
    app.command()(export_training)


def export_training(
    output: Annotated[Path, typer.Argument(dir_okay=False, help="JSON Lines, gzipped if the name ends in .gz.")],
    simulated: Annotated[
        bool, typer.Option("--simulated", help="The simulated candidates, not the real ones.")
    ] = False,
) -> None:
    """Write the stored candidates that have a spectroscopic type as a file for `sntype train`."""
    from itertools import chain

    from sntype.app.config import load_settings
    from sntype.app.services.candidates.exports import json_lines
    from sntype.app.services.factory import Services

    count = 0
    with Services(load_settings()) as services:
        chunks = json_lines(services.candidates.training_bodies(simulated=simulated))
        if (first := next(chunks, None)) is None:
            raise SntypeError("no stored candidate has a spectroscopic type: PUT /v1/candidates/{id}/label records one")
        with gzip.open(output, "wb") if output.suffix == ".gz" else output.open("wb") as file:
            for chunk in chain([first], chunks):
                file.write(chunk)
                count += chunk.count(b"\n")
    print(f"Wrote {count} candidate{'s' * (count != 1)} to {output}", file=sys.stderr)
