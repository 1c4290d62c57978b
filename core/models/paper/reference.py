"""The paper's Bayes sum in plain NumPy. It defines what `kernel.py` computes, and the tests hold the kernel to it.

    p(data | type) = sum over (M, d, s, t0) of  P(M) P(d) P(s) P(t0)  product over points i of  p(f_i | F_i)

    F_i = 10^(-0.4 (M + mu - ZERO_POINT))  T_d(band_i, z, (t_i - t0) / (s (1 + z)))

    M       the peak absolute magnitude, in rest-frame B
    d       the host's dust
    s, t0   the stretch, and the time of the peak
    z, mu   the redshift, and its distance modulus
    T_d     the template's synthetic photometry, against rest-frame days from its peak
    f_i     the flux measured at time t_i, for which the model has F_i

Nothing is pruned, so it is slow. The redshift is exact here: the model adds a sum over an uncertain one, and below
z = 0.11 the scatter that peculiar velocities give the distance.
"""

import numpy as np
from scipy.special import gammaln, log_ndtr, logsumexp, xlogy

from sntype.core.arrays import Floats
from sntype.core.astro.cosmology import Cosmology
from sntype.core.models.paper.grid import PAPER_DUST, Photometer, TemplateGrid
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import DustCase, Gaussian
from sntype.core.units import ZERO_POINT

__all__ = ["log_evidence", "log_likelihood", "unit_fluxes"]

_MAGNITUDE_OFFSETS = np.linspace(-3.0, 3.0, 12)  # in sigmas of the luminosity function
_STRETCHES = np.linspace(0.6, 1.3, 14)
_PEAK_OFFSETS = np.arange(-100.0, 60.0)  # days from the point of highest signal-to-noise


def log_evidence(
    curve: LightCurve,
    grid: TemplateGrid,
    template: int,
    *,
    magnitude: Gaussian,
    flat_magnitude: bool = False,
    stretch: Gaussian | float = 1.0,
    correlation: float = 0.0,
    dust: tuple[DustCase, ...] = PAPER_DUST,
    cosmology: Cosmology = Cosmology(),  # noqa: B008 (frozen)
    poisson: bool = False,
) -> float:
    """ln p(data | type), for one of the grid's templates. ``correlation`` is between magnitude and stretch."""
    if isinstance(stretch, Gaussian):
        stretches = _STRETCHES
        stretch_offsets = (stretches - stretch.mean) / stretch.sigma
    else:
        stretches = np.array([stretch])
        stretch_offsets = np.zeros(1)
    peak_times = curve.time[curve.snr.argmax()] + _PEAK_OFFSETS
    offsets = correlation * stretch_offsets + np.sqrt(1.0 - correlation**2) * _MAGNITUDE_OFFSETS[:, None]
    magnitudes = magnitude.mean + magnitude.sigma * offsets  # [magnitude, stretch]

    # The axes are [magnitude, dust, stretch, peak time], and then the point.
    modulus = cosmology.distance_modulus(_exact_redshift(curve))
    amplitude = 10.0 ** (-0.4 * (magnitudes + modulus - ZERO_POINT))
    photometer = grid.photometer(curve.bands, dust, curve.mwebv)
    flux = amplitude[:, None, :, None, None] * unit_fluxes(curve, photometer, template, stretches, peak_times)

    magnitude_prior = np.ones(len(magnitudes)) if flat_magnitude else np.exp(-0.5 * _MAGNITUDE_OFFSETS**2)
    dust_prior = np.array([case.weight for case in dust])
    stretch_prior = np.exp(-0.5 * stretch_offsets**2)
    peak_prior = np.ones(len(peak_times))
    prior = np.einsum("m,d,s,t->mdst", magnitude_prior, dust_prior, stretch_prior, peak_prior)
    return float(logsumexp(log_likelihood(curve, flux, poisson=poisson), b=prior / prior.sum()))


def unit_fluxes(
    curve: LightCurve, photometer: Photometer, template: int, stretches: Floats, peak_times: Floats
) -> Floats:
    """T, as ``[dust, stretch, peak time, point]``. It is linear between whole days, and dark outside its epochs."""
    redshift = _exact_redshift(curve)
    table = photometer.table(template, np.array([redshift]))[0, :, :-1]  # [band, day, dust], less the row of padding
    phase = (curve.time - peak_times[:, None]) / (stretches[:, None, None] * (1.0 + redshift))
    table_phases = np.arange(table.shape[1]) - photometer.templates[template].peak_day
    flux = np.zeros((photometer.dust_cases, *phase.shape))
    for case, band in np.ndindex(photometer.dust_cases, len(curve.bands)):
        in_band = curve.band == band
        flux[case][..., in_band] = np.interp(phase[..., in_band], table_phases, table[band, :, case], left=0, right=0)
    return flux


def log_likelihood(curve: LightCurve, flux: Floats, *, poisson: bool = False) -> Floats:
    """The sum of ln p(f_i | F_i) over the last axis of ``flux``, as a density in units of each point's error.

    A flux is normal. A limit gives the chance that the measurement stayed below it. With ``poisson``, a point that
    has raw counts has their Poisson probability.
    """
    terms = -0.5 * ((flux - curve.flux) / curve.fluxerr) ** 2 - 0.5 * np.log(2.0 * np.pi)
    if curve.is_limit.any():
        terms = np.where(curve.is_limit, log_ndtr(curve.limit_sigma - flux / curve.fluxerr), terms)
    if poisson and curve.gain is not None and curve.background is not None:
        observed = np.maximum(curve.flux * curve.gain + curve.background, 0.0)
        expected = flux * curve.gain + curve.background
        log_probability = xlogy(observed, expected) - expected - gammaln(observed + 1.0)
        terms = np.where(np.isnan(curve.gain), terms, log_probability + np.log(curve.fluxerr * curve.gain))
    return terms.sum(axis=-1)


def _exact_redshift(curve: LightCurve) -> float:
    if curve.redshift.value is None or not curve.redshift.fixed:
        raise ValueError("the plain sum needs an exact redshift")
    return curve.redshift.value
