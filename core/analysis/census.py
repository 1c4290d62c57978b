"""How many of each type a sample holds, allowing for the objects that were typed wrongly."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.errors import InvalidInputError, NoInformationError
from sntype.core.notices import Notice
from sntype.core.taxonomy import label_of

__all__ = ["CENSUS_KEYS", "census"]

CENSUS_KEYS = ("status", "anomalous", "best_type", "log_evidence")  # all that is read of an answer

_SHARE_PRIOR = 0.5  # Jeffreys's, on the share of each type
_RIGHT_PRIOR, _WRONG_PRIOR = 1.0, 0.1  # imagined reference objects in each cell of the confusion matrix
_FEW = 30  # reference objects of one type
_STEPS = (300, 3000)  # the fewest and the most; in between, `_WORK` divided by the number of objects
_WORK = 5_000_000
_WARM_UP = 100


def census(
    answers: Iterable[Mapping[str, Any]], reference: Iterable[Mapping[str, Any]] | None = None, *, seed: int = 0
) -> dict[str, Any]:
    """Ready for JSON: in ``counts``, each type's ``value`` with 16% and 84% bounds, beside its ``raw`` count.

    ``answers`` are one model's classifications. Alone, they are taken as a mixture of the types with unknown shares,
    which trusts the model's evidences but not its rates. ``reference`` holds answers for objects of known ``label``,
    observed and classified in the same way: its confusion matrix is then unfolded instead, and the counts are of
    labels. Objects that are anomalous or have no type are ``left_out``.
    """
    kept, left_out = _typed(answers)
    if not kept:
        raise NoInformationError("no object of the sample has a type, so there is nothing to count")
    types = list(kept[0]["log_evidence"])
    if any(answer["log_evidence"].keys() != set(types) for answer in kept):
        raise InvalidInputError("the sample was classified by models with different types", field="model")
    rng, notices = np.random.default_rng(seed), list[Notice]()
    if reference is None:
        raw = _tally((answer["best_type"] for answer in kept), types)
        draws = _mixture_draws(np.array([[answer["log_evidence"][type] for type in types] for answer in kept]), rng)
    else:
        types = list(dict.fromkeys(map(label_of, types)))
        raw = _tally((label_of(answer["best_type"]) for answer in kept), types)
        draws = _unfolded_draws(raw, _confusion(_typed(reference)[0], types, notices), rng)
    chain = np.array(list(draws))[_WARM_UP:]
    lower, upper = np.percentile(chain, [16, 84], axis=0, method="nearest").tolist()
    middle = np.median(chain, axis=0)
    return {
        "method": "evidence" if reference is None else "reference",
        "count": len(kept),
        "left_out": left_out,
        "counts": {
            type: {"value": float(middle[i]), "lower": lower[i], "upper": upper[i], "raw": int(raw[i])}
            for i, type in enumerate(types)
        },
        "warnings": [notice.as_dict() for notice in notices],
    }


def _typed(answers: Iterable[Mapping[str, Any]]) -> tuple[list[Mapping[str, Any]], dict[str, int]]:
    kept, left_out = [], Counter[str]()
    for answer in answers:
        if answer["status"] == "classified" and not answer["anomalous"]:
            kept.append(answer)
        else:
            left_out["anomalous" if answer["status"] == "classified" else answer["status"]] += 1
    return kept, dict(left_out)


def _tally(names: Iterable[str], types: Sequence[str]) -> Ints:
    counts = Counter(names)
    return np.array([counts[type] for type in types])


def _confusion(reference: list[Mapping[str, Any]], labels: Sequence[str], notices: list[Notice]) -> Ints:
    """Counts by true label (rows) and by the label that was given (columns)."""
    pairs = Counter((label_of(str(answer.get("label"))), label_of(answer["best_type"])) for answer in reference)
    matrix = np.array([[pairs[true, given] for given in labels] for true in labels])
    if not matrix.any():
        raise InvalidInputError(f"needs objects with a label among {', '.join(labels)}", field="reference")
    if few := [f"{count} {label}" for label, count in zip(labels, matrix.sum(axis=1), strict=True) if count < _FEW]:
        message = f"The reference has only {', '.join(few)}: their errors are mostly assumed to be rare, not measured."
        notices.append(Notice("small_reference", message))
    if foreign := len(reference) - int(matrix.sum()):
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
