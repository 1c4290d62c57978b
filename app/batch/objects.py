"""Apply one analysis to every object in some files."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sntype.app.batch.sources import Item, items
from sntype.app.batch.worker import engine_for, engine_settings, overridden
from sntype.app.config import load_settings
from sntype.app.formats.read import checked
from sntype.app.formats.reading import Reading, ReadOptions
from sntype.app.runtime.parallel import parallel_map
from sntype.app.runtime.progress import progress
from sntype.core.analysis.census import CENSUS_KEYS
from sntype.core.errors import SntypeError
from sntype.core.inference.classify import AnswerOptions, classify
from sntype.core.models.interface import Model
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import Priors

__all__ = ["Analysis", "analyse", "brief_answer", "name_of"]

Analysis = Callable[[Model, LightCurve, Priors], dict[str, Any]]

_LARGEST_FILE = 2**28


def brief_answer(model: Model, curve: LightCurve, priors: Priors) -> dict[str, Any]:
    """A classification cut down to what a large sample can keep in memory."""
    answer = classify(model, curve, priors, AnswerOptions(curves=False))
    return {key: answer[key] for key in CENSUS_KEYS}


def name_of(answer: Mapping[str, Any]) -> str:
    return "".join(filter(str.isprintable, str(answer["id"] or answer["source"])))


def analyse(
    analysis: Analysis,
    files: Sequence[Path],
    given: Mapping[str, Any],
    options: ReadOptions = ReadOptions(),  # noqa: B008 (frozen)
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[dict[str, Any]]:
    """Each object's answer in order, with its ``id``, ``label`` and ``source``.

    ``given`` holds keys of a classify body to set for every object, or None. An object that fails has the ``status``
    "error" and a ``reason``, which also goes to standard error.
    """
    given = {key: value for key, value in given.items() if value is not None}
    options = checked(replace(options, max_bytes=_LARGEST_FILE))
    task = _Task(analysis, engine_settings(load_settings()), options, given)
    engine_for(task.settings).prepare({**given, "photometry": []})  # a bad flag is one error, not one for each object
    with (
        closing(parallel_map(task, items(files, options), workers, scheduler)) as results,
        progress("Objects") as report,
    ):
        for answers, done in results:
            for answer in answers:
                if answer["status"] == "error":
                    print(f"error: {name_of(answer)}: {answer['reason']}", file=sys.stderr)
                yield answer
            report(done)


@dataclass(frozen=True)
class _Task:
    analysis: Analysis
    settings: tuple[tuple[str, Any], ...]
    options: ReadOptions
    given: Mapping[str, Any]

    def __call__(self, item: Item) -> tuple[list[dict[str, Any]], float]:
        try:
            readings = item.read(self.options)
        except SntypeError as error:
            return [{"id": None, "status": "error", "reason": str(error), "source": item.source}], item.done
        return [self._answer(reading) | {"source": item.source} for reading in readings], item.done

    def _answer(self, reading: Reading) -> dict[str, Any]:
        known = {"id": reading.body.get("id"), "label": reading.body.get("label")}
        try:
            job = engine_for(self.settings).prepare(*overridden(reading, self.given))
            answer = self.analysis(job.model, job.curve, job.priors)
        except SntypeError as error:
            return known | {"status": "error", "reason": str(error)}
        if "warnings" in answer:
            answer["warnings"] = [notice.as_dict() for notice in job.notices] + answer["warnings"]
        return known | answer
