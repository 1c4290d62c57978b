"""The anomaly test of Kuznetsova & Connolly (2007): is the curve stranger than real events of any type would be?"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sntype.core.analysis.finding import Finding
from sntype.core.analysis.shape import dip_depth, variation
from sntype.core.analysis.twins import twins
from sntype.core.arrays import Floats
from sntype.core.errors import InvalidInputError, NoInformationError
from sntype.core.inference.classify import checked_fit, classify
from sntype.core.inference.kinds import KindInputs
from sntype.core.models.interface import Fit, Model
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.records import about
from sntype.core.request.options import AnswerOptions
from sntype.core.request.priors import Priors

__all__ = [
    "DEFAULT_Q",
    "DEFAULT_SIMULATIONS",
    "MAX_SIMULATIONS",
    "AnomalyTest",
    "anomaly_test",
    "check_settings",
    "most_simulations",
    "p_value",
]

DEFAULT_Q = 0.01
DEFAULT_SIMULATIONS = 200
MAX_SIMULATIONS = 2000

# Work is counted in points, not seconds, so that a request that one machine accepts is accepted by all.
_BUDGET = 7_000_000
_OVERHEAD = 3000  # of each fit, in points
_REDSHIFT_COST = {"paper": 10}  # how many times as much a fit costs when it sums over redshift; otherwise twice
_NARROW = 0.002  # a redshift error that needs no such sum
_ERROR_FLOOR = 0.05  # of the flux: a curve is not strange for missing the model by less


@dataclass(frozen=True, kw_only=True)
class AnomalyTest(Finding):
    status: Literal["tested", "unclassified"]
    q: float
    simulations: int
    seed: int
    p_values: dict[str, float] | None = field(metadata=about("The share of each type's events that are as strange"))
    anomalous: bool | None = field(metadata=about("Every p-value is below q"))
    screening: list[str] = field(metadata=about("The reasons of the cheap flag that every classification has"))


def most_simulations(model: Model, curve: LightCurve) -> int:
    """The most that `anomaly_test` will run of each type for this curve."""
    narrow = curve.redshift.value is not None and (curve.redshift.error or 0.0) <= _NARROW
    cost = (_OVERHEAD + len(curve)) * (1 if narrow else _REDSHIFT_COST.get(model.info.name, 2))
    return min(MAX_SIMULATIONS, _BUDGET // cost)


def anomaly_test(
    model: Model,
    curve: LightCurve,
    priors: Priors,
    kinds: KindInputs | None = None,
    *,
    q: float = DEFAULT_Q,
    simulations: int = DEFAULT_SIMULATIONS,
    seed: int = 0,
    tick: Callable[[], None] = lambda: None,
) -> AnomalyTest:
    """Rank the curve among ``simulations`` events of each type, seen at its own epochs and as precisely.

    ``tick`` is called after each simulation, and may raise to abandon the test.
    """
    check_settings(q=q, simulations=simulations, seed=seed)
    if simulations > (most := most_simulations(model, curve)):
        message = f"must be at most {most} for a curve this long and a redshift this uncertain, not {simulations}"
        raise InvalidInputError(message, field="simulations")
    model.info.type_weights(priors)  # bad rates are refused whatever the curve
    untested = AnomalyTest(
        status="unclassified",
        model=model.info.name_and_version,
        warnings=list(curve.notices),
        q=q,
        simulations=simulations,
        seed=seed,
        p_values=None,
        anomalous=None,
        screening=[],
    )
    try:
        fit = checked_fit(model, curve, priors)
    except NoInformationError as error:
        return replace(untested, reason=error.message)

    p_values = {
        type: p_value(model, curve, priors, type=type, simulations=simulations, seed=seed, tick=tick)
        for type in model.info.types
    }
    return replace(
        untested,
        status="tested",
        p_values=p_values,
        anomalous=max(p_values.values()) < q,
        screening=classify(model, curve, priors, AnswerOptions(curves=False), kinds).anomaly_reasons,
        warnings=[*curve.notices, *fit.notices],
    )


def check_settings(*, q: float = DEFAULT_Q, simulations: int = DEFAULT_SIMULATIONS, seed: int = 0) -> None:
    """Raise `InvalidInputError` for what `anomaly_test` would refuse whatever the curve."""
    if not 1 <= simulations <= MAX_SIMULATIONS:
        raise InvalidInputError(f"must be from 1 to {MAX_SIMULATIONS}, not {simulations}", field="simulations")
    if not 1.0 / simulations <= q < 1.0:
        message = f"must be below 1 and at least 1/simulations, which is {1.0 / simulations:g}, not {q:g}"
        raise InvalidInputError(message, field="q")
    if seed < 0:
        raise InvalidInputError(f"must not be negative, as {seed} is", field="seed")


def p_value(
    model: Model,
    curve: LightCurve,
    priors: Priors,
    *,
    type: str,
    simulations: int,
    seed: int,
    tick: Callable[[], None] = lambda: None,
) -> float:
    """The share of one type's events that are at least as strange as the curve.

    Counting the candidate among them keeps the chance of a value below ``q`` at or under ``q``.
    Raises `NoInformationError` for a curve that says nothing.
    """
    rng = np.random.default_rng([seed, model.info.types.index(type)])
    fit = model.fit(_with_error_floor(curve), priors)
    scores = [_scores(curve, fit, type)]
    for twin in twins(model, curve, priors, fit.hypotheses(type), type=type, count=simulations, rng=rng):
        with suppress(NoInformationError):  # a curve that shows nothing is not a stranger one than the candidate
            scores.append(_scores(twin, checked_fit(model, _with_error_floor(twin), priors), type))
        tick()
    return _as_strange_as_the_first(np.array(scores)) / (simulations + 1)


def _with_error_floor(curve: LightCurve) -> LightCurve:
    return replace(curve, fluxerr=np.hypot(curve.fluxerr, _ERROR_FLOOR * curve.flux))


def _scores(curve: LightCurve, fit: Fit, type: str) -> tuple[float, float, float]:
    """Each is low for a strange curve, and on about the scale of a log-likelihood.

    Evidence alone is not enough: a broad type fits a constant very well, and sets a dip aside at little cost.
    """
    return fit.raw_log_evidence[type], variation(curve), -dip_depth(curve)


def _as_strange_as_the_first(scores: Floats) -> int:
    """The number of rows, itself included. A row is as strange as the lowest of its ranks in the columns.

    Of two rows that hold that rank in different columns, the stranger is further from the next score above it.
    """
    ordered = np.sort(scores, axis=0)
    ranks = np.transpose(
        [column.searchsorted(own, side="right") for column, own in zip(ordered.T, scores.T, strict=True)]
    )
    next_above = np.take_along_axis(ordered, np.minimum(ranks, len(scores) - 1), axis=0)
    lowest_rank = ranks.min(axis=1)
    gap = np.where(ranks == lowest_rank[:, None], next_above - scores, 0.0).max(axis=1)
    wins_the_tie = (lowest_rank == lowest_rank[0]) & (gap >= gap[0])
    return int(np.count_nonzero((lowest_rank < lowest_rank[0]) | wins_the_tie))
