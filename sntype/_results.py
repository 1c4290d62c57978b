"""The service's JSON as typed values. Keys that a later server adds are kept in ``raw``."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

from sntype.core.errors import InvalidInputError
from sntype.core.inference.answer import Answer, Brightness, Estimate, Match
from sntype.core.records import from_plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Candidate", "Json", "Result", "Rule", "Trigger"]

Json = Mapping[str, Any]

_MAPPINGS = ("probabilities", "kinds", "parameters", "log_evidence", "log10_bayes_factor", "matches", "model")
_LISTS = ("anomaly_reasons", "kind_reasons", "warnings", "set_aside")


@dataclass(frozen=True)
class Result(Answer):
    """An answer. Unless ``status`` is "classified", ``reason`` says why not and the mappings are empty."""

    # It has every field of the answer. These differ only in their types.
    status: Literal["classified", "unclassified", "error"]  # type: ignore[assignment]
    probabilities: dict[str, float]
    parameters: dict[str, Estimate] = field(repr=False)
    log_evidence: dict[str, float] = field(repr=False)
    log10_bayes_factor: dict[str, float] = field(repr=False)
    matches: dict[str, Match] = field(repr=False)
    kinds: dict[str, float] = field(default_factory=dict, kw_only=True)

    raw: Json = field(repr=False)
    request: Json | None = field(repr=False, compare=False)

    @classmethod
    def from_json(cls, data: Json, request: Json | None = None) -> "Result":
        filled = dict(data)
        filled |= {name: {} for name in _MAPPINGS if not data.get(name)}
        filled |= {name: [] for name in _LISTS if not data.get(name)}
        filled["reason"] = data.get("reason") or (data.get("error") or {}).get("detail")
        filled["anomalous"] = bool(data.get("anomalous"))
        return from_plain(cls, filled, raw=data, request=request)

    def plot(self) -> "Figure":
        """The light curve that was classified, with the best match and its forecast."""
        from sntype.app.config import load_settings
        from sntype.app.engine.engine import EngineSettings
        from sntype.app.formats.writers.plot import light_curve_figure
        from sntype.core.request.submission import light_curve

        if self.request is None:
            raise InvalidInputError("this result has no points to draw; plot one that classify() returned")
        bands = EngineSettings.of(load_settings()).engine.bands
        return light_curve_figure(light_curve(self.request, bands), self)


@dataclass(frozen=True)
class Candidate:
    """A stored object: its merged photometry in flux form, and its newest result."""

    id: str
    latest: Result | None
    photometry: list[dict[str, Any]] = field(repr=False)
    raw: Json = field(repr=False)

    @classmethod
    def from_json(cls, data: Json) -> "Candidate":
        return from_plain(cls, data, raw=data, latest=Result.from_json(data["latest"]) if data.get("latest") else None)


@dataclass(frozen=True)
class Rule:
    """Its conditions are in ``raw``. Only the answer to its creation has the ``webhook_secret``."""

    id: int
    name: str
    webhook_url: str | None
    webhook_secret: str | None = field(repr=False)
    raw: Json = field(repr=False)

    @classmethod
    def from_json(cls, data: Json) -> "Rule":
        return from_plain(cls, data, raw=data)


@dataclass(frozen=True)
class Trigger:
    """A rule that fired. Keep ``cursor`` to carry on after this one."""

    id: int
    cursor: str
    candidate_id: str
    rule_id: int
    rule_name: str
    fired_at: datetime
    ra: float | None
    dec: float | None
    redshift: float | None
    early_ia_probability: float
    latest: Brightness | None
    peak: Brightness | None
    simulated: bool
    raw: Json = field(repr=False)
    supernova_probability: float | None = field(default=None, kw_only=True)

    @classmethod
    def from_json(cls, data: Json) -> "Trigger":
        return from_plain(cls, data, raw=data)
