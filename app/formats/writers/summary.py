"""An answer as one row of a table. CSV, ECSV, Parquet, astropy and pandas all get these columns."""

import csv
import io
import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple

from sntype.core.inference.answer import Answer, Failure
from sntype.core.models.paper.manifest import PUBLISHED_FILES
from sntype.core.taxonomy import KINDS, TYPES, in_order

if TYPE_CHECKING:
    import pyarrow

__all__ = ["COLUMNS", "CSV_HEADER", "ECSV_HEADER", "Row", "arrow_table", "csv_line", "ecsv_line", "summary_row"]

Row = dict[str, str | float | bool | None]


class Column(NamedTuple):
    name: str
    datatype: Literal["string", "float64", "bool"]  # ECSV's names, which Arrow knows too
    description: str
    unit: str | None = None


_TYPES = in_order({*TYPES, *PUBLISHED_FILES})
_PEAK_TIME = Column("peak_time", "float64", "MJD of rest-frame B maximum", "d")
_PARAMETERS = (
    _PEAK_TIME,
    Column("redshift", "float64", "Fitted redshift, when it was not given as exact"),
    Column("absolute_magnitude", "float64", "Peak rest-frame B, Vega", "mag"),
    Column("stretch", "float64", "Width, relative to a typical light curve of its type"),
    Column("colour", "float64", "Rest-frame B - V at peak", "mag"),
    Column("rise_time", "float64", "Rest-frame time from explosion to peak", "d"),
    Column("distance_modulus", "float64", "Of a Ia only", "mag"),
    Column("a_v", "float64", "Host extinction, in the paper model", "mag"),
    Column("r_v", "float64", "Host dust law, in the paper model"),
)


def _parameter_columns() -> Iterable[Column]:
    for parameter in _PARAMETERS:
        if parameter is not _PEAK_TIME:
            yield parameter
        yield parameter._replace(name=f"{parameter.name}_lower", description=f"16% point of {parameter.name}")
        yield parameter._replace(name=f"{parameter.name}_upper", description=f"84% point of {parameter.name}")


# Scripts read the columns up to "warnings" by their places, so a new one goes at the end.
COLUMNS = (
    Column("id", "string", "The object's name"),
    Column("source", "string", "Its file, and its line or row"),
    Column("status", "string", "classified, unclassified or error"),
    Column("reason", "string", "Why it was not classified"),
    Column("best_type", "string", "Its type, if it is a supernova"),
    Column("early_ia_probability", "float64", "P(a supernova, of type Ia, and not yet at peak)"),
    Column("anomalous", "bool", "Whether to distrust the type"),
    *(Column(f"p_{name}", "float64", f"P({name}), if it is a supernova") for name in _TYPES),
    _PEAK_TIME,
    Column("warnings", "string", "The warnings' codes"),
    Column("best_kind", "string", "What sort of source it is"),
    *(Column(f"p_kind_{kind.name}", "float64", f"P(its kind is {kind.name})") for kind in KINDS),
    *_parameter_columns(),
    Column("kind_reasons", "string", "The main evidence for best_kind"),
    Column("anomaly_reasons", "string", "Why it is anomalous"),
    Column("warning_messages", "string", "The warnings in words"),
)
CSV_HEADER = ",".join(column.name for column in COLUMNS)


def _ecsv_header() -> str:
    """Written here because a run appends to its file, and astropy writes only whole tables. JSON is valid YAML."""
    described = ({key: value for key, value in column._asdict().items() if value} for column in COLUMNS)
    lines = ["%ECSV 1.0", "---", "delimiter: ','", "datatype:", *(f"- {json.dumps(column)}" for column in described)]
    return "".join(f"# {line}\n" for line in lines) + CSV_HEADER


ECSV_HEADER = _ecsv_header()


def summary_row(answer: Answer | Failure, source: str | None) -> Row:
    """Every column, with None for what the answer lacks."""
    cells: Row = {"id": answer.id, "source": source, "status": answer.status}
    if isinstance(answer, Failure):
        cells["reason"] = answer.error.detail
    elif answer.status in ("classified", "unclassified"):
        cells |= _findings(answer)
    else:  # the Python package holds a failure as an answer
        cells["reason"] = answer.reason
    return {column.name: _printable(cells.get(column.name)) for column in COLUMNS}


def _findings(answer: Answer) -> Row:
    cells: Row = {
        "reason": answer.reason,
        "best_type": answer.best_type,
        "early_ia_probability": answer.early_ia_probability,
        "anomalous": answer.anomalous,
        "warnings": " ".join(dict.fromkeys(warning.code for warning in answer.warnings)),
        "best_kind": answer.best_kind,
        "kind_reasons": " | ".join(answer.kind_reasons),
        "anomaly_reasons": " | ".join(answer.anomaly_reasons),
        "warning_messages": " | ".join(warning.message for warning in answer.warnings),
    }
    for name, probability in (answer.probabilities or {}).items():
        cells[f"p_{name}"] = probability
    for name, probability in (answer.kinds or {}).items():
        cells[f"p_kind_{name}"] = probability
    for name, estimate in (answer.parameters or {}).items():
        cells[name] = estimate.value
        cells[f"{name}_lower"] = estimate.lower
        cells[f"{name}_upper"] = estimate.upper
    return cells


def _printable(cell: str | float | bool | None) -> str | float | bool | None:
    """Empty text is missing, since a text file cannot tell the two apart."""
    if not isinstance(cell, str):
        return cell
    return (cell if cell.isprintable() else "".join(filter(str.isprintable, cell))) or None


def csv_line(row: Row) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="").writerow(map(_inert, row.values()))
    return stream.getvalue()


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell


def ecsv_line(row: Row) -> str:
    """Text is always quoted, or an id that starts with # would turn its row into a comment."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="", quoting=csv.QUOTE_NONNUMERIC).writerow(row.values())
    return stream.getvalue()


def arrow_table(rows: list[Row]) -> "pyarrow.Table":
    """Its columns have the same types whatever the rows hold, and when there are none."""
    import pyarrow

    fields = []
    for column in COLUMNS:
        about = {"description": column.description} | ({"unit": column.unit} if column.unit else {})
        fields.append(pyarrow.field(column.name, pyarrow.type_for_alias(column.datatype), metadata=about))
    return pyarrow.Table.from_pylist(rows, pyarrow.schema(fields))
