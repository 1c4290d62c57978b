"""The `sntype` command. Each module of this package that has a ``register(app)`` adds its own commands.

Those modules import the science inside their commands, so that ``sntype --help`` stays quick.
"""

import importlib
import pkgutil
import sys
from pathlib import Path

import typer

from sntype.app.runtime.kernel_cache import writable_kernel_cache
from sntype.core.errors import SntypeError

__all__ = ["build", "main"]


def build() -> typer.Typer:
    cli = typer.Typer(
        name="sntype",
        help="Say what type a supernova is from its light curve, and how sure that is.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    cli.callback()(_before_any_command)
    for found in pkgutil.iter_modules([str(Path(__file__).parent)]):
        register = getattr(importlib.import_module(f"{__package__}.{found.name}"), "register", None)
        if register is not None:
            register(cli)
    return cli


def _before_any_command(context: typer.Context) -> None:
    if context.invoked_subcommand == "warm":
        return  # it refuses a temporary cache, and reports its own compiling
    context.with_resource(writable_kernel_cache())
    if sys.stderr.isatty() and context.invoked_subcommand != "serve":  # the server has its log
        from sntype.app.runtime.compile_notice import announce_compiling

        announce_compiling()


def main() -> None:
    try:
        build()()
    except (SntypeError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
