"""The service's JSON as typed values. Keys that a later server adds are kept in ``raw``."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from sntype.core.errors import InvalidInputError
from sntype.core.notices import Notice

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "Brightness",
    "Candidate",
    "Estimate",
    "Json",
    "Match",
    "ModelCurve",
    "Notice",
    "Result",
    "Rule",
    "Trigger",
    "build",
]

T = TypeVar("T")
Json = Mapping[str, Any]


def build(kind: type[T], data: Json, **parsed: Any) -> T:
    values = {**data, "raw": data, **parsed}
    return kind(**{item.name: values.get(item.name) for item in fields(kind)})  # type: ignore[arg-type]


@dataclass(frozen=True)
class Estimate:
    """A marginal mode with its 16% and 84% bounds."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Brightness:
    """An AB magnitude at an MJD."""

    time: float
    band: str
    mag: float
    magerr: float | None


def _brightness(data: Json | None) -> Brightness | None:
    return build(Brightness, data) if data else None


@dataclass(frozen=True)
class ModelCurve:
    """A match in one band, as it would be observed, with its 68% range."""

    band: str
    zp: float
    zpsys: str
    time: list[float] = field(repr=False)
    flux: list[float] = field(repr=False)
    lower: list[float] = field(repr=False)
    upper: list[float] = field(repr=False)


@dataclass(frozen=True)
class Match:
    """The best fit of one type. ``peak`` may be a forecast."""

    type: str
    parameters: dict[str, float]
    chi2: float
    dof: int
    peak: Brightness | None
    light_curves: list[ModelCurve] = field(repr=False)

    @classmethod
    def from_json(cls, data: Json) -> "Match":
        curves = [build(ModelCurve, curve) for curve in data.get("light_curves") or ()]
        return build(cls, data, peak=_brightness(data.get("peak")), light_curves=curves)


@dataclass(frozen=True)
class Result:
    """An answer. Unless ``status`` is "classified", ``reason`` says why not and the mappings are empty."""

    id: str | None
    status: Literal["classified", "unclassified", "error"]
    reason: str | None
    best_type: str | None
    probabilities: dict[str, float]
    early_ia_probability: float | None
    anomalous: bool
    anomaly_reasons: list[str]
    warnings: list[Notice]
    parameters: dict[str, Estimate] = field(repr=False)
    log_evidence: dict[str, float] = field(repr=False)
    log10_bayes_factor: dict[str, float] = field(repr=False)
    best_match: Match | None = field(repr=False)
    matches: dict[str, Match] = field(repr=False)
    model: dict[str, str] = field(repr=False)
    raw: Json = field(repr=False)
    request: Json | None = field(repr=False, compare=False)

    @classmethod
    def from_json(cls, data: Json, request: Json | None = None) -> "Result":
        mappings = {
            key: data.get(key) or {} for key in ("probabilities", "log_evidence", "log10_bayes_factor", "model")
        }
        return build(
            cls,
            data,
            **mappings,
            reason=data.get("reason") or (data.get("error") or {}).get("detail"),
            anomalous=bool(data.get("anomalous")),
            anomaly_reasons=data.get("anomaly_reasons") or [],
            warnings=[build(Notice, warning) for warning in data.get("warnings") or ()],
            parameters={name: build(Estimate, value) for name, value in (data.get("parameters") or {}).items()},
            best_match=Match.from_json(data["best_match"]) if data.get("best_match") else None,
            matches={name: Match.from_json(match) for name, match in (data.get("matches") or {}).items()},
            request=request,
        )

    def plot(self) -> "Figure":
        """The light curve that was classified, with the best match and its forecast."""
        from sntype._local import engine
        from sntype.app.formats.writers.plot import light_curve_figure
        from sntype.core.photometry.cleaning import light_curve

        if self.request is None:
            raise InvalidInputError("this result has no points to draw; plot one that classify() returned")
        return light_curve_figure(light_curve(self.request, engine().bands), self.raw)


@dataclass(frozen=True)
class Candidate:
    """A stored object: its merged photometry in flux form, and its newest result."""

    id: str
    latest: Result | None
    photometry: list[dict[str, Any]] = field(repr=False)
    raw: Json = field(repr=False)

    @classmethod
    def from_json(cls, data: Json) -> "Candidate":
        return build(cls, data, latest=Result.from_json(data["latest"]) if data.get("latest") else None)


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
        return build(cls, data)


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

    @classmethod
    def from_json(cls, data: Json) -> "Trigger":
        fired_at = datetime.fromisoformat(data["fired_at"])
        return build(cls, data, fired_at=fired_at, latest=_brightness(data["latest"]), peak=_brightness(data["peak"]))
