"""How well the kinds are told apart on real alerts and curves, each object by a model of kinds that never saw it.

scripts/train_kinds.sh ../shared --folds FOLDS --output FOLDS/all.json
python -m benchmarks.kinds ../shared FOLDS

A source passes if it is classified and not anomalous. Every setting is the default.
"""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.held_out import sample
from sntype.core.errors import SntypeError
from sntype.core.fields import validated
from sntype.core.followup.criteria import Criteria
from sntype.core.followup.trigger_features import trigger_features
from sntype.core.inference.answer import Answer
from sntype.core.inference.classify import checked_fit, classify
from sntype.core.inference.kinds import KindInputs, kind_priors, weigh_kinds
from sntype.core.models.kinds.context_features import context_features
from sntype.core.models.kinds.curve_features import fit_features, shape_of
from sntype.core.models.kinds.model import KindModel
from sntype.core.models.kinds.nights import DETECTED_SIGMA
from sntype.core.models.population import load_model
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.body import ClassifyRequest
from sntype.core.request.facts import Facts
from sntype.core.request.options import AnswerOptions
from sntype.core.request.priors import Priors
from sntype.core.request.submission import submission_from
from sntype.core.training.corpus import identity
from sntype.core.training.kinds.corpus import kind_of
from sntype.core.training.kinds.examples import as_first_seen

MODEL = load_model()
NIGHT = ("streams/stream_ztf_night",)
FILTERED = ("streams/ztf_selected", "streams/ztf_fritz_night")
SUPERNOVA = ("supernova",)
VARIABLES = ("star", "AGN", "CV")
OTHERS = (*VARIABLES, "asteroid", "bogus")
STAGES = (1, 3, None)  # detections; None is all of them


@dataclass(frozen=True, eq=False)
class Source:
    label: str | None
    kind: str | None
    curve: LightCurve
    facts: Facts
    held_out_from: KindModel

    def at(self, detections: int | None) -> "Source":
        early = None if detections is None else as_first_seen(self.curve, self.facts.context, detections)
        return self if early is None else replace(self, curve=early[0], facts=replace(self.facts, context=early[1]))

    def classify(self, *, skip_junk: bool = False) -> Answer:
        kinds = KindInputs(self.held_out_from, self.facts.context, self.facts.position)
        return classify(MODEL, self.curve, Priors(), AnswerOptions(curves=False, skip_junk=skip_junk), kinds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", type=Path, help="the folder that holds data/")
    parser.add_argument("folds", type=Path, help="the folder that `sntype train --kinds --folds` wrote")
    arguments = parser.parse_args()
    folds = [KindModel.load(path) for path in sorted(arguments.folds.glob("kinds-*.json"))]
    read = cache(lambda name: list(_sources(arguments.root, name, folds)))

    def of(names: Sequence[str], kinds: Sequence[str] = ()) -> list[Source]:
        return [source for name in names for source in read(name) if not kinds or source.kind in kinds]

    real_ia = of(("ztf_bts", "foundation_ia", "snls_jla", "more/ztf_more_ia"))
    well_sampled = [source for source in real_ia if source.label == "Ia" and _detections(source) >= 15]
    print("| Sources | Objects | 1 detection | 3 | All |\n|---|---|---|---|---|")
    _row("`stream_ztf_night`: pass", of(NIGHT), _passes)
    _row("The same: early-Ia probability of 0.5 or more", of(NIGHT), _is_early_ia)
    _row("Its labelled non-supernovae: fire the default rule", of(NIGHT, OTHERS), _fires)
    _row("Its stars, AGN and CVs: right kind", of(NIGHT, VARIABLES), lambda own, answer: answer.best_kind == own.kind)
    _row("Supernovae and TDE of `ztf_selected` and `ztf_fritz_night`: pass", of(FILTERED, SUPERNOVA), _passes)
    _row("Their AGN and CVs: pass", of(FILTERED, ("AGN", "CV")), _passes)
    _row("Stars and AGN of `stream_rubin`: pass", of(["streams/stream_rubin"], VARIABLES), _passes)
    _row("Its unlabelled: pass", [own for own in of(["streams/stream_rubin"]) if own.kind is None], _passes)
    _row("`rubin_tns`: pass", of(["streams/rubin_tns"]), _passes)
    _row("No context. Supernovae of `ztf_bts`: pass", of(["ztf_bts"], SUPERNOVA), _passes)
    _row("No context. Supernovae of `yse_dr1`: pass", of(["more/yse_dr1"], SUPERNOVA), _passes)
    _row("No context. Supernovae of `ztf_tns_unsigned`: pass", of(["streams/ztf_tns_unsigned"], SUPERNOVA), _passes)
    _row("No context. Its AGN, CVs and stars: pass", of(["streams/ztf_tns_unsigned"], VARIABLES), _passes)
    _row("No context. Ia with 15 detections or more: anomalous", well_sampled, lambda _, answer: answer.anomalous)

    labelled = of((*NIGHT, *FILTERED), (*SUPERNOVA, *OTHERS))
    _default_rule(labelled)
    _calibration(labelled)
    _cost(of(FILTERED[:1], SUPERNOVA), of(NIGHT, OTHERS))


def _sources(root: Path, name: str, folds: Sequence[KindModel]) -> Iterator[Source]:
    fold_of = {held_out: fold for fold in folds for held_out in fold.training["held_out"]}
    for body in sample(root, name):
        try:
            submission = submission_from(validated(ClassifyRequest, body), builtin_bands())
        except SntypeError:
            continue
        curve = submission.facts.light_curve(submission.points, builtin_bands())
        yield Source(body.get("label"), kind_of(body), curve, submission.facts, fold_of.get(identity(body), folds[0]))


@cache
def _seen(source: Source, detections: int | None) -> tuple[Source, Answer]:
    early = source.at(detections)
    if early is source and detections is not None:
        return _seen(source, None)
    return early, early.classify(skip_junk=True)


def _detections(source: Source) -> int:
    return int(np.count_nonzero(np.abs(source.curve.snr) > DETECTED_SIGMA))


def _passes(_: Source, answer: Answer) -> bool:
    return answer.status == "classified" and not answer.anomalous


def _is_early_ia(_: Source, answer: Answer) -> bool:
    return (answer.early_ia_probability or 0.0) >= 0.5


def _fires(source: Source, answer: Answer) -> bool:
    seen = trigger_features(answer, source.curve, source.facts)
    return seen is not None and Criteria().accepts(seen)


def _row(title: str, sources: Sequence[Source], holds: Callable[[Source, Answer], bool]) -> None:
    shares = (np.mean([holds(*_seen(source, stage)) for source in sources]) for stage in STAGES)
    print(f"| {title} | {len(sources)} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)


def _default_rule(sources: Sequence[Source]) -> None:
    """Each source is replayed detection by detection, up to its twentieth."""
    sources = [source for source in sources if _detections(source) >= Criteria().min_detections]
    fired = [own for own in sources if any(_fires(*_seen(own, n)) for n in range(1, min(_detections(own), 20) + 1))]
    ia, fired_ia = (sum(source.label == "Ia" for source in some) for some in (sources, fired))
    others, fired_others = (sum(source.kind in OTHERS for source in some) for some in (sources, fired))
    print(
        f"\nThe default rule, on {len(sources)} sources with enough detections, {ia} of them Ia and {others} no",
        f"supernova: {len(fired)} fire, {fired_others} of them no supernova.",
        f"Purity {fired_ia / len(fired):.0%}, efficiency {fired_ia / ia:.0%}.",
    )


def _calibration(sources: Sequence[Source]) -> None:
    """Each label is weighted to the priors in force, since no sample has a stream's mix and its labels too."""
    answers = [_seen(source, None)[1] for source in sources]
    kinds = np.array([source.kind for source in sources])
    weight = np.array(
        [own.kind_priors.weights[kind] / np.sum(kinds == kind) for own, kind in zip(answers, kinds, strict=True)]
    )
    chance = np.array([answer.kinds["supernova"] for answer in answers])
    print("\n| P(supernova) | Objects | Mean | Truly supernovae |\n|---|---|---|---|")
    for low, high in ((0.0, 0.01), (0.01, 0.1), (0.1, 0.5), (0.5, 0.9), (0.9, 1.0)):
        inside = (chance > low) & (chance <= high)
        said, true = (np.average(each[inside], weights=weight[inside]) for each in (chance, kinds == "supernova"))
        print(f"| {low} to {high} | {inside.sum()} | {said:.3f} | {true:.3f} |")


def _cost(supernovae: Sequence[Source], junk: Sequence[Source]) -> None:
    """The least CPU time of five passes."""

    def seconds(step: Callable[[Source], object], sources: Sequence[Source]) -> float:
        passes = []
        for _ in range(5):
            start = time.process_time()
            for source in sources:
                step(source)
            passes.append(time.process_time() - start)
        return min(passes)

    supernovae = [source for source in supernovae if _passes(*_seen(source, None))]
    fits = {source: checked_fit(MODEL, source.curve, Priors()) for source in supernovae}
    best_fits = {source: fit.best_match("Ia") for source, fit in fits.items()}

    def kinds_alone(source: Source) -> None:
        model, facts, shape = source.held_out_from, source.facts, shape_of(source.curve)
        priors = kind_priors(model, Priors(), facts.context)
        features = context_features(facts.context, facts.position, shape) | shape.features
        weigh_kinds(model, features, priors)
        weigh_kinds(model, features | fit_features(source.curve, shape, fits[source], best_fits[source]), priors)

    kinds = seconds(kinds_alone, supernovae)
    print(f"\nFor a supernova, the kinds add {kinds / (seconds(Source.classify, supernovae) - kinds):.0%} to the type.")
    skipped = seconds(lambda source: source.classify(skip_junk=True), junk)
    print(f"The night's junk costs {skipped / seconds(Source.classify, junk):.0%} as much with skip_junk as without.")


if __name__ == "__main__":
    main()
