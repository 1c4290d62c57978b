"""From a model's evidences to an answer. Written once, for every model."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sntype.core.errors import NoInformationError
from sntype.core.inference.forecast import describe_match
from sntype.core.inference.marginals import estimates, marginal_curves, probability_above
from sntype.core.inference.quality_warnings import caveats
from sntype.core.inference.screening import anomaly_reasons
from sntype.core.models.interface import Fit, Hypotheses, Match, Model
from sntype.core.notices import Notice
from sntype.core.photometry.detection import passes_snr_cuts, require_signal
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import Priors, Rates, require_known, resolve_rates

__all__ = ["AnswerOptions", "checked_fit", "classify", "distance", "posterior", "probabilities"]

_UNLIKELY = 1e-6  # a P(Ia) below which its phase is not worth working out


@dataclass(frozen=True, slots=True)
class AnswerOptions:
    """What an answer holds.

    type
        Give the parameters and the best match of this type instead of the most probable one.
    marginals
        Add each parameter's marginal curve.
    all_matches
        Add the best match of every type.
    curves
        Fill in the best match's light curves.
    snr_cuts
        Leave a curve unclassified unless it passes the paper's signal-to-noise cuts.
    """

    type: str | None = None
    marginals: bool = False
    all_matches: bool = False
    curves: bool = True
    snr_cuts: bool = False


def posterior(log_evidence: Mapping[str, float], weights: Mapping[str, float]) -> dict[str, float]:
    """Bayes' theorem over the types. One with no weight gets no probability, whatever its evidence."""
    logs = {name: value + math.log(weights[name]) for name, value in log_evidence.items() if weights[name] > 0.0}
    top = max(logs.values())
    odds = {name: math.exp(logs[name] - top) if name in logs else 0.0 for name in log_evidence}
    total = sum(odds.values())
    return {name: value / total for name, value in odds.items()}


def probabilities(model: Model, curve: LightCurve, priors: Priors) -> dict[str, float]:
    """The probability of each type and nothing else. Raises `NoInformationError` when the curve says nothing."""
    rates = resolve_rates(model.info, priors)
    return posterior(checked_fit(model, curve, priors).log_evidence, rates.weights)


def distance(model: Model, curve: LightCurve, priors: Priors) -> dict[str, dict[str, float]]:
    """Taking the event for a Ia: estimates of ``distance_modulus`` and the rest, with no cosmology assumed."""
    require_signal(curve)
    return estimates(model.distance(curve, priors))


def classify(
    model: Model,
    curve: LightCurve,
    priors: Priors,
    options: AnswerOptions = AnswerOptions(),
) -> dict[str, Any]:
    """The whole answer, ready for JSON. A curve that says nothing is "unclassified"; bad input raises."""
    info = model.info
    rates = resolve_rates(info, priors)
    if options.type is not None:
        require_known([options.type], info.types, "type")
    answer: dict[str, Any] = {
        "status": "classified",
        "model": {"name": info.name, "version": info.version},
        "rates": {"name": rates.name, "weights": dict(rates.weights)},
        "last_time": float(curve.time[-1]) if len(curve) else None,
    }
    notices = [*curve.notices]
    try:
        if options.snr_cuts and not passes_snr_cuts(curve):
            raise NoInformationError("fails the signal-to-noise cuts: three points above 2 sigma, two above 3 sigma")
        fit = checked_fit(model, curve, priors)
        notices += fit.notices
        answer |= _findings(fit, curve, rates, options, notices)
    except NoInformationError as error:
        answer |= _unclassified(error.message)
    notices += _omitted_rates(info.types, priors)
    answer["warnings"] = [notice.as_dict() for notice in notices]
    return answer


def checked_fit(model: Model, curve: LightCurve, priors: Priors) -> Fit:
    """A fit with finite evidences, of a curve that shows a source. Otherwise raises `NoInformationError`."""
    require_signal(curve)
    fit = model.fit(curve, priors)
    if not all(map(math.isfinite, fit.log_evidence.values())):
        raise NoInformationError("the fluxes are too far from every type to be weighed")
    return fit


def _findings(
    fit: Fit, curve: LightCurve, rates: Rates, options: AnswerOptions, notices: list[Notice]
) -> dict[str, Any]:
    evidence = {name: float(value) for name, value in fit.log_evidence.items()}
    chances = posterior(evidence, rates.weights)
    best = max(chances, key=chances.__getitem__)
    shown = options.type or best
    match = fit.best_match(best)
    set_aside = _set_aside(match, curve)
    hypotheses = fit.hypotheses(shown)
    reasons = anomaly_reasons(curve, fit, match)
    notices += caveats(curve, match)

    def describe(name: str) -> dict[str, Any]:
        return describe_match(name, match if name == best else fit.best_match(name), curve, curves=options.curves)

    found = {
        "best_type": best,
        "probabilities": chances,
        "log_evidence": evidence,
        "log10_bayes_factor": _bayes_factors(evidence),
        **_parameters(fit, shown, hypotheses, options),
        "early_ia_probability": _early_ia(fit, chances.get("Ia", 0.0), hypotheses if shown == "Ia" else None, curve),
        "anomalous": bool(reasons),
        "anomaly_reasons": reasons,
        "set_aside": set_aside,
        "best_match": describe(shown),
    }
    if options.all_matches:
        found["matches"] = {name: describe(name) for name in evidence}
    return found


def _parameters(fit: Fit, type: str, hypotheses: Hypotheses, options: AnswerOptions) -> dict[str, Any]:
    """A fit may offer ``distance()``: its Ia hypotheses weighed anew, with the distance modulus left free."""
    parts = [hypotheses]
    if type == "Ia" and hasattr(fit, "distance"):
        free, name = fit.distance(), "distance_modulus"
        parts.append(Hypotheses(free.log_weight, {name: free.values[name]}, {name: free.widths[name]}))
    found: dict[str, Any] = {"parameters": {name: item for part in parts for name, item in estimates(part).items()}}
    if options.marginals:
        found["marginals"] = {name: item for part in parts for name, item in marginal_curves(part).items()}
    return found


def _bayes_factors(evidence: Mapping[str, float]) -> dict[str, float]:
    if "Ia" not in evidence:
        return {}
    return {name: (evidence["Ia"] - value) / math.log(10.0) for name, value in evidence.items() if name != "Ia"}


def _early_ia(fit: Fit, chance: float, hypotheses: Hypotheses | None, curve: LightCurve) -> float:
    if chance < _UNLIKELY:
        return 0.0
    return chance * probability_above(hypotheses or fit.hypotheses("Ia"), "peak_time", float(curve.time[-1]))


def _set_aside(match: Match, curve: LightCurve) -> list[dict[str, Any]]:
    """Raises `NoInformationError` if the points that remain show no source."""
    indices = match.set_aside
    if not len(indices):
        return []
    keep = np.ones(len(curve), dtype=bool)
    keep[indices] = False
    if not (curve.snr[keep] >= 2.0).any():
        raise NoInformationError("every detection was set aside: none fits any type")
    return [{"time": float(curve.time[index]), "band": curve.bands[curve.band[index]].name} for index in indices]


def _omitted_rates(types: Iterable[str], priors: Priors) -> list[Notice]:
    omitted = [name for name in types if name not in priors.rates] if isinstance(priors.rates, Mapping) else []
    message = f"priors.rates gives no weight for {', '.join(omitted)}, which are therefore ruled out"
    return [Notice("rates_omit_types", message)] if omitted else []


def _unclassified(reason: str) -> dict[str, Any]:
    nothing = ("best_type", "probabilities", "log_evidence", "log10_bayes_factor", "parameters", "best_match")
    return dict.fromkeys((*nothing, "early_ia_probability")) | {
        "status": "unclassified",
        "reason": reason,
        "anomalous": False,
        "anomaly_reasons": [],
        "set_aside": [],
    }
