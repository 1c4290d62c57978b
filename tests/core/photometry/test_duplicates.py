"""The one rule for duplicate points."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sntype.app.storage.codec import pack_points, unpack_points
from sntype.core.photometry.duplicates import one_per_epoch
from sntype.core.photometry.points import Counts, Point, Points


def kept(*points):
    return one_per_epoch(Points.of(points))[0].as_tuples()


@st.composite
def reports(draw):
    """Of one of a few exposures, by one of several brokers."""
    epoch = draw(st.integers(0, 3))
    limit = draw(st.booleans())
    return Point(
        time=60000.0 + epoch * 4.5e-4 + draw(st.sampled_from([0.0, 1e-5, 4e-5])),
        band=draw(st.sampled_from(["ztfg", "ztfr"])),
        flux=0.0 if limit else draw(st.sampled_from([10.0, 11.0])),
        fluxerr=draw(st.sampled_from([1.0, 2.0])),
        limit_sigma=5.0 * limit,
        forced=draw(st.booleans()),
        exposure_id=draw(st.sampled_from([None, f"image {epoch}"])),
    )


@given(st.lists(reports(), max_size=20), st.randoms())
def test_merging_depends_on_neither_order_nor_repeats(points, random):
    merged = []
    for point in random.sample(points * 2, 2 * len(points)):
        merged = kept(*merged, point)
    assert merged == kept(*points) == kept(*merged, *points) == sorted(merged)
    assert len(merged) == len({(point.band, round((point.time - 60000.0) / 4.5e-4)) for point in points})


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        ({"fluxerr": 9.0}, {"flux": 0.0, "limit_sigma": 5.0, "forced": True}),
        ({"fluxerr": 9.0, "forced": True}, {}),
        ({"fluxerr": 0.5, "time": 1.00005}, {}),
    ],
    ids=["a measurement", "forced photometry", "the smaller error"],
)
def test_what_an_epoch_keeps(better, worse):
    better, worse = (Point(1.0, "ztfg", 5.0, 1.0)._replace(**changes) for changes in (better, worse))
    assert kept(better, worse) == kept(worse, better) == [better]


@pytest.mark.parametrize(("seconds", "band", "epochs"), [(8.0, "ztfg", 1), (9.0, "ztfg", 2), (0.0, "ztfr", 2)])
def test_an_epoch_is_one_band_within_a_few_seconds(seconds, band, epochs):
    assert len(kept(Point(60000.0, "ztfg", 5.0, 1.0), Point(60000.0 + seconds / 86400.0, band, 5.0, 1.0))) == epochs


def test_an_exposure_is_one_epoch_whatever_its_time():
    start = Point(1.0, "lsstg", 5.0, 2.0, exposure_id="v1")
    middle = Point(1.001, "lsstg", 5.0, 1.0, exposure_id="v1")
    other_band = start._replace(band="lsstr")
    assert kept(start, middle, other_band) == [other_band, middle]

    unnamed = Point(1.0, "lsstg", 5.0, 0.5)
    assert kept(unnamed, start, middle) == [unnamed._replace(exposure_id="v1")]


def test_points_survive_storage_exactly():
    points = [
        Point(0.1 + 0.2, "a", 1 / 3, 1e-8, counts=Counts(9.0, 1.0, 3.0, 27.0)),
        Point(2.0, "é", 0.0, 1.0, 5.0, True, "x"),
    ]
    assert repr(unpack_points(pack_points(Points.of(points))).as_tuples()) == repr(points)
    assert len(unpack_points(pack_points(Points.of()))) == 0
