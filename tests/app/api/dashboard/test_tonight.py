from playwright.sync_api import expect

from tests.support.browser import card
from tests.support.commands import supernova


def alert(server, name):
    assert server.client.post("/v1/alerts", json=supernova(name, 6)).json()["results"][0]["triggers"]


def test_triggers_arrive_live_and_none_is_lost_with_the_connection(visit, server):
    page = visit("?page=tonight", tolerate="ERR_")
    names, state = page.locator(".trigger h2"), page.locator(".live")
    expect(page.get_by_text("No trigger has fired yet.")).to_be_visible()
    expect(state).to_have_text("Live")
    alert(server, "first")
    expect(names).to_have_text(["first"])
    expect(page.get_by_role("img", name="The light curve and its forecast")).to_be_visible()

    page.route("**/stream*", lambda route: route.abort())
    page.evaluate("stop()")  # cuts the open stream
    expect(state).to_contain_text("Connection lost")
    alert(server, "second")
    page.unroute("**/stream*")
    expect(names).to_have_text(["second", "first"])
    expect(state).to_have_text("Live")


def test_older_triggers_and_what_became_of_them(visit, server):
    for index in range(21):
        alert(server, f"many-{index}")
    server.client.post("/v1/alerts", json=supernova("many-20")).raise_for_status()
    page = visit("?page=tonight")
    expect(page.locator(".trigger").first).to_contain_text("now past peak")
    page.get_by_role("button", name="Show older triggers").click()
    fired = server.client.get("/v1/triggers?order=desc").json()["items"]
    expect(page.locator(".trigger h2")).to_have_text([trigger["candidate_id"] for trigger in fired])


def test_other_pages_notice_news(visit, server):
    page = visit("?page=try")
    page.clock.install()
    with page.expect_response("**/v1/triggers?*"):
        page.goto("/?q=unseen")
    expect(page.get_by_text("No candidate matches.")).to_be_visible()
    alert(server, "unseen")
    page.clock.fast_forward(21_000)
    expect(page).to_have_title("(1) Candidates · sntype")
    page.get_by_role("link", name="unseen").click()
    expect(card(page, "Ia parameters")).to_be_visible()
    server.client.post("/v1/alerts", json=supernova("unseen")).raise_for_status()
    page.clock.fast_forward(21_000)
    page.get_by_role("button", name="Show it").click()
    expect(page.get_by_text("Photometry: 20 points")).to_be_visible()
    page.get_by_role("link", name="Tonight").click()
    expect(page).to_have_title("Tonight · sntype")


def test_adding_and_deleting_a_rule(visit, server):
    page = visit("?page=tonight", tolerate="422")
    form = card(page, "New rule")
    for label, text in (("Name", "south"), ("Dec from", "10"), ("Dec to", "0"), ("Detections at least", "4")):
        form.get_by_label(label).fill(text)
    form.get_by_label("Only with a given redshift").check()
    form.get_by_role("button", name="Add rule").click()
    expect(form.get_by_role("alert")).to_contain_text("could never fire")
    form.get_by_label("Dec from").fill("-60")
    form.get_by_role("button", name="Add rule").click()
    expect(card(page, "Rules")).to_contain_text("Dec ≥ -60°, Dec ≤ 0°")
    wanted = {"name": "south", "min_dec": -60, "max_dec": 0, "min_detections": 4, "require_redshift": True}
    assert wanted.items() <= server.client.get("/v1/rules").json()["items"][-1].items()

    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete the rule south").click()
    expect(page.locator(".rules li")).to_have_count(1)
    assert [rule["name"] for rule in server.client.get("/v1/rules").json()["items"]] == ["default"]
