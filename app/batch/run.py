"""A whole run: items in, lines and plots out, with progress on the way."""

import hashlib
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from sntype.app.batch.journal import Journal, Sink
from sntype.app.batch.parquet_journal import ParquetJournal
from sntype.app.batch.sources import STDIN, items
from sntype.app.batch.worker import ObjectOutput, Task
from sntype.app.engine.overrides import without_points
from sntype.app.formats.writers.summary import CSV_HEADER, ECSV_HEADER
from sntype.app.formats.writers.table import TABLE_HEADER
from sntype.app.runtime.parallel import parallel_map
from sntype.core.errors import InvalidInputError
from sntype.core.version import VERSION

__all__ = ["run"]

_HEADERS = {"table": f"{TABLE_HEADER}\n", "csv": f"{CSV_HEADER}\n", "ecsv": f"{ECSV_HEADER}\n"}
_LOG_SECONDS = 5.0
_LOGGED_FROM = 20  # objects; fewer are slow only because the model is loading


def run(
    paths: Sequence[Path],
    task: Task,
    *,
    output: Path | None = None,
    overwrite: bool = False,
    plot: Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Counter[str]:
    """Classify every object in ``paths``, to ``output`` or standard output. Returns their number by status."""
    engine = task.settings.engine
    probe = engine.classify(engine.submission(without_points(task.overrides)))
    sink = _open(paths, task, probe.model, output, overwrite)
    if sink.items:
        _say(f"Resuming after {sink.counts.total()} objects.")
    results = parallel_map(task, islice(items(paths, task.options), sink.items, None), workers, scheduler)
    header = b"" if sink.items else _HEADERS.get(task.style, "").encode()
    finished = False
    try:
        with closing(results), _progress(quiet=output is None and sys.stdout.isatty()) as report:
            for outputs, done in results:
                for number, each in enumerate(outputs, sink.counts.total() + 1):
                    _deliver(each, number, plot)
                lines = b"".join(each.line for each in outputs)
                lines, header = (header + lines, b"") if lines else (lines, header)
                sink.add(lines, [each.status for each in outputs])
                report(sink.counts, done)
        finished = True
    finally:
        sink.close(finished=finished)
    if output is not None:
        _say(f"{_tally(sink.counts)}. Written to {output}.")
    return sink.counts


def _open(paths: Sequence[Path], task: Task, model: object, output: Path | None, overwrite: bool) -> Sink:
    if output is None:
        return Sink(sys.stdout.buffer)
    if output.exists() and any(path.exists() and output.samefile(path) for path in paths):
        raise InvalidInputError(f"{output} is one of the files to classify", field="--output")
    plain_task = replace(task, options=replace(task.options, schemas=None))
    facts = (VERSION, CSV_HEADER, model, plain_task, [*map(_identity, paths)])
    journal = ParquetJournal if task.style == "parquet" else Journal
    return journal(output, hashlib.sha256(repr(facts).encode()).hexdigest(), overwrite=overwrite)


def _identity(path: Path) -> tuple[object, ...]:
    """There is no telling whether a pipe brings the same again, so it never matches."""
    if path == STDIN or (path.exists() and not path.is_file()):
        return (time.time_ns(),)
    return (path.resolve(), path.stat().st_size, path.stat().st_mtime_ns) if path.exists() else (path,)


def _deliver(output: ObjectOutput, number: int, plot: Path | None) -> None:
    if output.failure:
        _say(f"error: {output.failure}")
    if output.plot and plot:
        if "{id}" in plot.name:
            plot = plot.with_name(plot.name.replace("{id}", output.name))
        elif number > 1:
            plot = plot.with_stem(f"{plot.stem}-{number}")
        plot.parent.mkdir(parents=True, exist_ok=True)
        plot.write_bytes(output.plot)


def _say(message: str) -> None:
    print("".join(filter(str.isprintable, message)), file=sys.stderr, flush=True)


def _tally(counts: Counter[str]) -> str:
    return f"{counts['classified']} classified, {counts['unclassified']} unclassified, {counts['error']} failed"


@contextmanager
def _progress(*, quiet: bool) -> Iterator[Callable[[Counter[str], float], None]]:
    """A bar on a terminal, and a line now and then in a log. Results that scroll past need neither."""
    columns = (BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), TextColumn("{task.description}"))
    live, due = sys.stderr.isatty() and not quiet, time.monotonic() + _LOG_SECONDS
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, disable=not live
    ) as bar:
        job = bar.add_task("starting", total=1.0)

        def report(counts: Counter[str], done: float) -> None:
            nonlocal due
            if live:
                bar.update(job, completed=done, description=_tally(counts))
            elif not quiet and counts.total() >= _LOGGED_FROM and time.monotonic() >= due:
                _say(f"{done:.0%}: {_tally(counts)}" if done else _tally(counts))
                due = time.monotonic() + _LOG_SECONDS

        yield report
