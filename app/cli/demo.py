"""`sntype demo`."""

import time
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from sntype.app.batch.demo import DemoCandidate
    from sntype.app.services.factory import Services

__all__ = ["register"]

_MJD_OF_1970 = 40587.0


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(count: Annotated[int, typer.Option(min=1, max=9999, help="How many there should be.")] = 120) -> None:
    """Fill the database with simulated candidates, marked as such, for a look at the dashboard."""
    from sntype.app.batch.demo import demo_candidate, demo_id
    from sntype.app.config import load_settings
    from sntype.app.services.factory import Services
    from sntype.core.models.registry import DEFAULT_MODEL

    now = _MJD_OF_1970 + time.time() / 86400.0
    with Services(load_settings()) as services:
        missing = [index for index in range(count) if not _is_stored(services, demo_id(index))]
        if not missing:
            print(f"The {count} simulated candidates are there already.")
            return
        model = services.engine.models.get(DEFAULT_MODEL)
        fired = _feed(services, [demo_candidate(model, services.engine.bands, index, now) for index in missing])
    print(f"Simulated candidates added: {len(missing)}. Triggers fired: {fired}. To see them, run `sntype serve`.")


def _is_stored(services: "Services", candidate_id: str) -> bool:
    from sntype.app.errors import NotFoundError

    try:
        services.candidates.get(candidate_id)
    except NotFoundError:
        return False
    return True


def _feed(services: "Services", candidates: list["DemoCandidate"]) -> int:
    """The demo's rule goes when it is done, or every real young Ia would fire twice. Its triggers stay."""
    from sntype.app.runtime.progress import tracked
    from sntype.app.services.triggers.schemas import RuleRequest

    rule = services.rules.create(RuleRequest(name="demo", include_simulated=True))
    try:
        in_order = sorted(candidates, key=lambda candidate: candidate.last_time)
        return sum(_deliver(services, candidate) for candidate in tracked(in_order, len(in_order), "Classifying"))
    finally:
        services.rules.delete(rule["id"])


def _deliver(services: "Services", candidate: "DemoCandidate") -> int:
    """An older supernova does not arrive as alerts, since its trigger would have been weeks ago."""
    from sntype.app.services.candidates.schemas import LabelRequest

    classifier = services.classifier
    fired = 0
    for body in candidate.deliveries():
        asked = classifier.prepare(body)
        result = classifier.ingest(asked.submission) if candidate.as_alerts else classifier.classify(asked)
        fired += len(result.triggers)
    if candidate.spectroscopic_type:
        label = LabelRequest.model_validate({"spectroscopic_type": candidate.spectroscopic_type})
        services.candidates.set_label(candidate.body["id"], label)
    return fired
