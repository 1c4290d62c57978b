"""A cached answer is never given to a request that differs in anything that bears on it."""

import pytest

from tests.released.exchanges import RELEASES
from tests.released.http_interface import routes
from tests.support.invented import PEAK, count_rows, flux_rows, limit_rows, magnitude_rows, points
from tests.support.server import threaded_server
from tests.support.stores import redis_settings

CURVE = points(days=range(-12, 12, 3))
FLUXES = flux_rows(CURVE)
FLUX = flux_rows(points(days=[1]))[0]
MAGNITUDE = magnitude_rows(points(days=[1]))[0]
COUNTS = count_rows(points(days=[1]))[0]
LIMIT = limit_rows(days=[-14])[0]
FLUX_LIMIT = FLUX | {"time": PEAK - 14.0, "flux": 0.0, "limit_sigma": 3.0}
PDF = {"redshift": [0.04, 0.07, 0.1], "density": [1.0, 2.0, 1.0]}
STAR = {"distnr": 0.1, "magnr": 14.0, "distpsnr1": 0.1, "sgscore1": 1.0, "ndethist": 600, "ncovhist": 1500}


def row(original, **changes):
    return {"photometry": [*FLUXES, original]}, {"photometry": [*FLUXES, original | changes]}


def fields(common=None, **changes):
    return common or {}, (common or {}) | changes


def priors(before, after, model="population"):
    return {"model": model, "priors": before}, {"model": model, "priors": after}


def dust(**change):
    return priors({"dust": [{"a_v": 0.0}, {"a_v": 0.4}]}, {"dust": [{"a_v": 0.0}, {"a_v": 0.4} | change]}, "paper")


def luminosity(**change):
    usual = {"mean": -19.2, "sigma": 0.3}
    return priors({"luminosity_functions": {"Ia": usual}}, {"luminosity_functions": {"Ia": usual | change}})


def stretch(**change):
    usual = {"mean": 1.0, "sigma": 0.1}
    return priors({"stretch": usual}, {"stretch": usual | change})


def host(**change):
    """At its usual redshift, this curve is too faint for a supernova."""
    usual = {"offset_arcsec": 3.0, "mag": {"sdssr": 17.5}, "photoz": 0.001, "photoz_error": 0.01}
    return fields({"photometry": flux_rows(points(mag=22.5)), "redshift": None, "host": usual}, host=usual | change)


def poisson(**changes):
    """The same flux and error, from other counts."""
    common = {"model": "paper", "priors": {"likelihood": "poisson"}}
    before, after = row(COUNTS | {"counts": 530.0, "background": 400.0, "fluxerr": 20.0}, **changes)
    return before | common, after | common


# Pairs of requests, each named for the field in which they differ.
PAIRS = {
    "time": row(FLUX, time=FLUX["time"] + 0.5),
    "band": row(FLUX, band="ztfr"),
    "band of every point": fields(photometry=[each | {"band": f"sdss{each['band'][-1]}"} for each in FLUXES]),
    "flux": row(FLUX, flux=FLUX["flux"] * 1.05),
    "fluxerr": row(FLUX, fluxerr=FLUX["fluxerr"] * 2.0),
    "zp": row(FLUX, zp=24.0),
    "zpsys": row(FLUX, zpsys="vega"),
    "mag": row(MAGNITUDE, mag=MAGNITUDE["mag"] + 0.1),
    "magerr": row(MAGNITUDE, magerr=0.2),
    "limiting_mag": row(LIMIT, limiting_mag=22.0),
    "limit_sigma": row(FLUX_LIMIT, limit_sigma=5.0),
    "counts": row(COUNTS, counts=COUNTS["counts"] + 20),
    "background": poisson(counts=230.0, background=100.0),
    "zp of counts": poisson(counts=1700.0, fluxerr=200.0, zp=26.4),
    "forced": row(FLUXES[4] | {"fluxerr": 30.0}, forced=True),
    "photometry": fields(photometry=FLUXES[:-1]),
    "redshift": fields(redshift=0.08),
    "redshift_error": fields({"redshift_error": 0.01}, redshift_error=0.02),
    "redshift_pdf": fields({"redshift": None}, redshift_pdf=PDF),
    "redshift of a pdf": fields(
        {"redshift": None, "redshift_pdf": PDF}, redshift_pdf=PDF | {"redshift": [0.04, 0.05, 0.1]}
    ),
    "density": fields({"redshift": None, "redshift_pdf": PDF}, redshift_pdf=PDF | {"density": [3.0, 2.0, 1.0]}),
    "mwebv": fields(mwebv=0.1),
    "ra": fields({"mwebv": None, "ra": 150.0, "dec": 15.0}, ra=70.0),
    "dec": fields({"mwebv": None, "ra": 70.0, "dec": 15.0}, dec=-40.0),
    "model": fields(model="paper"),
    "type": fields(type="IIn"),
    "marginals": fields(marginals=True),
    "all_matches": fields(all_matches=True),
    "curves": fields(curves=False),
    "snr_cuts": fields({"photometry": FLUXES[3:5]}, snr_cuts=True),
    "context": fields({"context": STAR}, context=STAR | {"sgscore1": 0.1}),
    "context with no match": fields({"context": {"drb": 0.9}}, context={"drb": 0.9, "distpsnr1": -999.0}),
    "skip_junk": fields({"context": STAR, "priors": {"kinds": {"supernova": 1, "star": 1e6}}}, skip_junk=True),
    "offset_arcsec": host(offset_arcsec=0.05),
    "mag of a host": host(mag={"sdssr": 21.0}),
    "photoz": host(photoz=0.4),
    "photoz_error": host(photoz_error=0.5),
    "kinds": priors({"kinds": "stream"}, {"kinds": "vetted"}),
    "kinds by weight": priors({"kinds": {"supernova": 1, "AGN": 1}}, {"kinds": {"supernova": 1, "AGN": 9}}),
    "rates": priors({"rates": "flat"}, {"rates": "volumetric"}),
    "rates by type": priors({"rates": {"Ia": 1, "Ibc": 1}}, {"rates": {"Ia": 1, "Ibc": 2}}),
    "luminosity_functions": priors({}, {"luminosity_functions": "flat"}),
    "mean": luminosity(mean=-19.0),
    "sigma": luminosity(sigma=0.5),
    "stretch": priors({"stretch": 1.0}, {"stretch": 1.1}),
    "mean of stretch": stretch(mean=0.9),
    "sigma of stretch": stretch(sigma=0.05),
    "h0": priors({}, {"cosmology": {"h0": 60.0}}),
    "omega_m": priors({}, {"cosmology": {"omega_m": 0.9}}),
    "w": priors({}, {"cosmology": {"w": -0.5}}),
    "a_v": dust(a_v=0.2),
    "r_v": dust(r_v=2.0),
    "weight": dust(weight=3.0),
    "magnitude_stretch_correlation": priors({}, {"magnitude_stretch_correlation": -0.6}, "paper"),
    "likelihood": fields({"model": "paper", "photometry": count_rows(CURVE)}, priors={"likelihood": "poisson"}),
}
NO_BEARING = {"id", "store", "simulated", "exposure_id"}
HOLDING_OTHERS = {"priors", "dust", "cosmology", "host"}


def request(changes):
    return {"photometry": FLUXES, "redshift": 0.07, "mwebv": 0.02} | changes


def science(answer):
    return {key: value for key, value in answer.items() if key not in ("id", "warnings")}


@pytest.mark.parametrize("name", PAIRS)
def test_a_change_of_one_field_changes_the_answer(both_models, name):
    before, after = map(request, PAIRS[name])
    first = both_models.post("/v1/classify", json=before)
    again = both_models.post("/v1/classify", json=before)
    changed = both_models.post("/v1/classify", json=after)
    assert (first.status_code, changed.status_code) == (200, 200)
    assert (again.headers["x-cache"], changed.headers["x-cache"]) == ("hit", "miss")
    assert again.json() == first.json()
    assert science(changed.json()) != science(first.json())


def test_every_field_of_a_request_has_such_a_pair(both_models):
    statements = routes(both_models.get("/openapi.json").json())["POST /v1/classify"]
    paths = {line.split()[1] for line in statements if line.startswith("body .")}
    names = {path.rpartition(".")[2].removesuffix("[]") for path in paths} - {"*"}
    assert "fluxerr" in names
    assert names - NO_BEARING - HOLDING_OTHERS <= set(PAIRS)


@pytest.mark.parametrize("name", ["flux", "band", "band of every point", "redshift", "mwebv"])
def test_stored_alerts_do_not_share_answers(both_models, name):
    answers = []
    for index, changes in enumerate(PAIRS[name]):
        (answer,) = both_models.post("/v1/alerts", json=request(changes) | {"id": f"{name} {index}"}).json()["results"]
        answers.append(answer["log_evidence"])
    assert answers[0] != answers[1]


def test_replicas_share_answers_only_if_their_models_and_bands_are_the_same(tmp_path):
    def bands_from(start):
        folder = tmp_path / f"from{start}"
        folder.mkdir(exist_ok=True)
        (folder / "mine.dat").write_text(f"{start} 0\n{start + 100} 1\n{start + 900} 1\n{start + 1000} 0\n")
        return folder

    def cache_header(**settings):
        with threaded_server(tmp_path, **cache, **settings) as replica:
            return replica.client.post("/v1/classify", json=body).headers["x-cache"]

    body = request({"photometry": [each | {"band": "mine"} for each in FLUXES]})
    with redis_settings() as cache:
        assert cache_header(bands_dir=bands_from(5000)) == "miss"
        assert cache_header(bands_dir=bands_from(5000)) == "hit"
        assert cache_header(bands_dir=bands_from(6000)) == "miss"
        assert cache_header(bands_dir=bands_from(5000), model_file=RELEASES[0] / "model.sntype") == "miss"
