"""Apply one analysis to every object in some files."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from sntype.app.batch.sources import Item, items
from sntype.app.config import load_settings
from sntype.app.engine.engine import Analysis, EngineSettings
from sntype.app.engine.overrides import overridden, without_points
from sntype.app.formats.read import checked
from sntype.app.formats.reading import Reading, ReadOptions
from sntype.app.runtime.parallel import parallel_map
from sntype.app.runtime.progress import progress
from sntype.core.analysis.finding import Finding
from sntype.core.errors import SntypeError
from sntype.core.inference.answer import Failure
from sntype.core.records import to_json, with_keys
from sntype.core.request.body import BodyKeys

__all__ = ["Analysed", "analyse"]

F = TypeVar("F", bound=Finding)

_LARGEST_FILE = 2**28


@dataclass(frozen=True)
class Analysed(Generic[F]):
    """One object of a file, with its label if it has one."""

    result: F | Failure
    source: str
    label: Any = None

    @property
    def name(self) -> str:
        return "".join(filter(str.isprintable, self.result.id or self.source))

    @property
    def reason(self) -> str | None:
        """Why it failed, or is unclassified."""
        return self.result.error.detail if isinstance(self.result, Failure) else self.result.reason

    def json_line(self) -> bytes:
        reason = {"reason": self.reason} if isinstance(self.result, Failure) else {}
        return with_keys(to_json(self.result), {**reason, "label": self.label, "source": self.source})


def analyse(
    analysis: Analysis[F],
    files: Sequence[Path],
    overrides: BodyKeys,
    options: ReadOptions = ReadOptions(),  # noqa: B008 (frozen)
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Analysed[F]]:
    """Each object in order. The reason why one fails also goes to standard error."""
    options = checked(replace(options, max_bytes=_LARGEST_FILE))
    task = _Task(analysis, EngineSettings.of(load_settings()), options, overrides)
    engine = task.settings.engine
    engine.request(engine.submission(without_points(overrides)))

    with (
        closing(parallel_map(task, items(files, options), workers, scheduler)) as results,
        progress("Objects") as report,
    ):
        for objects, done in results:
            for each in objects:
                if isinstance(each.result, Failure):
                    print(f"error: {each.name}: {each.reason}", file=sys.stderr)
                yield each
            report(done)


@dataclass(frozen=True)
class _Task(Generic[F]):
    analysis: Analysis[F]
    settings: EngineSettings
    options: ReadOptions
    overrides: BodyKeys

    def __call__(self, item: Item) -> tuple[list[Analysed[F]], float]:
        try:
            readings = item.read(self.options)
        except SntypeError as error:
            return [Analysed(Failure.of(None, error), item.source)], item.done
        return [Analysed(self._result(each), item.source, each.as_json().get("label")) for each in readings], item.done

    def _result(self, reading: Reading) -> F | Failure:
        engine = self.settings.engine
        try:
            submission = engine.submission(overridden(reading, self.overrides))
            return engine.analyse(self.analysis, submission, engine.request(submission))
        except SntypeError as error:
            return Failure.of(reading.id, error)
