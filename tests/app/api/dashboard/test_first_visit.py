import json
import shlex

from playwright.sync_api import expect

from tests.support.browser import card
from tests.support.commands import supernova
from tests.support.server import threaded_server

KEY, READER = "a-key-that-may-also-write", "a-key-that-may-only-read"


def enter(page, key):
    expect(page.get_by_label("API key", exact=True)).to_be_focused()
    page.keyboard.type(key)
    page.keyboard.press("Enter")


def test_an_empty_database_gives_a_command_that_works(visit, server):
    page = visit()
    expect(page.get_by_role("heading", name="No candidates yet")).to_be_visible()
    expect(page.get_by_text("sntype demo")).to_be_visible()
    page.clock.install()
    page.reload()
    _, url, _, data = shlex.split(page.locator("pre").first.inner_text())
    assert url == f"{server.url}/v1/alerts"
    assert server.client.post(url, content=data).json()["results"][0]["status"] == "classified"
    page.clock.fast_forward(16_000)
    expect(page.get_by_role("link", name=json.loads(data)["id"])).to_be_visible()


def test_it_asks_for_a_key(visit, tmp_path):
    with threaded_server(tmp_path, api_keys=KEY, read_only_api_keys=READER) as keyed:
        page = visit("?page=tonight", at=keyed, tolerate="401|403|ERR_")
        expect(page.get_by_role("dialog")).to_have_count(1)
        enter(page, "wrong 鍵")
        expect(page.get_by_text("That key was not accepted.")).to_be_visible()
        enter(page, KEY)
        expect(page.locator(".live")).to_have_text("Live")
        keyed.client.post("/v1/alerts", json=supernova("keyed", 6)).raise_for_status()
        expect(page.get_by_role("link", name="keyed")).to_be_visible()

        page.goto("/")
        with page.expect_download() as download:
            page.get_by_role("button", name="Export CSV").click()
        assert "keyed" in download.value.path().read_text()
        assert page.evaluate("JSON.stringify(localStorage)") == "{}"

        page.get_by_role("button", name="Forget key").click()
        enter(page, READER)
        page.get_by_role("link", name="keyed").click()
        expect(page.locator(".nights .trace").first).to_be_attached()
        expect(page.get_by_role("alert")).to_have_count(0)
        page.get_by_role("button", name="Record").click()
        expect(card(page, "Spectroscopic type").get_by_role("alert")).to_contain_text("read-only")
