"""Rebuild examples/ from the population model: python scripts/build_examples.py"""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from sntype.core.inference.classify import classify
from sntype.core.models.population import load_model
from sntype.core.photometry.bands import builtin_bands
from sntype.core.records import to_plain
from sntype.core.request.priors import Priors
from sntype.core.request.submission import light_curve
from sntype.core.simulation import load_survey, simulate_object
from sntype.core.simulation.impostors import IMPOSTORS, simulate_impostor

FOLDER = Path(__file__).resolve().parents[1] / "examples"
MODEL, BANDS = load_model(), builtin_bands()

Body = dict[str, Any]


def candidates(type: str, survey: str, last_day: float | None) -> Iterator[Body]:
    """Plain classify bodies, from 30 days before the peak to ``last_day`` after it."""
    for index in range(500):
        if type in IMPOSTORS:
            body = simulate_impostor(type, load_survey(survey), BANDS, index)
        else:
            body = simulate_object(MODEL, load_survey(survey), BANDS, index, types=[type])
        if last_day is not None:
            body["photometry"] = [row for row in body["photometry"] if -30 < row["time"] - body["peak_mjd"] < last_day]
        if sum("flux" in row for row in body["photometry"]) >= 6:
            yield {key: body[key] for key in ("redshift", "mwebv", "photometry") if key in body}


def clearly(type: str) -> Callable[[Body], bool]:
    return lambda answer: not answer["anomalous"] and answer["probabilities"][type] > 0.97


EXAMPLES: dict[str, tuple[str, str, float | None, Callable[[Body], bool]]] = {
    "ia": ("Ia", "ztf", 40.0, clearly("Ia")),
    "young_ia": ("Ia", "ztf", -4.0, lambda answer: not answer["anomalous"] and answer["early_ia_probability"] > 0.95),
    "ii": ("II", "ztf", 80.0, clearly("II")),
    "ibc_lsst": ("Ibc", "lsst", 70.0, clearly("Ibc")),
    "agn": ("agn", "ztf", None, lambda answer: answer["anomalous"]),
}


def main() -> None:
    for name, (type, survey, last_day, shows_it) in EXAMPLES.items():
        answers = (
            (body, to_plain(classify(MODEL, light_curve(body, BANDS), Priors())))
            for body in candidates(type, survey, last_day)
        )
        body = next(
            body for body, answer in answers if answer["best_type"] and not answer["warnings"] and shows_it(answer)
        )
        rows = ",\n".join(f"    {json.dumps(row)}" for row in body.pop("photometry"))
        head = "".join(
            f'  "{key}": {json.dumps(value)},\n' for key, value in {"id": f"simulated-{name}", **body}.items()
        )
        (FOLDER / f"{name}.json").write_text(f'{{\n{head}  "photometry": [\n{rows}\n  ]\n}}\n')


if __name__ == "__main__":
    main()
