"""How P(Ia) moves when one prior at a time is changed, as in the paper's "Systematic Effects"."""

import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from sntype.core.analysis.finding import Finding
from sntype.core.errors import InvalidInputError, NoInformationError
from sntype.core.inference.classify import checked_fit, likeliest, posterior
from sntype.core.inference.kinds import KindInputs
from sntype.core.models.interface import Fit, Model
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.records import Record, about
from sntype.core.request.priors import DustCase, Gaussian, Priors

__all__ = [
    "UNDERFLOW",
    "VARIATIONS",
    "InapplicableVariation",
    "Systematics",
    "Typing",
    "Variation",
    "count_low_or_undefined",
    "systematics",
]

UNDERFLOW = math.log(sys.float_info.min)  # the log evidence below which the paper's sums came out as zero

VARIATIONS = {
    "fixed_stretch": "every Ia has a stretch of 1",
    "no_dust": "there is no host dust",
    "flat_magnitudes": "every luminosity function is flat",
    "core_collapse_rates": "every type but Ia is three times as common",
}


@dataclass(frozen=True)
class Typing(Record):
    """The probabilities under one set of priors."""

    ia_probability: float
    best_type: str
    probabilities: dict[str, float]
    undefined: bool = field(metadata=about("Every evidence would underflow outside log space"))


@dataclass(frozen=True)
class Variation(Typing):
    description: str
    change: float = field(metadata=about("In P(Ia), from the default"))
    applicable: Literal[True] = True


@dataclass(frozen=True)
class InapplicableVariation(Record):
    description: str
    reason: str
    applicable: Literal[False] = False


@dataclass(frozen=True, kw_only=True)
class Systematics(Finding):
    status: Literal["classified", "unclassified"]
    default: Typing | None
    variations: dict[str, Variation | InapplicableVariation] | None

    def typings(self) -> dict[str, Typing]:
        """That of the default, and those of the variations that apply to the model."""
        every = {"default": self.default, **(self.variations or {})}
        return {name: each for name, each in every.items() if isinstance(each, Typing)}


def systematics(model: Model, curve: LightCurve, priors: Priors, _kinds: KindInputs | None = None) -> Systematics:
    """The probabilities under ``priors``, and under each of `VARIATIONS`. They are those of a supernova."""
    weights = model.info.type_weights(priors)
    try:
        fit = checked_fit(model, curve, priors)
    except NoInformationError as error:
        return Systematics(
            status="unclassified",
            reason=error.message,
            model=model.info.name_and_version,
            default=None,
            variations=None,
            warnings=list(curve.notices),
        )

    default = _typing(fit, weights)
    variations: dict[str, Variation | InapplicableVariation] = {}
    for name, varied_priors in _varied_priors(priors).items():
        try:
            variations[name] = _variation(name, _typing(checked_fit(model, curve, varied_priors), weights), default)
        except (InvalidInputError, NoInformationError) as error:
            variations[name] = InapplicableVariation(VARIATIONS[name], str(error))

    tripled = {type: weight * (1.0 if type == "Ia" else 3.0) for type, weight in weights.items()}
    variations["core_collapse_rates"] = _variation("core_collapse_rates", _typing(fit, tripled), default)
    return Systematics(
        status="classified",
        model=model.info.name_and_version,
        default=default,
        variations=variations,
        warnings=[*curve.notices, *fit.notices],
    )


def count_low_or_undefined(studies: Iterable[Systematics]) -> dict[str, int | None]:
    """The paper's statistic: objects below P(Ia) = 0.5 or undefined.

    Unclassified objects are left out. A variation that applied to none is None.
    """
    counts: dict[str, int | None] = dict.fromkeys(("default", *VARIATIONS))
    for study in studies:
        for name, typing in study.typings().items():
            counts[name] = (counts[name] or 0) + (typing.undefined or typing.ia_probability < 0.5)
    return counts


def _varied_priors(priors: Priors) -> dict[str, Priors]:
    return {
        "fixed_stretch": replace(priors, stretch=Gaussian(1.0, 0.0)),
        "no_dust": replace(priors, dust=(DustCase(0.0),)),
        "flat_magnitudes": replace(priors, luminosity_functions="flat"),
    }


def _typing(fit: Fit, weights: Mapping[str, float]) -> Typing:
    chances = posterior(fit.log_evidence, weights)
    undefined = bool(max(fit.raw_log_evidence.values()) < UNDERFLOW)
    return Typing(chances.get("Ia", 0.0), likeliest(chances), chances, undefined)


def _variation(name: str, typing: Typing, default: Typing) -> Variation:
    change = typing.ia_probability - default.ia_probability
    return Variation(**vars(typing), description=VARIATIONS[name], change=change)
