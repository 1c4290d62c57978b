"""What the examples say of one component's mean and covariance, with the model linearised at each one's best fit."""

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.models.population.compiling import kernel
from sntype.core.models.population.grid import age_design, wave_weights
from sntype.core.models.population.kernels.posterior import restore
from sntype.core.models.population.kernels.search import LocalFits
from sntype.core.models.population.kernels.workspace import AGE, CURVATURE, LOG_FLUX, MODEL_VARIANCE, SCORE, SLOPE
from sntype.core.models.population.layout import F_NU, ONSET, Tables
from sntype.core.models.population.preprocess.event import BRIGHT
from sntype.core.training.examples import Example
from sntype.core.training.seeds import SIZE, white_variance

__all__ = ["Statistics"]

_LEAST_CURVATURE = 0.3  # a point that fixes ln(flux) worse than this teaches nothing


class Statistics:
    """Sums over examples of J'C^-1 J and J'C^-1 r: J is the design, C the data's covariance, r the residuals."""

    def __init__(self, covariance: Floats, *, robust: bool) -> None:
        self._covariance, self._robust = covariance, robust
        self._pulls, self._weights = [np.zeros(SIZE)], [0.0]
        self.information = np.zeros((SIZE, SIZE))
        self.count = 0.0

    def add(self, item: Example, tables: Tables, fits: LocalFits, index: int, weight: float) -> None:
        design, residuals, noise = self._linearise(item, tables, fits, index)
        projected = np.zeros(design.shape)
        _add_product(design, self._covariance, projected)
        precision = np.linalg.inv(projected @ design.T + noise)
        weighted = precision @ residuals
        self.count += weight
        if self._robust:  # an example far from its component, often a wrong label or redshift, counts for less
            allowed = np.sqrt(2.0 * len(residuals)) + 4.0
            weight /= max(1.0, (residuals @ weighted - len(residuals)) / allowed)
        _add_transposed_product(design, (weight * precision) @ design, self.information)
        self._pulls.append(weighted @ design)
        self._weights.append(weight)

    def pull(self) -> Floats:
        return np.array(self._weights) @ np.array(self._pulls)

    def scatter(self) -> Floats:
        """The expected sum of the examples' squared departures from the mean."""
        pulls, old = np.array(self._pulls) * np.sqrt(self._weights)[:, None], self._covariance
        scatter = self.count * old + old @ (pulls.T @ pulls - self.information) @ old
        return 0.5 * (scatter + scatter.T)

    def _linearise(self, item: Example, tables: Tables, fits: LocalFits, index: int) -> tuple[Floats, Floats, Floats]:
        """J, r, and the covariance of everything but the surface: noise, onset and distance."""
        event = item.event
        node = fits.node[index]
        workspace = restore(event, tables, item.distances, fits, index)
        useful = workspace.terms[:, CURVATURE] > _LEAST_CURVATURE
        terms = workspace.terms[useful]
        jacobian = workspace.jacobian[useful]
        waves = wave_weights(event.nodes, item.distances.redshift[node]) * tables.spectrum[fits.component[index], F_NU]
        waves = (waves / waves.sum(axis=1, keepdims=True))[event.band[useful]]
        ages = age_design(np.ascontiguousarray(terms[:, AGE]))[0]
        design = np.empty((len(terms), SIZE))
        design[:, :-1] = (waves[:, :, None] * ages[:, None, :]).reshape(-1, SIZE - 1)
        design[:, -1] = -terms[:, SLOPE] * terms[:, AGE]

        residuals = terms[:, SCORE] / terms[:, CURVATURE] + jacobian @ fits.state[index]
        residuals -= fits.onset_mean[index] * jacobian[:, ONSET]
        # The kernel's scatter stands in for the modes that it lacks, but here they are all present.
        measured = event.variance[useful] * np.where(
            event.regime[useful] == BRIGHT, 1.0, np.exp(-2.0 * terms[:, LOG_FLUX])
        )
        noise = (
            (measured + design[:, :-1] @ white_variance().ravel())
            / (measured + terms[:, MODEL_VARIANCE])
            / terms[:, CURVATURE]
        )
        shift = fits.onset_sigma[index] * jacobian[:, ONSET]
        return design, residuals, np.diag(noise) + np.outer(shift, shift) + item.distances.distance_sigma[node] ** 2


@kernel
def _add_product(sparse: Floats, dense: Floats, out: Floats) -> None:
    for i in range(len(sparse)):
        for j in range(sparse.shape[1]):
            value = sparse[i, j]
            if value != 0.0:
                for k in range(dense.shape[1]):
                    out[i, k] += value * dense[j, k]


@kernel
def _add_transposed_product(sparse: Floats, dense: Floats, out: Floats) -> None:
    for j in range(sparse.shape[1]):
        for i in range(len(sparse)):
            value = sparse[i, j]
            if value != 0.0:
                for k in range(dense.shape[1]):
                    out[j, k] += value * dense[i, k]
