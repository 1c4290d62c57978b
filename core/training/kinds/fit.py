"""Fit the scores of the model of kinds, by a multinomial logistic regression with a smoothness prior.

A row's logits are its scores plus the logarithm of each kind's share of its group. The scores therefore learn nothing
of how common a kind is in any sample: they are log likelihood ratios, to which a caller's priors can be added.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from sntype.core.arrays import Floats
from sntype.core.models.kinds.features import ANOMALIES, FEATURES, Anomaly
from sntype.core.models.kinds.model import KindModel, Table, ramps
from sntype.core.records import Json
from sntype.core.taxonomy import KINDS, SUPERNOVA
from sntype.core.training.kinds.examples import Row

__all__ = ["fit_kinds"]

_KNOT_QUANTILES = (0.003, 0.02, 0.08, 0.22, 0.4, 0.6, 0.78, 0.92, 0.98, 0.997)
_STEP_SIGMA = 1.2  # of the normal prior on the change of a score from one knot to the next
_OFFSET_SIGMA = 2.0
_WRONG_LABELS = 0.01
_BALANCE = 0.8  # 0 leaves each kind's weight in a group as it is, and 1 makes them equal
_LEAST_ROWS = 20  # that have a feature, for it to be used
_ALERT_SOURCES = ("position", "host", "alert", "ztf", "rubin")
_STEPS = 150
_RARE_SHARES = (0.003, 0.0005)  # of the supernovae that have a worse fault, where its penalty starts and is whole
_RARE_PENALTY = 3.0


def fit_kinds(rows: Sequence[Row], *, fit_model: str, training: Json) -> KindModel:
    kinds = tuple(kind.name for kind in KINDS if any(row.kind == kind.name for row in rows))
    truth = np.array([kinds.index(row.kind) for row in rows])
    weight, log_shares = _balanced(rows, kinds)

    values = {name: np.array([row.features.get(name, np.nan) for row in rows]) for name in FEATURES}
    knots = {name: own for name, column in values.items() if len(own := _knots(column)) >= 2}
    centres, columns = zip(*(_design(values[name], own, weight) for name, own in knots.items()), strict=True)
    sources = list(dict.fromkeys(FEATURES[name].source for name in knots))
    has_source = [
        np.any([~np.isnan(values[name]) for name in knots if FEATURES[name].source == source], axis=0)
        for source in sources
    ]

    design = np.column_stack([*has_source, *columns]).astype(np.float32)
    sigma = np.where(np.arange(design.shape[1]) < len(sources), _OFFSET_SIGMA, _STEP_SIGMA)
    with threadpool_limits(1):  # or the result would vary with the number of cores
        fitted = _regress(design, truth, weight, log_shares, sigma)

    offsets = dict(zip(sources, fitted, strict=False))
    all_steps = np.split(fitted[len(sources) :], np.cumsum([len(centre) for centre in centres])[:-1])
    tables = {}
    for (name, own), centre, steps in zip(knots.items(), centres, all_steps, strict=True):
        tables[name] = Table(own, np.vstack([np.zeros(len(kinds)), steps.cumsum(axis=0)]) - centre @ steps)

    supernova = kinds.index(SUPERNOVA)
    for name in ANOMALIES.keys() & tables.keys():
        tables[name] = _with_penalty(tables[name], ANOMALIES[name], values[name][truth == supernova], supernova)

    # What no kind explains is mostly some other explosion in a galaxy, and none is known with its context.
    if "other" in kinds and not any(row.kind == "other" and row.group in ("ztf", "rubin") for row in rows):
        shared = [own for source, own in offsets.items() if source in _ALERT_SOURCES]
        shared += [table.scores.T for name, table in tables.items() if FEATURES[name].source in _ALERT_SOURCES]
        for scores in shared:
            scores[kinds.index("other")] = scores[supernova]
    return KindModel(kinds, offsets, tables, fit_model, training)


def _with_penalty(table: Table, anomaly: Anomaly, of_supernovae: Floats, supernova: int) -> Table:
    """A fault worse than nearly every supernova's counts against one, even if the regression had no need of it.

    The impostors in training have many faults at once, so the regression spreads the blame. A source that is unlike
    any of them may have only one.
    """
    known = of_supernovae[~np.isnan(of_supernovae)]
    if len(known) * min(_RARE_SHARES) < 1.0:
        return table
    shares = np.array(_RARE_SHARES)
    start, whole = (float(f"{value:.4g}") for value in np.quantile(known, shares if anomaly.is_low else 1.0 - shares))
    if start == whole:
        return table
    knots = np.union1d(table.knots, [start, whole])
    scores = np.column_stack([np.interp(knots, table.knots, column) for column in table.scores.T])
    scores[:, supernova] -= _RARE_PENALTY * np.clip((knots - start) / (whole - start), 0.0, 1.0)
    return Table(knots, scores)


def _balanced(rows: Sequence[Row], kinds: Sequence[str]) -> tuple[Floats, Floats]:
    """Each row's weight, with the rarer kinds of a group raised; and the ln(share) of each kind in its group."""
    totals: dict[str, Counter[str]] = {}
    for row in rows:
        totals.setdefault(row.group, Counter())[row.kind] += row.weight  # type: ignore[assignment]

    factors = {}
    log_shares = {}
    for group, by_kind in totals.items():
        total = np.array([by_kind[kind] for kind in kinds], dtype=float)
        wanted = total ** (1.0 - _BALANCE)
        wanted *= total.sum() / wanted.sum()
        factors[group] = wanted / np.maximum(total, 1e-300)
        log_shares[group] = np.log(wanted / wanted.sum() + 1e-12)
    weight = np.array([row.weight * factors[row.group][kinds.index(row.kind)] for row in rows])
    return weight, np.array([log_shares[row.group] for row in rows])


def _knots(values: Floats) -> Floats:
    """At quantiles. Where many rows share one value, such as zero, the others still get knots of their own."""
    known = values[~np.isnan(values)]
    if len(known) < _LEAST_ROWS:
        return np.empty(0)
    distinct, counts = np.unique(known, return_counts=True)
    mass = np.minimum(counts, 0.1 * len(known)).cumsum()
    quantiles = distinct[np.searchsorted(mass / mass[-1], _KNOT_QUANTILES)]
    return np.unique([float(f"{value:.4g}") for value in quantiles])


def _design(values: Floats, knots: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The mean of each ramp, and the ramps less that. A missing value is at the mean, and so scores nothing."""
    known = ~np.isnan(values)
    climbed = ramps(values[:, None], knots[:-1], np.diff(knots))
    centre = np.average(climbed[known], axis=0, weights=weight[known])
    return centre, np.where(known[:, None], climbed - centre, 0.0)


def _regress(design: np.ndarray, truth: np.ndarray, weight: Floats, log_shares: Floats, sigma: Floats) -> Floats:
    """The most probable coefficients, of shape (column, kind)."""
    rows = np.arange(len(truth))
    wrong_label = _WRONG_LABELS * np.exp(log_shares[rows, truth])
    # In these units the curvature is about the same for every column, which the optimiser needs.
    unit = (1.0 / np.sqrt(1.0 / sigma**2 + 0.05 * (weight @ design**2)))[:, None]

    def loss(flat: Floats) -> tuple[float, Floats]:
        coefficients = unit * flat.reshape(len(sigma), -1)
        logits = design @ coefficients.astype(np.float32) + log_shares
        chances = np.exp(logits - logits.max(axis=1, keepdims=True))
        chances /= chances.sum(axis=1, keepdims=True)
        right = (1.0 - _WRONG_LABELS) * chances[rows, truth]
        chances[rows, truth] -= 1.0
        pull = (weight * right / (right + wrong_label))[:, None] * chances
        prior_pull = coefficients / sigma[:, None] ** 2
        value = -weight @ np.log(right + wrong_label) + 0.5 * np.sum(prior_pull * coefficients)
        return float(value), (unit * (design.T @ pull.astype(np.float32) + prior_pull)).ravel()

    start = np.zeros(len(sigma) * log_shares.shape[1])
    best = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": _STEPS}).x
    return unit * best.reshape(len(sigma), -1)
