"""The kernels against the package's NumPy reference, and Laplace's method against brute force."""

import gc
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from sntype.core.models.population import PopulationModel
from sntype.core.models.population.grid import ONSET_WIDTHS, ONSETS, age_design, locate_age, wave_weights
from sntype.core.models.population.kernels.calibrate import calibrate
from sntype.core.models.population.kernels.posterior import restore
from sntype.core.models.population.kernels.prediction import predict
from sntype.core.models.population.kernels.search import search
from sntype.core.models.population.kernels.workspace import CURVATURE, INVERSE_PIVOT, LOG_FLUX, MODEL_VARIANCE
from sntype.core.models.population.preprocess.event import BRIGHT, FAINT, LIMIT
from sntype.core.models.population.reference import Reference, age_basis, band_weights
from sntype.core.request.priors import Priors
from sntype.core.taxonomy import TYPES, Type
from tests.support.drawn import drawn_curve


def one_component(model, curve, name):
    """The reference for a component, and the kernels' fits of it."""
    posterior = model.fit(curve, Priors()).posterior
    component = model.parameters.names.index(name)
    tables = posterior.model.tables
    fits = search(posterior.event, tables, posterior.distances, np.array([component]), 18.0)
    return Reference(posterior.event, tables, posterior.distances, component, node=0), fits


def with_limits(curve):
    faint = curve.snr < 1.0
    return replace(curve, flux=np.where(faint, 0.0, curve.flux), limit_sigma=5.0 * faint)


@pytest.fixture(scope="module", params=[("Ia", "Ia normal", 0.4), ("II", "II plateau", 0.03), ("TDE", "TDE", 1.0)])
def best_fit(model, request):
    """The reference, and the state, onset prior and workspace of the best fit to a curve with every sort of bin."""
    type, name, redshift = request.param
    days = np.arange(-60.0, 400.0, 9.0)
    curve, _ = drawn_curve(model, type, redshift, names=("lsstg", "lssti", "lssty"), days=days)
    reference, fits = one_component(model, with_limits(curve), name)
    assert set(reference.event.regime) == {BRIGHT, FAINT, LIMIT}
    best = int(np.argmax(fits.log_weight))
    workspace = restore(reference.event, reference.tables, reference.distances, fits, best)
    return reference, fits.state[best], fits.onset_sigma[best], workspace


def test_the_splines_match_the_reference_from_before_explosion_to_past_the_last_knot():
    ages = np.linspace(-20.0, 400.0, 1500)
    for compiled, plain in zip(age_design(ages), age_basis(ages), strict=True):
        np.testing.assert_allclose(compiled, plain, atol=1e-12)


@pytest.mark.parametrize("redshift", [0.0, 0.3, 2.5])
def test_band_weights_match_the_reference_on_and_off_the_grid(redshift):
    nodes = np.log([np.linspace(1500.0, 2500.0, 12), np.linspace(4e3, 9e3, 12), np.linspace(15e3, 25e3, 12)])
    np.testing.assert_allclose(wave_weights(nodes, redshift), band_weights(nodes, redshift), atol=1e-12)


def test_flux_and_jacobian_match_the_reference(best_fit):
    reference, state, _, workspace = best_fit
    event = reference.event
    log_flux, white_variance = reference.log_flux(state, event.time, event.band)
    np.testing.assert_allclose(workspace.surfaces, reference.surfaces, atol=1e-9)
    np.testing.assert_allclose(workspace.terms[:, LOG_FLUX], log_flux, atol=1e-9)
    np.testing.assert_allclose(workspace.terms[:, MODEL_VARIANCE], white_variance, atol=1e-9)
    np.testing.assert_allclose(workspace.jacobian, reference.jacobian(state, event.time, event.band), atol=1e-5)


def test_curvatures_and_factorisation_match_the_reference(best_fit):
    reference, state, onset_sigma, workspace = best_fit
    pivots = np.diag(np.linalg.cholesky(reference.hessian(state, onset_sigma))) ** 2
    assert workspace.terms[:, CURVATURE] == pytest.approx(reference.curvatures(state), rel=1e-7, abs=1e-12)
    assert 1.0 / workspace.vectors[INVERSE_PIVOT] == pytest.approx(pivots, rel=1e-5)


def test_prediction_matches_the_reference(best_fit):
    reference, state, onset_sigma, workspace = best_fit
    time = np.linspace(-40.0, 900.0, 200)
    compiled = predict(workspace, time / (1.0 + reference.distances.redshift[0]))
    for band in range(3):
        plain = reference.predict(state, onset_sigma, time, np.full(len(time), band))
        for name in ("flux", "lower", "upper"):
            np.testing.assert_allclose(getattr(compiled, name)[band], getattr(plain, name), rtol=1e-4)


@pytest.mark.parametrize(
    ("type", "name", "days"), [("II", "II declining", [20.0]), ("II", "II plateau", [-70.0, 20.0, 25.0, 30.0])]
)
def test_laplace_evidence_matches_the_reference(model, type, name, days):
    """These curves leave the onset open, so each fit is one Laplace integral under one normal of the onset's prior."""
    curve, _ = drawn_curve(model, type, 0.05, days=days, snr=15.0, seed=3)
    reference, fits = one_component(model, with_limits(curve), name)
    excesses = []
    for index, state in enumerate(fits.state):
        for node in np.flatnonzero(
            np.isclose(fits.onset_sigma[index], ONSET_WIDTHS) & (fits.onset_mean[index] == ONSETS)
        ):
            log_evidence = reference.log_evidence(state, ONSETS[node], ONSET_WIDTHS[node])
            log_weight = reference.tables.log_onset[reference.component, node] + log_evidence
            excesses.append(fits.log_weight[index] - log_weight)
    assert len(excesses) >= 2
    assert 0.0 <= np.median(excesses) < 0.05  # the kernel adds what its next step would have gained


@pytest.mark.parametrize(
    ("type", "name", "days", "limits"),
    [
        ("Ia", "Ia normal", None, False),
        ("Ia", "Ia normal", None, True),
        ("Ia", "Ia normal", [-9.0, -6.0], False),
        ("Ibc", "Ib and Ic", [-5.0, 3.0, 12.0, 20.0], False),
        ("II", "II declining", [20.0], False),
    ],
)
def test_evidence_matches_importance_sampling(model, type, name, days, limits):
    curve, _ = drawn_curve(model, type, 0.05, days=days, snr=15.0, seed=3)
    reference, fits = one_component(model, with_limits(curve) if limits else curve, name)
    rng = np.random.default_rng(0)
    proposals = [
        stats.multivariate_t(state, 1.1 * np.linalg.inv(reference.hessian(state, onset_sigma)), df=15)
        for state, onset_sigma in zip(fits.state, fits.onset_sigma, strict=True)
    ]
    states = np.vstack([proposal.rvs(6000 // len(proposals), random_state=rng) for proposal in proposals])
    log_proposal = logsumexp([proposal.logpdf(states) for proposal in proposals], axis=0) - np.log(len(proposals))
    log_joint = reference.log_likelihood(states) + reference.log_prior(states)
    sampled = logsumexp(log_joint - log_proposal) - np.log(len(states))
    # Laplace's method runs about half a nat low, for every type.
    assert logsumexp(fits.log_weight) == pytest.approx(sampled, abs=1.0)


@pytest.mark.parametrize("corrected", [[1, 1, 1, 1, 1, 1], [1, 0, 1, 1, 0, 0], [0, 0, 0, 0, 0, 0]])
@pytest.mark.parametrize("spread", [1.0, 300.0])
def test_compiled_calibration_matches_numpy(model, corrected, spread):
    calibration = model.parameters.calibration._replace(corrected=np.array(corrected, dtype=float))
    log_rates = model.parameters.log_rates
    rng = np.random.default_rng(0)
    raw = rng.normal(-50.0, spread, len(log_rates))
    features = rng.normal(calibration.centre, 2.0 * calibration.scale)[len(raw) :]
    for given in (features, None):
        expected = calibration.apply(raw, given, log_rates)
        np.testing.assert_allclose(calibrate(calibration, raw, given, log_rates), expected, atol=1e-9)


def test_a_helper_refuses_a_call_from_python():
    with pytest.raises(TypeError, match="only be called from a kernel"):
        locate_age(3.0)


def test_compiling_leaves_the_garbage_collector_on():
    weights, _ = age_design(np.linspace(0.0, 9.0, 6)[::2])  # not contiguous, so another version is compiled or loaded
    assert weights.sum(axis=1) == pytest.approx(1.0)
    assert gc.isenabled()


def test_a_type_that_the_taxonomy_lacks_gets_the_default_volumetric_share(model):
    parameters = model.parameters
    types = (*parameters.types[:-1], "FBOT")
    rates = dict(zip(types, parameters.rates.values(), strict=True))
    shares = PopulationModel(replace(parameters, types=types, rates=rates)).info.rates["volumetric"]
    assert shares["FBOT"] / shares["Ia"] == pytest.approx(Type("FBOT").volumetric_share / TYPES["Ia"].volumetric_share)
