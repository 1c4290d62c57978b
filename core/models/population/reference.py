"""The population model in plain NumPy. This is its definition: the kernels compute the same, and are tested against it.

Nothing here is used for an answer. It leaves out the search for the posterior's maxima, and takes a state as given.
A state is the onset, the grey offset and the amplitudes of the modes; see layout.py. Symbols are as in
docs/population-model.md.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats
from scipy.interpolate import BSpline
from scipy.special import expit, logsumexp

from sntype.core.arrays import Floats, Ints
from sntype.core.models.interface import Prediction
from sntype.core.models.population.grid import N_AGES, N_WAVES, ONSET_WIDTHS, ONSETS, WAVES
from sntype.core.models.population.layout import (
    F_NU,
    FIRST_MODE,
    GREY_OFFSET,
    LOG_F_NU,
    LOG_STRETCH,
    MEAN,
    ONSET,
    WHITE_VARIANCE,
    Tables,
)
from sntype.core.models.population.preprocess.distances import Distances
from sntype.core.models.population.preprocess.event import BRIGHT, LIMIT, Event

__all__ = ["Reference", "age_basis", "band_weights", "project"]

_SPLINES = BSpline(np.arange(-2.0, N_AGES + 1), np.eye(N_AGES), 2)
_LAST_AGE = 320.0
_RISE_END = 6.0  # the age at which the t^2 rise has handed over to the surface
_LATE_DECAY = 0.006  # in ln(flux) per day of age
_DEGREES_OF_FREEDOM = 7.0
_LOGISTIC_SLOPE = 1.7  # the logistic curve that is closest to the normal's distribution function
_LEAST_CURVATURE = 1e-3  # a bin with less is left out of the Hessian
_DIFFERENCE_STEP = 1e-6


def age_basis(age: Floats) -> tuple[Floats, Floats]:
    """The splines phi(a), on a new last axis, and the fixed term h(a)."""
    # Before explosion the age tends to zero from above, so that the flux never quite vanishes.
    age = np.where(age < 0.5, 0.25 / (1.0 - np.minimum(age, 0.5)), age)

    # The knots are evenly spaced in (age + 8)^(1/4).
    root = (np.minimum(age, _LAST_AGE) + 8.0) ** 0.25
    first_root = 8.0**0.25
    last_root = (_LAST_AGE + 8.0) ** 0.25
    splines = _SPLINES((N_AGES - 2) * (root - first_root) / (last_root - first_root))

    risen = np.minimum(age / _RISE_END, 1.0)
    early_rise = 2.0 * np.log(risen * (2.0 - risen))
    late_decay = -_LATE_DECAY * np.maximum(age - _LAST_AGE, 0.0)
    return splines, early_rise + late_decay


def band_weights(nodes: Floats, redshift: float) -> Floats:
    """Each band's share in each wavelength knot, of shape (band, knot). See `band_nodes` for ``nodes``."""
    rest_nodes = nodes - np.log1p(redshift)
    weights = [np.interp(rest_nodes, np.log(WAVES), one_knot).mean(axis=1) for one_knot in np.eye(N_WAVES)]
    return np.transpose(weights)


def project(surface: Floats, spectrum: Floats, weights: Floats) -> Floats:
    """A surface of shape (wavelength, age, coefficient) as each band sees it, of shape (band, age, coefficient).

    The logarithm of a band's flux is expanded to first order about the component's typical spectrum.
    """
    flux_by_knot = weights * spectrum[F_NU]
    typical_flux = flux_by_knot.sum(axis=1)
    shares = flux_by_knot / typical_flux[:, None]
    surfaces = np.einsum("bw,wac->bac", shares, surface)
    surfaces[..., MEAN] += (np.log(typical_flux) - shares @ spectrum[LOG_F_NU])[:, None]
    return surfaces


@dataclass(frozen=True)
class Reference:
    """One component at one redshift node, set against an event. ``states`` may have any leading axes."""

    event: Event
    tables: Tables
    distances: Distances
    component: int
    node: int

    @cached_property
    def surfaces(self) -> Floats:
        """B: the observed ln(flux), of shape (band, age knot, coefficient)."""
        weights = band_weights(self.event.nodes, self.distances.redshift[self.node])
        surfaces = project(self.tables.surface[self.component], self.tables.spectrum[self.component], weights)
        surfaces[..., MEAN] += self.distances.shift[self.node] - self.event.extinction[:, None]
        return surfaces

    @property
    def grey_sigma(self) -> float:
        """Of the prior on the grey offset."""
        return float(np.hypot(self.distances.distance_sigma[self.node], self.tables.grey[self.component]))

    def log_flux(self, states: Floats, time: Floats, band: Ints) -> tuple[Floats, Floats]:
        """m and its white variance, with a last axis for the points. ``time`` counts days from the first detection."""
        modes = states[..., FIRST_MODE:]
        stretch_readout = self.tables.readouts[self.component, LOG_STRETCH]
        log_stretch = np.clip(stretch_readout[MEAN] + modes @ stretch_readout[FIRST_MODE:], -3.0, 4.0)
        since_explosion = time / (1.0 + self.distances.redshift[self.node]) + states[..., ONSET, None]
        splines, fixed_term = age_basis(since_explosion / np.exp(log_stretch)[..., None])

        surfaces = self.surfaces[band]
        at_knots = surfaces[..., MEAN] + np.tensordot(modes, surfaces[..., FIRST_MODE:], axes=(-1, -1))
        log_flux = np.sum(splines * at_knots, axis=-1) + fixed_term + states[..., GREY_OFFSET, None]
        white_variance = np.sum(splines * surfaces[..., WHITE_VARIANCE], axis=-1)
        return log_flux, white_variance

    def jacobian(self, state: Floats, time: Floats, band: Ints) -> Floats:
        """J = dm/d(state), of shape (point, place in the state), by central differences."""
        steps = _DIFFERENCE_STEP * np.eye(len(state))
        above, _ = self.log_flux(state + steps, time, band)
        below, _ = self.log_flux(state - steps, time, band)
        return (above - below).T / (2.0 * _DIFFERENCE_STEP)

    def _residuals(self, states: Floats) -> tuple[Floats, Floats, Floats]:
        """Each bin's residual in units of its error; that error; and the change of its expected value with m."""
        event = self.event
        log_flux, white_variance = self.log_flux(states, event.time, event.band)
        bright = event.regime == BRIGHT
        expected = np.where(bright, log_flux, np.exp(log_flux))
        derivative = np.where(bright, 1.0, expected)
        sigma = np.sqrt(event.variance + white_variance * derivative**2)
        return (event.value - expected) / sigma, sigma, derivative

    def _inlier_density(self, residual: Floats, sigma: Floats) -> Floats:
        """w p."""
        of_measurement = stats.t.pdf(residual, _DEGREES_OF_FREEDOM) / sigma
        of_limit = expit(_LOGISTIC_SLOPE * residual)
        return self.event.inlier_weight * np.where(self.event.regime == LIMIT, of_limit, of_measurement)

    def log_likelihood(self, states: Floats) -> Floats:
        """Each bin either belongs to the event or is an outlier."""
        residual, sigma, _ = self._residuals(states)
        return np.log(self._inlier_density(residual, sigma) + self.event.outlier_density).sum(axis=-1)

    def log_prior(self, states: Floats) -> Floats:
        """Normalised, with the onset's whole prior, which is a sum of normals."""
        normals = stats.norm.logpdf(states[..., ONSET, None], ONSETS, ONSET_WIDTHS)
        of_onset = logsumexp(self.tables.log_onset[self.component] + normals, axis=-1)
        return of_onset + self._log_prior_without_onset(states)

    def _log_prior_without_onset(self, states: Floats) -> Floats:
        of_grey_offset = stats.norm.logpdf(states[..., GREY_OFFSET], 0.0, self.grey_sigma)
        of_modes = stats.norm.logpdf(states[..., FIRST_MODE:]).sum(axis=-1)
        return of_grey_offset + of_modes

    def curvatures(self, state: Floats) -> Floats:
        """W: each bin's weight in the Hessian, as in iteratively reweighted least squares."""
        residual, sigma, derivative = self._residuals(state)
        of_measurement = (_DEGREES_OF_FREEDOM + 1.0) / (_DEGREES_OF_FREEDOM + residual**2)
        # The floor keeps some curvature in a limit that the model is far above.
        chance_below = expit(_LOGISTIC_SLOPE * residual)
        of_limit = _LOGISTIC_SLOPE**2 * (1.0 - chance_below) * np.maximum(chance_below, 0.25)
        weight = np.where(self.event.regime == LIMIT, of_limit, of_measurement)

        inlier_density = self._inlier_density(residual, sigma)
        inlier_probability = inlier_density / (inlier_density + self.event.outlier_density)
        return inlier_probability * weight * (derivative / sigma) ** 2

    def hessian(self, state: Floats, onset_sigma: float) -> Floats:
        """H = J'WJ + the prior's precision, with a normal prior on the onset."""
        jacobian = self.jacobian(state, self.event.time, self.event.band)
        curvatures = self.curvatures(state)
        curvatures = np.where(curvatures > _LEAST_CURVATURE, curvatures, 0.0)
        prior_sigma = np.ones(len(state))
        prior_sigma[ONSET] = onset_sigma
        prior_sigma[GREY_OFFSET] = self.grey_sigma
        return jacobian.T @ (curvatures[:, None] * jacobian) + np.diag(prior_sigma**-2.0)

    def log_evidence(self, state: Floats, onset_mean: float, onset_sigma: float) -> float:
        """ln Z by Laplace's method, where ``state`` is the posterior's maximum under this normal prior on the onset."""
        log_prior = stats.norm.logpdf(state[ONSET], onset_mean, onset_sigma) + self._log_prior_without_onset(state)
        _, log_determinant = np.linalg.slogdet(self.hessian(state, onset_sigma))
        log_volume = 0.5 * (len(state) * np.log(2.0 * np.pi) - log_determinant)
        return float(self.log_likelihood(state) + log_prior + log_volume)

    def predict(self, state: Floats, onset_sigma: float, time: Floats, band: Ints) -> Prediction:
        """The flux at each point, and its 16% and 84% bounds."""
        log_flux, white_variance = self.log_flux(state, time, band)
        jacobian = self.jacobian(state, time, band)
        covariance = np.linalg.inv(self.hessian(state, onset_sigma))
        spread = np.sqrt(np.sum(jacobian @ covariance * jacobian, axis=1) + white_variance)
        flux = np.exp(log_flux)
        # Near explosion the flux is a power of time, not an exponential, so a large spread is not exponentiated.
        upper = flux * np.minimum(np.exp(spread), 1.0 + 1.5 * spread)
        return Prediction(flux, flux * np.exp(-spread), upper)
