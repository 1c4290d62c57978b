"""The `sntype` command. Each module of this package that has a ``register(app)`` adds its own commands.

Those modules import the science inside their commands, so that ``sntype --help`` stays quick.
"""

import importlib
import pkgutil
import sys

import typer

import app.cli
from core.errors import SntypeError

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
    for found in pkgutil.iter_modules(app.cli.__path__):
        register = getattr(importlib.import_module(f"app.cli.{found.name}"), "register", None)
        if register is not None:
            register(cli)
    return cli


def _before_any_command(context: typer.Context) -> None:
    if sys.stderr.isatty() and context.invoked_subcommand != "serve":  # the server has its log
        from app.compile_notice import announce_compiling

        announce_compiling()


def main() -> None:
    try:
        build()()
    except (SntypeError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
