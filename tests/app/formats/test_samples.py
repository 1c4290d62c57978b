"""The real files of each format."""

import gzip
import json

import pytest

import sntype
from sntype.app.batch.sources import items
from sntype.app.formats.alerts.schemas import schema_source
from sntype.app.formats.read import read
from sntype.app.formats.reading import ReadOptions
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.cleaning import clean_points
from tests.support.packets import microjanskys
from tests.support.server import threaded_server

# Each light curve's format and number of points.
SAMPLES = {
    "alerce/SN2020oi_lightcurve.json": ("alerce", 73),
    "alerce/lsst_detections.json": ("alerce", 3),
    "alerce/ztf_detections_negative.json": ("alerce", 2),
    "antares/lsst_locus_trimmed.json": ("antares", 3),
    "antares/ztf_locus_alerts.json": ("antares", 3),
    "atlas/comma_separated.csv": ("atlas", 214),
    "atlas/native_forced.txt": ("atlas", 32),
    "fink/ZTF19aaosfcb_objects.json": ("fink", 3),
    "lasair/ZTF19aagqkrq_object.json": ("lasair", 51),
    "osc/SN2006le.json": ("osc", 287),
    "osc/SN2020oi.json": ("osc", 3),
    "rubin/v10_with_history.json": ("rubin", 23),
    "rubin/v11_fake.avro": ("rubin", 3),
    "rubin/v11_fake.json": ("rubin", 3),
    "rubin/wire_schema900.bin": ("rubin", 1),
    "salt2/lc-03D4ag.list": ("salt2", 62),
    "skyportal/ZTF21aaqjmps_phot.csv": ("skyportal", 96),
    "skyportal/atlas_mag_phot.csv": ("skyportal", 384),
    "snana/DES_5407.DAT": ("snana", 4),
    "snana/DES_SN000017.DAT": ("snana", 93),
    "snana/Foundation_2016W.DAT": ("snana", 29),
    "snana/HST_Anguta.DAT": ("snana", 16),
    "snana/PS1_PS1MD_PSc000001.snana.dat": ("snana", 306),
    "sncosmo/example_photometric_data.dat": ("sncosmo", 40),
    "ztf_avro/SN2020bpi_Ia_rising.avro": ("ztf", 68),
    "ztf_avro/SN2020oi_Ic.avro": ("ztf", 13),
    "ztf_avro_v4/v401_duplicate_epoch.avro": ("ztf", 65),
    "ztf_avro_v4/v401_sentinels.avro": ("ztf", 21),
    "ztf_avro_v4/v402_negative_star.avro": ("ztf", 11),
    "ztf_forced/req00069624_lc_excerpt.txt": ("ztf_forced", 7),
}


def sample(shared, name, **options):
    schemas = schema_source(shared / "samples/rubin/schema", None)
    (reading,) = read((shared / "samples" / name).read_bytes(), ReadOptions(schemas=schemas, **options))
    return reading


def points(body):
    return clean_points(body["photometry"], builtin_bands())[0].as_tuples()


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_is_read_whether_detected_or_named(shared, name):
    reading = sample(shared, name)
    assert (reading.format, len(points(reading.as_json()))) == SAMPLES[name]
    assert sample(shared, name, format=reading.format) == reading
    assert {notice.code for notice in clean_points(reading.body.photometry, builtin_bands())[1]} <= {"repeated_epoch"}


def test_sn2020oi_is_the_same_in_three_formats(shared):
    names = ("ztf_avro/SN2020oi_Ic.avro", "alerce/SN2020oi_lightcurve.json", "osc/SN2020oi.json")
    alert, alerce, catalog = bodies = [sample(shared, name).as_json() for name in names]
    pairs = [(a, b) for a in points(alert) for b in points(alerce) if a.band == b.band and abs(a.time - b.time) < 1e-4]
    assert sum(a.flux > 0 for a, _ in pairs) == 3
    assert len(pairs) > 3
    for a, b in pairs:
        assert (a.flux, a.fluxerr, a.limit_sigma) == pytest.approx((b.flux, b.fluxerr, b.limit_sigma), rel=1e-3)
    # The catalogue has other telescopes' bands, so only the position can be compared.
    assert not {point.band for point in points(catalog)} & {point.band for point in points(alerce)}
    for body in bodies:
        assert (body["ra"], body["dec"]) == pytest.approx((alert["ra"], alert["dec"]), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "dataset", "object_id"),
    [("salt2/lc-03D4ag.list", "snls_jla", "03D4ag"), ("snana/HST_Anguta.DAT", "hst_goods", "2003bd")],
)
def test_sample_agrees_with_an_independent_conversion(shared, name, dataset, object_id):
    with gzip.open(shared / f"data/{dataset}.jsonl.gz") as lines:
        expected = points(next(body for body in map(json.loads, lines) if body["id"] == object_id))
    found = points(sample(shared, name).as_json())
    assert [point.band for point in found] == [point.band for point in expected]
    assert [point.flux for point in found] == pytest.approx([point.flux for point in expected], rel=1e-4)


def test_the_catalogues_one_night_of_sn2020oi_is_not_passed_off_as_a_light_curve(shared):
    warnings = {each.code: each.message for each in sntype.classify(shared / "samples/osc/SN2020oi.json").warnings}
    assert "56 rows with Gaia's band 'G'" in warnings["rows_dropped"]
    assert "one_night" in warnings


def test_negative_samples_are_negative(shared):
    for name in ("alerce/ztf_detections_negative.json", "fink/ZTF19aaosfcb_objects.json", "rubin/wire_schema900.bin"):
        assert max(microjanskys(sample(shared, name))) < 0
    assert microjanskys(sample(shared, "atlas/native_forced.txt"))[:2] == [417, -310]


def test_snana_fits_pair(shared):
    found = [item.read(ReadOptions())[0] for item in items([shared / "samples/snana/example_PHOT.FITS"], ReadOptions())]
    assert [(reading.body.id, len(reading.body.photometry)) for reading in found] == [
        ("03D1aw", 48),
        ("03D1ax", 47),
    ]
    assert "--zpsys vega" in found[0].notices[-1].message


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ztf_avro/SN2020bpi_Ia_rising.avro", "Ia"),
        ("alerce/SN2020oi_lightcurve.json", "Ibc"),
        ("salt2/lc-03D4ag.list", "Ia"),
        ("snana/Foundation_2016W.DAT", "Ia"),
        ("snana/DES_SN000017.DAT", "II"),
        ("osc/SN2006le.json", "Ia"),
    ],
)
def test_known_supernovae_get_their_types(shared, name, expected):
    assert sntype.classify(shared / "samples" / name).best_type == expected


@pytest.mark.parametrize("name", ["ztf_avro_v4/v402_negative_star.avro", "fink/ZTF19aaosfcb_objects.json"])
def test_stars_are_not_passed_off_as_supernovae(shared, name):
    result = sntype.classify(shared / "samples" / name)
    assert result.status == "unclassified" or result.anomalous


def test_the_service_takes_every_sample(shared, tmp_path):
    with threaded_server(tmp_path, schema_dir=shared / "samples/rubin/schema") as server:
        for name in SAMPLES:
            reply = server.client.post("/v1/alerts?redshift=0.05", content=(shared / "samples" / name).read_bytes())
            assert reply.status_code == 200, (name, reply.text)
            assert [result["status"] for result in reply.json()["results"]] in (["classified"], ["unclassified"]), name
