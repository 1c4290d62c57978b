import time

import pytest
from typer.testing import CliRunner

from sntype.app.batch.demo import demo_candidate, demo_id
from sntype.app.cli.main import build
from sntype.core.models.population import load_model
from sntype.core.photometry.bands import builtin_bands

COUNT = 46  # once through the mix


def run_demo(server, count):
    variables = {"SNTYPE_HOME": str(server.services.settings.home), "SNTYPE_DATABASE_URL": None}
    return CliRunner().invoke(build(), ["demo", "--count", str(count)], env=variables, catch_exceptions=False).stdout


def items(server, path):
    return server.client.get(f"/v1/{path}").raise_for_status().json()["items"]


@pytest.fixture(scope="module")
def candidates(server):
    assert f"added: {COUNT}" in run_demo(server, COUNT)
    return items(server, "candidates")


def test_it_is_a_recent_mix_and_all_of_it_is_marked(server, candidates):
    now = 40587 + time.time() / 86400
    assert len(candidates) == COUNT
    assert all(each["simulated"] and now - 32 < each["last_time"] <= now for each in candidates)
    assert len({each["best_type"] for each in candidates}) >= 4
    assert {each["redshift_estimated"] for each in candidates} == {True, False}
    lengths = [len(items(server, f"candidates/{each['id']}/history?curves=false")) for each in candidates]
    assert min(lengths) == 1 and max(lengths) > 5


def test_each_kind_is_there_and_is_mostly_taken_for_what_it_is(candidates):
    model = load_model()
    truth = {demo_id(index): demo_candidate(model, builtin_bands(), index, 61394.1).kind for index in range(COUNT)}
    right = [each["best_kind"] for each in candidates if each["best_kind"] == truth[each["id"]]]
    assert set(truth.values()) == {"supernova", "AGN", "CV", "star", "asteroid", "bogus"}
    assert set(right) >= {"supernova", "AGN", "CV", "star", "asteroid"}  # a bogus point is much like an asteroid
    assert len(right) >= 0.85 * COUNT


def test_young_ones_fire_a_rule_that_is_not_left_behind(server, candidates):
    triggers = items(server, "triggers")
    assert triggers and all(each["simulated"] and each["rule_name"] == "demo" for each in triggers)
    assert [rule["name"] for rule in items(server, "rules")] == ["default"]


def test_a_second_run_changes_nothing_and_a_larger_one_adds_the_rest(server, candidates):
    triggers = items(server, "triggers")
    assert "already" in run_demo(server, COUNT)
    assert (items(server, "candidates"), items(server, "triggers")) == (candidates, triggers)
    assert "added: 2" in run_demo(server, COUNT + 2)
    assert items(server, "candidates")[2:] == candidates


def test_the_last_delivery_is_the_whole_curve():
    model = load_model()
    for index in range(COUNT):
        candidate = demo_candidate(model, builtin_bands(), index, 61394.1)
        assert list(candidate.deliveries())[-1] == candidate.body
        assert candidate.last_time <= 61394.1
