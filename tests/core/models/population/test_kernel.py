"""The compiled integral against plain NumPy and SciPy, and Laplace's method against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import BSpline
from scipy.special import expit, logsumexp

from sntype.core.models.population.grid import N_AGES, ONSET_WIDTHS, ONSETS, WAVES
from sntype.core.models.population.kernels.laplace import MODEL, RECIPROCAL
from sntype.core.models.population.kernels.posterior import restore
from sntype.core.models.population.kernels.search import LOG_STRETCH, search
from sntype.core.models.population.preprocess.event import BRIGHT, LIMIT
from sntype.core.request.priors import Priors
from tests.support.drawn import drawn_curve

SPLINE = BSpline(np.arange(-2.0, N_AGES + 1), np.eye(N_AGES), 2)


def plain_model(posterior, component, states):
    """ln(flux) and its white variance, of shape (state, bin), at the first redshift node."""
    event, tables, z = posterior.event, posterior.model.tables, posterior.distances.redshift[0]
    rest = event.nodes - np.log1p(z)
    shares = np.array([np.interp(rest, np.log(WAVES), knot).mean(axis=1) for knot in np.eye(len(WAVES))]).T
    shares *= tables.spectrum[component, 0]
    norm = shares.sum(axis=1)
    shares /= norm[:, None]
    surfaces = np.einsum("bw,wal->bal", shares, tables.surface[component])[event.band]
    constant = (np.log(norm) - shares @ tables.spectrum[component, 1] - event.dimming)[event.band]
    modes = np.column_stack([np.ones(len(states)), np.zeros(len(states)), states[:, 2:]])
    age = (event.time / (1 + z) + states[:, :1]) / np.exp(modes @ tables.readouts[component, LOG_STRETCH])[:, None]
    age = np.where(age < 0.5, 0.25 / (1 - np.minimum(age, 0.5)), age)
    design = SPLINE((N_AGES - 2) * ((np.minimum(age, 320) + 8) ** 0.25 - 8**0.25) / (328**0.25 - 8**0.25))
    ignition = np.minimum(age / 6, 1)
    level = np.einsum("sia,sia->si", design, np.einsum("ial,sl->sia", surfaces, modes))
    level += 2 * np.log(ignition * (2 - ignition)) - 0.006 * np.maximum(age - 320, 0)
    return level + constant + posterior.distances.shift[0] + states[:, 1:2], np.einsum(
        "sia,ia->si", design, surfaces[..., 1]
    )


def plain_log_joint(posterior, component, states):
    """ln(likelihood times the normalised prior)."""
    event = posterior.event
    level, scatter = plain_model(posterior, component, states)
    bright, flux = event.regime == BRIGHT, np.exp(level)
    sigma = np.sqrt(event.variance + scatter * np.where(bright, 1, flux**2))
    pull = (event.value - np.where(bright, level, flux)) / sigma
    inlier = np.where(event.regime == LIMIT, expit(1.7 * pull), stats.t.pdf(pull, 7) / sigma)
    onset = posterior.model.tables.log_onset[component] + stats.norm.logpdf(states[:, :1], ONSETS, ONSET_WIDTHS)
    prior = stats.norm.logpdf(states[:, 2:]).sum(axis=1) + stats.norm.logpdf(
        states[:, 1], 0, posterior.distances.distance_sigma[0]
    )
    return np.log(event.inlier_weight * inlier + event.outlier_density).sum(axis=1) + prior + logsumexp(onset, axis=1)


def one_component(model, curve, name):
    posterior, component = model.fit(curve, Priors()).posterior, model.parameters.names.index(name)
    found = search(posterior.event, posterior.model.tables, posterior.distances, np.array([component]), 18.0)
    return replace(posterior, found=found), component


def with_limits(curve):
    faint = curve.snr < 1.0
    return replace(curve, flux=np.where(faint, 0.0, curve.flux), limit_sigma=5.0 * faint)


@pytest.mark.parametrize(
    ("type", "name", "z"), [("Ia", "Ia normal", 0.4), ("II", "II plateau", 0.03), ("TDE", "TDE", 1.0)]
)
def test_model_jacobian_and_factorisation_match_numpy(model, type, name, z):
    curve = with_limits(
        drawn_curve(model, type, z, names=("lsstg", "lssti", "lssty"), days=np.arange(-60.0, 400.0, 9.0))[0]
    )
    posterior, component = one_component(model, curve, name)
    best = int(np.argmax(posterior.found.log_weight))
    workspace = restore(posterior.event, posterior.model.tables, posterior.distances, posterior.found, best)
    state, steps = posterior.found.state[best], 1e-6 * np.eye(24)

    assert workspace.terms[:, MODEL] == pytest.approx(plain_model(posterior, component, state[None])[0][0], abs=1e-9)
    above, below = (plain_model(posterior, component, state + sign * steps)[0] for sign in (1, -1))
    assert workspace.jacobian == pytest.approx((above - below).T / 2e-6, abs=1e-5)

    curvature = workspace.terms[:, 4] * (workspace.terms[:, 4] > 1e-3)
    hessian = workspace.jacobian.T @ (curvature[:, None] * workspace.jacobian) + np.diag(workspace.vectors[5])
    assert 1 / workspace.vectors[RECIPROCAL] == pytest.approx(np.diag(np.linalg.cholesky(hessian)) ** 2, rel=1e-6)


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
    curve = drawn_curve(model, type, 0.05, days=days, snr=15.0, seed=3)[0]
    posterior, component = one_component(model, with_limits(curve) if limits else curve, name)
    found, rng, proposals = posterior.found, np.random.default_rng(0), []
    for index, state in enumerate(found.state):
        workspace = restore(posterior.event, posterior.model.tables, posterior.distances, found, index)
        hessian = workspace.jacobian.T @ (workspace.terms[:, 4:5] * workspace.jacobian) + np.diag(workspace.vectors[5])
        proposals.append(stats.multivariate_t(state, 1.1 * np.linalg.inv(hessian), df=15))
    states = np.vstack([proposal.rvs(6000 // len(proposals), random_state=rng) for proposal in proposals])
    proposed = logsumexp([proposal.logpdf(states) for proposal in proposals], axis=0) - np.log(len(proposals))
    sampled = logsumexp(plain_log_joint(posterior, component, states) - proposed) - np.log(len(states))
    assert logsumexp(found.log_weight) == pytest.approx(
        sampled, abs=1.0
    )  # Laplace runs about half a nat low, for every type
