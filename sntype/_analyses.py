"""The answers of the analyses, as typed values. Keys that a later server adds are kept in ``raw``."""

from dataclasses import dataclass, field
from typing import Any, Literal

from sntype._results import Json
from sntype.core.inference.answer import Estimate
from sntype.core.notices import Notice
from sntype.core.records import from_plain

__all__ = ["AnomalyTest", "Census", "Distance", "HubbleDiagram", "Systematics"]


@dataclass(frozen=True)
class AnomalyTest:
    """``anomalous`` is None, and ``reason`` says why, for a curve that says nothing."""

    id: str | None
    status: Literal["tested", "unclassified"]
    reason: str | None
    anomalous: bool | None
    p_values: dict[str, float]
    warnings: list[Notice]
    raw: Json = field(repr=False)

    @classmethod
    def from_json(cls, data: Json) -> "AnomalyTest":
        return from_plain(cls, data, raw=data, p_values=data["p_values"] or {})


@dataclass(frozen=True)
class Systematics:
    """P(Ia) under ``default`` and under each variation that applies to the model."""

    id: str | None
    status: Literal["classified", "unclassified"]
    reason: str | None
    ia_probabilities: dict[str, float]
    warnings: list[Notice]
    raw: Json = field(repr=False)

    @classmethod
    def from_json(cls, data: Json) -> "Systematics":
        outcomes = {"default": data["default"], **data["variations"]} if data["default"] else {}
        chances = {name: each["ia_probability"] for name, each in outcomes.items() if "ia_probability" in each}
        return from_plain(cls, data, raw=data, ia_probabilities=chances)


@dataclass(frozen=True)
class Distance:
    """If the event is a Ia, with no cosmology assumed."""

    id: str | None
    status: Literal["classified", "unclassified"]
    reason: str | None
    distance_modulus: Estimate | None
    redshift: Estimate | None
    ia_probability: float | None
    anomalous: bool
    warnings: list[Notice]
    raw: Json = field(repr=False)

    @classmethod
    def from_json(cls, data: Json) -> "Distance":
        return from_plain(cls, data, raw=data)


@dataclass(frozen=True)
class HubbleDiagram:
    """``points`` are the selected objects by redshift, and ``left_out`` counts the others by cause."""

    points: list[dict[str, Any]] = field(repr=False)
    offset: float | None
    scatter: float | None
    robust_scatter: float | None
    left_out: dict[str, int]
    warnings: list[Notice]
    raw: Json = field(repr=False)

    @classmethod
    def from_json(cls, data: Json) -> "HubbleDiagram":
        return from_plain(cls, data, raw=data)


@dataclass(frozen=True)
class Census:
    """The number of each type, corrected for misclassification."""

    counts: dict[str, Estimate]
    left_out: dict[str, int]
    warnings: list[Notice]
    raw: Json = field(repr=False)

    @classmethod
    def from_json(cls, data: Json) -> "Census":
        return from_plain(cls, data, raw=data)
