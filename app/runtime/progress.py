"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console
from rich.progress import Progress

__all__ = ["progress", "tracked"]

T = TypeVar("T")

_LOG_SECONDS = 5.0


@contextmanager
def progress(what: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share that is done."""
    live, due = sys.stderr.isatty(), time.monotonic() + _LOG_SECONDS
    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, disable=not live) as bar:
        task = bar.add_task(what, total=1.0)

        def report(done: float) -> None:
            nonlocal due
            if live:
                bar.update(task, completed=done)
            elif time.monotonic() >= due:
                print(f"{what}: {done:.0%}", file=sys.stderr, flush=True)
                due = time.monotonic() + _LOG_SECONDS

        yield report


def tracked(items: Iterable[T], total: int, what: str) -> Iterator[T]:
    with progress(what) as report:
        for done, item in enumerate(items, start=1):
            yield item
            report(done / total)
