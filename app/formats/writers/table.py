"""Answers a row at a time: aligned for a terminal, or as CSV."""

import csv
import io

from sntype.core.inference.answer import Answer, Failure
from sntype.core.models.paper.manifest import PUBLISHED_FILES
from sntype.core.taxonomy import TYPES, in_order

__all__ = ["CSV_HEADER", "TABLE_HEADER", "csv_row", "table_row"]

_LAYOUT = "{:<20} {:<6} {:>6}  {:<11} {:>8}  {:<15} {:>9}"
TABLE_HEADER = _LAYOUT.format("object", "type", "P", "next", "early Ia", "redshift", "peak MJD")
_CSV_TYPES = in_order({*TYPES, *PUBLISHED_FILES})
_CSV_FIELDS = ("id", "source", "status", "reason", "best_type", "early_ia_probability", "anomalous")
_CSV_COLUMNS = (*_CSV_FIELDS, *(f"p_{name}" for name in _CSV_TYPES), "peak_time", "warnings")
CSV_HEADER = ",".join(_CSV_COLUMNS)


def table_row(answer: Answer, source: str, given_redshift: float | None) -> str:
    """With a line beneath for each warning."""
    name = answer.id or source.rpartition("/")[2]
    if answer.probabilities is None:
        lines = [f"{name:<20} {answer.status}: {answer.reason}"]
    else:
        (best, chance), *others = sorted(answer.probabilities.items(), key=lambda item: -item[1])
        runner_up = f"{others[0][0]} {others[0][1]:.3f}" if others else ""
        redshift = "" if given_redshift is None else f"{given_redshift:.4g}"
        if (fitted := answer.value_of("redshift")) is not None:
            redshift = f"{fitted:.3f} (fitted)"
        early = f"{answer.early_ia_probability:.3f}"
        peak = f"{answer.value_of('peak_time'):.1f}"
        lines = [_LAYOUT.format(name, best, f"{chance:.3f}", runner_up, early, redshift, peak)]
        lines += [f"    ANOMALOUS: {reason}" for reason in answer.anomaly_reasons]
    lines += [f"    note: {warning.message}" for warning in answer.warnings]
    return "\n".join("".join(filter(str.isprintable, line)) for line in lines)


def csv_row(answer: Answer | Failure, source: str) -> str:
    cells: dict[str, object] = {"id": answer.id, "source": source, "status": answer.status}
    if isinstance(answer, Failure):
        cells["reason"] = answer.error.detail
    else:
        cells |= {
            "reason": answer.reason,
            "best_type": answer.best_type,
            "early_ia_probability": answer.early_ia_probability,
            "anomalous": answer.anomalous,
            **{f"p_{name}": answer.probability_of(name) for name in _CSV_TYPES},
            "peak_time": answer.value_of("peak_time"),
            "warnings": " ".join(dict.fromkeys(warning.code for warning in answer.warnings)),
        }
    stream = io.StringIO()
    csv.writer(stream, lineterminator="").writerow(_inert(cells.get(column)) for column in _CSV_COLUMNS)
    return stream.getvalue()


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(cell, str):
        return cell
    text = "".join(filter(str.isprintable, cell))
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text
