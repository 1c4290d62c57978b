"""What the sections of the page share: models, samples, trials, and ways to write tables and figures."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from matplotlib.figure import Figure

from sntype.app.batch.simulating import Simulator, run_trials
from sntype.app.config import load_settings
from sntype.app.engine.engine import Analysis, EngineSettings
from sntype.app.runtime.progress import tracked
from sntype.core.analysis.finding import Finding
from sntype.core.analysis.monte_carlo import Trial
from sntype.core.inference.kinds import KindInputs
from sntype.core.request.labelled import read_labelled
from sntype.core.request.priors import Priors
from sntype.core.request.submission import light_curve
from sntype.core.simulation import load_survey

__all__ = ["MODELS", "Bench", "table"]

F = TypeVar("F", bound=Finding)

MODELS = ("paper", "population")


class Bench:
    def __init__(self, data: Path, docs: Path, scale: float, workers: int | None) -> None:
        self.data, self.docs, self.scale, self.workers = data, docs, scale, workers
        self.settings = EngineSettings.of(load_settings())
        self.engine = self.settings.engine
        self.models = {name: self.engine.models.get(name) for name in MODELS}
        self._trials: dict[str, list[Trial]] = {}

    def scaled(self, count: int) -> int:
        return math.ceil(count * self.scale)

    def sample(self, name: str) -> list[dict[str, Any]]:
        return list(read_labelled(self.data / f"{name}.jsonl.gz"))

    def share(self, bodies: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return bodies[: self.scaled(len(bodies))]

    def run(self, analysis: Analysis[F], model: str, bodies: Sequence[dict[str, Any]], what: str) -> list[F]:
        """Each body's answer under the model's own priors, with its ``id``."""
        return [
            analysis(self.models[model], light_curve(body, self.engine.bands), Priors(), KindInputs()).addressed(
                body["id"], ()
            )
            for body in tracked(bodies, len(bodies), f"{what}, {model} model")
        ]

    def simulator(self, model: str, survey: str, *types: str) -> Simulator:
        return Simulator(self.settings, model, load_survey(survey), types=types)

    def trials(self, model: str) -> list[Trial]:
        """The Monte Carlo study's."""
        if model not in self._trials:
            self._trials[model] = run_trials(self.simulator(model, "goods"), self.scaled(500), workers=self.workers)
        return self._trials[model]

    def figure(self, figure: Figure, name: str, description: str) -> str:
        """Save it, and return the Markdown that shows it."""
        path = self.docs / "figures" / f"paper-{name}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=90)
        return f"![{description}](figures/{path.name})"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])
