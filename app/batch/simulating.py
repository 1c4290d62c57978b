"""Simulated samples and Monte Carlo trials, on any number of processes."""

import gzip
import hashlib
import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import orjson

from sntype.app.batch.journal import Journal, Sink
from sntype.app.engine.engine import EngineSettings
from sntype.app.runtime.parallel import parallel_map
from sntype.app.runtime.progress import tracked
from sntype.core.analysis.monte_carlo import Trial, run_trial
from sntype.core.models.interface import Model
from sntype.core.photometry.bands import BandCatalog
from sntype.core.records import Json
from sntype.core.request.priors import Priors, require_known
from sntype.core.simulation import Survey, simulate_object
from sntype.core.simulation.impostors import IMPOSTORS, simulate_impostor

__all__ = ["Simulator", "run_trials", "simulated_body", "write_sample"]


def simulated_body(
    model: Model, survey: Survey, bands: BandCatalog, index: int, *, seed: int, types: Sequence[str], priors: Priors
) -> Json:
    """Object number ``index`` of a sample. ``types`` are taken in turn, and may include `IMPOSTORS`."""
    require_known(types, (*model.info.types, *IMPOSTORS), "type")
    chosen = [types[index % len(types)]] if types else []
    if chosen and chosen[0] in IMPOSTORS:
        return simulate_impostor(chosen[0], survey, bands, index, seed=seed)
    return simulate_object(model, survey, bands, index, seed=seed, types=chosen, priors=priors)


@dataclass(frozen=True)
class Simulator:
    """All that a worker needs. ``types`` are taken in turn, and may include `IMPOSTORS`."""

    settings: EngineSettings
    model_name: str
    survey: Survey
    seed: int = 0
    types: tuple[str, ...] = ()
    priors: Priors = Priors()  # noqa: RUF009 (frozen)

    @property
    def model(self) -> Model:
        return self.settings.engine.models.get(self.model_name)

    def body(self, index: int) -> Json:
        bands = self.settings.engine.bands
        return simulated_body(
            self.model, self.survey, bands, index, seed=self.seed, types=self.types, priors=self.priors
        )

    def line(self, index: int) -> bytes:
        return orjson.dumps(self.body(index), option=orjson.OPT_APPEND_NEWLINE)

    def packed_line(self, index: int) -> bytes:
        """A whole gzip member, so that a file can be resumed after any object."""
        return gzip.compress(self.line(index), mtime=0)

    def trial(self, index: int) -> Trial:
        return run_trial(self.model, self.survey, self.settings.engine.bands, index, seed=self.seed)


def write_sample(
    simulator: Simulator,
    count: int,
    output: Path | None,
    *,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> None:
    """JSON Lines to standard output, or to a file that an interrupted run carries on with."""
    simulator.body(0)  # a bad survey or prior is refused before any file is touched
    fingerprint = hashlib.sha256(repr((simulator, simulator.model.info.version, count)).encode()).hexdigest()
    sink = Sink(sys.stdout.buffer) if output is None else Journal(output, fingerprint, overwrite=overwrite)
    make = simulator.packed_line if output is not None and output.suffix == ".gz" else simulator.line
    indices, finished = range(sink.items, count), False
    try:
        with closing(parallel_map(make, indices, workers, scheduler, small=1000)) as lines:
            for line in tracked(lines, len(indices), "Simulating"):
                sink.add(line, [])
        finished = True
    finally:
        sink.close(finished=finished)


def run_trials(
    simulator: Simulator, per_type: int, *, workers: int | None = None, scheduler: str | None = None
) -> list[Trial]:
    count = per_type * len(simulator.model.info.types)
    return list(tracked(parallel_map(simulator.trial, range(count), workers, scheduler), count, "Monte Carlo"))
