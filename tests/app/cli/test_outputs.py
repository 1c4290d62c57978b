import io
import json

import fastavro
import pytest
from fastavro.schema import to_parsing_canonical_form

import sntype
from sntype.app.formats.reading import Reading
from sntype.app.formats.writers.elasticc import SCHEMA, broker_classification, to_avro
from sntype.core.errors import InvalidInputError
from sntype.core.inference.answer import Answer
from sntype.core.request.body import ClassifyRequest
from tests.support.commands import supernova

ALERT = Reading(ClassifyRequest(photometry=[]), "rubin", alert_id=str(2**62 + 1), source_id="7")


def message(reading=ALERT, **keys):
    return broker_classification(Answer.from_json({"model": {"name": "paper", "version": "1"}, **keys}), reading)


def classes(**keys):
    return {entry["classId"]: entry["probability"] for entry in message(**keys)["classifications"]}


def test_types_map_onto_the_taxonomy():
    chances = {"Ia": 0.5, "Ibc": 0.1, "II": 0.125, "IIn": 0.125, "SLSN": 0.07, "TDE": 0.05, "mine": 0.03}
    assert classes(probabilities=chances) == {2222: 0.5, 2223: 0.1, 2224: 0.25, 2242: 0.07, 2243: 0.05, 2221: 0.03}
    assert classes(probabilities={"IIP": 0.25, "IIL": 0.25, "Iax": 0.5}) == {2224: 0.5, 2225: 0.5}


def test_unclassified_and_anomalous_curves_are_declined():
    assert classes(probabilities=None) == classes(probabilities={"Ia": 1.0}, anomalous=True) == {300: 1.0}


KINDS = {"supernova": 0.5, "AGN": 0.2, "CV": 0.1, "star": 0.08, "asteroid": 0.06, "bogus": 0.04, "other": 0.02}
OTHER_KINDS = {2332: 0.2, 2234: 0.1, 2320: 0.08, 100: 0.1, 200: 0.02}


def test_kinds_map_onto_the_taxonomy_and_the_types_share_the_supernovas_probability():
    typed = {"kinds": KINDS, "probabilities": {"Ia": 0.75, "II": 0.25}}
    expected = pytest.approx({2222: 0.375, 2224: 0.125} | OTHER_KINDS)
    assert classes(best_kind="supernova", **typed) == expected
    assert classes(best_kind="AGN", anomalous=True, **typed) == expected
    assert classes(best_kind="supernova", anomalous=True, **typed) == {300: 1.0}


def test_junk_that_was_not_fitted_has_its_kinds():
    assert classes(best_kind="star", anomalous=True, kinds=KINDS) == pytest.approx({2220: 0.5} | OTHER_KINDS)
    assert classes(best_kind="supernova", kinds=KINDS) == {300: 1.0}


def test_a_message_needs_a_numeric_id():
    with pytest.raises(InvalidInputError, match="64-bit"):
        message(Reading(ClassifyRequest(id="SN2020oi", photometry=[]), "osc"))


def test_message_decodes_with_the_published_schema(shared):
    published = json.loads((shared / "samples/elasticc/brokerClassification.avsc").read_text())
    assert to_parsing_canonical_form(SCHEMA) == to_parsing_canonical_form(published)
    written = to_avro(message(probabilities={"Ia": 1.0}))
    record = fastavro.schemaless_reader(io.BytesIO(written), published)
    assert (record["alertId"], record["diaSourceId"]) == (2**62 + 1, 7)
    assert record["classifications"] == [{"classId": 2222, "probability": 1.0}]
    assert record["brokerIngestTimestamp"].year >= 2025


def test_figure_shows_bands_limits_set_aside_points_and_the_forecast():
    body = supernova()
    body["photometry"][9]["flux"] *= 30
    body["photometry"].append({"time": 60990.0, "band": "ztfr", "limiting_mag": 20.4})
    figure = sntype.classify(body).plot()
    legend = figure.legends[0]
    entries = dict(zip((text.get_text() for text in legend.get_texts()), legend.legend_handles, strict=True))
    assert list(entries) == ["ztfg", "ztfr", "upper limit", "set aside", "best Ia match, 68% band", "forecast"]
    assert entries["ztfg"].get_marker() != entries["ztfr"].get_marker()
    magnitudes = figure.axes[0]
    assert magnitudes.yaxis_inverted()
    assert magnitudes.get_xlim()[1] > 61051 + 20
    drawn = [
        (line.get_marker(), line.get_markerfacecolor(), *point)
        for line in magnitudes.lines
        for point in line.get_xydata()
    ]
    assert [(time, mag) for marker, _, time, mag in drawn if marker == "v"] == [(60990.0, pytest.approx(20.4))]
    assert [time for _, face, time, _ in drawn if face == "white"] == [body["photometry"][9]["time"]]
