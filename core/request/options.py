"""How a caller wants a light curve classified."""

from dataclasses import dataclass, field, fields

from sntype.core.records import Json
from sntype.core.request.body import BodyOptions
from sntype.core.request.priors import Priors, priors_from

__all__ = ["AnswerOptions", "RequestOptions", "options_from"]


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
    skip_junk
        Leave unclassified, with no fit, a source that an alert's context shows to be no supernova.
    """

    type: str | None = None
    marginals: bool = False
    all_matches: bool = False
    curves: bool = True
    snr_cuts: bool = False
    skip_junk: bool = False


_ANSWER_OPTIONS = tuple(option.name for option in fields(AnswerOptions))


@dataclass(frozen=True)
class RequestOptions:
    """With no ``model``, the default answers. ``as_given`` is the same in the caller's words, for the history."""

    model: str | None = None
    priors: Priors = field(default_factory=Priors)
    answer: AnswerOptions = AnswerOptions()
    store: bool = True
    as_given: Json = field(default_factory=dict)


def options_from(body: BodyOptions, priors: Json | None) -> RequestOptions:
    """``priors`` are the body's, without their unknown keys. Raises `InvalidInputError` for a bad one."""
    chosen = {name: value for name in _ANSWER_OPTIONS if (value := getattr(body, name)) is not None}
    named = {"model": body.model, "priors": priors}
    return RequestOptions(
        model=body.model,
        priors=priors_from(priors),
        answer=AnswerOptions(**chosen),
        store=body.store is not False,
        as_given={key: value for key, value in named.items() if value is not None} | chosen,
    )
