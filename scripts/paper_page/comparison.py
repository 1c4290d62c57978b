"""The sections for which the paper has results of its own."""

from collections.abc import Mapping
from typing import Any

from scripts.paper_page.bench import MODELS, Bench, table
from sntype.app.formats.writers.analysis_plots import efficiency_figure, histogram_figure
from sntype.core.analysis.monte_carlo import REDSHIFT_CUT, study_figures
from sntype.core.analysis.systematics import VARIATIONS, Systematics, count_low_or_undefined, systematics
from sntype.core.photometry.detection import passes_snr_cuts
from sntype.core.request.submission import light_curve

__all__ = ["SECTIONS"]

_HEADER = ("", "The paper", "`paper` model", "`population` model")
_SNLS_IA = {"03D1gt": "1.2e-09", "03D4ag": "undefined", "04D3kr": "undefined", "03D3bh": "undefined", "03D1fq": "0.73"}
_GOODS_IA = {"2003eb": "0.0002", "2003bd": "best match is a Ia", "2002hp": "0.83"}
_LOW_COUNTS = dict(zip(("default", *VARIATIONS), (4, 6, 13, 4, 5), strict=True))
_GOODS_BANDS = ("f775w", "f850lp")

_Answers = dict[str, dict[str, Systematics]]  # by model, then by id


def _answers(bench: Bench, bodies: list[dict[str, Any]], what: str) -> _Answers:
    return {model: {str(each.id): each for each in bench.run(systematics, model, bodies, what)} for model in MODELS}


def _chance(answers: Mapping[str, Systematics], name: str, variation: str | None = None) -> str:
    answer = next((answer for key, answer in answers.items() if key.endswith(name)), None)
    if answer is None or answer.default is None:
        return "not in the sample" if answer is None else "unclassified"
    outcome = answer.typings()[variation or "default"]
    return f"{outcome.ia_probability:.2g}" + (" (would underflow)" if outcome.undefined else "")


def _rows(answers: _Answers, published: Mapping[str, str]) -> list[tuple[str, ...]]:
    return [(f"P(Ia) of {key}", was, *(_chance(answers[m], key) for m in MODELS)) for key, was in published.items()]


def _above_half(answers: _Answers) -> list[str]:
    def above(answer: Systematics) -> bool:
        return answer.default is not None and answer.default.ia_probability > 0.5

    return [f"{sum(map(above, answers[model].values()))} of {len(answers[model])}" for model in MODELS]


def _low(answers: _Answers) -> str:
    outcomes = {name: answer.default for name, answer in answers["paper"].items() if answer.default}
    low = [f"{name} ({each.ia_probability:.2g})" for name, each in outcomes.items() if each.ia_probability < 0.5]
    return ", ".join(low) or "none"


def snls(bench: Bench) -> str:
    answers = _answers(bench, bench.share(bench.sample("snls_astier06")), "SNLS")
    counts = {model: count_low_or_undefined(answers[model].values()) for model in MODELS}
    varied = [
        (VARIATIONS.get(name, "none"), was, *("n/a" if counts[m][name] is None else counts[m][name] for m in MODELS))
        for name, was in _LOW_COUNTS.items()
    ]
    gaps = {name: (counts["paper"][name] or 0) - was for name, was in _LOW_COUNTS.items()}
    widest = max(gaps, key=lambda name: abs(gaps[name]))
    return f"""\
## SNLS

`snls_astier06` holds 71 of the paper's 73 type Ia (Astier et al. 2006). Neither model was trained on them.

{table(_HEADER, [("P(Ia) above 0.5", "69 of 73", *_above_half(answers)), *_rows(answers, _SNLS_IA)])}

The paper's sums underflow on bright, well-sampled curves, which it calls undefined. Ours are in log space, so those
objects get an answer. Below 0.5 with the `paper` model: {_low(answers)}.

### The four changes of prior

Objects whose P(Ia) is below 0.5, or whose every evidence would underflow (`sntype systematics`):

{table(("Change", *_HEADER[1:]), varied)}

The `paper` model is furthest from the paper, by {gaps[widest]:+d}, when {VARIATIONS.get(widest, "nothing is changed")}.
The `population` model fits colour and has no dust cases."""


def goods(bench: Bench) -> str:
    bodies = [
        body | {"photometry": [row for row in body["photometry"] if row["band"] in _GOODS_BANDS]}
        for body in bench.sample("hst_goods")
    ]
    passing = [body for body in bodies if passes_snr_cuts(light_curve(body, bench.engine.bands))]
    answers = _answers(bench, passing, "GOODS")
    fixed = ("P(Ia) of 2002hp at stretch 1", "0.32", *(_chance(answers[m], "2002hp", "fixed_stretch") for m in MODELS))
    rows = [("P(Ia) above 0.5", "all but 2003eb", *_above_half(answers)), *_rows(answers, _GOODS_IA), fixed]
    return f"""\
## GOODS

`hst_goods` holds {len(bodies)} type Ia (Riess et al. 2004, 2007), of which {len(passing)} pass the paper's cuts
in F775W and F850LP, the only bands used here. Neither model was trained on them.

{table(_HEADER, rows)}

Below 0.5 with the `paper` model: {_low(answers)}.
The paper made its own photometry of five epochs, while ours is the published photometry of a partly different list of
objects, so single probabilities need not agree. Its core-collapse objects, and 2002fy, are not available.

The agreement on 2003eb is not an independent check. The paper gives no offset between Vega and AB magnitudes in B, and
the model's -0.10 was chosen because it reproduces this object. With only 12 magnitudes in the sum, the -0.12 of our own
Vega spectrum would raise its P(Ia) by orders of magnitude."""


def monte_carlo(bench: Bench) -> str:
    studies = {model: study_figures(bench.trials(model)) for model in MODELS}
    study, kinds = studies["paper"], ("efficiency", "contamination")
    by_cut = {model: {row["cut"]: row for row in studies[model]["by_cut"]} for model in MODELS}
    rows = [
        (cut, *(f"{by_cut[model][cut][kind]['value']:.1%}" for model in MODELS for kind in kinds))
        for cut in (0.05, 0.5, 0.9, REDSHIFT_CUT, 0.99)
    ]

    def trend(entries: list[dict[str, Any]], kind: str) -> str:
        known = [entry[kind]["value"] for entry in entries if entry[kind]]
        return f"{known[0]:.0%} to {known[-1]:.0%}"

    claims = [
        ("Efficiency as the cut rises", "roughly flat", trend(study["by_cut"], "efficiency")),
        ("Contamination as the cut rises", "falls dramatically", trend(study["by_cut"], "contamination")),
        ("Efficiency as redshift rises", "rises", trend(study["by_redshift"], "efficiency")),
        ("Contamination as redshift rises", "rises", trend(study["by_redshift"], "contamination")),
    ]
    recovered = ", ".join(
        f"{type} {found['recovered'] / found['events']:.0%}" for type, found in study["types"].items()
    )
    header = ("Cut on P(Ia)", *(f"`{model}` {kind}" for model in MODELS for kind in kinds))
    return f"""\
## The Monte Carlo study

{bench.scaled(500)} events of each type, at five epochs 45 days apart in F775W and F850LP, that pass the paper's cuts
(`sntype montecarlo --model paper`). Each model types its own simulations with flat rates, which is the ideal case.
Efficiency is the share of Ia that pass a cut. Contamination is the share of other events that do.

{table(header, rows)}

With the `paper` model the most probable type is the true one for: {recovered}.

{bench.figure(histogram_figure(study), "probabilities", "Histograms of each type's probability, for the paper model")}

{bench.figure(efficiency_figure(study), "efficiency", "Efficiency and contamination against the cut and redshift")}

The paper's text gives only the trends of these figures. Ours run from the first point of each curve to the last:

{table(("", "The paper", "`paper` model"), claims)}

The paper states no redshift distribution or exposure times. Ours are in the `goods` [survey](simulation.md), with
redshifts uniform from 0.2 to 1.6 before the cuts. Our events have continuous magnitudes, while the `paper` model sums
over 12, up to 0.7 mag apart. A bright core-collapse event can fall between them and be taken for a Ia with confidence,
which is why contamination does not vanish at the highest cut, and is greater at low redshift than at high.
Efficiency, too, runs against the paper's trend: our most distant Ia are the faintest, and the least certain."""


SECTIONS = (snls, goods, monte_carlo)
