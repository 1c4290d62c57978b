"""Answers a row at a time: aligned for a terminal, or as CSV."""

import csv
import io
from collections.abc import Mapping
from typing import Any

__all__ = ["CSV_HEADER", "TABLE_HEADER", "csv_row", "table_row"]

_LAYOUT = "{:<20} {:<6} {:>6}  {:<11} {:>8}  {:<15} {:>9}"
TABLE_HEADER = _LAYOUT.format("object", "type", "P", "next", "early Ia", "redshift", "peak MJD")
_CSV_TYPES = ("Ia", "Ibc", "II", "IIL", "IIP", "IIn", "SLSN", "TDE")
_CSV_FIELDS = ("id", "source", "status", "reason", "best_type", "early_ia_probability", "anomalous")
CSV_HEADER = ",".join((*_CSV_FIELDS, *(f"p_{name}" for name in _CSV_TYPES), "peak_time", "warnings"))


def table_row(answer: Mapping[str, Any], redshift: Any) -> str:
    """With a line beneath for each warning. ``redshift`` is the one that was given, if any."""
    name = answer["id"] or answer["source"].rpartition("/")[2]
    if answer["status"] != "classified":
        lines = [f"{name:<20} {answer['status']}: {answer['reason']}"]
    else:
        ranked = sorted(answer["probabilities"].items(), key=lambda item: -item[1])
        runner_up = f"{ranked[1][0]} {ranked[1][1]:.3f}" if len(ranked) > 1 else ""
        parameters = answer["parameters"]
        if fitted := parameters.get("redshift"):
            redshift = f"{fitted['value']:.3f} (fitted)"
        early, peak = answer["early_ia_probability"], parameters["peak_time"]["value"]
        cells = (ranked[0][0], f"{ranked[0][1]:.3f}", runner_up, f"{early:.3f}", f"{redshift!s:.15}", f"{peak:.1f}")
        lines = [_LAYOUT.format(name, *cells), *(f"    ANOMALOUS: {reason}" for reason in answer["anomaly_reasons"])]
    lines += [f"    note: {warning['message']}" for warning in answer.get("warnings", ())]
    return "\n".join("".join(filter(str.isprintable, line)) for line in lines)


def csv_row(answer: Mapping[str, Any]) -> str:
    chances, parameters = answer.get("probabilities") or {}, answer.get("parameters") or {}
    cells = [
        *(answer.get(key) for key in _CSV_FIELDS),
        *(chances.get(name) for name in _CSV_TYPES),
        parameters.get("peak_time", {}).get("value"),
        " ".join(dict.fromkeys(warning["code"] for warning in answer.get("warnings", ()))),
    ]
    stream = io.StringIO()
    csv.writer(stream, lineterminator="").writerow(map(_inert, cells))
    return stream.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(cell, str):
        return cell
    text = "".join(filter(str.isprintable, cell))
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text
