"""What the examples say of one component's mean and covariance, with the model linearised at each one's best fit."""

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.models.population.compiling import kernel
from sntype.core.models.population.grid import age_design, wave_weights
from sntype.core.models.population.kernels.laplace import AGE, CURVATURE, MODEL, PULL, SCATTER, SLOPE
from sntype.core.models.population.kernels.posterior import restore
from sntype.core.models.population.kernels.search import LocalFits, Tables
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

    def add(self, item: Example, tables: Tables, found: LocalFits, index: int, weight: float) -> None:
        design, residuals, noise = self._linearise(item, tables, found, index)
        precision = np.linalg.inv(_sparse_product(design, self._covariance) @ design.T + noise)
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

    def _linearise(self, item: Example, tables: Tables, found: LocalFits, index: int) -> tuple[Floats, Floats, Floats]:
        """J, r, and the covariance of everything but the surface: noise, onset and distance."""
        event, node, (centre, width) = item.event, found.node[index], found.onset[index]
        workspace = restore(event, tables, item.distances, found, index)
        useful = workspace.terms[:, CURVATURE] > _LEAST_CURVATURE
        terms, jacobian = workspace.terms[useful], workspace.jacobian[useful]
        waves = wave_weights(event.nodes, item.distances.redshift[node]) * tables.spectrum[found.component[index], 0]
        waves = (waves / waves.sum(axis=1, keepdims=True))[event.band[useful]]
        ages = age_design(np.ascontiguousarray(terms[:, AGE]))[0]
        design = np.empty((len(terms), SIZE))
        design[:, :-1] = (waves[:, :, None] * ages[:, None, :]).reshape(-1, SIZE - 1)
        design[:, -1] = -terms[:, SLOPE] * terms[:, AGE]

        residuals = terms[:, PULL] / terms[:, CURVATURE] + jacobian @ found.state[index] - centre * jacobian[:, 0]
        # The kernel's scatter stands in for the modes that it lacks, but here they are all present.
        measured = event.variance[useful] * np.where(
            event.regime[useful] == BRIGHT, 1.0, np.exp(-2.0 * terms[:, MODEL])
        )
        noise = (
            (measured + design[:, :-1] @ white_variance().ravel())
            / (measured + terms[:, SCATTER])
            / terms[:, CURVATURE]
        )
        shift = width * jacobian[:, 0]
        return design, residuals, np.diag(noise) + np.outer(shift, shift) + item.distances.distance_sigma[node] ** 2


@kernel
def _sparse_product(sparse: Floats, dense: Floats) -> Floats:
    out = np.zeros((len(sparse), dense.shape[1]))
    for i in range(len(sparse)):
        for j in range(sparse.shape[1]):
            value = sparse[i, j]
            if value != 0.0:
                for k in range(dense.shape[1]):
                    out[i, k] += value * dense[j, k]
    return out


@kernel
def _add_transposed_product(sparse: Floats, dense: Floats, out: Floats) -> None:
    for j in range(sparse.shape[1]):
        for i in range(len(sparse)):
            value = sparse[i, j]
            if value != 0.0:
                for k in range(dense.shape[1]):
                    out[j, k] += value * dense[i, k]
