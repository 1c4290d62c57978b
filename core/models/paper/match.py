"""The best match of a template, with the spread of its posterior around it."""

from functools import cached_property
from statistics import NormalDist

import numpy as np

from sntype.core.arrays import Bools, Floats, Ints
from sntype.core.models.interface import Prediction
from sntype.core.models.paper.columns import BOX, EVENT
from sntype.core.models.paper.grid import TemplateTable
from sntype.core.models.paper.kernel import template_fluxes
from sntype.core.models.paper.posterior import Posterior
from sntype.core.photometry.lightcurve import LightCurve

__all__ = ["PaperMatch"]

_DRAWS = 47  # from the posterior
_SIXTEENTH_PERCENTILE = 7  # the index of that point among the sorted draws
_LEVELS = (np.arange(_DRAWS) + 0.5) / _DRAWS
# Evenly spaced quantiles of a normal, shuffled by a stride so that they are unrelated to the order of the boxes.
_NORMAL_DEVIATES = np.array([NormalDist().inv_cdf(level) for level in _LEVELS])[np.arange(_DRAWS) * 18 % _DRAWS]
_DAYS_AFTER_PEAK = 150.0  # in the rest frame, that are drawn unless the data run on
_DAYS_AFTER_DATA = 30.0
_ALWAYS_FITTED = 2  # parameters: peak time and amplitude


class PaperMatch:
    """``used`` marks the points that were weighed."""

    def __init__(self, posterior: Posterior, curve: LightCurve, used: Bools) -> None:
        self._scan = posterior.scan
        self._curve = curve
        self._used = used
        _, best = posterior.densest
        self.parameters = {name: float(values[best]) for name, values in posterior.values.items()}
        self.set_aside: Ints = np.flatnonzero(~used)
        drawn = np.searchsorted(np.cumsum(posterior.weight), _LEVELS)
        self._boxes = posterior.boxes[np.concatenate([[best], drawn])]
        self._fits_redshift = bool(posterior.boxes[best, BOX.redshift_width] > 0.0)
        self._fits_stretch = bool(posterior.boxes[best, BOX.stretch_width] > 0.0)

    @cached_property
    def chi2(self) -> float:
        """A limit counts only by how far the model exceeds it."""
        curve = self._curve
        table, events = self._events
        model = template_fluxes(table, events[:1], curve.time, curve.band)[:, 0]
        pull = (model - curve.flux) / curve.fluxerr
        pull = np.where(curve.is_limit, np.maximum(pull - curve.limit_sigma, 0.0), pull)[self._used]
        return float(pull @ pull)

    @property
    def dof(self) -> int:
        measurements = int(np.count_nonzero(self._used & ~self._curve.is_limit))
        return max(measurements - _ALWAYS_FITTED - self._fits_stretch - self._fits_redshift, 0)

    @property
    def span(self) -> tuple[float, float]:
        table, events = self._events
        peak = float(events[0, EVENT.peak_time])
        time_scale = float(events[0, EVENT.time_scale])
        last_day = table.flux.shape[2] - 2.001  # just inside the template, which is dark after it
        start = peak - table.peak_day * time_scale
        end = peak + (last_day - table.peak_day) * time_scale
        worth_drawing = max(peak + _DAYS_AFTER_PEAK * time_scale, float(self._curve.time[-1]) + _DAYS_AFTER_DATA)
        return start, min(end, worth_drawing)

    def predict(self, time: Floats) -> Prediction:
        table, events = self._events
        bands = len(self._curve.bands)
        times = np.tile(np.asarray(time, dtype=float), bands)
        band = np.arange(bands).repeat(len(time))
        flux = template_fluxes(table, events, times, band).reshape(bands, len(time), -1)
        best = flux[..., 0]
        draws = np.sort(flux[..., 1:])
        lower = np.minimum(draws[..., _SIXTEENTH_PERCENTILE], best)
        upper = np.maximum(draws[..., -1 - _SIXTEENTH_PERCENTILE], best)
        return Prediction(best, lower, upper)

    @cached_property
    def _events(self) -> tuple[TemplateTable, Floats]:
        """A table, and rows of `EVENT` that index it: the best event, and then the draws."""
        boxes = self._boxes
        events = np.zeros((len(boxes), len(EVENT)))
        table = self._scan.prior_table
        if self._fits_redshift:
            redshifts, node = np.unique(boxes[:, BOX.redshift], return_inverse=True)
            events[:, EVENT.redshift_node] = node
            table = self._scan.table(redshifts)
        amplitude = boxes[:, BOX.amplitude].copy()
        amplitude[1:] += _NORMAL_DEVIATES * boxes[1:, BOX.amplitude_sigma]
        events[:, EVENT.peak_time] = boxes[:, BOX.peak_time] + self._scan.points.origin
        events[:, EVENT.time_scale] = boxes[:, BOX.stretch] * (1.0 + boxes[:, BOX.redshift])
        events[:, EVENT.dust_case] = boxes[:, BOX.dust_case]
        events[:, EVENT.amplitude] = np.maximum(amplitude, 0.0)
        return table, events
