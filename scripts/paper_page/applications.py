"""The sections on what the paper proposes but does not measure."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from scripts.paper_page.bench import MODELS, Bench, table
from sntype.app.formats.writers.analysis_plots import hubble_figure
from sntype.app.runtime.progress import tracked
from sntype.core.analysis.census import Evidences, census
from sntype.core.analysis.hubble import Distance, hubble_diagram, measure_distance
from sntype.core.analysis.monte_carlo import Trial
from sntype.core.taxonomy import label_of

__all__ = ["SECTIONS"]

_HELD_OUT = ("snls_astier06", "hst_goods")
_TRAINING_IA = ("foundation_ia", "ps1_mds_ia", "sdss_jla", "snls_jla")
_MIXTURES, _MIXTURE_SIZE = 60, 250


def hubble(bench: Bench) -> str:
    rows, distances = [], dict[str, list[Distance]]()
    for name in (*_HELD_OUT, *_TRAINING_IA[:2]):
        bodies = bench.share(bench.sample(name))
        for model in MODELS:
            found = bench.run(measure_distance, model, bodies, f"Distances in {name}")
            distances.setdefault(model, []).extend(found)
            diagram = hubble_diagram(found)
            numbers = (diagram.scatter, diagram.robust_scatter, diagram.offset, diagram.reduced_chi2)
            cells = ("n/a" if number is None else f"{number:.2f}" for number in numbers)
            rows.append((f"`{name}`", f"`{model}`", f"{diagram.count} of {len(bodies)}", *cells))
    figure = hubble_figure(hubble_diagram(distances["population"]))
    return f"""\
## Hubble diagram

Real Ia, with the default selection of [`sntype hubble`](distances.md), in magnitudes. `foundation_ia` and `ps1_mds_ia`
(Scolnic et al. 2022) are training samples of the `population` model, so its figures there are optimistic.

{table(("Sample", "Model", "Selected", "Scatter", "Robust scatter", "Offset", "Reduced χ²"), rows)}

{bench.figure(figure, "hubble", "Hubble diagram of the four samples, with the population model")}

The plot is of the `population` model. The `paper` model does not tie brightness to stretch and has only three dust
cases. Part of its offset comes from the paper's mean magnitude of -19.05, which is faint for H₀ = 70."""


def _mixture_errors(trials: list[Trial], rng: np.random.Generator) -> Iterator[tuple[str, float, bool | None]]:
    """For one mixture and each of its labels: the method, its error, and whether its interval held the truth."""
    typed = [trial for trial in trials if trial.answer.status == "classified" and not trial.answer.anomalous]
    halves = np.array_split(rng.permutation(len(typed)), 2)
    pool, reference = ([typed[index] for index in half] for half in halves)
    labels = sorted({label_of(trial.type) for trial in typed})
    wanted = dict(zip(labels, rng.multinomial(_MIXTURE_SIZE, rng.dirichlet(np.ones(len(labels)))), strict=True))
    sample = [each for label, n in wanted.items() for each in [one for one in pool if label_of(one.type) == label][:n]]

    objects = [Evidences.of(trial.answer) for trial in sample]
    known = [(trial.type, Evidences.of(trial.answer)) for trial in reference]
    for method, name_of, found in (
        ("evidence", str, census(objects, seed=int(rng.integers(2**31)))),
        ("reference", label_of, census(objects, known, seed=int(rng.integers(2**31)))),
    ):
        truth = Counter(name_of(each.type) for each in sample)
        for name, count in found.counts.items():
            yield method, count.value - truth[name], count.lower <= truth[name] <= count.upper
            yield f"{method} raw", count.raw - truth[name], None


def counts(bench: Bench) -> str:
    rows, mixtures = [], bench.scaled(_MIXTURES)
    for model in MODELS:
        rng, trials = np.random.default_rng(0), bench.trials(model)
        found = [each for _ in tracked(range(mixtures), mixtures, "Mixtures") for each in _mixture_errors(trials, rng)]
        for method in ("evidence", "reference"):
            raw, corrected = ([error for name, error, _ in found if name == key] for key in (f"{method} raw", method))
            covered = np.mean([bool(held) for name, _, held in found if name == method])
            errors = (f"{np.sqrt(np.mean(np.square(each))):.1f}" for each in (raw, corrected))
            rows.append((f"`{model}`", method, *errors, f"{covered:.0%}"))
    header = ("Model", "Method", "Error of the raw count", "Error once corrected", "68% intervals that hold the truth")
    return f"""\
## Counts of each type

[`sntype census`](counts.md) on {mixtures} mixtures of up to {_MIXTURE_SIZE} Monte Carlo events, with random shares.
Half of the events are kept apart each time as the reference. Errors are root mean square, in objects of one type.

{table(header, rows)}

The evidence method is only as good as the evidences, and the `paper` model's are overconfident on bright events.
The `population` model's are calibrated on real supernovae, which makes them too cautious on its own simulations."""


SECTIONS = (hubble, counts)
