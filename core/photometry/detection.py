"""Whether a light curve shows a source at all. Without one, a probability would only repeat the prior."""

import math

import numpy as np

from sntype.core.errors import NoInformationError
from sntype.core.photometry.lightcurve import LightCurve

__all__ = ["passes_snr_cuts", "require_signal"]

_CHANCE_OF_THREE_SIGMA = 0.00135


def require_signal(curve: LightCurve) -> None:
    """Raise `NoInformationError` unless a point reaches 5 sigma, or more reach 3 sigma than noise would give."""
    if not len(curve):
        raise NoInformationError("no usable photometry")
    snr = curve.snr
    if snr.max() >= 5.0:
        return
    measured = len(curve) - np.count_nonzero(curve.is_limit)
    if not measured:
        raise NoInformationError("only upper limits, and no detection")
    found, expected = np.count_nonzero(snr >= 3.0), _CHANCE_OF_THREE_SIGMA * measured
    if not found:
        raise NoInformationError("no detection: no flux is 3 sigma above zero")
    if found <= expected + 4.0 * math.sqrt(expected):
        raise NoInformationError(f"no detection: {found} of {measured} fluxes reach 3 sigma, as noise alone would")


def passes_snr_cuts(curve: LightCurve) -> bool:
    """The paper's selection: three points above 2 sigma, two of them above 3 sigma."""
    snr = curve.snr
    return bool(np.count_nonzero(snr > 2.0) >= 3 and np.count_nonzero(snr > 3.0) >= 2)
