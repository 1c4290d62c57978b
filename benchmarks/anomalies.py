"""How often the paper's Monte Carlo test rejects real supernovae, real novae and invented variables.

python -m benchmarks.anomalies DATA [--model paper] [--simulations 100] [--most 60]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sntype.app.config import load_settings
from sntype.core.analysis.anomaly import p_value
from sntype.core.errors import SntypeError
from sntype.core.inference.classify import checked_fit
from sntype.core.models.interface import Model
from sntype.core.models.registry import DEFAULT_MODEL, ModelCatalog
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.records import Json
from sntype.core.request.labelled import read_labelled
from sntype.core.request.priors import Priors
from sntype.core.request.submission import light_curve
from sntype.core.taxonomy import TYPES

THRESHOLDS = (0.01, 0.05)
INVENTED = 10  # curves of each shape


def largest_p_value(model: Model, curve: LightCurve, simulations: int) -> float:
    """Or else the first that passes every threshold, which spares most of a supernova's simulations."""
    evidence = checked_fit(model, curve, Priors()).raw_log_evidence
    largest = 0.0
    for type in sorted(evidence, key=evidence.__getitem__, reverse=True):
        largest = max(largest, p_value(model, curve, Priors(), type=type, simulations=simulations, seed=0))
        if largest >= max(THRESHOLDS):
            break
    return largest


def invented(shape: str, index: int) -> Json:
    """40 points in two bands over 60 to 120 days, with errors of 2 to 4%."""
    rng = np.random.default_rng(index)
    days = np.sort(rng.uniform(0.0, rng.uniform(60.0, 120.0), 40))
    change = {
        "sinusoid": np.sin(2.0 * np.pi * days / rng.uniform(10.0, 40.0)),
        "constant with a dip": -np.exp(-0.5 * ((days - days.mean()) / rng.uniform(3.0, 8.0)) ** 2),
        "constant": np.zeros(len(days)),
    }[shape]
    error = rng.uniform(20.0, 40.0)
    flux = rng.normal(1000.0 * (1.0 + rng.uniform(0.3, 0.7) * change), error)
    rows = [
        {"time": 60000.0 + days[i], "band": ("ztfg", "ztfr")[i % 2], "flux": flux[i], "fluxerr": error, "zp": 25.0}
        for i in range(len(days))
    ]
    return {"redshift": 0.05, "mwebv": 0.0, "photometry": rows}


def samples(data: Path) -> Iterator[tuple[str, list[Json]]]:
    """The twins' scatter was set on supernovae at even places in their lists, so these are at odd places."""
    bts = list(read_labelled(data / "ztf_bts.jsonl.gz"))
    yse = list(read_labelled(data / "more" / "yse_dr1.jsonl.gz"))
    tns = list(read_labelled(data / "streams" / "ztf_tns_unsigned.jsonl.gz"))
    yield "Ia of ztf_bts", [body for body in bts if body["label"] == "Ia"][1::2]
    yield "Other types of ztf_bts", [body for body in bts if body["label"] not in ("Ia", None)][1::2]
    yield "Supernovae of yse_dr1", [body for body in yse[1::2] if body["label"] in TYPES]
    yield "Novae of ztf_bts", [body for body in bts if body["published_type"] == "nova"]
    yield "Novae of ztf_tns_unsigned", [body for body in tns if body["published_type"].lower() == "nova"]
    for shape in ("sinusoid", "constant with a dip", "constant"):
        yield f"Invented {shape}", [invented(shape, index) for index in range(INVENTED)]


def report(title: str, model: Model, bodies: list[Json], simulations: int) -> None:
    found = []
    for body in bodies:
        try:
            found.append(largest_p_value(model, light_curve(body, builtin_bands()), simulations))
        except SntypeError:
            continue
    counts = [f"{sum(p < q for p in found):3} at q = {q}" for q in THRESHOLDS if q >= 1.0 / simulations]
    print(f"{title:44} of {len(found):3}, rejects {', '.join(counts)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of labelled samples")
    parser.add_argument("--model", default=DEFAULT_MODEL)
    parser.add_argument("--simulations", type=int, default=100)
    parser.add_argument("--most", type=int, default=60, help="objects of each sample, evenly spaced")
    arguments = parser.parse_args()
    model = ModelCatalog(load_settings().templates_dir).get(arguments.model)
    for title, bodies in samples(arguments.data):
        chosen = bodies[:: max(len(bodies) // arguments.most, 1)][: arguments.most]
        if any(body.get("redshift") for body in chosen):
            report(f"{title}, with a redshift", model, chosen, arguments.simulations)
        without = [body | {"redshift": None, "redshift_error": None} for body in chosen]
        report(f"{title}, with none", model, without, arguments.simulations)


if __name__ == "__main__":
    main()
