"""The answer, declared once: for the engine, the JSON, the API reference and the Python package.

Importing it is quick, since it needs no NumPy.
"""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal, Self

from sntype.core.errors import SntypeError
from sntype.core.notices import Notice
from sntype.core.records import Record, about
from sntype.core.taxonomy import SUPERNOVA
from sntype.core.version import ModelVersion

__all__ = [
    "Answer",
    "Brightness",
    "Epoch",
    "Estimate",
    "Failure",
    "Fault",
    "Marginal",
    "Match",
    "ModelCurve",
    "Rates",
]

# A parameter's "density" at each "value"; or its "probability" at each, when the parameter is discrete.
Marginal = dict[str, list[float]]


@dataclass(frozen=True)
class Estimate(Record):
    """A marginal mode, with its 16% and 84% bounds."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Epoch(Record):
    """Names one point of a light curve."""

    time: float
    band: str


@dataclass(frozen=True)
class Brightness(Record):
    """An AB magnitude at an MJD. Only a measured one has an error."""

    time: float
    band: str
    mag: float
    magerr: float | None = field(default=None, metadata=about(optional=True))


@dataclass(frozen=True)
class ModelCurve(Record):
    """A match in one band, as it would be observed, dust included, with its 16% and 84% bounds."""

    band: str
    zp: float
    zpsys: str
    time: list[float] = field(repr=False)
    flux: list[float] = field(repr=False)
    lower: list[float] = field(repr=False)
    upper: list[float] = field(repr=False)


@dataclass(frozen=True)
class Match(Record):
    """The best fit of one type."""

    type: str
    parameters: dict[str, float]
    chi2: float
    dof: int
    peak: Brightness | None = field(metadata=about("In the band in which it is brightest. It may be a forecast."))
    light_curves: list[ModelCurve] = field(repr=False)


@dataclass(frozen=True)
class Rates(Record):
    """The prior probability of every type of the model, or of every kind."""

    name: str = field(metadata=about("A preset, or custom"))
    weights: dict[str, float]


@dataclass(frozen=True)
class Answer(Record):
    """An unclassified answer has a reason, and null for all that would need data."""

    id: str | None
    status: Literal["classified", "unclassified"]
    reason: str | None = field(metadata=about("Why it is unclassified", optional=True))
    best_type: str | None
    probabilities: dict[str, float] | None
    early_ia_probability: float | None = field(metadata=about("P(a supernova, of type Ia, and not yet at peak)"))
    anomalous: bool
    anomaly_reasons: list[str]
    warnings: list[Notice]
    parameters: dict[str, Estimate] | None = field(repr=False)
    log_evidence: dict[str, float] | None = field(repr=False)
    log10_bayes_factor: dict[str, float] | None = field(repr=False, metadata=about("Ia against each other type"))
    best_match: Match | None = field(repr=False)
    matches: dict[str, Match] | None = field(repr=False, metadata=about("Of every type, if asked for", optional=True))
    model: ModelVersion = field(repr=False)

    # `sntype.Result` extends this class, and its positional arguments are released. So add fields here, with a default.
    _: KW_ONLY
    best_kind: str | None = field(
        default=None, metadata=about("Null if neither the points nor the context say anything")
    )
    kinds: dict[str, float] | None = field(
        default=None, metadata=about("What the source is. `probabilities` are of its type if it is a supernova.")
    )
    kind_reasons: list[str] = field(default_factory=list, metadata=about("The main evidence for `best_kind`, in words"))
    kind_priors: Rates | None = field(default=None, repr=False)
    kinds_model: str | None = field(default=None, repr=False, metadata=about("The version of the model of kinds"))
    rates: Rates | None = field(default=None, repr=False)
    last_time: float | None = field(default=None, repr=False, metadata=about("MJD of the last observation"))
    set_aside: list[Epoch] = field(
        default_factory=list, repr=False, metadata=about("Points treated as unrelated or wrong")
    )
    marginals: dict[str, Marginal] | None = field(
        default=None, repr=False, metadata=about("Of each parameter, if asked for", optional=True)
    )

    @property
    def not_supernova(self) -> bool:
        """Whether some other kind is the likeliest."""
        return self.best_kind not in (None, SUPERNOVA)

    @property
    def supernova_probability(self) -> float | None:
        return self.kinds.get(SUPERNOVA) if self.kinds else None

    def probability_of(self, type: str | None) -> float | None:
        """None if the answer is unclassified, or its model lacks the type."""
        return None if self.probabilities is None or type is None else self.probabilities.get(type)

    def value_of(self, parameter: str) -> float | None:
        """None if the parameter was not fitted."""
        estimate = (self.parameters or {}).get(parameter)
        return None if estimate is None else estimate.value

    def addressed(self, id: str | None, notices: Iterable[Notice]) -> Self:
        """The same answer for one caller: under its id, and with the notices about its input first."""
        return replace(self, id=id, warnings=[*dict.fromkeys(notices), *self.warnings])

    def without_curves(self) -> Self:
        if self.best_match is None:
            return self
        return replace(self, best_match=replace(self.best_match, light_curves=[]))


@dataclass(frozen=True)
class Fault(Record):
    code: str
    detail: str
    field: str | None


@dataclass(frozen=True)
class Failure(Record):
    """What stands for one bad candidate in a list of answers."""

    id: str | None
    status: Literal["error"]
    error: Fault

    @classmethod
    def of(cls, candidate_id: object, error: SntypeError) -> "Failure":
        """The id itself may be what is at fault."""
        named = isinstance(candidate_id, str | int) and not isinstance(candidate_id, bool)
        return cls(str(candidate_id)[:200] if named else None, "error", Fault(error.code, str(error), error.field))
