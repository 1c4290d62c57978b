"""Whole answers stay as they were. After a change that is meant to move them, run `make answers` and read the diff."""

import pytest

from tests.stored_answers.cases import CASES
from tests.stored_answers.renew import answers_of, stored_answers
from tests.support.comparing import differences
from tests.support.encodings import as_bytes
from tests.support.server import threaded_server
from tests.support.templates import synthetic_templates

STORED = stored_answers()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored_answers")
    synthetic_templates(folder / "templates")
    return folder


@pytest.fixture(scope="module")
def client(folder):
    with threaded_server(folder) as server:
        yield server.client


def test_every_case_has_an_answer():
    assert list(STORED) == list(CASES)
    assert all(STORED.values())


@pytest.mark.parametrize("name", CASES)
def test_the_command_gives_the_stored_answer(name, folder):
    assert differences(STORED[name], answers_of(CASES[name], folder)) == []


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.route])
def test_the_service_gives_the_stored_answer(name, client):
    case = CASES[name]
    (content,) = map(as_bytes, case.files.values())
    if case.route == "/v1/classify":
        answers = [client.post(case.route, content=content).json()]
    else:
        query = case.options | {"curves": False, "store": False}
        answers = client.post(case.route, content=content, params=query).json()["results"]
    from_the_command_alone = {"source": None}
    assert differences(STORED[name], [answer | from_the_command_alone for answer in answers], ignore={"source"}) == []


@pytest.mark.parametrize(
    ("stored", "found"),
    [
        ({"peak_time": 60020.0}, {"peak_time": 60020.05}),
        ({"mag": 18.0}, {"mag": 18.01}),
        ({"probabilities": {"Ia": 0.9}}, {"probabilities": {"Ia": 0.91}}),
        ({"chi2": 10.0}, {"chi2": None}),
        ({"reason": None}, {}),
        ({"reason": None}, {"reason": "no detection"}),
        ({"anomalous": False}, {"anomalous": 0}),
        ({"set_aside": []}, {"set_aside": [{"time": 60020.0}]}),
        ({"warnings": [{"code": "one_night"}]}, {"warnings": [{"code": "poor_fit"}]}),
    ],
)
def test_the_comparison_sees_a_change(stored, found):
    assert len(differences(stored, found)) == 1


def test_the_comparison_allows_new_keys_new_wording_and_rounding():
    stored = {"chi2": 10.0, "warnings": [{"code": "a", "message": "old"}, {"code": "b", "message": "old"}]}
    found = {"chi2": 10.001, "warnings": [{"code": "b", "message": "new"}, {"code": "a", "message": "new"}], "kind": 1}
    assert differences(stored, found) == []
