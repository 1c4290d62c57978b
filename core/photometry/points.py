"""Clean photometry on the common zero point, as it is merged and stored."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from sntype.core.arrays import Bools, Floats, Ints, Texts
from sntype.core.units import ZERO_POINT

__all__ = ["Counts", "Point", "Points"]


class Counts(NamedTuple):
    """Raw counts, source and background together, with their error and AB zero point."""

    total: float
    background: float
    error: float
    zp: float

    @property
    def gain(self) -> float:
        """Counts for unit flux on `ZERO_POINT`."""
        return 10.0 ** (0.4 * (self.zp - ZERO_POINT))


class Point(NamedTuple):
    """A measurement, or a limit (zero ``flux``, positive ``limit_sigma``), at an MJD and on `ZERO_POINT`."""

    time: float
    band: str
    flux: float
    fluxerr: float
    limit_sigma: float = 0.0
    forced: bool = False
    exposure_id: str | None = None
    counts: Counts | None = None


_NO_COUNTS = Counts(0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Points:
    """One array for each field of `Point`.

    ``exposure_id`` is empty for a point that has none. ``counts`` has a row of `Counts` for each point, and zeros for
    one that did not come as counts.
    """

    time: Floats
    band: Texts
    flux: Floats
    fluxerr: Floats
    limit_sigma: Floats
    forced: Bools
    exposure_id: Texts
    counts: Floats

    @classmethod
    def of(cls, points: Sequence[Point] = ()) -> "Points":
        return cls.from_lists(list(zip(*points, strict=True)))

    @classmethod
    def from_lists(cls, columns: Sequence[Sequence[Any]]) -> "Points":
        """The inverse of `as_lists`."""
        time, band, flux, fluxerr, limit_sigma, forced, exposure_id, counts = columns or [()] * len(Point._fields)
        raw_counts = np.zeros((len(time), len(Counts._fields)))
        if any(counts):
            raw_counts[:] = [each or _NO_COUNTS for each in counts]
        return cls(
            time=np.array(time, dtype=float),
            band=np.array(band, dtype=str),
            flux=np.array(flux, dtype=float),
            fluxerr=np.array(fluxerr, dtype=float),
            limit_sigma=np.array(limit_sigma, dtype=float),
            forced=np.array(forced, dtype=bool),
            exposure_id=np.array([each or "" for each in exposure_id], dtype=str),
            counts=raw_counts,
        )

    def as_lists(self) -> list[list[Any]]:
        """A list for each field of `Point`, with the values that a `Point` would have. No lists if it is empty."""
        if not len(self):
            return []
        plain = [self.time, self.band, self.flux, self.fluxerr, self.limit_sigma, self.forced]
        exposure_ids = [each or None for each in self.exposure_id.tolist()]
        counts: list[Counts | None] = [None] * len(self)
        if self.counts.any():
            counts = [Counts(*row) if any(row) else None for row in self.counts.tolist()]
        return [*(column.tolist() for column in plain), exposure_ids, counts]

    def as_tuples(self) -> list[Point]:
        return list(map(Point._make, zip(*self.as_lists(), strict=True)))

    def __len__(self) -> int:
        return len(self.time)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Points) or len(self) != len(other):
            return False
        return self is other or all((getattr(self, name) == getattr(other, name)).all() for name in _COLUMNS)

    def __add__(self, other: "Points") -> "Points":
        return Points(*(np.concatenate((getattr(self, name), getattr(other, name))) for name in _COLUMNS))

    def __getitem__(self, chosen: Ints | Bools) -> "Points":
        return Points(*(getattr(self, name)[chosen] for name in _COLUMNS))


_COLUMNS = tuple(column.name for column in fields(Points))
