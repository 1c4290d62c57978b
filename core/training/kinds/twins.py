"""Simulated sources of the other kinds, each observed as a real supernova was.

Most surveys publish only their supernovae. With twins that share its nights, bands, depth and brightness, nothing about
a survey can give the kind away, and only the shape of the curve is left to learn from.
"""

from dataclasses import replace

import numpy as np

from sntype.core.astro.cosmology import Cosmology
from sntype.core.astro.redshift import Redshift
from sntype.core.models.kinds.nights import DETECTED_SIGMA
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.simulation.impostors import IMPOSTORS, Sampling
from sntype.core.units import ZERO_POINT

__all__ = ["twin_of", "with_stray_points"]

# What a twin is, its kind, and how often it is drawn.
_TWINS = (
    ("agn", "AGN", 0.14),
    ("periodic", "star", 0.10),
    ("constant", "star", 0.23),
    ("outburst", "CV", 0.11),
    ("nova", "CV", 0.05),
    ("bad_subtraction", "bogus", 0.06),
    ("asteroid", "asteroid", 0.05),
    ("fast_transient", "other", 0.06),
    ("hastened", "other", 0.16),
    ("faint_transient", "other", 0.04),
)
# The peak absolute magnitudes of those that are known by being too faint for a supernova.
_LUMINOSITIES = {"nova": (-10.5, -6.5), "faint_transient": (-13.5, -10.0)}
_HALF_STRETCH = (10.0, 70.0)  # days
_HASTENING = (4.0, 12.0)
_SOURCE_NOISE = 0.02  # of the flux
_ATTEMPTS = 10


def twin_of(supernova: LightCurve, rng: np.random.Generator) -> tuple[str, LightCurve] | None:
    """A kind and its curve. None if the survey would not have detected it."""
    name, kind, _ = _TWINS[rng.choice(len(_TWINS), p=[share for *_, share in _TWINS])]
    peak_flux = float(supernova.flux[supernova.snr > DETECTED_SIGMA].max(initial=0.0))
    if not peak_flux:
        return None
    if name == "faint_transient":  # shaped like a supernova, so only a redshift can tell
        return None if supernova.redshift.value is None else (kind, _moved_nearer(supernova, name, peak_flux, rng))

    if name == "hastened":  # too quick for a supernova, and followed as closely as such an event would be
        days = (supernova.time - supernova.time[0]) / rng.uniform(*_HASTENING)
        return kind, replace(supernova, time=supernova.time[0] + days)
    if name == "constant":  # it is there from the first visit, so any stretch of them is all that may have been sent
        start = rng.choice(supernova.time)
        supernova = supernova.select(np.abs(supernova.time - start) < np.exp(rng.uniform(*np.log(_HALF_STRETCH))))
    sampling = Sampling(supernova.time, supernova.band, supernova.bands)
    for _ in range(_ATTEMPTS):
        shape = IMPOSTORS["outburst" if name == "nova" else name](sampling, rng)
        if not (strongest := np.abs(shape).max()):
            continue
        twin = _observed(supernova, shape * peak_flux / strongest * rng.lognormal(0.0, 0.4), rng)
        if np.count_nonzero(twin.snr > DETECTED_SIGMA):
            nearby = name == "nova" and twin.redshift.value is not None
            return kind, _moved_nearer(twin, name, float(twin.flux.max()), rng) if nearby else twin
    return None


def with_stray_points(curve: LightCurve, rng: np.random.Generator) -> LightCurve:
    """As an archive may spoil any source: one point is far too bright, and another may be years from the rest."""
    time = curve.time.copy()
    flux = curve.flux.copy()
    flux[rng.integers(len(curve))] *= rng.uniform(1.0, 4.0)
    if rng.random() < 0.7:
        time[0] -= rng.uniform(100.0, 1500.0)
        flux[0] = 0.0 if curve.is_limit[0] else flux.max() * rng.uniform(0.05, 0.6)
    return replace(curve, time=time, flux=flux)


def _observed(like: LightCurve, true_flux: np.ndarray, rng: np.random.Generator) -> LightCurve:
    """Where the survey gave only its detections, or limits for the rest, it does the same for the twin."""
    sky_noise = np.array([np.percentile(like.fluxerr[like.band == band], 30) for band in range(len(like.bands))])
    error = np.where(like.is_limit, like.fluxerr, np.hypot(sky_noise[like.band], _SOURCE_NOISE * true_flux))
    flux = rng.normal(true_flux, error)
    twin = replace(like, flux=flux, fluxerr=error, limit_sigma=np.zeros(len(like)), gain=None, background=None)

    is_forced = np.mean(np.abs(like.snr[~like.is_limit]) < 2.0) > 0.05
    undetected = np.abs(twin.snr) < DETECTED_SIGMA
    if is_forced:
        return twin
    if like.is_limit.any():
        return replace(twin, flux=np.where(undetected, 0.0, flux), limit_sigma=np.where(undetected, 5.0, 0.0))
    if rng.random() < 0.5:  # some archives drop the sign of a subtraction
        twin = replace(twin, flux=np.abs(flux))
    return twin.select(~undetected)


def _moved_nearer(curve: LightCurve, name: str, peak_flux: float, rng: np.random.Generator) -> LightCurve:
    modulus = ZERO_POINT - 2.5 * np.log10(peak_flux) - rng.uniform(*_LUMINOSITIES[name])
    redshifts = np.geomspace(1e-5, 1.0, 60)
    redshift = np.interp(modulus, Cosmology().distance_modulus(redshifts), redshifts)
    return replace(curve, redshift=Redshift(float(redshift)))
