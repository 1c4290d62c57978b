"""The model card's figures: ZTF beside LightGBM on the same folds, other surveys left out, and the challenge.

python -m benchmarks.accuracy ../shared FOLDS
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.held_out import SUPERNOVAE, sample, setting
from benchmarks.lightgbm_baseline import cross_validated, features
from sntype.app.batch.evaluating import Judge
from sntype.core.analysis.evaluation.metrics import Answers, scores_with_errors
from sntype.core.analysis.evaluation.trials import Conditions, ScoredObject, try_object
from sntype.core.models.interface import Model
from sntype.core.models.population import PopulationModel, load_model
from sntype.core.models.population.layout import Tables
from sntype.core.photometry.bands import builtin_bands
from sntype.core.request.priors import Priors
from sntype.core.request.submission import light_curve
from sntype.core.training.corpus import gather
from sntype.core.training.folds import recipe_of
from sntype.core.training.pipeline import fit_type

_EARLY = -5


def main() -> None:
    root, judge = setting(__doc__)
    print("population", judge.model.info.version)
    bodies = [body for body in sample(root, "ztf_bts") if body["label"] in SUPERNOVAE]
    _on_ztf(judge, bodies)
    _baseline(judge, bodies)
    _on_other_surveys(root)
    conditions = Conditions(Priors(rates="volumetric"), detections=3, phases=())
    for title, own in (("snpcc", conditions), ("snpcc, no redshift", replace(conditions, use_redshift=False))):
        _show_outcomes(title, _outcomes(judge.model, sample(root, "snpcc"), own))
    for outcome in _outcomes(judge.model, sample(root, "ps1_mds_examples"), Conditions()):
        print("ps1_mds_examples", outcome.label, {type: round(p, 2) for type, p in outcome.probabilities.items()})


def _outcomes(model: Model, bodies: Sequence[Mapping[str, Any]], conditions: Conditions) -> list[ScoredObject]:
    return list(filter(None, (try_object(model, body, builtin_bands(), conditions) for body in bodies)))


def _show_outcomes(title: str, outcomes: Sequence[ScoredObject]) -> None:
    _show(title, [own.label for own in outcomes], [own.probabilities for own in outcomes])


def _show(title: str, labels: Sequence[str], chances: Sequence[Mapping[str, float]]) -> None:
    answers = Answers.of(labels, chances)
    scores = (
        f"{name} {own['value']:.4f} ± {own['error']:.4f}" for name, own in scores_with_errors(answers).items() if own
    )
    firm = answers.ia >= 0.9
    cut = f"at 0.9: purity {answers.is_ia[firm].mean():.3f}, efficiency {firm[answers.is_ia].mean():.3f}"
    print(f"{title} ({len(labels)}):", ", ".join(scores), cut, flush=True)


def _on_ztf(judge: Judge, bodies: Sequence[Mapping[str, Any]]) -> None:
    found = list(filter(None, map(replace(judge, conditions=Conditions(phases=(_EARLY,))), bodies)))
    _show_outcomes("ztf_bts", found)
    _show_outcomes(
        "ztf_bts, early", [replace(own, probabilities=own.by_phase[_EARLY]) for own in found if own.by_phase]
    )
    blind = replace(judge, conditions=Conditions(use_redshift=False, phases=()))
    _show_outcomes("ztf_bts, no redshift", list(filter(None, map(blind, bodies))))


def _baseline(judge: Judge, bodies: Sequence[Mapping[str, Any]]) -> None:
    """The early one is trained on early curves, which is to its advantage."""
    curves = [light_curve(body, builtin_bands()) for body in bodies]
    cut = [curve.select(curve.time <= body["peak_mjd"] + _EARLY) for curve, body in zip(curves, bodies, strict=True)]
    labels, folds = np.array([body["label"] for body in bodies]), np.array([judge.fold_of(body) for body in bodies])
    whole, early = np.array([features(curve) for curve in curves]), np.flatnonzero([len(curve) >= 3 for curve in cut])
    for title, table, rows in (
        ("", whole, slice(None)),
        (", early", np.array([features(cut[row]) for row in early]), early),
        (", no redshift", whole[:, :-3], slice(None)),
    ):
        for balanced in (False, True):
            chances = cross_validated(table, labels[rows].tolist(), folds[rows].tolist(), balanced=balanced)
            _show(f"LightGBM{title}{', class-balanced' * balanced}", labels[rows].tolist(), chances)


def _on_other_surveys(root: Path) -> None:
    """These samples are all Ia and take no part in the calibration, so only type Ia needs fitting again."""
    shipped = load_model().parameters
    recipe, ia = recipe_of(shipped, [root]), shipped.type_index == 0
    tested = {"sdss_jla": [], "snls_jla": ["snls_astier06"], "ps1_mds_ia": [], "foundation_ia": ["hst_goods"]}
    for left_out, more in tested.items():
        extras = tuple(path for path in recipe.extras if not path.name.startswith(left_out))
        examples = gather(replace(recipe, extras=extras), builtin_bands()).examples
        log_share, tables = fit_type(("Ia", [item for item in examples if item.type == "Ia"], recipe.rounds))
        joined = Tables._make(np.concatenate([new, old[~ia]]) for new, old in zip(tables, shipped.tables, strict=True))
        model = PopulationModel(replace(shipped, tables=joined, log_share=np.r_[log_share, shipped.log_share[~ia]]))
        for name in (left_out, *more):
            found = _outcomes(load_model() if name == "hst_goods" else model, sample(root, name), Conditions(phases=()))
            passed = sum(own.probabilities.get("Ia", 0.0) > 0.5 for own in found)
            print(
                f"{name}, its survey left out: {passed} of {len(found)} above 0.5 ({passed / len(found):.1%})",
                flush=True,
            )


if __name__ == "__main__":
    main()
