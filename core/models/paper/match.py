"""The best match of a template, with the spread of its posterior around it."""

from functools import cached_property
from statistics import NormalDist

import numpy as np

from sntype.core.arrays import Bools, Floats, Ints
from sntype.core.models.interface import Prediction
from sntype.core.models.paper.kernel import template_fluxes
from sntype.core.models.paper.posterior import Posterior
from sntype.core.models.paper.refine import AMPLITUDE, AMPLITUDE_ERROR, DUST, REDSHIFT, STRETCH, TIME
from sntype.core.photometry.lightcurve import LightCurve

__all__ = ["PaperMatch"]

_DRAWS = 47  # so that the 8th from each end is the 16% point
_LEVELS = (np.arange(_DRAWS) + 0.5) / _DRAWS
_SCATTER = np.array([NormalDist().inv_cdf(level) for level in _LEVELS])[np.arange(_DRAWS) * 18 % _DRAWS]
_TAIL = 150.0  # rest-frame days after the peak that are drawn, unless the data run on


class PaperMatch:
    """``used`` marks the points that were weighed."""

    def __init__(self, posterior: Posterior, curve: LightCurve, used: Bools) -> None:
        self._scan, self._curve, self._used = posterior.scan, curve, used
        best = posterior.densest[1]
        self.parameters = {name: float(values[best]) for name, values in posterior.values.items()}
        self.set_aside: Ints = np.flatnonzero(~used)
        drawn = np.searchsorted(np.cumsum(posterior.weight), _LEVELS)
        self._boxes = posterior.boxes[np.concatenate([[best], drawn])]
        self._fitted = 2 + int(np.count_nonzero(self._boxes[0, STRETCH + 3 : REDSHIFT + 4]))

    @cached_property
    def chi2(self) -> float:
        """A limit counts only by how far the model exceeds it."""
        curve, (table, events) = self._curve, self._events
        model = template_fluxes(table, self._scan.peak_day, events[:1], curve.time, curve.band)[:, 0]
        pull = (model - curve.flux) / curve.fluxerr
        pull = np.where(curve.is_limit, np.maximum(pull - curve.limit_sigma, 0.0), pull)[self._used]
        return float(pull @ pull)

    @property
    def dof(self) -> int:
        return max(int(np.count_nonzero(self._used & ~self._curve.is_limit)) - self._fitted, 0)

    @property
    def span(self) -> tuple[float, float]:
        table, events = self._events
        peak, scale = float(events[0, 0]), float(events[0, 1])
        start, end = (peak + (day - self._scan.peak_day) * scale for day in (0.0, table.shape[2] - 2.001))
        return start, min(end, max(peak + _TAIL * scale, float(self._curve.time[-1]) + 30.0))

    def predict(self, time: Floats) -> Prediction:
        (table, events), bands = self._events, len(self._curve.bands)
        times, band = np.tile(np.asarray(time, dtype=float), bands), np.arange(bands).repeat(len(time))
        flux = template_fluxes(table, self._scan.peak_day, events, times, band).reshape(bands, len(time), -1)
        best, ranked = flux[..., 0], np.sort(flux[..., 1:])
        return Prediction(best, np.minimum(ranked[..., 7], best), np.maximum(ranked[..., -8], best))

    @cached_property
    def _events(self) -> tuple[Floats, Floats]:
        """The best event and then the draws, as `template_fluxes` takes them, with their table."""
        boxes, events = self._boxes, np.zeros((_DRAWS + 1, 5))
        table = self._scan.own_table
        if boxes[0, REDSHIFT + 3] > 0.0:
            redshift, events[:, 2] = np.unique(boxes[:, REDSHIFT], return_inverse=True)
            table = self._scan.table(redshift)
        events[:, 0] = boxes[:, TIME] + self._scan.points.origin
        events[:, 1], events[:, 3] = boxes[:, STRETCH] * (1.0 + boxes[:, REDSHIFT]), boxes[:, DUST]
        events[1:, 4] = _SCATTER * boxes[1:, AMPLITUDE_ERROR]
        events[:, 4] = np.maximum(events[:, 4] + boxes[:, AMPLITUDE], 0.0)
        return table, events
