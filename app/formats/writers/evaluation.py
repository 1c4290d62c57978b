"""An evaluation's report, as Markdown tables and as one figure."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sntype.core.analysis.evaluation.report import FIRM_CUT

__all__ = ["figure", "tables"]

_SCORES = {"accuracy": "Accuracy", "macro_f1": "Macro F1", "ia_auc": "Ia AUC", "calibration_error": "Calibration error"}
_STYLES = {
    "efficiency": ("o", "#0072b2"),
    "purity": ("^", "#d55e00"),
    "accuracy": ("s", "#444444"),
    "ia_auc": ("D", "#009e73"),
}


def tables(report: Mapping[str, Any]) -> str:
    confusion, firm = report["confusion"], f"efficiency and purity at P(Ia) >= {FIRM_CUT}"
    parts = [
        f"{report['objects']} objects, {report['cross_validated']} of them cross-validated; "
        f"model {report['model']['name']} {report['model']['version']}, {report['rates']} rates.",
        _table("Scores", _SCORES.values(), [[report[name] for name in _SCORES]]),
        _table(
            "Confusion",
            ["Label \\ answer", *next(iter(confusion.values()))],
            [[label, *row.values()] for label, row in confusion.items()],
        ),
        _columns("Against the cut on P(Ia)", report["by_cut"], "cut", "efficiency", "purity"),
        _columns(f"Against redshift ({firm})", report["by_redshift"], "from", "to", "accuracy", "efficiency", "purity"),
        _columns("Reliability of P(Ia)", report["reliability"], "predicted", "observed"),
        _columns(
            f"Against days from peak ({firm})",
            report["by_phase"],
            "days",
            "objects",
            "accuracy",
            "ia_auc",
            "efficiency",
            "purity",
        ),
        _columns("Objects with no answer", report["untyped"], "id", "reason"),
    ]
    return "\n\n".join(filter(None, parts))


def _columns(title: str, rows: Sequence[Mapping[str, Any]], *keys: str) -> str:
    return _table(
        title, [_SCORES.get(key, key.capitalize()) for key in keys], [[row[key] for key in keys] for row in rows]
    )


def _table(title: str, header: Iterable[str], rows: Sequence[Sequence[Any]]) -> str:
    lines = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    text = "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
    return f"{title}\n\n{text}" if rows else ""


def _cell(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{value['value']:.3f} ± {np.mean(_errors(value)):.3f}"
    return "-" if value is None else f"{value:.3g}" if isinstance(value, float) else str(value)


def _errors(value: Mapping[str, float]) -> tuple[float, float]:
    if "error" in value:
        return value["error"], value["error"]
    return value["value"] - value["lower"], value["upper"] - value["value"]


def figure(report: Mapping[str, Any]) -> Figure:
    drawn = Figure(figsize=(13.0, 7.6), layout="constrained")
    axes = drawn.subplot_mosaic("aabbcc;dddeee")
    _draw_confusion(axes["a"], report["confusion"])
    _draw_series(axes["b"], report["by_cut"], "cut", "efficiency", "purity")
    axes["b"].set(xlabel="Cut on P(Ia)", title="Type Ia selection")
    axes["c"].plot([0, 1], [0, 1], color="#999999", lw=1)
    _draw_points(axes["c"], report["reliability"], "predicted", "observed", fmt="o", color="#0072b2")
    axes["c"].set(xlabel="Mean P(Ia)", ylabel="Share that are Ia", title="Reliability")
    _draw_series(axes["d"], report["by_redshift"], "redshift", "accuracy", "efficiency", "purity")
    axes["d"].set(xlabel="Redshift", title=f"By redshift (selection at P(Ia) ≥ {FIRM_CUT})")
    _draw_series(axes["e"], report["by_phase"], "days", "accuracy", "ia_auc", "efficiency", "purity")
    axes["e"].set(
        xlabel="CurveBuilder cut at this many days from peak", title=f"By phase (selection at P(Ia) ≥ {FIRM_CUT})"
    )
    return drawn


def _draw_confusion(axes: Axes, confusion: Mapping[str, Mapping[str, int]]) -> None:
    counts, given = np.array([list(row.values()) for row in confusion.values()]), list(next(iter(confusion.values())))
    shares = counts / counts.sum(axis=1, keepdims=True)
    axes.imshow(shares, cmap="Blues", vmin=0.0, vmax=1.0, aspect="auto")
    for (row, column), count in np.ndenumerate(counts):
        axes.text(
            column, row, str(count), ha="center", va="center", color="white" if shares[row, column] > 0.55 else "black"
        )
    axes.set_xticks(range(len(given)), [name.replace("unclassified", "none") for name in given])
    axes.set_yticks(range(len(confusion)), list(confusion))
    axes.set(xlabel="Answer", ylabel="Label", title="Confusion (shaded by share of the label)")


def _draw_series(axes: Axes, rows: Sequence[Mapping[str, Any]], against: str, *keys: str) -> None:
    for key in keys:
        marker, colour = _STYLES[key]
        _draw_points(
            axes, rows, against, key, marker=marker, ms=5, color=colour, label=_SCORES.get(key, key.capitalize())
        )
    if axes.containers:
        axes.legend(frameon=False)
    axes.grid(alpha=0.25)


def _draw_points(axes: Axes, rows: Sequence[Mapping[str, Any]], against: str, key: str, **style: Any) -> None:
    if known := [(row[against], row[key]["value"], *_errors(row[key])) for row in rows if row[key]]:
        x, value, below, above = np.array(known).T
        axes.errorbar(x, value, [below, above], **style)
