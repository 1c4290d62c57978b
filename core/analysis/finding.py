"""What every analysis of one light curve reports."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

from sntype.core.notices import Notice
from sntype.core.records import Record, about
from sntype.core.version import ModelVersion

__all__ = ["Finding"]


@dataclass(frozen=True, kw_only=True)
class Finding(Record):
    id: str | None = None
    status: str
    reason: str | None = field(default=None, metadata=about("Why the curve is unclassified", optional=True))
    model: ModelVersion
    warnings: list[Notice]

    def addressed(self, id: str | None, notices: Iterable[Notice]) -> Self:
        """Under the caller's id, and with the notices about its input first."""
        return replace(self, id=id, warnings=[*notices, *self.warnings])
