"""Replay `ztf_bts` night by night through the trigger rule. With FOLDS, each object's type is cross-validated.

python -m benchmarks.triggers ../shared [FOLDS]

Purity is the share of Ia among all objects that fire, novae and the like included. Efficiency is the share that fire
before ``peak_mjd``, among the Ia with three points before it.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.held_out import sample, setting
from sntype.app.batch.evaluating import Judge
from sntype.core.astro.redshift import Redshift
from sntype.core.followup.criteria import Criteria
from sntype.core.followup.trigger_features import TriggerFeatures, trigger_features
from sntype.core.inference.classify import classify
from sntype.core.photometry.bands import builtin_bands
from sntype.core.request.facts import Facts
from sntype.core.request.options import AnswerOptions
from sntype.core.request.priors import Priors
from sntype.core.request.submission import light_curve


def main() -> None:
    root, judge = setting(__doc__)
    bodies, default = sample(root, "ztf_bts"), Criteria()
    is_ia = np.array([body["label"] == "Ia" for body in bodies])
    findable = is_ia & [sum(row["time"] < body["peak_mjd"] for row in body["photometry"]) >= 3 for body in bodies]
    print(f"{judge.model.info.version}: {len(bodies)} objects, {findable.sum()} Ia with three points before peak")
    for use_redshift in (True, False):
        nights = [_replay(judge, body, use_redshift) for body in bodies]
        for cut in sorted({0.7, 0.8, 0.9, 0.95, default.min_early_ia_probability}):
            rule = Criteria(min_early_ia_probability=cut)
            lead = np.array([next((days for days, seen in own if rule.accepts(seen)), np.nan) for own in nights])
            fired = np.isfinite(lead)
            print(
                f"{'with' if use_redshift else 'no'} redshift, cut {cut}{' (default)' * (rule == default)}:",
                f"{fired.sum()} fire,",
                f"purity {is_ia[fired].mean():.1%}, efficiency {np.mean(lead[findable] > 0.0):.1%},",
                f"median {np.median(lead[fired & is_ia]):.1f} days before peak",
                flush=True,
            )


def _replay(judge: Judge, body: Mapping[str, Any], use_redshift: bool) -> list[tuple[float, TriggerFeatures]]:
    """Days before peak, and what a rule would see, for each night on which one could fire."""
    curve, model, found = light_curve(body, builtin_bands()), judge.model_for(body), []
    curve = curve if use_redshift else replace(curve, redshift=Redshift())
    for last in curve.time[np.append(np.diff(curve.time) > 0.5, True)]:
        known = curve.select(curve.time <= last)
        if seen := trigger_features(classify(model, known, Priors(), AnswerOptions(curves=False)), known, Facts()):
            found.append((body["peak_mjd"] - last, seen))
    return found


if __name__ == "__main__":
    main()
