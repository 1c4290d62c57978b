"""How P(Ia) moves when one prior at a time is changed, as in the paper's "Systematic Effects"."""

import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from sntype.core.errors import InvalidInputError, NoInformationError
from sntype.core.inference.classify import checked_fit, posterior
from sntype.core.models.interface import Fit, Model
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import DustCase, Gaussian, Priors, resolve_rates

__all__ = ["UNDERFLOW", "VARIATIONS", "count_low_or_undefined", "systematics"]

UNDERFLOW = math.log(sys.float_info.min)  # the log evidence below which the paper's sums came out as zero

VARIATIONS = {
    "fixed_stretch": "every Ia has a stretch of 1",
    "no_dust": "there is no host dust",
    "flat_magnitudes": "every luminosity function is flat",
    "core_collapse_rates": "every type but Ia is three times as common",
}
_CHANGES: Mapping[str, Mapping[str, Any]] = {
    "fixed_stretch": {"stretch": Gaussian(1.0, 0.0)},
    "no_dust": {"dust": (DustCase(0.0),)},
    "flat_magnitudes": {"luminosity_functions": "flat"},
}


def systematics(model: Model, curve: LightCurve, priors: Priors) -> dict[str, Any]:
    """Ready for JSON: the outcome under ``priors`` as ``default``, and under each of `VARIATIONS`.

    An outcome has ``ia_probability``, ``best_type``, ``probabilities`` and ``undefined`` (every evidence would
    underflow). A variation also has its ``change`` in P(Ia), or else ``applicable`` false and the model's ``reason``.
    """
    info = model.info
    weights = resolve_rates(info, priors).weights
    answer = {"status": "classified", "model": {"name": info.name, "version": info.version}}
    try:
        fit = checked_fit(model, curve, priors)
    except NoInformationError as error:
        nothing = {"status": "unclassified", "reason": error.message, "default": None, "variations": None}
        return answer | nothing | {"warnings": [notice.as_dict() for notice in curve.notices]}
    default = _outcome(fit, weights)
    outcomes = {name: _varied(model, curve, replace(priors, **change), weights) for name, change in _CHANGES.items()}
    tripled = {name: weight * (1.0 if name == "Ia" else 3.0) for name, weight in weights.items()}
    outcomes["core_collapse_rates"] = _outcome(fit, tripled)
    variations = {name: _compared(name, outcome, default) for name, outcome in outcomes.items()}
    warnings = [notice.as_dict() for notice in (*curve.notices, *fit.notices)]
    return answer | {"default": default, "variations": variations, "warnings": warnings}


def count_low_or_undefined(answers: Iterable[Mapping[str, Any]]) -> dict[str, int | None]:
    """The paper's statistic over `systematics` answers: objects below P(Ia) = 0.5 or undefined.

    Unclassified objects are left out. A variation that applied to none is None.
    """
    counts: dict[str, int | None] = dict.fromkeys(("default", *VARIATIONS))
    for answer in answers:
        outcomes = {"default": answer["default"], **answer["variations"]} if answer["status"] == "classified" else {}
        for name, outcome in outcomes.items():
            if "ia_probability" in outcome:
                counts[name] = (counts[name] or 0) + (outcome["undefined"] or outcome["ia_probability"] < 0.5)
    return counts


def _outcome(fit: Fit, weights: Mapping[str, float]) -> dict[str, Any]:
    chances = posterior(fit.log_evidence, weights)
    return {
        "ia_probability": chances.get("Ia", 0.0),
        "best_type": max(chances, key=chances.__getitem__),
        "probabilities": chances,
        "undefined": bool(max(fit.raw_log_evidence.values()) < UNDERFLOW),
    }


def _varied(model: Model, curve: LightCurve, priors: Priors, weights: Mapping[str, float]) -> dict[str, Any]:
    try:
        return _outcome(checked_fit(model, curve, priors), weights)
    except (InvalidInputError, NoInformationError) as error:
        return {"reason": str(error)}


def _compared(name: str, outcome: Mapping[str, Any], default: Mapping[str, Any]) -> dict[str, Any]:
    entry = {"description": VARIATIONS[name], "applicable": "reason" not in outcome, **outcome}
    return entry | ({"change": outcome["ia_probability"] - default["ia_probability"]} if entry["applicable"] else {})
