"""One hypothesis of the population model, set against the light curve."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.models.interface import Prediction
from sntype.core.models.population.kernels.laplace import CHI2, MEMBER, Workspace
from sntype.core.models.population.kernels.posterior import predict
from sntype.core.models.population.preprocess.event import UNRELATED

__all__ = ["PopulationMatch", "build_match"]

_FAR = 6.0  # sigma, at which the likelihood's tails have taken five sixths of a point's weight
_FITTED = 4  # peak time, luminosity, width and colour; the other modes are mostly held by their prior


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
        return Prediction(*predict(self.workspace, (time - self.start) / self.dilation))


def build_match(
    workspace: Workspace, bin_index: Ints, start: float, redshift: float, width: float, parameters: Mapping[str, float]
) -> PopulationMatch:
    """``bin_index`` maps points to bins, and ``width`` is the rest-frame width at half maximum."""
    kept = (workspace.terms[:, MEMBER] >= 0.5) & (workspace.terms[:, CHI2] < _FAR**2)
    dilation, peak = 1.0 + redshift, parameters["peak_time"]
    return PopulationMatch(
        parameters=parameters,
        chi2=float(workspace.terms[:, CHI2] @ kept),
        dof=max(int(np.count_nonzero(kept)) - _FITTED, 0),
        set_aside=np.flatnonzero((bin_index == UNRELATED) | ((bin_index >= 0) & ~kept[np.maximum(bin_index, 0)])),
        span=(peak - dilation * (parameters["rise_time"] + 2.0), peak + dilation * 2.5 * width),
        workspace=workspace,
        start=start,
        dilation=dilation,
    )
