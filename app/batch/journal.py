"""An output file that a later run can carry on with."""

import json
import os
import time
from collections import Counter
from pathlib import Path
from typing import IO

from sntype.core.errors import InvalidInputError

__all__ = ["Journal", "Sink"]

_CHECKPOINT_SECONDS = 1.0


class Sink:
    """Where lines go, with a count of the items finished and of their objects by status."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.stream = stream
        self.items = 0
        self.counts: Counter[str] = Counter()

    def add(self, lines: bytes, statuses: list[str]) -> None:
        """All the output of one item."""
        self.stream.write(lines)
        self.items += 1
        self.counts.update(statuses)
        self._added()

    def _added(self) -> None:
        self.stream.flush()

    def close(self, *, finished: bool) -> None:
        self.stream.flush()


class Journal(Sink):
    """Until the run has finished, PATH.resume records how much of PATH is whole, and which run it is from."""

    def __init__(self, path: Path, fingerprint: str, *, overwrite: bool = False) -> None:
        self._marker, self._fingerprint = path.with_name(f"{path.name}.resume"), fingerprint
        state = None if overwrite or not path.exists() else self._state(path)
        super().__init__(path.open("r+b" if state else "wb"))
        if state:
            self.stream.truncate(self.stream.seek(state["bytes"]))
            self.items, self.counts = state["items"], Counter(state["counts"])
        self._checkpoint()
        self._due = 0.0

    def _state(self, path: Path) -> dict:
        try:
            state = json.loads(self._marker.read_bytes())
            if state["fingerprint"] == self._fingerprint and state["bytes"] <= path.stat().st_size:
                return state
            fault = "is from an unfinished run with other files, options or model"
        except (FileNotFoundError, ValueError, LookupError, TypeError):
            fault = "exists, and is not from an unfinished run"
        raise InvalidInputError(f"{path} {fault}. Choose another name, or add --overwrite", field="--output")

    def _added(self) -> None:
        if time.monotonic() >= self._due:
            self._checkpoint()

    def _checkpoint(self) -> None:
        self.stream.flush()
        os.fsync(self.stream.fileno())
        state = {
            "fingerprint": self._fingerprint,
            "items": self.items,
            "bytes": self.stream.tell(),
            "counts": self.counts,
        }
        draft = self._marker.with_name(f"{self._marker.name}.tmp")
        draft.write_text(json.dumps(state))
        draft.replace(self._marker)
        self._due = time.monotonic() + _CHECKPOINT_SECONDS

    def close(self, *, finished: bool) -> None:
        """An interruption may fall between a write and its count, so the last checkpoint stands as it is."""
        self.stream.close()
        if finished:
            self._marker.unlink()
