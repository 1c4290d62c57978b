"""Against a stand-in that keeps SkyPortal's rules: those of its analysis request and of its webhook."""

import base64
import json
import threading
import time
import uuid
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import httpx
import numpy as np
import pandas as pd
import pytest

import sntype
from tests.support.commands import supernova
from tests.support.receiver import receiver
from tests.support.server import eventually, threaded_server

KEY = "a-key-for-skyportal"
LIMIT = {"time": 60995.0, "band": "ztfg", "flux": np.nan, "fluxerr": 20.0}


def photometry(rows):
    """In microjanskys, with SkyPortal's columns, and sorted by magerr as it sorts them."""
    given = pd.DataFrame(rows)
    flux, error = (given[key] * 10 ** (0.4 * (23.9 - 25.0)) for key in ("flux", "fluxerr"))
    columns = {"mjd": given["time"], "flux": flux, "fluxerr": error, "mag": 23.9 - 2.5 * np.log10(flux)}
    columns |= {"magerr": 1.0857 * error / flux, "filter": given["band"], "magsys": "ab"}
    columns |= {"limiting_mag": 23.9 - 2.5 * np.log10(5 * error), "zp": 23.9, "instrument_name": "ZTF"}
    return pd.DataFrame(columns | {"predicted_mag": None}).sort_values("magerr").to_csv(index=False)


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        sent = json.loads(self.rfile.read(int(self.headers["content-length"])))
        analysis = self.server.analyses[self.path.removeprefix("/api/webhook/obj_analysis/")]
        if analysis.outages:
            status, analysis.outages = 502, analysis.outages - 1
        elif analysis.status not in ("queued", "pending"):
            status = 403
        elif datetime.now(UTC) > analysis.deadline:
            status, analysis.status = 400, "timed_out"
        else:
            status, analysis.message, analysis.data = 200, sent["message"], dict(sent["analysis"])
            analysis.status = "completed" if sent["status"] == "success" else "failure"
        analysis.calls.append(status)
        self.send_response(status)
        self.end_headers()


@pytest.fixture(scope="module")
def analyse(tmp_path_factory):
    with ThreadingHTTPServer(("127.0.0.1", 0), Webhook) as portal:
        portal.analyses, base = {}, f"http://127.0.0.1:{portal.server_port}/api/webhook/"
        threading.Thread(target=portal.serve_forever, args=(0.02,), daemon=True).start()
        with threaded_server(tmp_path_factory.mktemp("server"), api_keys=KEY, outbound_allow=base) as server:

            def start(rows=None, *, key=KEY, callback=None, seconds=3600, outages=0, **parameters):
                token, deadline = uuid.uuid4().hex, datetime.now(UTC) + timedelta(seconds=seconds)
                analysis = portal.analyses[token] = SimpleNamespace(
                    status="queued", deadline=deadline, outages=outages, calls=[]
                )
                request = {
                    "callback_url": callback or f"{base}obj_analysis/{token}",
                    "callback_method": "POST",
                    "invalid_after": str(deadline.replace(tzinfo=None)),
                    "analysis_resource_type": "obj",
                    "resource_id": "ZTF23test",
                    "analysis_parameters": {},
                    "inputs": {
                        "analysis_parameters": {"show_plots": "True", **parameters},
                        "photometry": photometry(rows or [*supernova()["photometry"], LIMIT]),
                        "redshift": "redshift,redshift_error,redshift_origin\n0.04,,\n",
                    },
                }
                headers = {"Authorization": f"Bearer {key}"}  # its header_token
                analysis.reply = httpx.post(f"{server.url}/v1/skyportal", json=request, headers=headers, timeout=30)
                time.sleep(0.2)  # it handles the acknowledgement later, and overwrites whatever status there is
                analysis.status = "pending" if analysis.reply.status_code == 200 else "failure"
                if analysis.status == "pending":
                    eventually(lambda: len(analysis.calls) > outages, 120)
                return analysis

            yield start
        portal.shutdown()


def test_result_plot_and_annotations_arrive_after_the_acknowledgement(analyse):
    analysis = analyse(correct_extinction="True", rates="flat")
    assert (analysis.status, analysis.calls, analysis.message[:8]) == ("completed", [200], "Type Ia,")
    limit = {"time": LIMIT["time"], "band": "ztfg", "limiting_mag": 20.0}
    expected = sntype.classify({"photometry": [*supernova()["photometry"], limit]}, redshift=0.04, mwebv=0.0)
    results, (plot,), (annotation,) = (analysis.data[key] for key in ("results", "plots", "annotations"))
    assert (results["format"], results["data"]["id"], results["data"]["rates"]["name"]) == ("json", "ZTF23test", "flat")
    assert results["data"]["log_evidence"] == pytest.approx(expected.log_evidence, abs=1e-3)
    assert (results["data"]["kind_priors"]["name"], annotation["data"]["best_kind"]) == ("vetted", "supernova")
    assert annotation["data"]["p_supernova"] == pytest.approx(expected.kinds["supernova"], abs=1e-3)
    assert (plot["format"], base64.b64decode(plot["data"])[:4]) == ("png", b"\x89PNG")
    assert (annotation["origin"], annotation["data"]["best_type"], annotation["data"]["p_Ia"] > 0.5) == (
        "sntype",
        "Ia",
        True,
    )


def test_what_is_no_supernova_has_no_type_to_filter_on(analyse):
    waves = [
        {"time": 61000.0 + 3.0 * night, "band": band, "flux": 900.0 + 500.0 * np.sin(night * 1.1), "fluxerr": 20.0}
        for night in range(30)
        for band in ("ztfg", "ztfr")
    ]
    analysis = analyse(waves, kinds="stream")
    answer = analysis.data["results"]["data"]
    annotation = analysis.data["annotations"][0]["data"]
    assert answer["kind_priors"]["name"] == "stream"
    assert analysis.message.startswith(f"Not a supernova: {answer['best_kind']}, ")
    assert (annotation["best_kind"], annotation["best_type"]) == (answer["best_kind"], None)
    assert annotation[f"p_{answer['best_type']}"] <= annotation["p_supernova"] < 0.05


def test_false_as_text_is_false_and_an_outage_is_outlasted(analyse):
    analysis = analyse(use_redshift="False", correct_extinction="False", outages=1)
    answer = analysis.data["results"]["data"]
    assert (analysis.calls, "redshift" in answer["parameters"]) == ([502, 200], True)
    assert "extinction_corrected" not in [warning["code"] for warning in answer["warnings"]]


@pytest.mark.parametrize(("given", "words"), [({"rows": [LIMIT]}, "Unclassified"), ({"model": "nonesuch"}, "nonesuch")])
def test_a_failure_reaches_the_user(analyse, given, words):
    analysis = analyse(**given)
    assert (analysis.status, words in analysis.message) == ("failure", True)


def test_an_expired_token_is_not_tried_again(analyse):
    analysis = analyse([LIMIT], seconds=-1)
    time.sleep(1.3)
    assert (analysis.status, analysis.calls) == ("timed_out", [400])


def test_a_wrong_key_or_a_callback_off_the_list_is_refused(analyse):
    assert analyse(key="wrong").reply.status_code == 401
    with receiver() as other:
        reply = analyse(callback=f"{other.url}/api/webhook/obj_analysis/x").reply
    assert (reply.status_code, reply.json()["code"], other.requests) == (422, "target_not_allowed", [])
