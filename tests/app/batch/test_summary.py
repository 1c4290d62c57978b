"""Results as tables: the command's summary files, and the Python package's."""

import csv
import json
from dataclasses import replace

import pandas
import pyarrow
import pyarrow.parquet
import pytest
from astropy.table import Table

import sntype
from sntype.app.batch import journal, parquet_journal
from sntype.app.batch.worker import Task
from sntype.app.formats.writers.summary import COLUMNS, summary_row
from sntype.app.formats.writers.table import table_row
from tests.support.commands import classify, json_lines, supernova

NAMES = [column.name for column in COLUMNS]
RELEASED = (
    "id,source,status,reason,best_type,early_ia_probability,anomalous,"
    "p_Ia,p_Ibc,p_II,p_IIL,p_IIP,p_IIn,p_SLSN,p_TDE,peak_time,warnings"
)
BODIES = [
    supernova('#1, "odd"') | {"redshift": None},
    supernova("far") | {"redshift": 40},
    {"id": "007", "photometry": [{"time": 60000, "band": "ztfg", "limiting_mag": 20}]},
]


@pytest.fixture
def archive(tmp_path):
    (tmp_path / "in.jsonl").write_text("".join(json.dumps(body) + "\n" for body in BODIES))
    return tmp_path / "in.jsonl"


def table_rows(table):
    columns = [column.tolist() for column in table.itercols()]
    return [dict(zip(table.colnames, row, strict=True)) for row in zip(*columns, strict=True)]


def frame_rows(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def test_every_format_holds_the_answers(archive):
    answer, failure, _ = json_lines(classify(archive, "--json").stdout)
    for suffix in (".csv", ".ecsv", ".parquet"):
        classify(archive, "-o", archive.with_suffix(suffix))
    rows = pyarrow.parquet.read_table(archive.with_suffix(".parquet")).to_pylist()

    assert [(row["id"], row["status"]) for row in rows] == [
        ('#1, "odd"', "classified"),
        ("far", "error"),
        ("007", "unclassified"),
    ]
    assert {name: rows[0][f"p_{name}"] for name in answer["probabilities"]} == answer["probabilities"]
    assert {name: rows[0][f"p_kind_{name}"] for name in answer["kinds"]} == answer["kinds"]
    assert "redshift" in answer["parameters"]
    for name, estimate in answer["parameters"].items():
        assert [rows[0][name + end] for end in ("", "_lower", "_upper")] == list(estimate.values())
    assert (rows[1]["reason"], rows[1]["p_Ia"], rows[1]["anomalous"]) == (failure["reason"], None, None)

    assert table_rows(Table.read(archive.with_suffix(".ecsv"))) == rows
    lines = archive.with_suffix(".csv").read_text().splitlines()
    assert lines[0].startswith(RELEASED + ",")
    assert list(csv.DictReader(lines)) == [{k: "" if v is None else str(v) for k, v in row.items()} for row in rows]

    results = sntype.classify_all(archive)
    without_source = [row | {"source": None} for row in rows]
    assert table_rows(sntype.to_table(results)) == frame_rows(sntype.to_dataframe(results)) == without_source
    assert sntype.to_dataframe([]).dtypes.equals(sntype.to_dataframe(results).dtypes)
    assert (sntype.to_table([]).colnames, sntype.to_table(results)["rise_time"].unit) == (NAMES, "d")


def test_what_is_no_supernova_shows_its_kind_and_the_reasons():
    warning = sntype.Notice("a_code", "In words.")
    kinds = {"supernova": 0.1, "star": 0.7, "CV": 0.2}
    star = replace(sntype.classify(supernova()), best_kind="star", kinds=kinds, kind_reasons=["near a star"])
    star = replace(star, warnings=[warning])
    first, *others = table_row(star, "file", None).splitlines()
    assert first.split()[:5] == ["sn", "star", "0.700", "CV", "0.200"]
    assert others == ["    why: near a star", "    note: In words."]
    unfitted = replace(star, status="unclassified", probabilities=None, parameters=None, early_ia_probability=None)
    assert table_row(unfitted, "file", None).split()[:3] == ["sn", "star", "0.700"]
    assert table_row(replace(star, best_kind="supernova"), "file", None).split()[1] == "Ia"

    row = summary_row(star, "file")
    expected = {"best_kind": "star", "p_kind_CV": 0.2, "warnings": "a_code", "warning_messages": "In words."}
    assert {name: row[name] for name in expected} == expected


@pytest.mark.parametrize("suffix", [".ecsv", ".parquet"])
def test_an_interrupted_summary_resumes(archive, monkeypatch, suffix):
    output = archive.with_suffix(suffix)
    monkeypatch.setattr(journal, "_CHECKPOINT_SECONDS", 0.0)
    monkeypatch.setattr(parquet_journal, "_ROWS_PER_GROUP", 2)
    work = Task.__call__

    def interrupted_at_the_third(task, item):
        if item.source.endswith(":3"):
            raise KeyboardInterrupt
        return work(task, item)

    with monkeypatch.context() as patch:
        patch.setattr(Task, "__call__", interrupted_at_the_third)
        assert classify(archive, "-o", output, "--workers", 1).exit_code == 130
    assert "Resuming after 2 objects" in classify(archive, "-o", output, "--workers", 1).stderr
    ids = Table.read(output)["id"].tolist() if suffix == ".ecsv" else pandas.read_parquet(output)["id"].tolist()
    assert ids == [body["id"] for body in BODIES]
    assert set(archive.parent.iterdir()) == {archive, output}
    with pytest.raises(sntype.InvalidInputError, match="--overwrite"):
        classify(archive, "-o", output)


def nested_table(name, *, as_lists=True):
    """Two objects and one with no points. Each point has an id of its own, and z is a magnitude."""
    rows = []
    for place, count in enumerate((20, 8, 0)):
        body = supernova(points=count)
        points = [point | {"id": index} for index, point in enumerate(body["photometry"])]
        cell = {key: [point[key] for point in points] for key in points[0]} if as_lists and points else points or None
        rows.append({"objectid": 2**60 + place, "ra": 150.0, "dec": 2.0, "i": 19.2, "z": 19.1, name: cell})
    return pyarrow.Table.from_pylist(rows)


def expected_results():
    bodies = [{"photometry": supernova(points=count)["photometry"], "ra": 150.0, "dec": 2.0} for count in (20, 8)]
    return [sntype.classify(body) for body in bodies]


@pytest.mark.parametrize(("name", "as_lists"), [("lc", True), ("diaSource", True), ("lightcurve", False)])
def test_nested_parquet_is_read_whatever_its_column_is_called(tmp_path, name, as_lists):
    pyarrow.parquet.write_table(nested_table(name, as_lists=as_lists), tmp_path / "in.parquet")
    *found, empty = sntype.classify_all(tmp_path / "in.parquet")
    assert [each.log_evidence for each in found] == [each.log_evidence for each in expected_results()]
    assert (found[1].id, empty.id, empty.status) == (str(2**60 + 1), str(2**60 + 2), "unclassified")


def test_rubins_forced_sources_are_read_from_the_difference_image(tmp_path):
    curve = {"midpointMjdTai": [61000.0], "band": ["r"], "psfFlux": [9e4], "psfFluxErr": [9.0]}
    forced = curve | {"psfDiffFlux": [500.0], "psfDiffFluxErr": [50.0]}
    row = {"diaObjectId": 7, "ra": 150.0, "dec": 2.0, "diaObjectForcedSource": forced, "diaSource": curve}
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist([row]), tmp_path / "in.parquet")
    result = sntype.classify(tmp_path / "in.parquet")
    [point] = result.request["photometry"]
    assert (result.id, result.request["ra"], point["flux"], point["fluxerr"]) == ("7", 150.0, 500.0, 50.0)
    assert any("not 'diaSource'" in warning.message for warning in result.warnings)


def test_a_nested_frame_gets_a_row_of_results_for_each_of_its_own():
    frame = nested_table("lc").to_pandas(types_mapper=pandas.ArrowDtype).set_axis([5, 5, 3])
    found = sntype.classify_nested(frame, keep=["ra"])
    assert (list(found.columns), list(found.index)) == (["ra", *NAMES], [5, 5, 3])
    assert found["p_Ia"].tolist()[:2] == [each.probabilities["Ia"] for each in expected_results()]
    assert sntype.classify_nested(frame.iloc[:0], keep=["ra"]).dtypes.equals(found.dtypes)
    assert set(sntype.classify_nested(frame.assign(redshift=40.0))["status"].iloc[:2]) == {"error"}
    with pytest.raises(sntype.InvalidInputError, match="the frame has lc, other"):
        sntype.classify_nested(frame.assign(other=frame["lc"].array))
