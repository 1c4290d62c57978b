import gzip
import json

from playwright.sync_api import expect

from tests.support.browser import card, traces
from tests.support.commands import as_csv, supernova


def best_type(page):
    return page.locator(".figures .pill")


def test_an_error_names_the_field_that_settles_it(visit, server):
    page = visit("?page=try", tolerate="422")
    page.get_by_label("Or paste it").fill(as_csv(supernova()).replace("ztf", ""))
    page.get_by_role("button", name="Classify", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("Say which with “Survey”")
    expect(page.get_by_label("Survey")).to_be_focused()
    page.get_by_label("Survey").select_option("ztf")
    page.get_by_label("Redshift").fill("0.04")
    page.get_by_role("button", name="Classify", exact=True).click()
    expect(best_type(page)).to_have_text("Ia")
    assert sum(len(trace["x"]) for trace in traces(page) if trace["meta"] in ("points", "limits")) == 20
    page.get_by_label("Or paste it").fill("another object")
    expect(card(page, "Your light curve").get_by_label("Redshift")).to_have_value("")


def test_a_dropped_file_of_several_objects_is_not_stored(visit, server):
    bodies = [supernova("one") | {"colour": 1}, supernova("two", 6), supernova("bad") | {"redshift": 50}]
    packed = gzip.compress("\n".join(map(json.dumps, bodies)).encode())
    page = visit("?page=try")
    transfer = page.evaluate_handle(
        """(bytes) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([Uint8Array.from(bytes)], "night.jsonl.gz"));
            return transfer;
        }""",
        list(packed),
    )
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": transfer})
    expect(page.get_by_role("heading", name="one", exact=True)).to_be_visible()
    page.get_by_label("Rates").select_option("flat")
    page.get_by_role("button", name="Reclassify").click()
    expect(card(page, "Probabilities")).to_contain_text("flat rates")
    expect(card(page, "Warnings")).to_contain_text("colour")
    page.get_by_label("The file holds 3 objects").select_option("1")
    expect(page.get_by_text("Photometry: 6 points")).to_be_visible()
    page.get_by_label("The file holds 3 objects").select_option("2")
    expect(page.get_by_role("alert")).to_contain_text("redshift")
    assert server.client.get("/v1/candidates").json()["items"] == []


def test_a_real_avro_alert(visit, shared):
    page = visit("?page=try")
    page.locator("input[type=file]").set_input_files(min((shared / "samples" / "ztf_avro").glob("*.avro")))
    expect(page.locator(".trial h2").first).to_contain_text("ZTF")
    assert "points" in {trace["meta"] for trace in traces(page)}


def test_every_example(visit):
    page = visit("?page=try")
    expect(page.locator(".example")).to_have_count(6)
    for button in page.locator(".example").all():
        button.click()
        expect(page.locator(".trial .title")).to_have_text(f"Example: {button.locator('strong').inner_text()}simulated")
        assert traces(page, ".nights")


def test_columns_and_bands_are_corrected_where_they_are_shown(visit):
    page = visit("?page=try", tolerate="422")
    page.get_by_label("Or paste it").fill(as_csv(supernova()).replace("time", "when").replace("ztfr", "red"))
    page.get_by_role("button", name="Classify", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("no column for a time")
    page.get_by_label("Role of column 1").select_option("time")
    expect(card(page, "How it was read")).to_contain_text("10 points in 1 band, and some rows dropped")
    page.get_by_label("Name in place of red").fill("ztfr")
    page.keyboard.press("Enter")
    expect(card(page, "How it was read")).to_contain_text("20 points in 2 bands")
    expect(page.get_by_text("Photometry: 20 points")).to_be_visible()
    page.get_by_label("Or paste it").fill("another object")
    expect(page.locator("[name=columns]")).to_have_value("")
