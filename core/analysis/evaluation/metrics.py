"""Scores of a set of answers against their labels. An object with no answer is wrong, and has a P(Ia) of zero."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sntype.core.arrays import Bools, Floats

__all__ = ["UNCLASSIFIED", "Answers", "reliability", "scores", "scores_with_errors"]

UNCLASSIFIED = "unclassified"
_BINS = 10
_RESAMPLES = 200


@dataclass(frozen=True)
class Answers:
    label: np.ndarray
    best: np.ndarray
    ia: Floats  # P(Ia)
    ia_odds: Floats  # which ranks the objects whose P(Ia) rounds to one

    @classmethod
    def of(cls, labels: Sequence[str], probabilities: Sequence[Mapping[str, float]]) -> "Answers":
        best = [max(own, key=own.__getitem__) if own else UNCLASSIFIED for own in probabilities]
        ia = np.array([own.get("Ia", 0.0) for own in probabilities])
        others = np.array([sum(chance for type, chance in own.items() if type != "Ia") for own in probabilities])
        return cls(np.array(labels, dtype=str), np.array(best, dtype=str), ia, ia / (others + 1e-300))

    def __getitem__(self, rows: np.ndarray) -> "Answers":
        return Answers(self.label[rows], self.best[rows], self.ia[rows], self.ia_odds[rows])

    @property
    def is_ia(self) -> Bools:
        return self.label == "Ia"


def scores(answers: Answers) -> dict[str, float | None]:
    """Macro F1 is over the labels that occur. Calibration error is that of P(Ia), in ten equal bins."""
    label, best, is_ia = answers.label, answers.best, answers.is_ia
    f1 = [
        2 * np.sum((label == own) & (best == own)) / (np.sum(label == own) + np.sum(best == own))
        for own in np.unique(label)
    ]
    return {
        "accuracy": float(np.mean(label == best)),
        "macro_f1": float(np.mean(f1)),
        "ia_auc": _area(answers.ia_odds[is_ia], answers.ia_odds[~is_ia]),
        "calibration_error": float(np.abs(np.bincount(_bins(answers), answers.ia - is_ia)).sum() / len(label)),
    }


def scores_with_errors(answers: Answers) -> dict[str, dict[str, float] | None]:
    """Each score with its standard error, from a seeded bootstrap over objects."""
    rng, size = np.random.default_rng(0), len(answers.label)
    resampled = [scores(answers[rng.integers(size, size=size)]) for _ in range(_RESAMPLES)]
    return {
        name: None
        if value is None
        else {"value": value, "error": float(np.nanstd(np.array([own[name] for own in resampled], float)))}
        for name, value in scores(answers).items()
    }


def reliability(answers: Answers) -> list[tuple[float, Bools]]:
    """For each bin of P(Ia) that is not empty, its mean and which of its objects are Ia."""
    bins = _bins(answers)
    return [(float(answers.ia[bins == own].mean()), answers.is_ia[bins == own]) for own in np.unique(bins)]


def _bins(answers: Answers) -> np.ndarray:
    return np.minimum((answers.ia * _BINS).astype(int), _BINS - 1)


def _area(positive: Floats, negative: Floats) -> float | None:
    """Under the ROC curve: how often a positive outranks a negative, with a tie as half."""
    if not len(positive) or not len(negative):
        return None
    ranked = np.sort(negative)
    below = np.searchsorted(ranked, positive, "left") + np.searchsorted(ranked, positive, "right")
    return float(below.mean() / (2 * len(negative)))
