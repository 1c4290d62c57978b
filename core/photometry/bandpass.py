"""A filter's transmission, and synthetic photometry through it."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.errors import InvalidInputError

__all__ = ["Bandpass", "band_table"]

_AB_FLUX = 10.0 ** (-0.4 * 48.6) * 2.99792458e18  # f_lambda * wave**2 at AB magnitude zero, erg/s/cm2 * Angstrom
_STEP = 5.0  # Angstrom


@dataclass(frozen=True, eq=False)
class Bandpass:
    """The response to photons, on any scale, against ``wave`` in Angstrom. It is linear between its points."""

    name: str
    wave: Floats = field(repr=False)
    transmission: Floats = field(repr=False)
    citation: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        wave, transmission = np.array(self.wave, dtype=float), np.array(self.transmission, dtype=float)
        if wave.ndim != 1 or wave.shape != transmission.shape or len(wave) < 2:
            raise InvalidInputError("a band needs two or more wavelengths, each with a transmission", field=self.name)
        if not (np.isfinite(wave).all() and wave[0] > 0.0 and (np.diff(wave) > 0.0).all()):
            raise InvalidInputError("wavelengths must be positive and increasing", field=self.name)
        if not (np.isfinite(transmission).all() and transmission.min() >= 0.0 and transmission.max() > 0.0):
            raise InvalidInputError("transmissions must be finite, not negative and not all zero", field=self.name)
        for name, values in (("wave", wave), ("transmission", transmission)):
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bandpass) and self.name == other.name and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return Bandpass, (self.name, self.wave, self.transmission, self.citation)

    @cached_property
    def digest(self) -> str:
        """A hash of the curve, whatever its name."""
        return hashlib.sha256(np.stack([self.wave, self.transmission]).astype("<f8").tobytes()).hexdigest()[:16]

    @cached_property
    def effective_wavelength(self) -> float:
        """The transmission-weighted mean, as sncosmo defines it."""
        wave, weight = self._quadrature
        return float(weight.sum() / (weight / wave).sum())

    @cached_property
    def vega_offset(self) -> float:
        """m_AB - m_Vega: the AB magnitude of Vega in this band."""
        vega = band_table()["vega"]
        return float(-2.5 * np.log10(self.ab_weights(np.array(vega["wave"])) @ np.array(vega["flux"])))

    @property
    def csp_offset(self) -> float | None:
        """m_AB - m_CSP, for the Carnegie Supernova Project's natural system. None in anyone else's band."""
        return band_table()["csp_offsets"].get(self.name)

    def ab_weights(self, wave_grid: Floats) -> Floats:
        """``weights @ f_lambda`` is the flux on AB zero point 0, for erg/s/cm2/A on the increasing ``wave_grid``.

        The spectrum is linear between the grid's points and zero beyond its ends, so the grid may be coarse or uneven.
        """
        wave, weight = self._quadrature
        size = len(wave_grid)
        position = np.interp(wave, wave_grid, np.arange(size, dtype=float))
        left = np.minimum(position.astype(np.int64), size - 2)
        weight = weight * ((wave >= wave_grid[0]) & (wave <= wave_grid[-1]))
        right_share = weight * (position - left)
        return np.asarray(np.bincount(left, weight - right_share, size) + np.bincount(left + 1, right_share, size))

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats]:
        """Midpoints across the band, and the weights that turn f_lambda there into AB flux."""
        cells = max(int(np.ceil((self.wave[-1] - self.wave[0]) / _STEP)), 50)
        edges = np.linspace(self.wave[0], self.wave[-1], cells + 1)
        wave = 0.5 * (edges[1:] + edges[:-1])
        photons = wave * np.interp(wave, self.wave, self.transmission)
        return wave, photons / (photons @ (_AB_FLUX / wave**2))


@cache
def band_table() -> dict[str, Any]:
    """The shipped curves, Carnegie's offsets and Vega's spectrum, as scripts/build_bands.py wrote them."""
    return json.loads((files(__package__) / "bands.json").read_bytes())
