import csv

import pytest
from playwright.sync_api import expect
from sqlalchemy import update

from sntype.app.batch.demo import demo_candidate
from sntype.app.storage.tables import candidates
from tests.support.browser import card, traces
from tests.support.commands import supernova

DEMO_PLACES = {"star": 7, "asteroid": 3}  # this star is often fainter than in the reference image


def post(server, body):
    return server.client.post("/v1/alerts", json=body).raise_for_status().json()["results"][0]


def invented(server, kind):
    engine = server.services.engine
    return demo_candidate(engine.models.get("population"), engine.bands, DEMO_PLACES[kind], 61394.0).body


def ids(page):
    return page.locator("table.candidates a.id")


@pytest.fixture(scope="module")
def answers(server):
    answers = {name: post(server, supernova(name)) for name in ("sn", "old")}
    answers |= {kind: post(server, invented(server, kind) | {"id": kind}) for kind in DEMO_PLACES}
    as_of_the_first_release = {"best_kind": None, "supernova_probability": None}
    with server.services.database.transaction() as connection:
        connection.execute(update(candidates).where(candidates.c.id == "old").values(as_of_the_first_release))
    return answers


@pytest.mark.usefixtures("answers")
def test_the_list_holds_supernovae_and_the_unknown_until_asked_for_more(visit):
    page = visit("?sort=id&order=asc")
    expect(ids(page)).to_have_text(["old", "sn"])
    with page.expect_download() as download:
        page.get_by_role("button", name="Export CSV").click()
    rows = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert [row["id"] for row in rows] == ["old", "sn"]

    page.get_by_label("Kind").select_option("any")
    expect(page.locator("tbody td:nth-child(2)")).to_have_text(["asteroid", "Ia", "Ia", "star"])
    page.get_by_label("Kind").select_option("star")
    expect(ids(page)).to_have_text(["star"])
    page.reload()
    expect(page.get_by_label("Kind")).to_have_value("star")

    page.goto("/?q=aster")
    page.get_by_role("link", name="Show every kind").click()
    expect(ids(page)).to_have_text(["asteroid"])


@pytest.mark.usefixtures("answers")
def test_the_type_of_an_unlikely_supernova_is_marked_as_doubtful(visit):
    def less_sure(route):
        listing = route.fetch().json()
        listing["items"][0]["supernova_probability"] = 0.4
        route.fulfill(json=listing)

    page = visit("?sort=id")
    expect(page.locator("tbody .pill")).to_have_text(["Ia", "Ia"])
    page.route("**/v1/candidates?*", less_sure)
    page.reload()
    expect(page.locator("tbody .pill")).to_have_text(["Ia?", "Ia"])


def test_junk_leads_with_its_kind_and_can_be_fitted_anyway(visit, server, answers):
    star = answers["star"]
    assert (star["status"], star["best_kind"]) == ("unclassified", "star")
    page = visit("?candidate=star", viewport={"width": 360, "height": 740})
    kind = card(page, "Kind")
    expect(kind.get_by_role("heading")).to_have_text("Probably a variable star, not a supernova")
    expect(kind).to_contain_text(star["kind_reasons"][0], ignore_case=True)
    expect(kind).to_contain_text("With stream priors")
    drawn = [flux for trace in traces(page) if trace["meta"] == "points" for flux in trace["y"]]
    assert len(drawn) == len(invented(server, "star")["photometry"])
    assert min(drawn) < 0.0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.get_by_role("button", name="Fit it anyway").click()
    expect(page.get_by_text("do not trust its type")).to_be_visible()
    expect(card(page, "Probabilities")).to_contain_text("if it is a supernova")
    expect(kind).to_contain_text("With stream priors")  # so the context was sent again
    assert server.client.get("/v1/candidates/star").json()["status"] == "unclassified"

    form = card(page, "Reclassify")
    form.get_by_label("Priors on the kind").select_option("vetted")
    form.get_by_role("button", name="Save").click()
    expect(kind).to_contain_text("With vetted priors")
    assert server.client.get("/v1/candidates/star").json()["latest"]["kind_priors"]["name"] == "vetted"
    page.get_by_text("History of stored results").click()
    expect(page.get_by_role("group", name="Stored results").locator(".kind-pill")).to_have_text(["star", "star"])


@pytest.mark.usefixtures("answers")
def test_an_answer_stored_with_no_kinds_is_shown_as_it_was(visit):
    def without_kinds(route):
        history = route.fetch().json()
        for entry in history["items"]:
            entry.update(best_kind=None, kinds=None, kind_reasons=[], kind_priors=None)
        route.fulfill(json=history)

    page = visit("?candidate=old")
    expect(card(page, "Kind").get_by_role("heading")).to_have_text("Probably a supernova")
    page.route("**/history?*", without_kinds)
    page.reload()
    expect(page.locator(".figures")).to_contain_text("Ia")
    expect(card(page, "Kind")).to_have_count(0)


@pytest.mark.usefixtures("answers")
def test_a_trigger_says_when_its_source_has_turned_out_to_be_something_else(visit, server):
    body = supernova("turned", 6)
    assert post(server, body)["triggers"]
    assert post(server, body | {"priors": {"kinds": {"CV": 1.0}}, "redshift": 0.051})["best_kind"] == "CV"
    expect(visit("?page=tonight").locator(".trigger").first).to_contain_text("now CV")
