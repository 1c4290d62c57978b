"""A summary in Parquet that a later run can carry on with."""

from itertools import islice
from pathlib import Path

import orjson

from sntype.app.batch.journal import Journal
from sntype.app.formats.writers.summary import arrow_table
from sntype.core.errors import InvalidInputError

__all__ = ["ParquetJournal"]

_ROWS_PER_GROUP = 4096


class ParquetJournal(Journal):
    """A Parquet file cannot be added to. So rows gather in PATH.partial, as JSON Lines, and become PATH at the end."""

    def __init__(self, path: Path, fingerprint: str, *, overwrite: bool = False) -> None:
        if path.exists() and not overwrite:
            raise InvalidInputError(f"{path} exists. Choose another name, or add --overwrite", field="--output")
        self._path = path
        self._partial = path.with_name(f"{path.name}.partial")
        super().__init__(self._partial, fingerprint, overwrite=overwrite)
        path.unlink(missing_ok=True)

    def close(self, *, finished: bool) -> None:
        """The rows are kept until the Parquet file is whole, so a full disk or an interruption here loses nothing."""
        self.stream.close()
        if finished:
            self._convert()
            self._partial.unlink()
        super().close(finished=finished)

    def _convert(self) -> None:
        import pyarrow.parquet

        draft = self._path.with_name(f"{self._path.name}.tmp")
        with self._partial.open("rb") as lines, pyarrow.parquet.ParquetWriter(draft, arrow_table([]).schema) as writer:
            while rows := [orjson.loads(line) for line in islice(lines, _ROWS_PER_GROUP)]:
                writer.write_table(arrow_table(rows))
        draft.replace(self._path)
