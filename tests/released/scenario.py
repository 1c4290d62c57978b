"""What a release is asked when it is recorded. All of the candidates are invented."""

from tests.released.exchanges import RECEIVER, request
from tests.support.encodings import ENCODERS, rubin_alert, ztf_alert
from tests.support.invented import PLATEAU, SLOW, STRIPPED, count_rows, flux_rows, limit_rows, magnitude_rows, points
from tests.support.packets import OBJECT_ID, container

WEBHOOK_SECRET = "an invented secret for the tests"

_IA = points(days=range(-13, 20, 2), precision=0.03)
_PDF = {"redshift": [0.02, 0.03, 0.04, 0.06], "density": [0.0, 2.0, 3.0, 0.0]}
_RULE = {"min_early_ia_probability": 0.3, "max_magnitude": 20.0, "min_dec": -20.0}
_NAMES = ("ZTF23invented", str(OBJECT_ID), "counts%2F%C3%A9", "photo-z", "table", "limits")


def _alert(body, query=""):
    return request("POST", f"/v1/alerts?curves=false{query}", body)


def _get(url):
    return request("GET", url)


# Each of these gives a redshift that is later corrected.
_FIRST_WORDS = [
    _alert(container(ztf_alert(_IA[:4])), "&redshift=0.09"),
    _alert(rubin_alert(points(mag=21.5, days=range(-13, 0, 2))), "&redshift=0.3"),
    _alert({"id": "counts/é", "redshift": 0.02, "mwebv": 0.1, "photometry": count_rows(points(PLATEAU)[:6])}),
    _alert(ENCODERS["csv"](points()[:6]), "&id=table&redshift=0.05&simulated=true"),
]
_ONCE = request(
    "POST",
    "/v1/classify",
    {
        "id": "photo-z",
        "redshift_pdf": _PDF,
        "priors": {"rates": "flat"},
        "curves": False,
        "photometry": limit_rows() + magnitude_rows(points(STRIPPED)[:8]),
    },
    {"Idempotency-Key": "once"},
)

FILLING = [
    request(
        "POST",
        "/v1/rules",
        {"name": "north", "webhook_url": f"{RECEIVER}/hook", "webhook_secret": WEBHOOK_SECRET, "max_redshift": 0.2}
        | _RULE,
    ),
    request("POST", "/v1/rules", {"name": "deleted", "min_early_ia_probability": 0.1}),
    *_FIRST_WORDS,
    _ONCE,
    _alert({"id": "ZTF23invented", "redshift": 0.07, "redshift_error": 0.001}),
    _alert({"id": str(OBJECT_ID), "redshift": 0.25}),
    _alert({"id": "counts/é", "redshift": 0.03, "mwebv": 0.05}),
    request("POST", "/v1/candidates/table/reclassify", {"redshift": 0.07, "curves": False}),
    _alert({"id": "limits", "photometry": limit_rows()}),
    request("PUT", "/v1/candidates/ZTF23invented/label", {"spectroscopic_type": "SN Ia-91T"}),
    request("PUT", "/v1/candidates/photo-z/label", {"spectroscopic_type": "SN IIb"}),
    request("PUT", "/v1/candidates/table/label", {"spectroscopic_type": "odd", "label": "Ia"}),
    request("DELETE", "/v1/rules/3"),
]

READING = [
    _get("/v1/candidates"),
    _get("/v1/candidates?sort=redshift&order=asc&limit=2&labelled=true&simulated=false"),
    _get("/v1/candidates?ra=150.1&dec=2.2&radius=3&q=ztf&triggered=true&anomalous=false&status=classified"),
    _get("/v1/candidates?type=Ia,II&min_probability=0.2&min_early_ia=0.1&min_redshift=0.1&max_redshift=0.4"),
    _get("/v1/candidates?max_magnitude=19.5&since=60021&until=2023-03-22&sort=id"),
    *(_get(f"/v1/candidates/{name}") for name in _NAMES[2:]),
    *(_get(f"/v1/candidates/{name}/history?inputs=true&curves=false") for name in _NAMES),
    _get("/v1/candidates/unknown"),
    _get("/v1/exports/candidates.csv"),
    _get("/v1/exports/training.jsonl"),
    _get("/v1/exports/training.jsonl?simulated=true"),
    _get("/v1/rules"),
    _get("/v1/rules/2"),
    _get("/v1/rules/2/deliveries"),
    _get("/v1/triggers"),
    _get("/v1/triggers?cursor=1&rule_id=2&candidate_id=ZTF23invented"),
]

WRITING = [
    *_FIRST_WORDS,
    _get("/v1/candidates/photo-z/history?curves=false"),
    _get("/v1/candidates?sort=id"),
    _alert(container(ztf_alert(_IA[:6])), "&inputs=true"),
    _alert({"id": "counts/é", "photometry": count_rows(points(PLATEAU)[4:9])}, "&inputs=true"),
    _alert({"id": "limits", "redshift": 0.07, "ra": 10.0, "dec": 5.0, "photometry": flux_rows(_IA[:5])}),
    request("POST", "/v1/candidates/photo-z/reclassify", {"curves": False}),
    request("PUT", "/v1/candidates/photo-z/label", {"spectroscopic_type": None}),
    request("POST", "/v1/rules", {"name": "new"}),
    request("DELETE", "/v1/rules/1"),
    _get("/v1/triggers"),
    _get("/v1/candidates?sort=id"),
]


def _body(curve, **fields):
    return {"photometry": flux_rows(curve), "mwebv": 0.02, "curves": False} | fields


_SAMPLE = [_body(points(mag=mag), id=f"at {z}", redshift=z) for mag, z in ((17.4, 0.04), (18.6, 0.07), (19.4, 0.1))]

COMPUTING = [
    request("POST", "/v1/classify", _body(points(), redshift=0.07, curves=True)),
    request("POST", "/v1/classify", _body(points(STRIPPED), all_matches=True)),
    request("POST", "/v1/classify", _body(points(PLATEAU), redshift_pdf=_PDF, priors={"rates": "volumetric"})),
    request("POST", "/v1/classify/batch", {"candidates": [_body(points(SLOW), redshift=0.2), {"photometry": 3}]}),
    request("POST", "/v1/classify", {"photometry": [{"time": 60000.0, "band": "ztfg", "flux": 1.0, "fluxerr": 0.1}]}),
    request("POST", "/v1/systematics", _body(_IA[:4], redshift=0.07)),
    request("POST", "/v1/distance", _SAMPLE[0]),
    request("POST", "/v1/hubble", {"candidates": _SAMPLE, "min_probability": 0.1}),
]
