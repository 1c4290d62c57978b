"""How often the 68% intervals hold the truth, on events drawn from the model itself.

python -m benchmarks.coverage [--model paper] [--events 1000]

Half of the events are seen as by a shallow survey in two bands, half as by a deep one in four. Every parameter is drawn
from its prior, and events are chosen by their measured fluxes alone, so the right answer is 68%.
"""

import argparse
from collections import defaultdict
from dataclasses import replace

import numpy as np

from sntype.app.config import load_settings
from sntype.core.astro.redshift import Redshift, redshift_nodes
from sntype.core.errors import NoInformationError
from sntype.core.inference.marginals import estimates
from sntype.core.models.interface import Model, Transient
from sntype.core.models.registry import MODEL_NAMES, ModelCatalog
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import Priors

__all__ = ["coverage"]

# Bands, days between visits, and the 5 sigma depth.
_SURVEYS = ((("ztfg", "ztfr"), 4.0, 20.5), (("lsstg", "lssti", "lsstr", "lsstz"), 8.0, 24.0))
_SEASON = (60000.0, 60130.0)
_PEAK_SNR = (6.0, 200.0)
_PHOTO_Z = Redshift(0.15, 0.03)


def coverage(model: Model, type: str, redshift: str, events: int, rng: np.random.Generator) -> dict[str, float]:
    """The share of intervals that hold the truth, per continuous parameter. ``redshift``: exact, gaussian, unknown."""
    priors, hits = Priors(), defaultdict[str, list[bool]](list)
    known = _PHOTO_Z if redshift == "gaussian" else Redshift()
    nodes = redshift_nodes(known, limits=model.info.redshift_range, modulus_step=1e-4, redshift_step=1e-5)
    while len(hits["peak_time"]) < events:
        z = float(rng.choice(nodes.value, p=np.exp(nodes.log_weight)))
        event = model.draw(type, z, rng.uniform(_SEASON[0] - 10.0, _SEASON[1] + 10.0), priors, rng)
        curve = _observe(event, rng)
        if not _PEAK_SNR[0] < curve.snr.max() < _PEAK_SNR[1]:
            continue
        curve = replace(curve, redshift=Redshift(z) if redshift == "exact" else known)
        try:
            hypotheses = model.fit(curve, priors).hypotheses(type)
        except NoInformationError:
            continue
        found = {name: bounds for name, bounds in estimates(hypotheses).items() if name in hypotheses.widths}
        if type == "Ia" and redshift == "exact":
            found["distance_modulus"] = estimates(model.distance(curve, priors))["distance_modulus"]
        for name in found.keys() & event.parameters.keys():
            hits[name].append(found[name].lower <= event.parameters[name] <= found[name].upper)
    return {name: float(np.mean(hits[name])) for name in sorted(hits)}


def _observe(event: Transient, rng: np.random.Generator) -> LightCurve:
    names, cadence, depth = _SURVEYS[rng.integers(len(_SURVEYS))]
    bands = tuple(builtin_bands()[name] for name in names)
    visits = np.arange(*_SEASON, cadence)
    time = np.repeat(visits + rng.uniform(0.0, 0.5 * cadence, len(visits)), len(bands))
    band = np.tile(np.arange(len(bands)), len(visits))
    error = np.full(len(time), 10.0 ** (0.4 * (25.0 - depth)) / 5.0)
    flux = rng.normal(event.flux(time, band, bands, 0.03), error)
    return LightCurve(time, band, flux, error, np.zeros(len(time)), bands, mwebv=0.03)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", choices=MODEL_NAMES, default="paper")
    parser.add_argument("--events", type=int, default=1000, help="per row")
    arguments, settings = parser.parse_args(), load_settings()
    model = ModelCatalog(settings.templates_dir, settings.model_file).get(arguments.model)
    print(f"{model.info.name} {model.info.version}: each figure is good to {46.6 / arguments.events**0.5:.1f}%")
    rows = [(type, "exact") for type in model.info.types] + [("Ia", "gaussian"), ("Ia", "unknown"), ("Ibc", "unknown")]
    for seed, (type, redshift) in enumerate(rows):
        shares = coverage(model, type, redshift, arguments.events, np.random.default_rng(seed))
        print(f"{type:5} {redshift:9}", ", ".join(f"{name} {share:.1%}" for name, share in shares.items()), flush=True)


if __name__ == "__main__":
    main()
