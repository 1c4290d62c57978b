"""The invented inputs whose answers are stored."""

import gzip
import json
from dataclasses import dataclass, field
from pathlib import Path

from tests.support import encodings, format_inputs
from tests.support.invented import PLATEAU, SLOW, STRIPPED, count_rows, flux_rows, limit_rows, magnitude_rows, points
from tests.support.packets import avro_schema, framed

ANSWERS = Path(__file__).with_name("answers.jsonl")


@dataclass(frozen=True)
class Case:
    """The first of ``files`` is classified, with ``options`` as flags. ``route`` takes the same file, if any does."""

    files: dict
    options: dict = field(default_factory=dict)
    route: str | None = "/v1/alerts"

    def arguments(self, folder):
        """Write the files, and return what follows `sntype classify` when it is run in ``folder``."""
        for name, content in self.files.items():
            (folder / name).write_bytes(encodings.as_bytes(content))
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in self.options.items()]
        if self.route != "/v1/classify":
            flags.append("--no-curves")
        return [next(iter(self.files)), "--json", *flags]


def _request(rows, **fields):
    body = {"photometry": rows, "mwebv": 0.03, "curves": False} | fields
    return Case({"request.json": body}, route="/v1/classify")


def _requests(model):
    ia = flux_rows(points())
    bessell = points(bands=("bessellb", "bessellv", "bessellr"), mag=16.3)
    distant = points(bands=("lsstr", "lssti", "lsstz"), mag=23.0, days=range(-15, 45, 3), precision=0.1)
    pdf = {"redshift": [0.03, 0.06, 0.08, 0.14], "density": [0.0, 2.0, 3.0, 0.0]}
    priors = {
        "rates": "volumetric",
        "luminosity_functions": {"Ia": {"mean": -19.2, "sigma": 0.4}, "Ibc": "flat"},
        "stretch": {"mean": 1.0, "sigma": 0.08},
        "cosmology": {"h0": 67.7, "omega_m": 0.31, "w": -0.9},
    }
    cases = {
        "ia": _request(ia, redshift=0.07, curves=True),
        "redshift_error": _request(ia, redshift=0.08, redshift_error=0.02),
        "redshift_pdf": _request(ia, redshift_pdf=pdf),
        "no_redshift": _request(ia, all_matches=True),
        "marginals": _request(ia, redshift=0.07, marginals=True, type="Ibc"),
        "young_with_limits": _request(limit_rows() + magnitude_rows(points(days=range(-13, -5, 2))), redshift=0.07),
        "vega": _request(magnitude_rows(bessell, zpsys="vega"), redshift=0.025),
        "distant": _request(flux_rows(distant), redshift=0.55),
        "dusty_position": _request(ia, redshift=0.05, mwebv=None, ra=70.0, dec=15.0),
        "counts": _request(count_rows(points(mag=17.5)), redshift=0.045),
        "plateau": _request(flux_rows(points(PLATEAU, days=range(-6, 80, 5))), redshift=0.03),
        "stripped": _request(flux_rows(points(STRIPPED)), redshift=0.035, priors={"rates": {"Ia": 1, "Ibc": 3}}),
        "priors": _request(ia, redshift=0.07, redshift_error=0.01, priors=priors),
    }
    return {f"{model}-{name}": _with_model(case, model) for name, case in cases.items()}


def _with_model(case, model):
    return Case({name: body | {"model": model} for name, body in case.files.items()}, route=case.route)


def _special_requests():
    ia = flux_rows(points())
    outlier = [*ia[:7], ia[7] | {"flux": 900.0}, *ia[8:]]
    untidy = [
        *ia[::-1],
        ia[3] | {"fluxerr": 50.0},
        ia[4] | {"band": "unheard"},
        ia[5] | {"time": 60001.0, "fluxerr": -1.0},
    ]
    paper_priors = {"dust": [{"a_v": 0, "weight": 2}, {"a_v": 1.0, "r_v": 2.5}], "magnitude_stretch_correlation": -0.6}
    counts = count_rows(points(mag=20.0), background=10.0)
    return {
        "population-slow": _request(flux_rows(points(SLOW, days=range(-30, 120, 8))), redshift=0.25),
        "population-outlier": _request(outlier, redshift=0.07),
        "population-untidy": _request(untidy, redshift=-99, mwebv=None, colour="blue"),
        "population-constant": _request([row | {"flux": 100.0} for row in flux_rows(points(days=range(0, 600, 20)))]),
        "population-only_limits": _request(limit_rows()),
        "paper-dust_and_correlation": _request(ia, model="paper", redshift=0.07, priors=paper_priors),
        "paper-poisson": _request(counts, model="paper", redshift=0.12, priors={"likelihood": "poisson"}),
        "paper-snr_cuts": _request(ia[4:6], model="paper", snr_cuts=True),
    }


def _files():
    curve = points()
    known = {"redshift": 0.07}
    cases = {name: Case({name: encode(curve)}) for name, encode in encodings.ENCODERS.items()}
    alert = encodings.rubin_alert(curve)
    bodies = [{"id": "one", "photometry": flux_rows(curve)}, {"id": "two", "photometry": flux_rows(points(STRIPPED))}]
    lines = "".join(json.dumps(body) + "\n" for body in bodies)
    letters = "mjd,band,flux,fluxerr\n" + "".join(f"{p.time},{p.band[-1]},{p.flux},{p.error}\n" for p in curve)
    return cases | {
        "ztf_avro_paper": Case(cases["ztf_avro"].files, known | {"model": "paper"}),
        "snana_paper": Case(cases["snana"].files, {"model": "paper"}),
        "jsonl_gzip": Case({"two.jsonl.gz": gzip.compress(lines.encode())}, known),
        "csv_options": Case({"letters.csv": letters}, known | {"survey": "sdss", "zp": 24.0, "zpsys": "vega"}),
        "rubin_frame": Case({"frame": framed(alert, 7), "7.avsc": avro_schema(alert)}, {"schema_dir": "."}, route=None),
        "snana_fits": Case(encodings.snana_fits(curve), route=None),
        "parquet_points": Case({"points.parquet": encodings.parquet(flux_rows(curve, id="one"))}, known, route=None),
        "parquet_objects": Case({"objects.parquet": encodings.parquet(bodies)}, route=None),
        "alerce_traps": Case({"alerce": format_inputs.ALERCE}),
        "lasair_traps": Case({"lasair": format_inputs.LASAIR}),
        "osc_traps": Case({"osc": format_inputs.OSC}),
        "csv_limit": Case({"limit.csv": format_inputs.CSV}),
    }


CASES = _requests("population") | _requests("paper") | _special_requests() | _files()
