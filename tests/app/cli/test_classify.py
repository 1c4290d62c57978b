import csv
import gzip
import json

import pytest

from sntype.core.errors import InvalidInputError
from tests.support.commands import as_csv, classify, json_lines, start_classify, supernova
from tests.support.packets import CANDID, container, ztf_alert


@pytest.fixture
def body_file(tmp_path):
    (tmp_path / "sn.json").write_text(json.dumps(supernova(), indent=1))
    return tmp_path / "sn.json"


def only(*arguments, **more):
    done = classify(*arguments, "--json", **more)
    assert done.exit_code == 0, done.output
    (answer,) = json_lines(done.stdout)
    return answer


def test_table_is_the_default(body_file):
    header, row = classify(body_file).stdout.splitlines()
    assert header.split()[:3] == ["object", "type", "P"]
    assert row.split()[:2] == ["sn", "Ia"]
    assert float(row.split()[-1]) == pytest.approx(61020, abs=2)


def test_a_table_with_options_gives_the_bodys_answer(body_file, tmp_path):
    (tmp_path / "sn.csv").write_text(as_csv(supernova()).replace("ztf", "").replace(",zp", "").replace(",25.0", ""))
    facts = ("--redshift", 0.04, "--ra", 150.1, "--dec", 2.2, "--id", "mine")
    answer = only(tmp_path / "sn.csv", "--survey", "ztf", "--zp", 25, *facts)
    assert (answer["id"], answer["log_evidence"]) == ("mine", only(body_file)["log_evidence"])


def test_standard_input(body_file):
    assert only("-", input=gzip.compress(body_file.read_bytes()))["best_type"] == "Ia"


def test_redshift_flag_replaces_the_files_and_says_so(body_file):
    answer = only(body_file, "--redshift", 0)
    assert "redshift" in answer["parameters"]
    assert answer["warnings"][0]["code"] == "redshift_replaced"


def test_priors_and_answer_options(body_file):
    options = ("--type", "Ibc", "--marginals", "--all-matches", "--no-curves")
    answer = only(body_file, "--rates", "II=3,Ibc=1", "--priors", '{"cosmology": {"h0": 72}}', *options)
    assert (answer["probabilities"]["Ia"], answer["rates"]["weights"]["II"]) == (0.0, 0.75)
    assert (answer["best_match"]["type"], answer["best_match"]["light_curves"]) == ("Ibc", [])
    assert "peak_time" in answer["marginals"]
    assert "Ia" in answer["matches"]


@pytest.mark.parametrize(
    "flag", [("--model", "none"), ("--rates", "Ia=x"), ("--rates", "often"), ("--format", "xml"), ("--plot", "a.gif")]
)
def test_a_bad_flag_stops_the_run_before_it_starts(body_file, flag):
    with pytest.raises(InvalidInputError, match=flag[0].lstrip("-")):
        classify(body_file, *flag)


def test_a_failing_file_spoils_no_other_but_fails_the_command(body_file, tmp_path):
    (tmp_path / "bare.csv").write_text("mjd,band,mag,magerr\n60001,g,18,0.1\n")
    done = classify(tmp_path / "missing.csv", tmp_path / "bare.csv", body_file, "--json")
    assert (done.exit_code, [answer["status"] for answer in json_lines(done.stdout)]) == (
        1,
        ["error", "error", "classified"],
    )
    assert "missing.csv: No such file" in done.stderr
    assert "--survey NAME" in done.stderr


def test_the_real_command_prints_an_error_and_no_traceback(body_file):
    process = start_classify(body_file, "--zpsys", "st")
    assert (process.communicate()[1], process.returncode) == ("error: zpsys: 'st' is neither ab nor vega\n", 1)


def test_csv_output_holds_no_formula(tmp_path):
    classify("-", "-o", tmp_path / "out.csv", input=json.dumps(supernova("=1+1")))
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (row["id"], row["best_type"], float(row["p_Ia"]) > 0.5) == ("'=1+1", "Ia", True)


def test_elasticc_messages():
    (message,) = json_lines(classify("-", "--elasticc", input=container(ztf_alert())).stdout)
    assert message["alertId"] == CANDID
    assert sum(entry["probability"] for entry in message["classifications"]) == pytest.approx(1.0)


def test_plots(body_file, tmp_path):
    only(body_file, "--plot", tmp_path / "one.pdf")
    assert (tmp_path / "one.pdf").read_bytes().startswith(b"%PDF")
    lines = json.dumps(supernova("../$a^$")) + "\n" + json.dumps(supernova("empty", 0))
    assert classify("-", "--plot", tmp_path / "plots/{id}.png", input=lines).exit_code == 0
    found = {path.name: path.read_bytes()[:4] for path in (tmp_path / "plots").iterdir()}
    assert found == {"_a_.png": b"\x89PNG", "empty.png": b"\x89PNG"}
