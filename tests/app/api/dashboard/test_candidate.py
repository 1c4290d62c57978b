import math
import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from sntype.app.formats.writers.plot import band_styles
from sntype.core.photometry.bands import builtin_bands
from tests.support.browser import card, traces
from tests.support.commands import supernova
from tests.support.server import threaded_server

CHARTS = (".light-curve", ".nights")
HOSTILE = "<img src=x onerror=alert(1)>/é 星?&#%2F/history"


def store(server, body):
    return server.client.post("/v1/alerts", json=body).raise_for_status().json()["results"][0]


def stored(server, name):
    return server.client.get(f"/v1/candidates/{quote(name, safe='')}").json()


def of_kind(page, kind):
    return [trace for trace in traces(page) if trace["meta"] == kind]


def test_the_light_curve_in_magnitudes_and_flux(visit, server):
    body = supernova("drawn")
    point = body["photometry"][8]
    body["photometry"] += [
        {"time": 60990.0, "band": "ztfr", "limiting_mag": 20.4},
        {"time": 61250.0, "band": "ztfg", "mag": 15.0, "magerr": 0.02},
    ]
    assert {"time": 61250.0, "band": "ztfg"} in store(server, body)["set_aside"]
    page = visit("?candidate=drawn")

    def drawn(time):
        ((trace, place),) = [(t, t["x"].index(time)) for t in of_kind(page, "points") if time in t["x"]]
        return trace["y"][place], trace["error_y"]["array"][place], trace["marker"]["symbol"][place]

    magnitude = point["zp"] - 2.5 * math.log10(point["flux"])
    assert drawn(point["time"])[:2] == pytest.approx((magnitude, 1.0857 * point["fluxerr"] / point["flux"]))
    assert drawn(61250.0)[2] == "circle-open"
    limits = {x: y for trace in of_kind(page, "limits") for x, y in zip(trace["x"], trace["y"], strict=True)}
    assert limits[60990.0] == pytest.approx(20.4)
    assert len(of_kind(page, "band")) == len(of_kind(page, "match")) == 2
    page.get_by_role("button", name="Flux").click()
    assert drawn(point["time"])[0] == pytest.approx(10 ** (0.4 * (23.9 - magnitude)))
    page.get_by_role("button", name="ztfg").click()
    assert len(of_kind(page, "points")) == len(of_kind(page, "match")) == 1


def test_another_types_match_zoom_and_theme(visit, server):
    body = supernova("matched")
    store(server, body)
    page = visit("?candidate=matched", color_scheme="dark")
    other = server.client.post("/v1/classify", json=body | {"type": "Ibc", "store": False}).json()
    page.get_by_role("button", name=re.compile("^Ibc")).click()
    expect(card(page, "Ibc parameters")).to_contain_text(f"{other['parameters']['peak_time']['value']:.1f}")
    brightest = min(min(trace["y"]) for trace in of_kind(page, "match"))
    assert brightest == pytest.approx(other["best_match"]["peak"]["mag"], abs=0.02)

    def spans():
        return [
            page.locator(chart).evaluate("plot => plot.layout.xaxis.range") for chart in (".light-curve", ".nights")
        ]

    traces(page, ".nights")
    before, box = spans(), page.locator(".light-curve").bounding_box()
    page.mouse.move(box["x"] + 300, box["y"] + 60)
    page.mouse.down()
    page.mouse.move(box["x"] + 600, box["y"] + 220, steps=3)
    page.mouse.up()
    expect(page.get_by_role("button", name="Reset zoom")).to_be_visible()
    assert spans()[0] == spans()[1] != before[0]
    page.get_by_role("button", name="Reset zoom").click()
    assert spans() == before

    dark = of_kind(page, "match")[0]["line"]["color"]
    page.get_by_role("button", name="Dark theme").click()
    assert of_kind(page, "match")[0]["line"]["color"] != dark
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", "light")


def test_nights_of_a_curve_that_came_in_one_piece(visit, tmp_path):
    body = supernova("whole")
    with threaded_server(tmp_path, max_batch=3) as strict:
        store(strict, body)
        page = visit("?candidate=whole", at=strict, tolerate="413")
        (ia,) = (trace for trace in traces(page, ".nights") if trace["meta"] == "Ia")
        assert len(ia["x"]) > 6 and ia["x"][-1] == body["photometry"][-1]["time"]
        for time, shown in zip(ia["x"], ia["y"], strict=True):
            early = body | {"store": False, "photometry": [row for row in body["photometry"] if row["time"] <= time]}
            assert shown == pytest.approx(strict.client.post("/v1/classify", json=early).json()["probabilities"]["Ia"])
        assert len(strict.client.get("/v1/candidates/whole/history").json()["items"]) == 1


def test_reclassify_test_and_label(visit, server):
    body = supernova("worked-on")
    store(server, body)
    page = visit("?candidate=worked-on", tolerate="409")
    form = card(page, "Reclassify")
    form.get_by_label("Redshift", exact=True).fill("0.0525")
    form.get_by_label("Rates").select_option("flat")
    form.get_by_role("button", name="Preview").click()
    expect(page.locator(".figures")).to_contain_text("0.0525")
    expect(card(page, "Probabilities")).to_contain_text("flat rates")
    assert stored(server, "worked-on")["redshift"] == body["redshift"]
    form.get_by_role("button", name="Save").click()
    expect(page.get_by_text("The new result is stored.")).to_be_visible()
    saved = stored(server, "worked-on")
    assert (saved["redshift"], saved["latest"]["rates"]["name"]) == (0.0525, "flat")

    form.get_by_role("combobox", name="Model").select_option("paper")
    form.get_by_role("button", name="Preview").click()
    expect(form.get_by_role("alert")).to_contain_text("sntype templates install")

    page.get_by_label("Threshold q").fill("0.05")
    page.get_by_label("Simulations per type").fill("20")
    page.get_by_role("button", name="Run the test").click()
    expect(card(page, "Anomaly test")).to_contain_text("Passes. It could be: Ia")

    page.get_by_label("Type from a spectrum").fill("SN Ia-91T")
    page.get_by_role("button", name="Record").click()
    expect(page.get_by_text("spec: SN Ia-91T")).to_be_visible()
    assert stored(server, "worked-on")["label"] == "Ia"


def test_a_result_for_part_of_the_curve_says_so(visit, server):
    store(server, supernova("partial"))
    server.client.post("/v1/classify", json=supernova("partial", 6)).raise_for_status()
    page = visit("?candidate=partial")
    expect(page.get_by_text("only 6 of this candidate's 20 points")).to_be_visible()
    page.get_by_role("button", name="Classify them all").click()
    expect(page.get_by_text("The new result is stored.")).to_be_visible()
    assert stored(server, "partial")["latest"]["last_time"] == stored(server, "partial")["last_time"]


def test_a_result_of_another_model_version_says_so(visit, server):
    version = store(server, supernova("older"))["model"]["version"]
    page = visit()
    page.route("**/history?*", lambda route: route.fulfill(body=route.fetch().text().replace(version, "0")))
    page.goto("/?candidate=older")
    expect(page.get_by_text("from another version of the model")).to_be_visible()
    expect(page.locator(".nights .trace").first).to_be_attached()


def test_unclassified_anomalous_and_missing_candidates(visit, server):
    store(server, {"id": "..", "photometry": [{"time": 60990.0, "band": "ztfr", "limiting_mag": 20.4}]})
    swinging = [{"time": 61000 + 2 * i, "band": "ztfr", "mag": 17 + i % 2, "magerr": 0.02} for i in range(30)]
    swinging.append({"time": 61061, "band": "ztfr", "flux": -500, "fluxerr": 20, "zp": 25})
    assert store(server, {"id": "variable", "photometry": swinging})["anomalous"]
    page = visit("?candidate=..", tolerate="404")
    expect(page.get_by_text("Not classified.")).to_be_visible()
    assert [trace["meta"] for trace in traces(page)] == ["limits"]
    page.goto("/?candidate=variable")
    expect(page.get_by_text("This does not look like a supernova")).to_be_visible()
    expect(page.get_by_text("1 negative point: see Flux")).to_be_visible()
    page.goto("/?candidate=absent")
    expect(page.get_by_role("heading", name="Not found")).to_be_visible()


def test_users_text_stays_text(visit, tmp_path):
    band = "<b>x&amp;%{y}"
    (tmp_path / "bands").mkdir()
    (tmp_path / "bands" / f"{band}.dat").write_text("5500 0\n5600 1\n6900 1\n7000 0\n")
    body = supernova(HOSTILE, 6) | {"<i>key</i>": 1}
    body["photometry"] = [row | {"band": band} if row["band"] == "ztfr" else row for row in body["photometry"]]
    with threaded_server(tmp_path, bands_dir=tmp_path / "bands") as other:
        other.client.post("/v1/rules", json={"name": "<i>rule</i>", "min_early_ia_probability": 0.1})
        assert store(other, body)["triggers"]
        page = visit("?page=tonight", at=other)
        expect(page.locator(".feed")).to_contain_text("<i>rule</i>")
        assert page.locator("main :is(img, i, b)").count() == 0
        page.get_by_role("link", name="Candidates").click()
        page.locator("a.id").click()
        expect(page.get_by_role("heading", level=1)).to_have_text(HOSTILE)
        expect(card(page, "Warnings")).to_contain_text("<i>key</i>")
        page.get_by_label("Type from a spectrum").fill("<i>Ia</i>")
        page.get_by_role("button", name="Record").click()
        expect(page.get_by_text("spec: <i>Ia</i>")).to_be_visible()
        expect(page.locator(".light-curve .annotation-text").filter(has_text=band)).to_have_text(band)
        page.locator(".light-curve .point").last.hover(force=True)
        expect(page.locator(".hovertext")).to_contain_text(band)
        assert page.locator("main :is(img, i, b)").count() == 0
        assert stored(other, HOSTILE)["spectroscopic_type"] == "<i>Ia</i>"


def test_bands_look_as_they_do_in_plots(visit):
    script = """async (names) => {
        const bands = await import(new URL("charts/bands.js", document.querySelector("script[type=module]").src));
        return [...(await bands.bandStyler())(names)].map(([name, style]) => [name, style.light, style.matplotlib]);
    }"""
    names = ["ztfr", "lsstr", "ztfg", "lssty", "lsstu", "ztfi", "2massj", "bessellb"]
    plotted = band_styles(builtin_bands()[name] for name in names)
    assert visit().evaluate(script, names) == [[name, style.colour, style.marker] for name, style in plotted.items()]
    assert len({style.marker for style in plotted.values()}) == len(names)
