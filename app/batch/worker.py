"""What a worker does with one item: read it, classify it, and write out its answers."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from sntype.app.batch.sources import Item
from sntype.app.engine.engine import EngineSettings
from sntype.app.engine.overrides import overridden
from sntype.app.formats.reading import Reading, ReadOptions
from sntype.app.formats.writers import elasticc, summary, table
from sntype.core.errors import SntypeError
from sntype.core.inference.answer import Answer, Failure
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.records import to_json, with_keys
from sntype.core.request.body import BodyKeys

__all__ = ["ObjectOutput", "Style", "Task", "style_for"]

Style = Literal["table", "json", "csv", "ecsv", "parquet", "elasticc"]

# How each style of summary writes a row. Parquet's rows are JSON until the run ends.
_SUMMARY_LINES: dict[str, Callable[[summary.Row], bytes]] = {
    "csv": lambda row: summary.csv_line(row).encode(),
    "ecsv": lambda row: summary.ecsv_line(row).encode(),
    "parquet": to_json,
}


def style_for(output: Path | None) -> Style:
    """The style that an output's name asks for."""
    if output is None:
        return "table"
    styles: dict[str, Style] = {".csv": "csv", ".ecsv": "ecsv", ".parquet": "parquet", ".pq": "parquet"}
    return styles.get(output.suffix.lower(), "json")


@dataclass(frozen=True, slots=True)
class ObjectOutput:
    """One object's line of output, if it has one in this style. ``failure`` is why it is an error."""

    status: str
    line: bytes
    name: str
    failure: str | None = None
    plot: bytes | None = None


@dataclass(frozen=True)
class Task:
    """``plot`` is a file type."""

    settings: EngineSettings
    options: ReadOptions
    overrides: BodyKeys = field(default_factory=BodyKeys)
    style: Style = "json"
    plot: str | None = None

    def __call__(self, item: Item) -> tuple[list[ObjectOutput], float]:
        try:
            readings = item.read(self.options)
        except Exception as error:
            return [self._failed(item.source, item.id, error)], item.done
        return [self._output(item.source, reading) for reading in readings], item.done

    def _output(self, source: str, reading: Reading) -> ObjectOutput:
        reading = overridden(reading, self.overrides)
        if self.plot or self.style != "json":
            reading = reading.with_keys({"curves": bool(self.plot)})
        try:
            engine = self.settings.engine
            submission = engine.submission(reading)
            request = engine.request(submission)
            answer = engine.answer(request).addressed(submission.id, submission.notices)
            line = self._line(answer, source, reading, request.curve) + b"\n"
            name = _file_name(answer.id or source)
            return ObjectOutput(answer.status, line, name, plot=self._plot(request.curve, answer))
        except Exception as error:  # one object, however it fails, must not end a run of millions
            return self._failed(source, reading.id, error)

    def _plot(self, curve: LightCurve, answer: Answer) -> bytes | None:
        if not self.plot:
            return None
        from sntype.app.formats.writers.plot import render

        return render(curve, answer, self.plot)

    def _line(self, answer: Answer, source: str, reading: Reading, curve: LightCurve) -> bytes:
        if self.style == "table":
            return table.table_row(answer, source, curve.redshift.value).encode()
        if self.style in _SUMMARY_LINES:
            return _SUMMARY_LINES[self.style](summary.summary_row(answer, source))
        if self.style == "elasticc":
            return to_json(elasticc.broker_classification(answer, reading))
        return with_keys(to_json(answer), {"source": source})

    def _failed(self, source: str, object_id: str | None, error: Exception) -> ObjectOutput:
        if not isinstance(error, SntypeError):
            error = SntypeError(f"sntype failed on this object: {type(error).__name__}: {error}", code="internal_error")
        failure = Failure.of(object_id, error)
        line = b""
        if self.style in _SUMMARY_LINES:
            line = _SUMMARY_LINES[self.style](summary.summary_row(failure, source)) + b"\n"
        elif self.style == "json":
            line = with_keys(to_json(failure), {"reason": str(error), "source": source}) + b"\n"
        return ObjectOutput("error", line, "", f"{source}: {f'{object_id}: ' if object_id else ''}{error}")


def _file_name(name: str) -> str:
    return re.sub(r"[^\w+-]+", "_", name)[-100:]
