import csv
import re

import pytest
from playwright.sync_api import expect

from sntype.app.batch.demo import demo_candidate, demo_id
from tests.support.browser import tab_to
from tests.support.commands import supernova


@pytest.fixture(scope="module", autouse=True)
def stored(server):
    engine = server.services.engine
    supernovae = [demo_candidate(engine.models.get("population"), engine.bands, 2 * i, 61394.0) for i in range(12)]
    bodies = [candidate.body | {"id": demo_id(i)} for i, candidate in enumerate(supernovae)]
    bodies.append(supernova("=1+1") | {"ra": 150.1, "dec": -0.5})
    server.client.post("/v1/classify/batch", json={"candidates": bodies}).raise_for_status()


def listed(server, **options):
    return [each["id"] for each in server.client.get("/v1/candidates", params=options).json()["items"]]


def ids(page):
    return page.locator("table.candidates a.id")


def test_a_row_shows_the_candidates_numbers(visit, server):
    summary = server.client.get("/v1/candidates/sim-0005").json()
    cells = visit("?q=sim-0005").locator("tbody td")
    expect(cells.nth(1)).to_have_text(summary["best_type"])
    assert float(cells.nth(5).inner_text().lstrip("~")) == pytest.approx(summary["redshift"], abs=6e-4)
    expect(cells.nth(6)).to_contain_text(f"{summary['magnitude']:.2f}")
    expect(cells.nth(7)).to_have_text(f"{summary['phase']:+.1f}")
    expect(cells.nth(9)).to_contain_text("simulated")


def test_filters_and_sorting_stay_in_the_address(visit, server):
    page = visit()
    expect(ids(page)).to_have_text(listed(server))
    page.get_by_label("Search").fill("SIM")
    page.get_by_label("Type").select_option("Ia")
    page.get_by_label("Probability").select_option("0.5")
    page.get_by_role("button", name="Redshift").click()
    wanted = listed(server, q="SIM", type="Ia", min_probability=0.5, sort="redshift", order="asc")
    assert 2 < len(wanted) < 12
    expect(ids(page)).to_have_text(wanted)
    page.reload()
    expect(ids(page)).to_have_text(wanted)
    expect(page.get_by_label("Type")).to_have_value("Ia")
    page.get_by_role("button", name="Redshift").click()
    expect(ids(page)).to_have_text(wanted[::-1])
    page.go_back()
    expect(ids(page)).to_have_text(wanted)


def test_flags_dates_and_cones(visit, server):
    page = visit()
    page.get_by_label("Anomalous").select_option("only")
    expect(page).to_have_url(re.compile("anomalous=true"))
    expect(ids(page)).to_have_text(listed(server, anomalous=True))
    page.get_by_label("Anomalous").select_option("include")
    page.get_by_label("Early Ia").select_option("0.5")
    expect(ids(page)).to_have_text(listed(server, min_early_ia=0.5))
    page.get_by_label("Early Ia").select_option("any")
    page.get_by_text("Dates, cone and more").click()
    for label, text in (("Observed until", "2026-06-01"), ("Cone centre", "10:00:24 -00:30:00")):
        page.get_by_label(label).fill(text)
        page.keyboard.press("Enter")
        expect(ids(page)).to_have_text(["=1+1"])
        page.get_by_label(label).fill("")
        page.keyboard.press("Enter")
        expect(ids(page)).to_have_count(13)


def test_a_refused_filter_is_marked_and_leaves_no_stale_rows(visit):
    page = visit("?since=60000", tolerate="422")
    page.get_by_label("Observed since").fill("last week")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("since")
    expect(page.get_by_label("Observed since")).to_have_attribute("aria-invalid", "true")
    expect(ids(page)).to_have_count(0)


def test_paging(visit, server):
    page, everything = visit("?limit=5"), listed(server)
    for button, start in (("Next", 5), ("Next", 10), ("Previous", 5)):
        page.get_by_role("button", name=button).click()
        expect(ids(page)).to_have_text(everything[start : start + 5])
    page.reload()
    expect(page.get_by_text("6 to 10, and more follow")).to_be_visible()
    page.get_by_role("button", name="First").click()
    expect(ids(page)).to_have_text(everything[:5])


def test_the_export_holds_every_match_and_no_formula(visit):
    page = visit("?q=1&limit=2&sort=id&order=asc")
    with page.expect_download() as download:
        page.get_by_role("button", name="Export CSV").click()
    rows = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert {row["id"] for row in rows} == {"'=1+1", "sim-0001", "sim-0010", "sim-0011", "sim-0012"}


def test_by_keyboard_alone(visit):
    page = visit()
    tab_to(page, page.get_by_label("Search"))
    page.keyboard.type("sim-000")
    expect(ids(page)).to_have_count(9)
    heading = page.get_by_role("button", name="Candidate")
    tab_to(page, heading)
    page.keyboard.press("Enter")
    expect(ids(page).first).to_have_text("sim-0001")
    expect(heading).to_be_focused()
    tab_to(page, ids(page).first)
    page.keyboard.press("Enter")
    for name in ("Flux", re.compile("^SLSN")):
        tab_to(page, page.get_by_role("button", name=name))
        page.keyboard.press("Space")
    expect(page.locator(".light-curve .ytitle")).to_have_text("Flux (µJy)")
    expect(page.get_by_text("best SLSN match")).to_be_visible()


def test_every_page_fits_a_phone(visit):
    page = visit(viewport={"width": 360, "height": 740}, has_touch=True)
    for address, last in (
        ("", "a.id"),
        ("?candidate=sim-0007", ".nights .trace"),
        ("?page=tonight", ".rules li"),
        ("?page=try", ".example"),
    ):
        page.goto(f"/{address}")
        expect(page.locator(last).first).to_be_attached()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, address


def test_positions_and_probabilities_in_words(visit):
    script = """async () => {
        const format = await import(new URL("lib/format.js", document.querySelector("script[type=module]").src));
        return [
            [[359.9999999, -0.5], [150.1, 29.9999999]].map((place) => format.sexagesimal(...place)),
            ["150.1, -2.2", "10h00m24s −00d30m00s", "10:30", "10:61:00 +02:00:00", "400 2"].map(format.parsePosition),
            [1, 0.5, 0, null].map(format.percent),
        ];
    }"""  # noqa: RUF001
    assert visit().evaluate(script) == [
        ["00:00:00.00 -00:30:00.0", "10:00:24.00 +30:00:00.0"],
        [[150.1, -2.2], [150.1, -0.5], None, None, None],
        [">99%", "50%", "<1%", "\N{EN DASH}"],
    ]
