"""From labelled sources to the rows of features on which the model of kinds is fitted."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sntype.core.astro.redshift import Redshift
from sntype.core.errors import SntypeError
from sntype.core.inference.classify import checked_fit, likeliest, posterior
from sntype.core.models.interface import Model
from sntype.core.models.kinds.context_features import context_features
from sntype.core.models.kinds.curve_features import Shape, fit_features, shape_of
from sntype.core.models.kinds.nights import DETECTED_SIGMA
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.context import NOTHING_NEAR, Context, Host
from sntype.core.request.facts import Facts
from sntype.core.request.priors import Priors
from sntype.core.taxonomy import SUPERNOVA
from sntype.core.training.kinds.twins import twin_of, with_stray_points
from sntype.core.units import NANOJANSKY, ZERO_POINT

__all__ = ["Labelled", "Row", "as_first_seen", "rows_of"]

_CUT_WEIGHT = 0.4  # of a curve that is cut short, beside the whole one
_TWIN_WEIGHT = 0.3  # a simulation is worth less than a real source
_NO_REDSHIFT_SHARE = 0.6
_NO_FIT_SHARE = 0.25
_SPOILT_SHARE = 0.06
_DROPPED_SHARE = 0.15  # of an alert's features, hidden at random so that their presence teaches nothing
# Asteroids and bogus detections are mostly labelled by the very field that the model reads. These copies, without its
# help, stand for the asteroids that are in no catalogue and the artefacts that pass the real/bogus score.
_UNCATALOGUED_WEIGHT = {"ztf": 0.1, "rubin": 1.0}
_SURVEY_WEIGHT = {"ztf": 1.0, "rubin": 4.0}  # Rubin's examples are so few that the smoothness prior would swamp them


@dataclass(frozen=True)
class Labelled:
    """A source of a known ``kind``. ``weight`` says how far its label can be trusted."""

    name: str
    kind: str
    curve: LightCurve
    facts: Facts
    sample: str
    weight: float = 1.0


@dataclass(frozen=True)
class Row:
    """One view of a source. Kinds are compared only within a ``group``, whose rows were observed alike."""

    name: str
    kind: str
    group: str
    weight: float
    features: dict[str, float]


def rows_of(source: Labelled, model: Model, seed: int) -> list[Row]:
    """The source whole and cut short, with and without each sort of evidence, and any simulated twin of it."""
    if source.kind == SUPERNOVA and _is_a_residual(source.curve):
        return []
    rng = np.random.default_rng([seed, *hashlib.sha256(f"{source.sample} {source.name}".encode()).digest()[:8]])
    context = source.facts.context
    is_spoilt = not context.is_from_alert and len(source.curve) >= 15 and rng.random() < _SPOILT_SHARE
    rows = _views(replace(source, curve=with_stray_points(source.curve, rng)) if is_spoilt else source, model, rng)
    if source.kind == SUPERNOVA and context.ztf is None and (twin := twin_of(source.curve, rng)):
        kind, curve = twin
        if context.rubin is None or kind in ("CV", "other"):  # neither is known among Rubin's alerts
            weight = _TWIN_WEIGHT / (_SURVEY_WEIGHT["rubin"] if context.rubin else 1.0)
            rows += _views(replace(source, kind=kind, curve=curve, weight=weight), model, rng)
    return rows


def as_first_seen(curve: LightCurve, context: Context, detections: int) -> tuple[LightCurve, Context] | None:
    """As it was at this detection, of either sign. None if it has no more than that.

    The context is a later alert's, so only its catalogue matches and its history still hold.
    """
    (detected,) = np.nonzero(np.abs(curve.snr) > DETECTED_SIGMA)
    if len(detected) <= detections:
        return None
    last = detected[detections - 1]
    early = curve.select(np.arange(len(curve)) <= last)

    ztf = context.ztf
    if ztf is not None:
        days_earlier = float(curve.time[detected[-1]] - curve.time[last])
        jd = None if ztf.jd is None else max(ztf.jd - days_earlier, ztf.jdstarthist or 0.0)
        ndethist = None if ztf.ndethist is None else max(ztf.ndethist - (len(detected) - detections), detections)
        positive = float(curve.flux[last] > 0.0)
        ztf = replace(ztf, jd=jd, ndethist=ndethist, isdiffpos=positive, drb=None, rb=None, classtar=None)
    rubin = context.rubin
    if rubin is not None:
        flux = float(curve.flux[last]) * 10.0 ** (0.4 * (NANOJANSKY - ZERO_POINT))
        rubin = replace(rubin, psfFlux=flux, reliability=None, extendedness=None)
    return early, replace(context, ztf=ztf, rubin=rubin)


def _is_a_residual(curve: LightCurve) -> bool:
    """A supernova that is in the reference image leaves a steady flux for years, which an archive may list as its."""
    features = shape.features if (shape := shape_of(curve)) else {}
    return features.get("variation", 1.0) < 0.08 and features["span"] > 60.0


def _views(source: Labelled, model: Model, rng: np.random.Generator) -> list[Row]:
    curve = source.curve
    context = replace(source.facts.context, host=None)  # only supernovae come with one
    detections = int(np.count_nonzero(np.abs(curve.snr) > DETECTED_SIGMA))
    cuts = [1, 3, int(rng.integers(2, max(detections, 3)))]
    if not context.is_from_alert:  # these are many, and each costs a fit
        cuts = [int(rng.choice(cuts))]
    stages = [(1.0, curve, context)]
    stages += [(_CUT_WEIGHT, *early) for cut in sorted(set(cuts)) if (early := as_first_seen(curve, context, cut))]

    rows = []
    for stage_weight, seen, own_context in stages:
        if rng.random() < _NO_REDSHIFT_SHARE:
            seen = replace(seen, redshift=Redshift())
        shape = shape_of(seen)
        has_fit = shape is not None and rng.random() >= _NO_FIT_SHARE
        of_fit = _fit_features(model, seen, shape) if shape and has_fit else {}
        of_curve = {} if shape is None else shape.features
        for group, weight, features in _surroundings(source, own_context, shape, rng):
            if of_curve or features:
                weight *= source.weight * stage_weight
                rows.append(Row(source.name, source.kind, group, weight, of_curve | of_fit | features))
    return rows


def _surroundings(
    source: Labelled, context: Context, shape: Shape | None, rng: np.random.Generator
) -> list[tuple[str, float, dict[str, float]]]:
    """A group, a weight and the features of the context, for each way in which the source might have been sent."""
    if not context.is_from_alert:
        return [(source.sample, 1.0, {})]  # a twin has its supernova's place, which would teach nothing

    survey = "ztf" if context.ztf else "rubin"
    position = source.facts.position
    whole = context_features(context, position, shape)
    thinned = {name: value for name, value in whole.items() if rng.random() >= _DROPPED_SHARE}
    ways = [(survey, 0.6, whole), (survey, 0.4, thinned)]

    if source.kind == "asteroid":
        ways.append((survey, _UNCATALOGUED_WEIGHT[survey], whole | {"asteroid_distance": NOTHING_NEAR}))
    if source.kind == "bogus":
        ways.append((survey, _UNCATALOGUED_WEIGHT[survey], whole | {"real_bogus": rng.uniform(0.7, 1.0)}))

    ways = [(group, weight * _SURVEY_WEIGHT[survey], features) for group, weight, features in ways]

    # With no history, a curve is the same whatever the kind, and would only teach what its file holds.
    if len(source.curve) > 3 and survey == "ztf":
        ways.append(("ztf curve", 0.5, context_features(Context(), position if rng.random() < 0.7 else None, shape)))
    if (ztf := context.ztf) and ztf.distpsnr1 is not None and (ztf.sgscore1 or 0.0) <= 0.5:
        host = Host(ztf.distpsnr1, {"ps1::r": ztf.srmag1} if ztf.srmag1 and rng.random() < 0.7 else {})
        ways.append(("host", 0.3, context_features(Context(host=host), position, shape)))
    return ways


def _fit_features(model: Model, curve: LightCurve, shape: Shape) -> dict[str, float]:
    with suppress(SntypeError):
        fit = checked_fit(model, curve, Priors())
        best_type = likeliest(posterior(fit.log_evidence, model.info.type_weights(Priors())))
        return fit_features(curve, shape, fit, fit.best_match(best_type))
    return {}
