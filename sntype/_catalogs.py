"""Classifying nested-pandas frames and LSDB catalogues. Neither package is imported."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from sntype._arguments import ArgumentError
from sntype._inputs import Options, readings_from
from sntype._local import classify, failed
from sntype._results import Result
from sntype._tables import to_dataframe
from sntype.core.errors import InvalidInputError

if TYPE_CHECKING:
    import pandas

__all__ = ["classify_catalog", "classify_nested"]

_ROWS_AT_ONCE = 128


def classify_catalog(
    catalog: Any, nested: str | None = None, *, keep: Sequence[str] = (), **options: Unpack[Options]
) -> Any:
    """A lazy LSDB catalogue of results: `classify_nested` on each partition, with the position and ``keep`` kept."""
    about = catalog.hc_structure.catalog_info
    kept = [about.ra_column, about.dec_column, *keep]
    meta = classify_nested(catalog.meta, nested, keep=kept, **options)
    return catalog.map_partitions(classify_nested, nested, keep=kept, meta=meta, **options)


def classify_nested(
    frame: "pandas.DataFrame", nested: str | None = None, *, keep: Sequence[str] = (), **options: Unpack[Options]
) -> "pandas.DataFrame":
    """A row of results for each row of ``frame``, under the same index: its columns ``keep``, then `to_dataframe`'s.

    ``nested`` names the column of light curves, if there are several. The id, position and redshift come from the
    frame's other columns. A row that cannot be read has the status "error".
    """
    import pyarrow

    readings_from({"photometry": []}, options)  # a bad option is one error, and not one for each row
    table = pyarrow.Table.from_pandas(frame)
    column = _light_curve_column(table.schema, nested)
    summary = to_dataframe(_results(table, column, options))
    if clashing := set(keep) & set(summary.columns):
        raise ArgumentError(f"the results have a column called {min(clashing)} too; rename the frame's", field="keep")
    combined = frame[list(keep)].copy()
    for name in summary.columns:
        combined[name] = summary[name].array  # by place, since an index may repeat
    return combined


def _light_curve_column(schema: Any, nested: str | None) -> str:
    from sntype.app.formats.nested import nested_columns

    found = nested_columns([field for field in schema if nested in (None, field.name)])
    if len(found) != 1:
        choices = ", ".join(nested_columns(schema)) or "none"
        raise ArgumentError(f"must name the nested column of light curves; the frame has {choices}", field="nested")
    return found[0]


def _results(table: Any, column: str, options: Options) -> Iterator[Result]:
    from sntype.app.formats.nested import NestedRow

    for batch in table.to_batches(_ROWS_AT_ONCE):
        for cells in batch.to_pylist():
            row = NestedRow(cells, column)
            name = None
            try:
                name = row.id
                yield classify(row, **(Options(curves=False) | options))
            except InvalidInputError as error:
                yield failed(name, error)
