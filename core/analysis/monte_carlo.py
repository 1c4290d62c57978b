"""The Monte Carlo study of Kuznetsova & Connolly (2007): how well a model types its own simulated events."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sntype.core.analysis.wilson_interval import wilson_interval
from sntype.core.arrays import Bools
from sntype.core.inference.answer import Answer
from sntype.core.inference.classify import classify
from sntype.core.models.interface import Model
from sntype.core.photometry.bands import BandCatalog
from sntype.core.records import Json
from sntype.core.request.options import AnswerOptions
from sntype.core.request.priors import Priors
from sntype.core.request.submission import light_curve
from sntype.core.simulation.sample import simulate_object
from sntype.core.simulation.survey import Survey

__all__ = ["REDSHIFT_CUT", "Trial", "run_trial", "study_figures"]

REDSHIFT_CUT = 0.95  # the cut on P(Ia) at which the paper plots against redshift

_CUTS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
_PROBABILITY_EDGES = np.linspace(0.0, 1.0, 21)
_REDSHIFT_BINS = 7


@dataclass(frozen=True)
class Trial:
    """A simulated event's true ``type`` and redshift, and its answer."""

    type: str
    redshift: float
    answer: Answer


def run_trial(model: Model, survey: Survey, bands: BandCatalog, index: int, *, seed: int = 0) -> Trial:
    """Simulate one event and classify it with flat rates. Trials take the model's types in turn."""
    priors = Priors(rates="flat")
    body = simulate_object(model, survey, bands, index, seed=seed, types=model.info.types, priors=priors)
    answer = classify(model, light_curve(body, bands), priors, AnswerOptions(curves=False))
    return Trial(body["published_type"], body["redshift"], answer)


def study_figures(trials: Iterable[Trial]) -> Json:
    """The numbers behind the paper's figures, ready for JSON.

    Efficiency is the share of Ia that pass a cut on P(Ia). Contamination is the share of other events that do, which
    the paper also calls purity. An unclassified event passes no cut and is in no histogram.
    """
    trials = list(trials)
    types = list(dict.fromkeys(trial.type for trial in trials))
    truth = np.array([trial.type for trial in trials])
    redshift = np.array([trial.redshift for trial in trials])
    chance = {
        type: np.array([(trial.answer.probabilities or {}).get(type, -1.0) for trial in trials]) for type in types
    }
    is_ia = truth == "Ia"
    edges = np.histogram_bin_edges(redshift, _REDSHIFT_BINS)
    cell = np.digitize(redshift, edges[1:-1])
    return {
        "events": len(trials),
        "unclassified": sum(trial.answer.status != "classified" for trial in trials),
        "types": {
            type: {
                "events": int(np.count_nonzero(truth == type)),
                "recovered": sum(trial.type == trial.answer.best_type == type for trial in trials),
                "own": np.histogram(chance[type][truth == type], _PROBABILITY_EDGES)[0].tolist(),
                "others": np.histogram(chance[type][truth != type], _PROBABILITY_EDGES)[0].tolist(),
            }
            for type in types
        },
        "probability_edges": _PROBABILITY_EDGES.round(2).tolist(),
        "redshift_edges": edges.tolist(),
        "ia_by_redshift": np.histogram2d(redshift[is_ia], chance["Ia"][is_ia], [edges, _PROBABILITY_EDGES])[0].tolist(),
        "by_cut": [{"cut": cut, **_shares(chance["Ia"] >= cut, is_ia)} for cut in _CUTS],
        "by_redshift": [
            {"redshift": float(centre), **_shares(chance["Ia"][cell == i] >= REDSHIFT_CUT, is_ia[cell == i])}
            for i, centre in enumerate(0.5 * (edges[1:] + edges[:-1]))
        ],
    }


def _shares(passed: Bools, is_ia: Bools) -> Json:
    return {"efficiency": wilson_interval(passed[is_ia]), "contamination": wilson_interval(passed[~is_ia])}
