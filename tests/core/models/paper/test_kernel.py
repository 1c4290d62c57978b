"""The compiled sum against the paper's equations in plain NumPy, with nothing pruned."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from sntype.core.astro.cosmology import Cosmology
from sntype.core.astro.redshift import Redshift
from sntype.core.models.paper import reference
from sntype.core.models.paper.grid import PAPER_DUST
from sntype.core.request.priors import Gaussian, Priors, priors_from
from tests.support.answers import estimates
from tests.support.drawn import PEAK, drawn_curve

TABLE_1 = {
    "Ia": (-19.05, 0.3),
    "Ibc": (-17.27, 1.3),
    "IIL": (-17.77, 0.9),
    "IIP": (-16.64, 1.12),
    "IIn": (-19.05, 0.92),
}


def plain_evidence(model, type, curve, **options):
    stretch = options.pop("stretch", Gaussian(0.97, 0.09))
    return reference.log_evidence(
        curve,
        model._grid,
        template=list(TABLE_1).index(type),
        magnitude=Gaussian(*TABLE_1[type]),
        stretch=stretch if type == "Ia" else 1.0,
        **options,
    )


def assert_plain(model, curve, priors=None, **options):
    found = model.fit(curve, priors_from(priors)).log_evidence
    assert found == pytest.approx({type: plain_evidence(model, type, curve, **options) for type in TABLE_1}, abs=2e-4)


@pytest.mark.parametrize(
    ("type", "snr", "days"),
    [
        ("Ia", 25.0, None),
        ("Ibc", 300.0, None),
        ("IIP", 6.0, [-3, 150, 400]),
        ("IIn", 8.0, [-400, -9]),
        ("Ia", 4.0, [0]),
    ],
)
def test_evidences_are_the_papers_sum(model, type, snr, days):
    assert_plain(model, drawn_curve(model, type, 0.23, snr=snr, days=days)[0])


def test_a_limit_is_the_chance_of_no_detection(model):
    curve, _ = drawn_curve(model, snr=12.0, days=[-30, -16, -12, -8, -4, 0])
    hidden = curve.snr < 5.0
    assert 2 < hidden.sum() < 10
    assert_plain(model, replace(curve, flux=np.where(hidden, 0.0, curve.flux), limit_sigma=5.0 * hidden))


def test_a_limit_far_below_the_template_stays_finite_and_exact(model):
    curve, _ = drawn_curve(model, snr=100.0, days=[-4, 0, 4])
    hidden = np.arange(6) == 2
    assert_plain(model, replace(curve, flux=np.where(hidden, 0.0, curve.flux), limit_sigma=3.0 * hidden))


@pytest.mark.parametrize(
    ("priors", "options"),
    [
        ({"luminosity_functions": "flat"}, {"flat_magnitude": True}),
        ({"stretch": 1.1}, {"stretch": 1.1}),
        ({"cosmology": {"h0": 60}}, {"cosmology": Cosmology(60.0)}),
        ({"dust": [{"a_v": 0}]}, {}),
        ({"dust": [{"a_v": 0.3 * n, "r_v": 2.5, "weight": 4 - n} for n in range(4)]}, {}),
    ],
)
def test_changed_priors_are_the_same_sum(model, priors, options):
    dust = priors_from(priors).dust or PAPER_DUST
    assert_plain(model, drawn_curve(model, days=[-8, 0, 9, 20])[0], priors, dust=dust, **options)


def test_a_correlated_prior_moves_the_magnitudes_with_stretch(model):
    curve, _ = drawn_curve(model, days=[-8, 0, 9, 20])
    usual = model.fit(curve, Priors()).log_evidence
    found = model.fit(curve, Priors(magnitude_stretch_correlation=-0.7)).log_evidence
    assert found == pytest.approx(usual | {"Ia": plain_evidence(model, "Ia", curve, correlation=-0.7)}, abs=2e-4)
    assert abs(found["Ia"] - usual["Ia"]) > 0.01


def counted(curve, event, peak_counts, background):
    flux = event.flux(curve.time, curve.band, curve.bands, curve.mwebv)
    gain = np.full(len(curve), peak_counts / flux.max())
    number = np.random.default_rng(1).poisson(flux * gain + background)
    error, background = np.sqrt(np.maximum(number, 1.0)) / gain, np.full(len(curve), background)
    return replace(curve, flux=(number - background) / gain, fluxerr=error, gain=gain, background=background)


@pytest.mark.parametrize(("peak_counts", "background"), [(20.0, 0.3), (500.0, 200.0)])
def test_poisson_counts_beside_a_gaussian_flux(model, peak_counts, background):
    curve = counted(*drawn_curve(model, days=[-25, -8, 0, 20]), peak_counts, background)
    curve.gain[3] = curve.background[3] = np.nan
    assert_plain(model, curve, {"likelihood": "poisson"}, poisson=True)


def test_poisson_tends_to_gaussian_on_a_bright_background(model):
    curve = counted(*drawn_curve(model, days=[-8, 0, 9, 20]), 2e5, 1e8)
    gaussian, poisson = (model.fit(curve, Priors(likelihood=name)) for name in ("gaussian", "poisson"))
    assert poisson.log_evidence["Ia"] == pytest.approx(gaussian.log_evidence["Ia"], abs=0.01)
    peak = estimates(gaussian.hypotheses("Ia"))["peak_time"]
    assert estimates(poisson.hypotheses("Ia"))["peak_time"] == pytest.approx(peak, abs=0.02)


def test_counts_on_no_background_give_finite_evidences(model):
    curve = counted(*drawn_curve(model, days=[-300, -8, 0, 20]), 30.0, 0.0)
    curve.flux[0] = 2.0 / curve.gain[0]
    assert np.isfinite(list(model.fit(curve, Priors(likelihood="poisson")).log_evidence.values())).all()


def test_peculiar_velocity_is_a_sum_over_distance(model):
    curve, _ = drawn_curve(model, "Ibc", 0.02, days=[-8, 0, 9, 20])
    offsets = np.linspace(-4.0, 4.0, 81)
    terms = [
        plain_evidence(model, "Ibc", curve, cosmology=Cosmology(70.0 * 10.0 ** (0.2 * 0.107 * offset)))
        for offset in offsets
    ]
    expected = logsumexp(terms, b=stats.norm.pdf(offsets) * 0.1)
    assert model.fit(curve, Priors()).log_evidence["Ibc"] == pytest.approx(expected, abs=0.15)


def test_a_photo_z_is_a_sum_over_exact_redshifts(model):
    curve, _ = drawn_curve(model, z=0.3, snr=10.0, days=[-8, 0, 9, 20])
    grid = np.linspace(0.14, 0.5, 181)
    terms = [model.fit(replace(curve, redshift=Redshift(z)), Priors()).log_evidence["Ia"] for z in grid]
    density = stats.norm.pdf(grid, 0.32, 0.04)
    for known in (Redshift(0.32, 0.04), Redshift(grid=tuple(grid), density=tuple(density))):
        found = model.fit(replace(curve, redshift=known), Priors()).log_evidence["Ia"]
        assert found == pytest.approx(logsumexp(terms, b=density / density.sum()), abs=0.15)


@pytest.mark.parametrize("snr", [15.0, 200.0])
def test_refined_intervals_are_those_of_a_dense_grid(model, snr):
    priors = priors_from({"dust": [{"a_v": 0.4}]})
    curve, event = drawn_curve(model, snr=snr, days=np.arange(-13.6, 40.0, 6.0), priors=priors)
    true, reach = event.parameters, np.linspace(-1.0, 1.0, 61) / snr
    axes = {"absolute_magnitude": 2.5 * reach, "stretch": 2.5 * reach, "peak_time": 30.0 * reach}
    magnitude, stretch, peak = (true[name] + offsets for name, offsets in axes.items())
    amplitude = 10.0 ** (-0.4 * (magnitude + true["distance_modulus"] - 25.0))
    photometer = model._grid.photometer(curve.bands, priors.dust, curve.mwebv)
    flux = amplitude[:, None, None, None] * reference.unit_fluxes(curve, photometer, 0, stretch, peak)
    log_prior = (
        stats.norm.logpdf(magnitude, -19.05, 0.3)[:, None, None] + stats.norm.logpdf(stretch, 0.97, 0.09)[:, None]
    )
    dense = np.exp(reference.log_likelihood(curve, flux) + log_prior)
    found = estimates(model.fit(curve, priors).hypotheses("Ia"))
    for axis, (name, offsets) in enumerate(axes.items()):
        mass = dense.sum(axis=tuple({0, 1, 2} - {axis})) / dense.sum()
        lower, upper = true[name] + np.interp([0.16, 0.84], np.cumsum(mass) - 0.5 * mass, offsets)
        expected = {"value": true[name] + offsets[mass.argmax()], "lower": lower, "upper": upper}
        assert found[name] == pytest.approx(expected, abs=0.15 * (upper - lower))
        assert found[name]["upper"] - found[name]["lower"] == pytest.approx(upper - lower, rel=0.07)
    assert abs(found["peak_time"]["value"] - PEAK) < 20.0 / snr
