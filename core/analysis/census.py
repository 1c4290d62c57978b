"""How many of each type a sample holds, allowing for the objects that were typed wrongly."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sntype.core.analysis.finding import Finding
from sntype.core.arrays import Floats, Ints
from sntype.core.errors import InvalidInputError, NoInformationError
from sntype.core.inference.answer import Answer, Estimate, Failure
from sntype.core.inference.classify import classify
from sntype.core.inference.kinds import KindInputs
from sntype.core.models.interface import Model
from sntype.core.notices import Notice
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.records import Record, about
from sntype.core.request.options import AnswerOptions
from sntype.core.request.priors import Priors
from sntype.core.taxonomy import label_of

__all__ = ["Census", "Count", "Evidences", "census", "evidences"]

_SHARE_PRIOR = 0.5  # Jeffreys's, on the share of each type
# Imagined reference objects in each cell of the confusion matrix, on its diagonal and off it.
_RIGHT_PRIOR = 1.0
_WRONG_PRIOR = 0.1
_FEW = 30  # reference objects of one type
_STEPS = (300, 3000)  # the fewest and the most; in between, `_WORK` divided by the number of objects
_WORK = 5_000_000
_WARM_UP = 100


@dataclass(frozen=True, kw_only=True)
class Evidences(Finding):
    """A classification cut down to what a census reads, which a large sample can keep in memory."""

    anomalous: bool
    best_type: str | None
    log_evidence: dict[str, float]

    @classmethod
    def of(cls, answer: Answer, warnings: Iterable[Notice] = ()) -> "Evidences":
        return cls(
            status=answer.status,
            model=answer.model,
            warnings=list(warnings),
            anomalous=answer.anomalous,
            best_type=answer.best_type,
            log_evidence=answer.log_evidence or {},
        )


@dataclass(frozen=True)
class Count(Estimate):
    """The median, with 16% and 84% bounds."""

    raw: int = field(metadata=about("Candidates with this best type"))


@dataclass(frozen=True, kw_only=True)
class Census(Record):
    method: Literal["evidence", "reference"]
    count: int
    left_out: dict[str, int] = field(metadata=about("The other candidates, by cause"))
    counts: dict[str, Count]
    warnings: list[Notice]


def evidences(model: Model, curve: LightCurve, priors: Priors, kinds: KindInputs | None = None) -> Evidences:
    return Evidences.of(classify(model, curve, priors, AnswerOptions(curves=False), kinds), curve.notices)


def census(
    sample: Iterable[Evidences | Failure],
    reference: Iterable[tuple[str | None, Evidences | Failure]] | None = None,
    *,
    seed: int = 0,
) -> Census:
    """The number of each type in a sample that one model classified.

    Alone, the sample is taken as a mixture of the types with unknown shares, which trusts the model's evidences but not
    its rates. ``reference`` holds labels with their objects, observed and classified in the same way: its confusion
    matrix is then unfolded instead, and the counts are of labels. Objects that are anomalous or have no type are left
    out.
    """
    best_types = []
    log_evidences = []
    left_out = Counter[str]()
    for entry in sample:
        if isinstance(entry, Failure) or entry.best_type is None:
            left_out[entry.status] += 1
        elif entry.anomalous:
            left_out["anomalous"] += 1
        else:
            best_types.append(entry.best_type)
            log_evidences.append(entry.log_evidence)
    if not best_types:
        raise NoInformationError("no object of the sample has a type, so there is nothing to count")
    types = list(log_evidences[0])
    if any(each.keys() != set(types) for each in log_evidences):
        raise InvalidInputError("the sample was classified by models with different types", field="model")

    rng = np.random.default_rng(seed)
    notices: list[Notice] = []
    if reference is None:
        raw = _tally(best_types, types)
        draws = _mixture_draws(np.array([[each[type] for type in types] for each in log_evidences]), rng)
    else:
        types = list(dict.fromkeys(map(label_of, types)))
        raw = _tally(map(label_of, best_types), types)
        draws = _unfolded_draws(raw, _confusion(reference, types, notices), rng)

    chain = np.array(list(draws))[_WARM_UP:]
    lower, upper = np.percentile(chain, [16, 84], axis=0, method="nearest").tolist()
    median = np.median(chain, axis=0)
    return Census(
        method="evidence" if reference is None else "reference",
        count=len(best_types),
        left_out=dict(left_out),
        counts={type: Count(float(median[i]), lower[i], upper[i], int(raw[i])) for i, type in enumerate(types)},
        warnings=notices,
    )


def _tally(names: Iterable[str], types: Sequence[str]) -> Ints:
    counts = Counter(names)
    return np.array([counts[type] for type in types])


def _confusion(
    reference: Iterable[tuple[str | None, Evidences | Failure]], labels: Sequence[str], notices: list[Notice]
) -> Ints:
    """Counts by true label (rows) and by the label that was given (columns)."""
    pairs = Counter(
        (label_of(str(label)), label_of(entry.best_type))
        for label, entry in reference
        if isinstance(entry, Evidences) and entry.best_type and not entry.anomalous
    )
    matrix = np.array([[pairs[true, given] for given in labels] for true in labels])
    if not matrix.any():
        raise InvalidInputError(f"needs objects with a label among {', '.join(labels)}", field="reference")
    if few := [f"{count} {label}" for label, count in zip(labels, matrix.sum(axis=1), strict=True) if count < _FEW]:
        message = f"The reference has only {', '.join(few)}: their errors are mostly assumed to be rare, not measured."
        notices.append(Notice("small_reference", message))
    if foreign := pairs.total() - int(matrix.sum()):
        notices.append(Notice("unused_reference", f"{foreign} reference objects have no label that the model knows."))
    return matrix


def _mixture_draws(log_evidence: Floats, rng: np.random.Generator) -> Iterator[Ints]:
    """Gibbs sampling: each object's type given the shares, then the shares given the types."""
    evidence = np.exp(log_evidence - log_evidence.max(axis=1, keepdims=True))
    objects, types = evidence.shape
    shares = _likeliest_shares(evidence, np.ones(objects))
    columns = np.ascontiguousarray(evidence.T)
    for _ in range(_WARM_UP + int(np.clip(_WORK // objects, *_STEPS))):
        cumulative = np.cumsum(columns * shares[:, None], axis=0)
        counts = np.bincount((cumulative < rng.random(objects) * cumulative[-1]).sum(axis=0), minlength=types)
        shares = rng.dirichlet(counts + _SHARE_PRIOR)
        yield counts


def _unfolded_draws(raw: Ints, confusion: Ints, rng: np.random.Generator) -> Iterator[Ints]:
    """As `_mixture_draws`, with the confusion matrix drawn too, so that a small reference widens the intervals."""
    known = confusion + np.where(np.eye(len(raw)), _RIGHT_PRIOR, _WRONG_PRIOR)
    rates = known / known.sum(axis=1, keepdims=True)
    shares = _likeliest_shares(rates.T, raw.astype(float))
    for _ in range(_WARM_UP + _STEPS[1]):
        joint = rates.T * shares + 1e-300
        sorted_out = rng.multinomial(raw, joint / joint.sum(axis=1, keepdims=True)).T
        counts = sorted_out.sum(axis=1)
        shares, weights = rng.dirichlet(counts + _SHARE_PRIOR), rng.gamma(known + sorted_out)
        rates = weights / weights.sum(axis=1, keepdims=True)
        yield counts


def _likeliest_shares(likelihood: Floats, repeats: Floats) -> Floats:
    """Expectation-maximisation, to start a chain where it belongs. Each row counts ``repeats`` times."""
    shares = np.ones(likelihood.shape[1])
    for _ in range(200):
        shares = shares * ((repeats / (likelihood @ shares)) @ likelihood) + _SHARE_PRIOR
    return shares / shares.sum()
