"""`sntype templates`: the files that the paper model needs."""

from pathlib import Path
from typing import Annotated

import typer

__all__ = ["register"]


def register(app: typer.Typer) -> None:
    templates = typer.Typer(help="Manage the paper model's spectral templates.", no_args_is_help=True)
    templates.command()(install)
    app.add_typer(templates, name="templates")


def install(
    source: Annotated[
        Path | None, typer.Option("--from", metavar="DIR", help="Search this folder by file name; download nothing.")
    ] = None,
    url: Annotated[
        str | None, typer.Option(help="A mirror to download from. Default: SNTYPE_TEMPLATES_URL, or the publisher.")
    ] = None,
    timeout: Annotated[float, typer.Option(min=0.01, help="Seconds allowed for all downloads together.")] = 300.0,
    force: Annotated[bool, typer.Option("--force", help="Replace templates that are already installed.")] = False,
) -> None:
    """Install the paper's five templates into SNTYPE_TEMPLATES_DIR. Those already there are kept."""
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TaskID

    from sntype.app.config import load_settings
    from sntype.app.engine.engine import Engine
    from sntype.app.engine.examples import example_body
    from sntype.app.engine.template_install import PUBLISHED_URL, FolderSource, WebSource, install_templates

    if source and url:
        raise typer.BadParameter("give --from or --url, not both")
    settings, tasks = load_settings(), dict[str, TaskID]()
    bars = Progress("{task.description}", BarColumn(), DownloadColumn(), console=Console(stderr=True))

    def show(name: str, done: int, size: int | None) -> None:
        if name not in tasks:
            bars.start()
            tasks[name] = bars.add_task(name, total=size)
        bars.update(tasks[name], completed=done)

    mirror = url or settings.templates_url or PUBLISHED_URL
    origin = FolderSource(source) if source else WebSource(mirror, timeout, show)
    try:
        installed = list(install_templates(origin, settings.templates_dir, force=force))
    finally:
        if tasks:
            bars.stop()
    for type, name in installed:
        typer.echo(f"installed {type}: {name}")
    if installed:  # a trial answer also compiles the kernels, which the first request would otherwise wait for
        with bars.console.status("Preparing the model"):
            engine = Engine.from_settings(settings)
            model = engine.classify(engine.submission(engine.read(example_body() | {"model": "paper"}))).model
        typer.echo(f"the paper model's version is {model['version']}")
    typer.echo(f"the templates are in {settings.templates_dir}")
