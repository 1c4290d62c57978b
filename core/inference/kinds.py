"""From the scores of the kinds to their probabilities, with the main reasons in words."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.astro.sky import Position
from sntype.core.errors import InvalidInputError
from sntype.core.inference.answer import Rates
from sntype.core.models.kinds.features import ANOMALIES, FEATURES
from sntype.core.models.kinds.model import KindModel, load_kind_model
from sntype.core.request.context import Context
from sntype.core.request.priors import Priors
from sntype.core.taxonomy import KINDS, SUPERNOVA

__all__ = ["KindInputs", "KindVerdict", "kind_priors", "weigh_kinds"]

# However sure the features are, a label or a catalogue may be wrong: this much of the probability follows the priors.
_DOUBT = 0.002
# The Bayes factor against a supernova at which a source is anomalous, even if its priors keep it the likeliest kind.
_SUSPECT = 2.0
_REASONS = 3
_LEAST_REASON = 0.5  # in ln(odds)


@dataclass(frozen=True)
class KindInputs:
    """What the kind of a source is judged with, besides its light curve."""

    model: KindModel = field(default_factory=load_kind_model)
    context: Context = field(default_factory=Context)
    position: Position | None = None


@dataclass(frozen=True)
class KindVerdict:
    """``anomaly_reasons`` is empty unless the source is anomalous."""

    probabilities: dict[str, float]
    best: str
    reasons: list[str]
    anomaly_reasons: list[str]


def kind_priors(model: KindModel, priors: Priors, context: Context) -> Rates:
    """By default, those of a raw stream for a source that comes with an alert's context, and else of a vetted list."""
    given = priors.kinds or ("stream" if context.is_from_alert else "vetted")
    if isinstance(given, str):
        weights = {
            kind.name: {"stream": kind.stream_share, "vetted": kind.vetted_share}.get(given, 1.0) for kind in KINDS
        }
    else:
        weights = {kind.name: given.get(kind.name, 0.0) for kind in KINDS}

    weights = {name: weight if name in model.kinds else 0.0 for name, weight in weights.items()}
    if not (total := sum(weights.values())):
        raise InvalidInputError(f"needs a weight for one of {', '.join(model.kinds)}", field="priors.kinds")
    return Rates(given if isinstance(given, str) else "custom", {name: own / total for name, own in weights.items()})


def weigh_kinds(model: KindModel, features: Mapping[str, float], priors: Rates) -> KindVerdict:
    names, contributions = model.contributions(features)
    scores = contributions.sum(axis=0) + model.offset(names)
    prior = np.array([priors.weights.get(kind, 0.0) for kind in model.kinds])
    odds = prior * np.exp(np.minimum(scores - scores[prior > 0.0].max(), 0.0))
    chances = (1.0 - _DOUBT) * odds / odds.sum() + _DOUBT * prior
    probabilities = dict.fromkeys(priors.weights, 0.0) | dict(zip(model.kinds, chances.tolist(), strict=True))

    # A supernova is set against the likeliest other kind, and any other kind against a supernova.
    supernova = model.kinds.index(SUPERNOVA)
    best, *others = np.argsort(-chances).tolist()
    rival = (others or [best])[0] if best == supernova else best
    against = contributions[:, rival] - contributions[:, supernova]
    reasons = _reasons(names, -against if best == supernova else against, features)

    chance, expected = chances[supernova], prior[supernova]
    is_suspect = expected < 1.0 and _SUSPECT * chance * (1.0 - expected) < expected * (1.0 - chance)
    if best == supernova and not is_suspect:
        return KindVerdict(probabilities, SUPERNOVA, reasons, [])

    code, verb = ("doubtful", "may be") if best == supernova else ("not_supernova", "is")
    verdict = f"{code}: its kind {verb} {model.kinds[rival]}, with probability {chances[rival]:.2f}"
    if doubts := _reasons(names, against, features):
        verdict += f" ({'; '.join(doubts)})"
    return KindVerdict(probabilities, model.kinds[best], reasons, [verdict, *_codes(names, against, features)])


def _reasons(names: list[str], support: Floats, features: Mapping[str, float]) -> list[str]:
    strongest = [index for index in np.argsort(-support)[: 2 * _REASONS].tolist() if support[index] >= _LEAST_REASON]
    words = (FEATURES[names[index]].describe(features[names[index]]) for index in strongest)
    return list(dict.fromkeys(words))[:_REASONS]


def _codes(names: list[str], support: Floats, features: Mapping[str, float]) -> list[str]:
    """Each fault of the curve that has a code and tells against a supernova, in the words of its strongest feature."""
    totals: dict[str, float] = {}
    strongest: dict[str, str] = {}
    for index in np.argsort(-support).tolist():
        name = names[index]
        if (anomaly := ANOMALIES.get(name)) and anomaly.above < features[name] < anomaly.below:
            totals[anomaly.code] = totals.get(anomaly.code, 0.0) + max(support[index], 0.0)
            strongest.setdefault(anomaly.code, name)
    telling = ((code, strongest[code]) for code, total in totals.items() if total >= _LEAST_REASON)
    return [f"{code}: {FEATURES[name].describe(features[name])}" for code, name in telling]
