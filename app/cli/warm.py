"""`sntype warm`."""

import time
from typing import Annotated

import typer

from sntype.app.runtime.kernel_cache import lasting_kernel_cache
from sntype.core.errors import ModelNotInstalledError

__all__ = ["register"]


def register(app: typer.Typer) -> None:
    app.command()(warm)


def warm(
    model: Annotated[str | None, typer.Option(help="population or paper. Default: each that is installed.")] = None,
) -> None:
    """Compile the models now, so that no later command or request waits for that."""
    cache = lasting_kernel_cache()  # before the imports, which fail if there is none

    from numba.core import event

    from sntype.app.config import load_settings
    from sntype.app.engine.engine import Engine
    from sntype.app.engine.warming import run_every_kernel
    from sntype.core.models.registry import MODEL_NAMES

    engine = Engine.from_settings(load_settings())
    for name in [model] if model else MODEL_NAMES:
        start = time.monotonic()
        try:
            with event.install_recorder("numba:compile") as compilations:
                run_every_kernel(engine, name)
        except ModelNotInstalledError as error:
            if model:
                raise
            typer.echo(f"{name}: skipped, because {error.message}")
            continue
        seconds = time.monotonic() - start
        typer.echo(f"{name}: compiled in {seconds:.0f} s" if compilations.buffer else f"{name}: already compiled")
    typer.echo(f"the compiled kernels are under {cache}")
