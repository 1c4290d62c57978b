"""The aperture exposure-time formula of Kuznetsova & Connolly (2007), appendix A."""

import math

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.photometry.bands import Bandpass
from sntype.core.simulation.survey import Filter, Instrument
from sntype.core.units import ZERO_POINT

__all__ = ["flux_error"]

_PHOTONS = 10.0 ** (-0.4 * (ZERO_POINT + 48.6)) / 6.62607015e-27 * 1e4  # of unit flux, per second, m2 and ln(wave)
_ARCSEC = 206_264.8
_PIXEL_FWHM = math.sqrt(8.0 * math.log(2.0) / 12.0)  # of a Gaussian as wide as a pixel, in pixels
_APERTURE = 0.673  # the radius, in FWHM, that is best for a faint Gaussian source
_IN_APERTURE = 1.0 - 2.0 ** (-4.0 * _APERTURE**2)


def flux_error(flux: Floats, seeing: Floats, band: Bandpass, setup: Filter, instrument: Instrument) -> Floats:
    """The error of each ``flux`` in one visit, on `ZERO_POINT`. ``seeing`` is a FWHM in arcsec, and 0 in space."""
    width = np.trapezoid(band.transmission / band.wave, band.wave) / band.transmission.max()
    collecting_area = math.pi * instrument.diameter**2 / 4.0
    electrons = _PHOTONS * width * collecting_area * setup.throughput * setup.exposure_time  # from unit flux

    diffraction = 1.03 * band.effective_wavelength * 1e-10 / instrument.diameter * _ARCSEC
    fwhm_squared = seeing**2 + diffraction**2 + instrument.diffusion**2 + (_PIXEL_FWHM * instrument.pixel) ** 2
    area = math.pi * _APERTURE**2 * fwhm_squared
    pixels = area / instrument.pixel**2

    source = _IN_APERTURE * electrons * np.maximum(flux, 0.0)
    sky = electrons * 10.0 ** (0.4 * (ZERO_POINT - setup.sky)) * area
    total = source + sky + instrument.dark_current * pixels * setup.exposure_time
    variance = total + instrument.read_noise**2 * pixels * setup.exposures + (instrument.flat_field_error * total) ** 2
    return np.sqrt(variance) / (_IN_APERTURE * electrons)
