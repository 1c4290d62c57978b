"""The anomaly test of Kuznetsova & Connolly (2007): is the evidence lower than real events of any type would give?"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sntype.core.analysis.finding import Finding
from sntype.core.arrays import Floats
from sntype.core.errors import InvalidInputError, NoInformationError
from sntype.core.inference.classify import checked_fit, classify
from sntype.core.inference.kinds import KindInputs
from sntype.core.models.interface import Fit, Hypotheses, Model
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
]

DEFAULT_Q = 0.01
DEFAULT_SIMULATIONS = 200
MAX_SIMULATIONS = 2000

# Work is counted in points, not seconds, so that a request that one machine accepts is accepted by all.
_BUDGET = 7_000_000
_OVERHEAD = 3000  # of each fit, in points
_REDSHIFT_COST = {"paper": 10}  # how many times as much a fit costs when it sums over redshift; otherwise twice
_NARROW = 0.002  # a redshift error that needs no such sum
_ATTEMPTS = 5  # at a simulated event that would have been detected, as the candidate was


@dataclass(frozen=True, kw_only=True)
class AnomalyTest(Finding):
    status: Literal["tested", "unclassified"]
    q: float
    simulations: int
    seed: int
    p_values: dict[str, float] | None = field(metadata=about("The share of each type's events with a lower evidence"))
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
    """Rank the curve's evidence among ``simulations`` events of each type, seen at its own epochs and errors.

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

    p_values = {}
    for index, type in enumerate(model.info.types):
        rng = np.random.default_rng([seed, index])
        p_values[type] = _p_value(model, curve, priors, fit, type=type, simulations=simulations, rng=rng, tick=tick)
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


def _p_value(
    model: Model,
    curve: LightCurve,
    priors: Priors,
    fit: Fit,
    *,
    type: str,
    simulations: int,
    rng: np.random.Generator,
    tick: Callable[[], None],
) -> float:
    """Counting the candidate among the simulations keeps the chance of a value below ``q`` at or under ``q``."""
    below = 0
    for peak_time, redshift in _placements(fit.hypotheses(type), curve, model.info.redshift_range, simulations, rng):
        for _ in range(_ATTEMPTS):
            event = model.draw(type, redshift, peak_time, priors, rng)
            twin = _observed(event.flux(curve.time, curve.band, curve.bands, curve.mwebv), curve, rng)
            if twin.snr.max() >= min(5.0, curve.snr.max()):
                break
        with suppress(NoInformationError):  # a curve that shows nothing is not a stranger one than the candidate
            below += checked_fit(model, twin, priors).raw_log_evidence[type] <= fit.raw_log_evidence[type]
        tick()
    return (int(below) + 1) / (simulations + 1)


def _placements(
    hypotheses: Hypotheses, curve: LightCurve, limits: tuple[float, float], count: int, rng: np.random.Generator
) -> list[tuple[float, float]]:
    """Peak times and redshifts from the candidate's posterior.

    Peak times from the prior would put most events outside the observations. Pure noise has a high evidence, so every
    well-observed supernova would then rank low.
    """
    weight = np.exp(hypotheses.log_weight - hypotheses.log_weight.max())
    chosen = rng.choice(len(weight), count, p=weight / weight.sum())

    def sample(name: str) -> Floats:
        width = hypotheses.widths[name][chosen] if name in hypotheses.widths else 0.0
        return hypotheses.values[name][chosen] + width * rng.standard_normal(count)

    redshift = np.full(count, curve.redshift.value) if curve.redshift.fixed else np.clip(sample("redshift"), *limits)
    return list(zip(sample("peak_time").tolist(), redshift.tolist(), strict=True))


def _observed(true_flux: Floats, curve: LightCurve, rng: np.random.Generator) -> LightCurve:
    """The curve with another source in it. A limit stays one unless that source would have broken it."""
    flux = true_flux + curve.fluxerr * rng.standard_normal(len(curve))
    if curve.gain is not None and curve.background is not None:
        raw = np.isfinite(curve.gain)
        gain, background = curve.gain[raw], curve.background[raw]
        expected = np.clip(true_flux[raw] * gain + background, 0.0, 1e15)
        flux[raw] = (rng.poisson(expected) - background) / gain
    unseen = curve.is_limit & (flux < curve.limit_sigma * curve.fluxerr)
    return replace(curve, flux=np.where(unseen, 0.0, flux), limit_sigma=np.where(unseen, curve.limit_sigma, 0.0))
