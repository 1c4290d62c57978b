"""Synthetic photometry against sncosmo, and the grid's cache."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sncosmo

from sntype.core.models.paper import grid, load_model
from sntype.core.models.paper.cache import cached_arrays
from sntype.core.photometry.bands import Bandpass, builtin_bands
from sntype.core.request.priors import Priors, priors_from
from tests.support.drawn import drawn_curve
from tests.support.templates import SHAPES, synthetic_spectra, synthetic_templates, template_text

TOP_HAT = Bandpass("mine", np.array([6000.0, 6010.0, 6990.0, 7000.0]), np.array([0.0, 1.0, 1.0, 0.0]))


def as_sncosmo(band):
    return sncosmo.Bandpass(band.wave, band.transmission)


@pytest.mark.parametrize(("z", "mwebv"), [(0.0123, 0.0), (0.337, 0.1), (1.21, 0.65)])
@pytest.mark.parametrize("type", ["Ia", "IIP"])
def test_fluxes_are_sncosmos(model, type, z, mwebv):
    bands = (*(builtin_bands()[name] for name in ("ztfg", "lssti", "f850lp", "f158")), TOP_HAT)
    priors = priors_from({"dust": [{"a_v": 0.7, "r_v": 2.1}]})
    event = model.draw(type, z, 60000.0, priors, np.random.default_rng(1))
    true, (day, wave, flux) = event.parameters, synthetic_spectra(*SHAPES[type])
    blue = as_sncosmo(builtin_bands()["bessellb"])
    peak = day[sncosmo.TimeSeriesSource(day, wave, flux).bandflux(blue, day).argmax()]
    phase = (day - peak) * true.get("stretch", 1.0)
    source = sncosmo.TimeSeriesSource(phase, wave, flux, time_spline_degree=1)
    apparent = true["absolute_magnitude"] + true["distance_modulus"] + grid.VEGA_B
    source.set(amplitude=10.0 ** (0.4 * (source.bandmag(blue, "ab", 0.0) - apparent)))
    other = sncosmo.Model(source, [sncosmo.CCM89Dust(), sncosmo.CCM89Dust()], ["host", "mw"], ["rest", "obs"])
    other.set(z=z, t0=60000.0, hostebv=0.7 / 2.1, hostr_v=2.1, mwebv=mwebv)
    time = 60000.0 + np.array([-4.3, 0.0, 7.7, 21.1]) * (1.0 + z)
    for index, band in enumerate(bands):
        expected = other.bandflux(as_sncosmo(band), time, zp=25.0, zpsys="ab")
        assert event.flux(time, np.full(4, index), bands, mwebv) == pytest.approx(expected, rel=0.004)


def test_a_template_is_dark_outside_its_days(model):
    event = model.draw("Ibc", 0.1, 60000.0, Priors(), np.random.default_rng(0))
    flux = event.flux(60000.0 + np.array([-20.0, 70.0, 85.0]), np.zeros(3, int), (TOP_HAT,), 0.0)
    assert (flux > 0.0).tolist() == [False, True, False]


@pytest.fixture
def folder(tmp_path):
    return synthetic_templates(tmp_path / "templates")


@pytest.fixture
def weigh(model, folder):
    curve, _ = drawn_curve(model, names=["ztfg"])
    return lambda: load_model(folder).fit(curve, Priors()).log_evidence


def test_a_warm_start_builds_nothing(weigh, monkeypatch):
    cold = weigh()
    monkeypatch.setattr(grid, "_integrate", pytest.fail)
    monkeypatch.setattr(grid, "_normalised", pytest.fail)
    assert weigh() == cold


def test_a_changed_template_changes_the_grid_and_the_version(folder, weigh):
    before, version = weigh(), load_model(folder).info.version
    (folder / "sn1bc_flux.v1.1.dat.gz").write_text(template_text(*synthetic_spectra(*SHAPES["IIn"])))
    after = weigh()
    assert after["Ibc"] != before["Ibc"]
    assert after["IIP"] == pytest.approx(before["IIP"])
    assert load_model(folder).info.version != version


def test_a_redefined_band_does_not_reuse_the_old_ones_grid(model):
    event = model.draw("Ia", 0.1, 60000.0, Priors(), np.random.default_rng(0))
    redder = Bandpass("mine", TOP_HAT.wave + 2000.0, TOP_HAT.transmission)
    first, second = (event.flux(np.array([60000.0]), np.zeros(1, int), (band,), 0.0) for band in (TOP_HAT, redder))
    assert second != pytest.approx(first, rel=0.05)


def test_corrupt_grids_are_rebuilt(folder, weigh):
    right, files = weigh(), sorted((folder / "grids").iterdir())
    sound = [path.read_bytes() for path in files]
    damage = (b"", sound[1][:999], b"junk" * 99, sound[0], sound[4][:5000] + b"flipped!" + sound[4][5008:], b"PK\3\4")
    for path, data in zip(files, damage, strict=True):
        path.write_bytes(data)
    assert weigh() == right
    assert [path.stat().st_size for path in files] == [len(data) for data in sound]
    assert b"flipped!" not in files[4].read_bytes()


def test_a_folder_that_cannot_be_written_still_serves(model, folder, weigh):
    (folder / "grids").write_text("a file in the way stops even root from writing")
    assert weigh() == model.fit(drawn_curve(model, names=["ztfg"])[0], Priors()).log_evidence


def test_writers_at_once_leave_one_whole_file(tmp_path, caplog):
    def work(index):
        if index % 3 == 0:
            (tmp_path / "key.npz").unlink(missing_ok=True)
        return cached_arrays(tmp_path, "key", lambda: [np.arange(50_000.0)])[0].sum()

    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(work, range(30))) == {np.arange(50_000.0).sum()}
    work(1)
    assert [path.name for path in tmp_path.iterdir()] == ["key.npz"]
    assert "damaged" not in caplog.text
