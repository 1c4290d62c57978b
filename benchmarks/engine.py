"""Both models' speed on one core, beside one `sncosmo.fit_lc` in the same run, and how they scale.

python -m benchmarks.engine [../shared/data/ztf_bts.jsonl.gz] [--every 10]

Exits with 1 if a figure misses its target.
"""

import argparse
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.baseline import fit_lc_seconds
from sntype.app.config import load_settings
from sntype.core.astro.redshift import Redshift
from sntype.core.errors import NoInformationError
from sntype.core.inference.classify import classify, probabilities
from sntype.core.models.interface import Model
from sntype.core.models.registry import MODEL_NAMES, ModelCatalog
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.labelled import read_labelled
from sntype.core.request.priors import Priors
from sntype.core.request.submission import light_curve

# How many times faster than the baseline the probabilities must be, with and without a redshift.
_TARGETS = {("paper", True): 15.0, ("population", True): 10.0, ("population", False): 2.0}
_MOST_GROWTH = 15.0
_START = """
import psutil, sys, time
from pathlib import Path
from sntype.app.config import load_settings
from sntype.app.engine.engine import Engine
from sntype.core.request.labelled import read_labelled
engine = Engine.from_settings(load_settings())
engine.classify(engine.submission(engine.read({**next(read_labelled(Path(sys.argv[1]))), "model": sys.argv[2]})))
print(psutil.Process().memory_info().rss / 1e6, time.process_time())
"""

_Work = Callable[[LightCurve], object]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, nargs="?", default=Path("../shared/data/ztf_bts.jsonl.gz"))
    parser.add_argument("--every", type=int, default=10, help="take every Nth object")
    arguments, settings = parser.parse_args(), load_settings()
    bodies = [body for body in islice(read_labelled(arguments.file), 0, None, arguments.every) if body.get("redshift")]
    curves = [light_curve(body, builtin_bands()) for body in bodies]
    baseline = fit_lc_seconds(bodies)
    print(f"{len(curves)} objects of {np.mean([len(c) for c in curves]):.0f} points; fit_lc {1e3 * baseline:.1f} ms")
    met = []
    with threadpool_limits(1):
        for entry in (catalog := ModelCatalog(settings.templates_dir, settings.model_file)).describe():
            if not entry["installed"]:
                sys.exit(entry["reason"])
        for name in MODEL_NAMES:
            model = catalog.get(name)
            met += [_speed(model, curves, baseline, known) for known in (True, False)]
            met += [_growth(model, curves[::3]), _start(name, arguments.file)]
    sys.exit(not all(met))


def _speed(model: Model, curves: Sequence[LightCurve], baseline: float, known: bool) -> bool:
    curves = curves if known else [replace(curve, redshift=Redshift()) for curve in curves]
    quick, whole = (_seconds(partial(work, model, priors=Priors()), curves) for work in (probabilities, classify))
    target = _TARGETS.get((model.info.name, known), 0.0)
    print(
        f"{model.info.name}, {'with' if known else 'no'} redshift: probabilities {1e3 * quick:.2f} ms,",
        f"{baseline / quick:.1f} times faster{f' (target {target:g})' if target else ''};",
        f"whole answer {1e3 * whole:.2f} ms, {baseline / whole:.1f} times faster",
    )
    return baseline / quick >= target


def _growth(model: Model, curves: Sequence[LightCurve]) -> bool:
    work, rng = partial(classify, model, priors=Priors()), np.random.default_rng(0)
    dense = [_denser(curve, rng) for curve in curves]
    slower, larger = _seconds(work, dense) / _seconds(work, curves), _bytes(work, dense) / _bytes(work, curves)
    print(f"{model.info.name}, ten times the points: {slower:.1f} times the time, {larger:.1f} times the memory")
    return max(slower, larger) <= _MOST_GROWTH


def _start(name: str, file: Path) -> bool:
    started = time.perf_counter()
    output = subprocess.run([sys.executable, "-c", _START, file, name], capture_output=True, check=True).stdout
    (megabytes, busy), seconds = map(float, output.split()), time.perf_counter() - started
    print(f"{name}, a new process to its first answer: {seconds:.1f} s ({busy:.1f} s of CPU), {megabytes:.0f} MB")
    return seconds < 5.0 and megabytes < 500.0


def _denser(curve: LightCurve, rng: np.random.Generator) -> LightCurve:
    """Each point ten times, spread over the two days around it, with noise of its own."""
    time = np.repeat(curve.time, 10) + rng.uniform(-1.0, 1.0, 10 * len(curve))
    order = np.argsort(time)
    flux, error, limit = (column[order // 10] for column in (curve.flux, curve.fluxerr, curve.limit_sigma))
    flux = np.where(limit > 0.0, 0.0, rng.normal(flux, error))
    return replace(curve, time=time[order], band=curve.band[order // 10], flux=flux, fluxerr=error, limit_sigma=limit)


def _run(work: _Work, curve: LightCurve) -> float:
    start = time.process_time()
    with suppress(NoInformationError):
        work(curve)
    return time.process_time() - start


def _seconds(work: _Work, curves: Sequence[LightCurve]) -> float:
    """Mean CPU time of one pass, after a few objects to compile and load."""
    for curve in curves[:10]:
        _run(work, curve)
    return float(np.mean([_run(work, curve) for curve in curves]))


def _bytes(work: _Work, curves: Sequence[LightCurve]) -> float:
    """The mean peak of what an answer allocates. tracemalloc sees NumPy's arrays and numba's."""
    peaks = []
    for curve in curves:
        tracemalloc.start()
        _run(work, curve)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    return float(np.mean(peaks))


if __name__ == "__main__":
    main()
