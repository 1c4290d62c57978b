"""Synthetic photometry of the templates: each band's light curves on a grid of redshift.

Spectra are held on an even grid of ln(wavelength), on which a redshift is a whole number of steps.
"""

import math
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.astro.dust import extinction_magnitudes, milky_way_curve
from sntype.core.errors import InvalidInputError
from sntype.core.models.paper.cache import cached_arrays, content_hash
from sntype.core.models.paper.compiling import exact_kernel
from sntype.core.models.paper.templates import Spectra, read_spectra
from sntype.core.photometry.bands import Bandpass, builtin_bands
from sntype.core.request.priors import DustCase

__all__ = [
    "DUST_GROUP",
    "PAPER_DUST",
    "REDSHIFT_RANGE",
    "VEGA_B",
    "Photometer",
    "Template",
    "TemplateGrid",
    "TemplateTable",
]

REDSHIFT_RANGE = (1e-4, 2.5)
PAPER_DUST = (DustCase(0.0), DustCase(0.4, 2.1), DustCase(0.4, 3.1))
# B(AB) - B(Vega), which the paper does not give; published values run from -0.09 to -0.16. It is fixed here because it
# sets where the coarse magnitude grid falls, to which a bright light curve is sensitive (docs/paper-model.md).
VEGA_B = -0.10
DUST_GROUP = 3  # tables hold a multiple of this many dust cases, which the kernel takes together

_FORMAT = 1  # raise it when a change here alters what is cached
_LOG_STEP = 0.001
_STRIDE = 5  # wavelength steps per redshift step
_WAVE = 200.0 * np.exp(_LOG_STEP * np.arange(5700))
_REDSHIFT_STEPS = math.ceil(math.log1p(REDSHIFT_RANGE[1]) / (_LOG_STEP * _STRIDE)) + 2
_REDDENINGS = np.array([0.0, 0.3, 1.0])  # Milky Way E(B-V) at which photometry is exact; a parabola joins them
_FLUX = 0  # the last axis of a band's grid: the flux is FLUX exp(-SLOPE E - CURVATURE E^2), at Milky Way E(B-V)
_SLOPE = 1
_CURVATURE = 2
_BANDS_IN_MEMORY = 40  # with the paper's dust cases, 2 MB each
_VARIANTS_IN_MEMORY = 12  # with other dust cases, up to 8 MB each

_Laws = tuple[tuple[float, float], ...]  # the A_V and R_V of each dust case


@dataclass(frozen=True, eq=False)
class Template:
    """``flux[epoch, wave]`` of a source whose peak B magnitude (Vega) is zero. ``day`` counts from the first epoch."""

    digest: str
    day: Ints
    flux: np.ndarray
    peak_day: float
    wavelength_range: tuple[float, float]


class TemplateTable(NamedTuple):
    """One template, as the kernels take it."""

    flux: Floats  # from `Photometer.table`
    peak_day: float


class TemplateGrid:
    """Thread-safe. Bands are integrated on first use; those for the paper's dust cases are kept on disk too."""

    def __init__(self, files: list[Path], cache_folder: Path) -> None:
        self._folder = cache_folder
        self.templates = tuple(self._template(path) for path in files)
        self.digest = content_hash(*(template.digest for template in self.templates))
        blue, red = zip(*(template.wavelength_range for template in self.templates), strict=True)
        self.wavelength_range = (max(blue), min(red))
        self._band = lru_cache(maxsize=_BANDS_IN_MEMORY)(self._load_band)
        self._variant = lru_cache(maxsize=_VARIANTS_IN_MEMORY)(partial(_integrate, self.templates))

    def photometer(self, bands: tuple[Bandpass, ...], dust: tuple[DustCase, ...], mwebv: float) -> "Photometer":
        laws = _laws(dust)
        load = self._band if laws == _laws(PAPER_DUST) else self._variant
        return Photometer(self.templates, [load(band, laws) for band in bands], len(dust), float(mwebv))

    def covers(self, band: Bandpass, low: float, high: float) -> bool:
        """Whether every template spans the band at some redshift from ``low`` to ``high``."""
        blue, red = _edges(band)
        first, last = self.wavelength_range
        return red < _WAVE[-1] and max(1.0 + low, red / last) <= min(1.0 + high, blue / first)

    def _template(self, path: Path) -> Template:
        try:
            data = path.read_bytes()
        except OSError as error:
            raise InvalidInputError(f"{path.name} cannot be read: {error.strerror}", code="bad_template") from error
        blue = builtin_bands()["bessellb"]
        key = content_hash(_FORMAT, data, blue.digest, VEGA_B)
        day, flux, extent = cached_arrays(self._folder, key, lambda: _normalised(read_spectra(data, path.name), blue))
        peak_day, bluest, reddest = extent.tolist()
        return Template(key, day, flux, peak_day, (bluest, reddest))

    def _load_band(self, band: Bandpass, laws: _Laws) -> list[np.ndarray]:
        key = content_hash(_FORMAT, self.digest, band.digest, laws, _REDSHIFT_STEPS)
        return cached_arrays(self._folder, key, lambda: _integrate(self.templates, band, laws))


@dataclass(frozen=True, eq=False)
class Photometer:
    """The templates as seen in some bands, through some host dust and the Milky Way's."""

    templates: tuple[Template, ...]
    grids: list[list[np.ndarray]]
    dust_cases: int
    mwebv: float

    def table(self, template: int, redshift: Floats) -> Floats:
        """``[redshift, band, rest day, dust]``: flux on AB zero point 0, for peak magnitude plus modulus of zero."""
        day = self.templates[template].day
        padded = math.ceil(self.dust_cases / DUST_GROUP) * DUST_GROUP
        table = np.zeros((len(redshift), len(self.grids), day[-1] + 2, padded))
        for band, grids in enumerate(self.grids):
            _interpolate(grids[template], day, redshift, self.mwebv, table, band)
        return table


def _laws(dust: tuple[DustCase, ...]) -> _Laws:
    return tuple((case.a_v, case.r_v) for case in dust)


@lru_cache(maxsize=256)
def _edges(band: Bandpass) -> tuple[float, float]:
    """The wavelengths that hold all but 2% of the throughput on each side."""
    total = np.cumsum(band.transmission * np.gradient(band.wave))
    blue, red = np.interp([0.02, 0.98], total / total[-1], band.wave)
    return float(blue), float(red)


def _normalised(spectra: Spectra, blue: Bandpass) -> list[np.ndarray]:
    """Dark below the template's wavelengths, Rayleigh-Jeans above them, and linear in time between whole days."""
    beyond = np.minimum(spectra.wave[-1] / _WAVE, 1.0) ** 4
    flux = np.array([np.interp(_WAVE, spectra.wave, row, left=0.0) * beyond for row in spectra.flux])
    days = np.round(spectra.day - spectra.day[0], 6)
    day = np.unique(np.minimum(np.concatenate([np.floor(days), np.ceil(days)]), math.floor(days[-1])))
    flux = np.array([np.interp(day, days, unit) for unit in np.eye(len(days))]).T @ flux
    in_blue = flux @ blue.ab_weights(_WAVE)
    flux *= 10.0 ** (-0.4 * VEGA_B) / in_blue.max()
    extent = np.array([day[in_blue.argmax()], spectra.wave[0], spectra.wave[-1]])
    return [day.astype(np.int64), flux.astype(np.float32), extent]


def _integrate(templates: tuple[Template, ...], band: Bandpass, laws: _Laws) -> list[np.ndarray]:
    """Per template, a band's grid: ``[redshift, epoch, dust, (_FLUX, _SLOPE, _CURVATURE)]``."""
    spectra = np.concatenate([template.flux for template in templates])
    flux = np.zeros((_REDSHIFT_STEPS, len(spectra), len(laws), len(_REDDENINGS)))
    if _edges(band)[1] < _WAVE[-1]:
        seen = np.flatnonzero((band.wave[0] * 0.998 < _WAVE) & (band.wave[-1] * 1.002 > _WAVE))
        dust_wave = np.maximum(_WAVE, 1000.0)  # the extinction law diverges further to the blue
        milky_way = 10.0 ** (-0.4 * np.outer(milky_way_curve(dust_wave[seen]), _REDDENINGS))
        weights = band.ab_weights(_WAVE)[seen, None] * milky_way
        host = np.array([10.0 ** (-0.4 * extinction_magnitudes(dust_wave, *law)) for law in laws]).T
        for step in range(_REDSHIFT_STEPS):
            start = max(seen[0] - _STRIDE * step, 0)
            stop = max(seen[-1] + 1 - _STRIDE * step, 1)
            through = host[start:stop, :, None] * weights[start - stop :, None, :]
            summed = spectra[:, start:stop] @ through.reshape(stop - start, -1).astype(np.float32)
            flux[step] = summed.reshape(flux.shape[1:]) * math.exp(-_LOG_STEP * _STRIDE * step)
    logs = np.log(np.maximum(flux, 1e-300))
    slopes = np.where(flux[..., 2:] > 1e-30, (logs[..., :1] - logs[..., 1:]) / _REDDENINGS[1:], 0.0)
    grid = np.empty_like(flux)
    grid[..., _FLUX] = flux[..., 0]
    grid[..., _CURVATURE] = (slopes[..., 1] - slopes[..., 0]) / (_REDDENINGS[2] - _REDDENINGS[1])
    grid[..., _SLOPE] = slopes[..., 0] - grid[..., _CURVATURE] * _REDDENINGS[1]
    ends = np.cumsum([len(template.day) for template in templates])[:-1]
    return [np.ascontiguousarray(part, dtype=np.float32) for part in np.split(grid, ends, axis=1)]


@exact_kernel
def _interpolate(grid: np.ndarray, day: Ints, redshift: Floats, mwebv: float, table: Floats, band: int) -> None:
    """Fill one band of ``table`` from its grid: linear in ln(1 + z) between steps, and in time between epochs."""
    for node in range(len(redshift)):
        position = math.log1p(redshift[node]) / (_LOG_STEP * _STRIDE)
        step = min(int(position), len(grid) - 2)
        far = position - step
        near = 1.0 - far
        for dust in range(grid.shape[2]):
            previous = 0.0
            for epoch in range(len(day)):
                flux = near * grid[step, epoch, dust, _FLUX] + far * grid[step + 1, epoch, dust, _FLUX]
                slope = near * grid[step, epoch, dust, _SLOPE] + far * grid[step + 1, epoch, dust, _SLOPE]
                curvature = near * grid[step, epoch, dust, _CURVATURE] + far * grid[step + 1, epoch, dust, _CURVATURE]
                flux *= math.exp(-mwebv * max(slope + mwebv * curvature, 0.5 * slope))
                gap = day[epoch] - day[epoch - 1] if epoch else 1
                rise = (flux - previous) / gap
                for back in range(gap):
                    table[node, band, day[epoch] - back, dust] = flux - back * rise
                previous = flux
