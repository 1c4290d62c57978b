import subprocess
import sys

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time

import sntype
from tests.support.commands import as_csv, supernova

BODY = supernova()
ROWS = BODY["photometry"]
FACTS = {key: BODY[key] for key in ("redshift", "ra", "dec")}


def with_units():
    table, scale = Table(ROWS), 10 ** (0.4 * (23.9 - 25.0)) * u.uJy
    times = Time(table["time"], format="mjd").tai
    return QTable(
        {
            "time": times,
            "filter": table["band"].astype("S"),
            "flux": table["flux"] * scale,
            "fluxerr": (table["fluxerr"] * scale).to(u.nJy),
        }
    )


def with_dates():
    frame = pd.DataFrame(ROWS).convert_dtypes()
    return frame.set_index(pd.to_datetime(frame.pop("time") - 40587, unit="D").rename("date"))


KINDS = {
    "rows": lambda: ROWS,
    "table": lambda: Table(ROWS),
    "quantities and times": with_units,
    "frame": lambda: pd.DataFrame(ROWS),
    "frame indexed by date": with_dates,
    "arrays": lambda: {key: np.array([row[key] for row in ROWS]) for key in ROWS[0]},
    "structured array": lambda: Table(ROWS).as_array(),
    "body around a frame": lambda: {"photometry": pd.DataFrame(ROWS)},
    "bytes": lambda: as_csv(BODY).encode(),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_input_gives_the_same_answer(kind):
    result = sntype.classify(KINDS[kind](), **FACTS)
    assert result.log_evidence == pytest.approx(sntype.classify(BODY).log_evidence, abs=1e-3)
    assert result.warnings == []


def test_result_is_typed():
    result = sntype.classify(BODY, rates="flat", all_matches=True, mwebv=np.float32(0.02))
    assert (result.id, result.best_type, result.raw["rates"]["name"]) == ("sn", "Ia", "flat")
    peak = result.parameters["peak_time"]
    assert 61015 < peak.lower <= peak.value <= peak.upper < 61025
    assert [curve.band for curve in result.best_match.light_curves] == ["ztfg", "ztfr"]
    assert (result.matches["II"].type, round(result.best_match.peak.mag)) == ("II", 17)


@pytest.mark.parametrize("kind", [Table, QTable, Table.to_pandas])
def test_a_masked_value_is_not_used(kind):
    table = Table(ROWS, meta=FACTS)
    table["flux"] = MaskedColumn(table["flux"], mask=np.arange(len(ROWS)) == 3, unit=u.ct)
    result = sntype.classify(kind(table), **FACTS)
    assert (len(result.request["photometry"]), [notice.code for notice in result.warnings]) == (19, ["rows_dropped"])


def test_table_metadata_gives_the_redshift():
    assert sntype.classify(Table(ROWS, meta={"z": np.float64(0.04)})).request["redshift"] == 0.04


def test_several_objects():
    frame = pd.concat([pd.DataFrame(ROWS).assign(object=name, redshift=z) for name, z in (("a", 0.04), ("b", 40.0))])
    with pytest.raises(sntype.InvalidInputError, match="classify_all"):
        sntype.classify(frame)
    assert [(result.id, result.status) for result in sntype.classify_all(frame)] == [
        ("a", "classified"),
        ("b", "error"),
    ]


def test_mistakes_are_named():
    with pytest.raises(TypeError, match="redshfit"):
        sntype.classify(BODY, redshfit=0.1)
    with pytest.raises(sntype.InvalidInputError, match="names no survey"):
        sntype.classify(pd.DataFrame(ROWS).assign(band="g"))
    result = sntype.classify({"photometry": []})
    assert (result.status, result.probabilities, result.best_match) == ("unclassified", {}, None)


def test_import_is_light():
    code = "import sys, sntype; print(sorted({'numpy', 'httpx', 'pydantic', 'astropy', 'app'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_a_dict_of_quantities_keeps_its_units():
    table = with_units()
    assert sntype.classify(dict(table.columns) | FACTS).raw == sntype.classify(table, **FACTS).raw
    with pytest.raises(sntype.InvalidInputError, match="cannot hold"):
        sntype.classify([ROWS[0] | {"flux": 0.1 * u.mJy, "fluxerr": 10.0 * u.uJy}])
