"""One hypothesis of the population model, set against the light curve."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.interface import Prediction
from sntype.core.models.population.kernels.prediction import predict
from sntype.core.models.population.kernels.workspace import CHI2, INLIER_PROBABILITY, Workspace
from sntype.core.models.population.preprocess.window import UNRELATED

__all__ = ["PopulationMatch", "build_match"]

_OUTLIER_SIGMA = 6.0  # at which the likelihood's tails have taken five sixths of a point's weight
_FITTED_PARAMETERS = 4  # peak time, luminosity, width and colour; the other modes are mostly held by their prior


@dataclass(frozen=True)
class PopulationMatch:
    parameters: Mapping[str, float]
    chi2: float
    dof: int
    set_aside: Ints
    span: tuple[float, float]
    workspace: Workspace
    start: float
    dilation: float

    def predict(self, time: Floats) -> Prediction:
        return predict(self.workspace, (time - self.start) / self.dilation)


def build_match(
    workspace: Workspace,
    *,
    bin_index: Ints,
    start: float,
    redshift: float,
    width: float,
    parameters: Mapping[str, float],
) -> PopulationMatch:
    """``bin_index`` maps points to bins, and ``width`` is the rest-frame width at half maximum.

    Chi-squared is that of the bins that are not outliers.
    """
    chi2 = workspace.terms[:, CHI2]
    inlier = (workspace.terms[:, INLIER_PROBABILITY] >= 0.5) & (chi2 < _OUTLIER_SIGMA**2)
    in_outlier_bin = (bin_index >= 0) & ~inlier[np.maximum(bin_index, 0)]
    dilation = 1.0 + redshift
    first_time = parameters["peak_time"] - dilation * (parameters["rise_time"] + 2.0)
    last_time = parameters["peak_time"] + dilation * 2.5 * width
    return PopulationMatch(
        parameters=parameters,
        chi2=float(chi2 @ inlier),
        dof=max(int(np.count_nonzero(inlier)) - _FITTED_PARAMETERS, 0),
        set_aside=np.flatnonzero((bin_index == UNRELATED) | in_outlier_bin),
        span=(first_time, last_time),
        workspace=workspace,
        start=start,
        dilation=dilation,
    )
