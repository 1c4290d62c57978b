"""From a model's evidences to an answer. Written once, for every model."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from sntype.core.arrays import Bools
from sntype.core.errors import NoInformationError
from sntype.core.inference.answer import Answer, Epoch, Estimate, Marginal, Match, Rates
from sntype.core.inference.forecast import describe_match
from sntype.core.inference.kinds import KindInputs, KindVerdict, kind_priors, weigh_kinds
from sntype.core.inference.marginals import estimates, marginal_curves, probability_above
from sntype.core.inference.quality_warnings import quality_warnings
from sntype.core.models.interface import BestFit, Fit, Hypotheses, Model
from sntype.core.models.kinds.context_features import context_features
from sntype.core.models.kinds.curve_features import fit_features, shape_of
from sntype.core.notices import Notice
from sntype.core.photometry.detection import passes_snr_cuts, require_signal
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.options import AnswerOptions
from sntype.core.request.priors import Priors, require_known
from sntype.core.taxonomy import SUPERNOVA

__all__ = ["among", "checked_fit", "classify", "distance", "likeliest", "posterior", "probabilities"]

_JUNK = 1e-3  # a P(supernova) from which no fit could bring a source back
_UNLIKELY = 1e-6  # a P(Ia) below which its phase is not worth working out
_LEAST_KEPT_SIGMA = 2.0  # some point that was not set aside must reach it


def posterior(log_evidence: Mapping[str, float], weights: Mapping[str, float]) -> dict[str, float]:
    """Bayes' theorem over the types. One with no weight gets no probability, whatever its evidence."""
    logs = {name: value + math.log(weights[name]) for name, value in log_evidence.items() if weights[name] > 0.0}
    top = max(logs.values())
    odds = {name: math.exp(logs[name] - top) if name in logs else 0.0 for name in log_evidence}
    total = sum(odds.values())
    return {name: value / total for name, value in odds.items()}


def likeliest(chances: Mapping[str, float]) -> str:
    return max(chances, key=chances.__getitem__)


def probabilities(model: Model, curve: LightCurve, priors: Priors) -> dict[str, float]:
    """The probability of each type and nothing else. Raises `NoInformationError` when the curve says nothing."""
    weights = model.info.type_weights(priors)
    return posterior(checked_fit(model, curve, priors).log_evidence, weights)


def distance(model: Model, curve: LightCurve, priors: Priors) -> dict[str, Estimate]:
    """Taking the event for a Ia: estimates of ``distance_modulus`` and the rest, with no cosmology assumed."""
    require_signal(curve)
    return estimates(model.distance(curve, priors))


def classify(
    model: Model,
    curve: LightCurve,
    priors: Priors,
    options: AnswerOptions = AnswerOptions(),  # noqa: B008 (frozen)
    kinds: KindInputs | None = None,
) -> Answer:
    """The whole answer, with no id. A curve that says nothing is "unclassified"; bad input raises."""
    info = model.info
    kinds = kinds or KindInputs()
    rates = Rates(info.rates_name(priors), info.type_weights(priors))
    priors_of_kinds = kind_priors(kinds.model, priors, kinds.context)
    if options.type is not None:
        require_known([options.type], info.types, "type")

    # What the source is, as far as that can be told without a fit.
    shape = shape_of(curve, kinds.context.host)
    features = context_features(kinds.context, kinds.position, shape) | (shape.features if shape else {})
    verdict = None
    if kinds.context.is_from_alert:
        verdict = weigh_kinds(kinds.model, features, priors_of_kinds)
    is_junk = verdict is not None and verdict.probabilities[SUPERNOVA] < _JUNK and verdict.best != "other"

    notices = list(curve.notices)
    try:
        if verdict is not None and is_junk and options.skip_junk:
            raise NoInformationError(f"no type was fitted, since its kind is {verdict.best}")
        if options.snr_cuts and not passes_snr_cuts(curve):
            raise NoInformationError("fails the signal-to-noise cuts: three points above 2 sigma, two above 3 sigma")
        fit = checked_fit(model, curve, priors)
        notices += fit.notices
        answer, best_fit = _classified(model, fit, curve, rates, options)
    except NoInformationError as error:
        answer = _unclassified(model, curve, rates, error.message)
    else:
        # Junk has the same kinds whether or not it was fitted.
        if shape is not None and info.name == kinds.model.fit_model and not is_junk:
            features |= fit_features(curve, shape, fit, best_fit)
            verdict = None
    if verdict is None and (shape is not None or answer.status == "classified" or kinds.context.is_from_alert):
        verdict = weigh_kinds(kinds.model, features, priors_of_kinds)

    omitted = [*_omitted_rates(info.types, priors), *_omitted_kinds(kinds.model.kinds, priors)]
    answer = replace(
        answer,
        warnings=[*notices, *answer.warnings, *omitted],
        kind_priors=priors_of_kinds,
        kinds_model=kinds.model.version,
    )
    return answer if verdict is None else _with_verdict(answer, verdict)


def checked_fit(model: Model, curve: LightCurve, priors: Priors) -> Fit:
    """A fit with finite evidences, of a curve that shows a source. Otherwise raises `NoInformationError`."""
    require_signal(curve)
    fit = model.fit(curve, priors)
    if not all(map(math.isfinite, fit.log_evidence.values())):
        raise NoInformationError("the fluxes are too far from every type to be weighed")
    return fit


def among(epochs: Iterable[Epoch], curve: LightCurve) -> Bools:
    """Which of the curve's points are among ``epochs``, such as those that an answer set aside."""
    named = {(epoch.time, epoch.band) for epoch in epochs}
    if not named:
        return np.zeros(len(curve), dtype=bool)
    points = zip(curve.time.tolist(), curve.band.tolist(), strict=True)
    return np.array([(time, curve.bands[band].name) in named for time, band in points], dtype=bool)


def _classified(
    model: Model, fit: Fit, curve: LightCurve, rates: Rates, options: AnswerOptions
) -> tuple[Answer, BestFit]:
    """The answer if the source is a supernova, and the best fit of its likeliest type."""
    log_evidence = {name: float(value) for name, value in fit.log_evidence.items()}
    chances = posterior(log_evidence, rates.weights)
    best_type = likeliest(chances)
    best_fit = fit.best_match(best_type)
    set_aside = _set_aside(best_fit, curve)

    shown_type = options.type or best_type
    posteriors = _posteriors(fit, shown_type)

    def match_of(type: str) -> Match:
        own_fit = best_fit if type == best_type else fit.best_match(type)
        return describe_match(type, own_fit, curve, curves=options.curves)

    answer = Answer(
        id=None,
        status="classified",
        reason=None,
        best_type=best_type,
        probabilities=chances,
        early_ia_probability=_early_ia(fit, chances.get("Ia", 0.0), curve),
        anomalous=False,
        anomaly_reasons=[],
        warnings=quality_warnings(curve, best_fit),
        parameters={name: estimate for each in posteriors for name, estimate in estimates(each).items()},
        log_evidence=log_evidence,
        log10_bayes_factor=_bayes_factors(log_evidence),
        best_match=match_of(shown_type),
        matches={type: match_of(type) for type in log_evidence} if options.all_matches else None,
        model=model.info.name_and_version,
        rates=rates,
        last_time=float(curve.time[-1]),
        set_aside=set_aside,
        marginals=_marginals(posteriors) if options.marginals else None,
    )
    return answer, best_fit


def _with_verdict(answer: Answer, verdict: KindVerdict) -> Answer:
    early_ia = answer.early_ia_probability
    return replace(
        answer,
        best_kind=verdict.best,
        kinds=verdict.probabilities,
        kind_reasons=verdict.reasons,
        anomalous=bool(verdict.anomaly_reasons),
        anomaly_reasons=verdict.anomaly_reasons,
        early_ia_probability=None if early_ia is None else early_ia * verdict.probabilities[SUPERNOVA],
    )


def _unclassified(model: Model, curve: LightCurve, rates: Rates, reason: str) -> Answer:
    return Answer(
        id=None,
        status="unclassified",
        reason=reason,
        best_type=None,
        probabilities=None,
        early_ia_probability=None,
        anomalous=False,
        anomaly_reasons=[],
        warnings=[],
        parameters=None,
        log_evidence=None,
        log10_bayes_factor=None,
        best_match=None,
        matches=None,
        model=model.info.name_and_version,
        rates=rates,
        last_time=float(curve.time[-1]) if len(curve) else None,
    )


def _posteriors(fit: Fit, type: str) -> list[Hypotheses]:
    """That of the type's parameters and, for a Ia, that of its distance modulus with no cosmology assumed."""
    if type != "Ia":
        return [fit.hypotheses(type)]
    name = "distance_modulus"
    free = fit.distance()
    return [fit.hypotheses(type), Hypotheses(free.log_weight, {name: free.values[name]}, {name: free.widths[name]})]


def _marginals(posteriors: list[Hypotheses]) -> dict[str, Marginal]:
    return {name: marginal for each in posteriors for name, marginal in marginal_curves(each).items()}


def _bayes_factors(log_evidence: Mapping[str, float]) -> dict[str, float]:
    if "Ia" not in log_evidence:
        return {}
    ia = log_evidence["Ia"]
    return {name: (ia - value) / math.log(10.0) for name, value in log_evidence.items() if name != "Ia"}


def _early_ia(fit: Fit, ia_probability: float, curve: LightCurve) -> float:
    """P(Ia) times the chance that, if it is one, its peak comes after the last observation."""
    if ia_probability < _UNLIKELY:
        return 0.0
    return ia_probability * probability_above(fit.hypotheses("Ia"), "peak_time", float(curve.time[-1]))


def _set_aside(best_fit: BestFit, curve: LightCurve) -> list[Epoch]:
    """Raises `NoInformationError` if the points that remain show no source."""
    indices = best_fit.set_aside
    if not len(indices):
        return []
    kept = np.ones(len(curve), dtype=bool)
    kept[indices] = False
    if not (curve.snr[kept] >= _LEAST_KEPT_SIGMA).any():
        raise NoInformationError("every detection was set aside: none fits any type")
    return [Epoch(float(curve.time[index]), curve.bands[curve.band[index]].name) for index in indices]


def _omitted_rates(types: Iterable[str], priors: Priors) -> list[Notice]:
    omitted = [name for name in types if name not in priors.rates] if isinstance(priors.rates, Mapping) else []
    message = f"priors.rates gives no weight for {', '.join(omitted)}, which are therefore ruled out"
    return [Notice("rates_omit_types", message)] if omitted else []


def _omitted_kinds(kinds: Iterable[str], priors: Priors) -> list[Notice]:
    omitted = [name for name in kinds if name not in priors.kinds] if isinstance(priors.kinds, Mapping) else []
    message = f"priors.kinds gives no weight for {', '.join(omitted)}, which are therefore ruled out"
    return [Notice("priors_omit_kinds", message)] if omitted else []
