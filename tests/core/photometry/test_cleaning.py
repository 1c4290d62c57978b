import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sntype.core.astro.redshift import Redshift
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.cleaning import clean_points
from sntype.core.photometry.rows import rows_of
from sntype.core.request.submission import light_curve

BANDS = builtin_bands()
GOOD = {"time": 58880.3, "band": "ztfg", "flux": 400.0, "fluxerr": 30.0, "zp": 25.0}
AT = {"time": 58881.5, "band": "ztfr"}
PDF = {"redshift": [0.3, 0.1, 0.2], "density": [1, 0, 4]}


def clean(*rows, **body):
    return light_curve({"mwebv": 0.0, "photometry": list(rows), **body}, BANDS)


def codes(curve):
    return [notice.code for notice in curve.notices]


@pytest.mark.parametrize(
    ("row", "flux", "error", "limit_sigma"),
    [
        ({"flux": -3600, "fluxerr": 200, "zp": 30}, -36, 2, 0),
        ({"flux": 0, "fluxerr": 2, "zp": 25}, 0, 2, 0),
        ({"mag": 20, "magerr": 0.1}, 100, 9.2103, 0),
        ({"mag": 20, "magerr": 0.1, "limiting_mag": 21, "limit_sigma": 3, "flux": None}, 100, 9.2103, 0),
        ({"limiting_mag": 20}, 0, 20, 5),
        ({"limiting_mag": 20, "limit_sigma": 2, "mag": math.nan}, 0, 50, 2),
        ({"counts": 400, "background": 300, "zp": 27.5}, 10, 2, 0),
    ],
)
def test_each_form_of_row_gives_the_right_flux(row, flux, error, limit_sigma):
    curve = clean(AT | row)
    assert (*curve.flux, *curve.fluxerr, *curve.limit_sigma) == pytest.approx((flux, error, limit_sigma), rel=1e-4)
    assert curve.notices == ()


@pytest.mark.parametrize(
    "row", [{"mag": 20, "magerr": 0.1}, {"flux": 1, "fluxerr": 0.1, "zp": 20}, {"limiting_mag": 20}]
)
def test_vega_is_fainter_than_ab_in_the_red(row):
    row = {"time": 1.0, "band": "besselli", **row}
    assert clean(row | {"zpsys": "Vega"}).fluxerr / clean(row).fluxerr == pytest.approx(
        [10 ** (-0.4 * 0.445)], rel=0.01
    )


def test_raw_counts_can_be_recovered():
    curve = clean(GOOD, AT | {"counts": 400, "background": 300, "zp": 27.5})
    assert curve.flux * curve.gain + curve.background == pytest.approx([math.nan, 400], nan_ok=True)
    assert clean(GOOD).gain is None


@pytest.mark.parametrize(
    ("change", "code"),
    [
        *[({"flux": value}, "missing_flux") for value in (None, math.nan)],
        *[({"flux": value}, "invalid_flux") for value in (math.inf, 1e300)],
        *[({"fluxerr": value}, "invalid_error") for value in (0, -1, None, math.nan, 1e-300)],
        *[({"flux": None, "mag": value, "magerr": 0.1}, "invalid_flux") for value in (1e300, -1e300, 99, -18.2, 0)],
        ({"flux": None, "mag": 20, "magerr": 99}, "invalid_error"),
        ({"flux": None, "limiting_mag": -999}, "invalid_flux"),
        *[({"zp": value}, "invalid_zero_point") for value in (1e300, -99, math.nan)],
        *[({"time": value}, "invalid_time") for value in (None, math.inf, 1.7e9, 20200201)],
        *[({"band": value}, "unknown_band") for value in ("g", "purple", None)],
    ],
)
def test_a_bad_row_is_dropped_with_a_warning_that_names_it(change, code):
    curve = clean(GOOD, GOOD | AT | change)
    assert curve.time.tolist() == [GOOD["time"]]
    assert codes(curve) == [code]
    assert "photometry[1]" in curve.notices[0].message


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"photometry": None}, "photometry"),
        ({"photometry": [GOOD, 3]}, "photometry[1]"),
        ({"photometry": [GOOD | {"zp": None}]}, "photometry[0].zp"),
        ({"photometry": [GOOD | {"zpsys": "st"}]}, "photometry[0].zpsys"),
        ({"photometry": [GOOD | {"flux": "bright"}]}, "photometry[0].flux"),
        ({"photometry": [AT | {"counts": 5, "zp": 25}]}, "photometry[0].background"),
        ({"redshift": -0.3}, "redshift"),
        ({"redshift": 0.1, "redshift_error": -0.1}, "redshift_error"),
        ({"redshift_pdf": PDF | {"density": [0, 0, 0]}}, "redshift_pdf"),
        ({"redshift_pdf": PDF | {"density": [1]}}, "redshift_pdf"),
        ({"redshift_pdf": [1, 2]}, "redshift_pdf"),
        ({"mwebv": 1e300}, "mwebv"),
        ({"ra": 10, "dec": 100}, "dec"),
    ],
)
def test_what_would_take_a_guess_is_refused_by_field(body, field):
    with pytest.raises(InvalidInputError) as refusal:
        clean(GOOD, **body)
    assert refusal.value.field == field


def test_a_julian_date_is_the_same_epoch_as_its_mjd():
    curve = clean(GOOD | {"time": 2458880.8})
    assert (curve.time.tolist(), codes(curve)) == ([58880.3], ["julian_date"])
    assert len(clean(GOOD, GOOD | {"time": 2458880.8, "band": "ZTF_g"})) == 1


@pytest.mark.parametrize("worse", [{"fluxerr": 31.0, "flux": 1.0}, {"flux": None, "limiting_mag": 25}])
def test_the_better_of_two_repeats_is_kept_in_either_order(worse):
    for rows in ([GOOD, GOOD | worse], [GOOD | worse, GOOD]):
        assert (clean(*rows).flux.tolist(), codes(clean(*rows))) == ([400.0], ["repeated_epoch"])


def test_warnings_stay_few_and_short():
    curve = clean(*(GOOD | {"band": f"{n}" + "x" * 999} for n in range(500)), *[GOOD | {"flux": None}] * 500)
    assert len(curve) == 0
    assert len(curve.notices) == 10
    assert max(len(notice.message) for notice in curve.notices) < 600


@pytest.mark.parametrize("value", [-99, -9, 0, -999.0, math.nan])
def test_a_placeholder_redshift_is_unknown(value):
    curve = clean(GOOD, redshift=value, redshift_error=-9)
    assert (curve.redshift, codes(curve)) == (Redshift(), ["placeholder_redshift"])


def test_forms_of_redshift():
    assert clean(redshift=0.1, redshift_error=0).redshift.fixed
    assert clean(redshift=0.1, redshift_error=-9).redshift.fixed
    assert clean(redshift=0.1, redshift_error=0.01).redshift == Redshift(0.1, 0.01)
    table = Redshift(grid=(0.1, 0.2, 0.3), density=(0.0, 1.0, 0.25))
    assert clean(redshift_pdf=PDF).redshift == table
    assert clean(redshift_pdf=PDF, redshift=0.2, redshift_error=0.5).redshift == table
    assert clean(redshift_pdf=PDF, redshift=0.21).redshift == Redshift(0.21)


def test_milky_way_dust_comes_from_the_value_then_the_position():
    assert clean(mwebv=0.0, ra=83.0, dec=22.0).mwebv == 0.0
    assert clean(mwebv=None, ra=150.1, dec=2.2).mwebv == pytest.approx(0.016, abs=0.004)
    assert codes(clean(mwebv=-9, ra=150.1, dec=2.2)) == ["placeholder_mwebv"]
    assert codes(clean(mwebv=None, ra=266.4, dec=-28.9)) == ["heavy_milky_way_dust"]
    assert codes(clean(mwebv=None, ra=150.1)) == ["no_milky_way_dust"]


VALUES = st.one_of(st.floats(1, 30), st.floats(1, 30), st.floats(), st.none())
ROWS = st.fixed_dictionaries(
    {
        "time": st.sampled_from([1.0, 1.0000005, 1.0000012, 2.0, 2400002.5]),
        "band": st.sampled_from(["ztfg", "ZTF_g", "ztfr"]),
        "zp": st.floats(20, 30) | st.floats(),
        "background": st.floats(0, 10),
    },
    optional={
        **dict.fromkeys(["flux", "fluxerr", "mag", "magerr", "limiting_mag", "limit_sigma", "counts"], VALUES),
        "zpsys": st.sampled_from(["ab", "vega"]),
        "forced": st.booleans(),
        "exposure_id": st.sampled_from(["a", str(2**60)]),
    },
)


@settings(max_examples=100)
@given(st.lists(ROWS, max_size=8), st.randoms())
def test_any_rows_clean_to_finite_points_whatever_their_order(rows, random):
    points, _ = clean_points(rows, BANDS)
    random.shuffle(rows)
    assert clean_points(rows, BANDS)[0] == points
    assert points.as_tuples() == sorted(points.as_tuples())
    assert clean_points(rows_of(points), BANDS) == (points, [])
    curve = clean(*rows)
    assert np.isfinite(curve.snr**4).all() and np.isfinite(curve.fluxerr**-4.0).all()
