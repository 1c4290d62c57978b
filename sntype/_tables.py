"""Many results as one table, with the columns of the command line's summary."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from sntype._results import Result

if TYPE_CHECKING:
    import astropy.table
    import pandas

    from sntype.app.formats.writers.summary import Row

__all__ = ["to_dataframe", "to_table"]

_UNDER_THE_MASK = {"string": "", "float64": float("nan"), "bool": False}


def to_table(results: Iterable[Result]) -> "astropy.table.Table":
    """A row for each result, in columns with units and descriptions. What a result lacks is masked."""
    from astropy.table import MaskedColumn, Table

    from sntype.app.formats.writers.summary import COLUMNS

    rows = _rows(results)
    table = Table()
    for column in COLUMNS:
        cells = [row[column.name] for row in rows]
        table[column.name] = MaskedColumn(
            [_UNDER_THE_MASK[column.datatype] if cell is None else cell for cell in cells],
            mask=[cell is None for cell in cells],
            dtype=str if column.datatype == "string" else column.datatype,
            unit=column.unit,
            description=column.description,
        )
    return table


def to_dataframe(results: Iterable[Result]) -> "pandas.DataFrame":
    """A row for each result. What one lacks is NaN or NA, and the dtypes are always the same. Needs pandas."""
    import pandas
    import pyarrow

    from sntype.app.formats.writers.summary import arrow_table

    nullable = {pyarrow.string(): pandas.StringDtype(), pyarrow.bool_(): pandas.BooleanDtype()}
    return arrow_table(_rows(results)).to_pandas(types_mapper=nullable.get)


def _rows(results: Iterable[Result]) -> list["Row"]:
    from sntype.app.formats.writers.summary import summary_row

    return [summary_row(result, result.raw.get("source")) for result in results]
