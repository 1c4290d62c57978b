"""Everything that `sntype evaluate` says, ready for JSON."""

from collections.abc import Sequence

import numpy as np

from sntype.core.analysis.evaluation.metrics import UNCLASSIFIED, Answers, reliability, scores_with_errors
from sntype.core.analysis.evaluation.trials import ScoredObject
from sntype.core.analysis.wilson_interval import wilson_interval
from sntype.core.errors import InvalidInputError
from sntype.core.records import Json
from sntype.core.taxonomy import in_order

__all__ = ["FIRM_CUT", "report"]

FIRM_CUT = 0.9  # the cut on P(Ia) for the tables against redshift and phase
_CUTS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
_REDSHIFT_BINS = 6


def report(outcomes: Sequence[ScoredObject]) -> Json:
    """Efficiency is the share of Ia that pass a cut on P(Ia); purity is the share of Ia among all that pass."""
    if not outcomes:
        raise InvalidInputError('no object has a "label" and passes the selection')
    answers = Answers.of([own.label for own in outcomes], [own.probabilities for own in outcomes])
    return {
        "objects": len(outcomes),
        **scores_with_errors(answers),
        "confusion": _confusion(answers),
        "untyped": [{"id": own.id, "reason": own.reason} for own in outcomes if not own.probabilities],
        "by_cut": [{"cut": cut, **_selection(answers, cut)} for cut in _CUTS],
        "by_redshift": _by_redshift(answers, np.array([own.redshift for own in outcomes], dtype=float)),
        "reliability": [
            {"predicted": mean, "observed": wilson_interval(is_ia)} for mean, is_ia in reliability(answers)
        ],
        "by_phase": [_at_phase(outcomes, days) for days in sorted({days for own in outcomes for days in own.by_phase})],
    }


def _confusion(answers: Answers) -> dict[str, dict[str, int]]:
    """Counts by label and then by answer."""

    def ordered(names: set[str]) -> list[str]:
        return sorted(in_order(names), key=lambda name: name == UNCLASSIFIED)

    labels = set(answers.label.tolist())
    given = ordered(labels | set(answers.best.tolist()))
    return {
        label: {best: int(np.sum((answers.label == label) & (answers.best == best))) for best in given}
        for label in ordered(labels)
    }


def _selection(answers: Answers, cut: float) -> Json:
    passed = answers.ia >= cut
    return {"efficiency": wilson_interval(passed[answers.is_ia]), "purity": wilson_interval(answers.is_ia[passed])}


def _by_redshift(answers: Answers, redshift: np.ndarray) -> list[Json]:
    """In bins of equal numbers."""
    known = np.flatnonzero(np.isfinite(redshift))
    parts = np.array_split(known[np.argsort(redshift[known], kind="stable")], _REDSHIFT_BINS)
    return [
        {
            "redshift": float(np.median(redshift[rows])),
            "from": float(redshift[rows[0]]),
            "to": float(redshift[rows[-1]]),
            "accuracy": wilson_interval(answers.label[rows] == answers.best[rows]),
            **_selection(answers[rows], FIRM_CUT),
        }
        for rows in parts
        if len(rows)
    ]


def _at_phase(outcomes: Sequence[ScoredObject], days: int) -> Json:
    seen = [own for own in outcomes if days in own.by_phase]
    answers = Answers.of([own.label for own in seen], [own.by_phase[days] for own in seen])
    return {"days": days, "objects": len(seen), **scores_with_errors(answers), **_selection(answers, FIRM_CUT)}
