"""The answers of the analyses, as typed values. Keys that a later server adds are kept in ``raw``."""

from dataclasses import dataclass, field
from typing import Any, Literal

from sntype._results import Estimate, Json, Notice, build

__all__ = ["AnomalyTest", "Census", "Distance", "HubbleDiagram", "Systematics"]


def _warnings(data: Json) -> list[Notice]:
    return [build(Notice, warning) for warning in data["warnings"]]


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
        return build(cls, data, p_values=data["p_values"] or {}, warnings=_warnings(data))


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
        return build(cls, data, ia_probabilities=chances, warnings=_warnings(data))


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
        estimates = {key: data[key] and build(Estimate, data[key]) for key in ("distance_modulus", "redshift")}
        return build(cls, data, **estimates, warnings=_warnings(data))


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
        return build(cls, data, warnings=_warnings(data))


@dataclass(frozen=True)
class Census:
    """The number of each type, corrected for misclassification."""

    counts: dict[str, Estimate]
    left_out: dict[str, int]
    warnings: list[Notice]
    raw: Json = field(repr=False)

    @classmethod
    def from_json(cls, data: Json) -> "Census":
        counts = {name: build(Estimate, count) for name, count in data["counts"].items()}
        return build(cls, data, counts=counts, warnings=_warnings(data))
