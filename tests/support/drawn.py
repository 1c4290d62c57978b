"""Light curves of events drawn from a model."""

import numpy as np

from sntype.core.astro.redshift import Redshift
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import Priors

PEAK = 60000.3


def drawn_curve(model, type="Ia", z=0.15, *, seed=0, snr=25.0, days=None, names=("ztfg", "ztfr"), priors=None):
    """The curve and its event. ``snr`` is that of the brightest point, and ``days`` count from the peak."""
    rng = np.random.default_rng(seed)
    event = model.draw(type, z, PEAK, priors or Priors(), rng)
    days = np.arange(-24.0, 60.0, 4.0) + 0.37 if days is None else np.asarray(days, dtype=float)
    bands = tuple(builtin_bands()[name] for name in sorted(names))
    time, band = np.repeat(PEAK + days, len(bands)), np.tile(np.arange(len(bands)), len(days))
    flux = event.flux(time, band, bands, 0.05)
    error = np.full(len(time), flux.max() / snr)
    return LightCurve(time, band, rng.normal(flux, error), error, np.zeros(len(time)), bands, Redshift(z), 0.05), event
