import json

import pytest
from typer.testing import CliRunner

from sntype.app.batch.simulating import Simulator
from sntype.app.cli.main import build
from sntype.core.errors import InvalidInputError
from sntype.core.request.labelled import read_labelled
from tests.support.curves import EXAMPLES


def sntype(*arguments, status=0):
    result = CliRunner().invoke(build(), list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.stdout


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    path = tmp_path_factory.mktemp("sample") / "sample.jsonl.gz"
    sntype("simulate", "--survey", "lsst", "-n", 40, "--type", "Ia", "--type", "II", "-o", path)
    return path


def test_a_simulated_sample_is_classified_without_warnings(sample):
    answers = [json.loads(line) for line in sntype("classify", sample, "--json").splitlines()]
    assert [answer["warnings"] for answer in answers] == [[]] * 40
    assert sum(a["best_type"] == b["label"] for a, b in zip(answers, read_labelled(sample), strict=True)) >= 30


def test_two_processes_make_the_same_sample_as_one():
    arguments = ("simulate", "-n", 40, "--type", "Ia", "--type", "agn", "--seed", 5)
    assert sntype(*arguments, "--workers", 2) == sntype(*arguments, "--workers", 1)


def test_an_interrupted_simulation_carries_on(tmp_path, monkeypatch):
    path, made, body = tmp_path / "out.jsonl.gz", [], Simulator.body

    def interrupted(self, index):
        made.append(index)
        if made[-2:] == [5, 6]:
            raise OSError("no space left")
        return body(self, index)

    monkeypatch.setattr("sntype.app.batch.journal._CHECKPOINT_SECONDS", 0.0)
    monkeypatch.setattr(Simulator, "body", interrupted)
    with pytest.raises(OSError, match="no space"):
        sntype("simulate", "-n", 10, "-o", path)
    sntype("simulate", "-n", 10, "-o", path)
    monkeypatch.undo()
    assert made.count(3) == 1
    assert list(read_labelled(path)) == [json.loads(line) for line in sntype("simulate", "-n", 10).splitlines()]
    with pytest.raises(InvalidInputError, match="--overwrite"):
        sntype("simulate", "-o", path)


def test_a_misspelt_type_leaves_no_file(tmp_path):
    with pytest.raises(InvalidInputError, match="did you mean 'Ia'"):
        sntype("simulate", "--type", "ia", "-o", tmp_path / "out.jsonl")
    assert list(tmp_path.iterdir()) == []


def test_hubble(sample, tmp_path):
    diagram = json.loads(sntype("hubble", sample, "--json", "--plot", tmp_path / "hubble.png"))
    assert 12 <= diagram["count"] <= 22
    assert (tmp_path / "hubble.png").read_bytes().startswith(b"\x89PNG")
    assert f"{diagram['count']} selected" in sntype("hubble", sample)
    assert "0 selected; 1 error" in sntype("hubble", tmp_path / "absent", "--plot", tmp_path / "empty.svg", status=1)


def test_census(sample):
    assert json.loads(sntype("census", sample, "--json"))["counts"]["Ia"]["value"] == pytest.approx(20, abs=3)
    row = sntype("census", sample, "--reference", sample).splitlines()[1].split()
    assert (row[0], int(row[2])) == ("Ia", pytest.approx(20, abs=3))


def test_anomaly(tmp_path):
    arguments = ("anomaly", EXAMPLES / "ia.json", "--q", 0.1, "--simulations", 10)
    found = json.loads(sntype(*arguments, "--json"))
    assert (found["id"], found["anomalous"], found["simulations"]) == ("simulated-ia", False, 10)
    first, second = sntype(*arguments, tmp_path / "absent", status=1).splitlines()
    assert "not anomalous" in first and "cannot read" in second
    with pytest.raises(InvalidInputError, match="1/simulations"):
        sntype("anomaly", EXAMPLES / "ia.json", "--q", 0.001)


def test_montecarlo(tmp_path):
    assert "contamination" in sntype("montecarlo", "-n", 3, "-o", tmp_path)
    assert json.loads((tmp_path / "study.json").read_text())["types"]["Ia"]["events"] == 3
    assert {path.name for path in tmp_path.glob("*.png")} == {"probabilities.png", "efficiency.png"}
