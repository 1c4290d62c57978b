"""The one form in which photometry reaches a model."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from sntype.core.arrays import Bools, Floats, Ints
from sntype.core.astro.redshift import Redshift
from sntype.core.notices import Notice
from sntype.core.photometry.bands import BandCatalog, Bandpass
from sntype.core.photometry.points import Points

__all__ = ["LightCurve"]


@dataclass(frozen=True, eq=False)
class LightCurve:
    """Clean photometry, sorted by time and then band, with what is known of the line of sight.

    ``time`` is MJD. ``band`` indexes ``bands``, which is sorted by name. Fluxes are as observed, on `ZERO_POINT`.
    An upper limit has zero ``flux``, its one-sigma depth in ``fluxerr``, and in ``limit_sigma`` the number of sigmas
    below which the source stayed; a measurement has ``limit_sigma`` zero. Raw counts, when the caller gave them,
    are ``flux * gain + background``; both are NaN for a point without them.
    """

    time: Floats
    band: Ints
    flux: Floats
    fluxerr: Floats
    limit_sigma: Floats
    bands: tuple[Bandpass, ...]
    redshift: Redshift = field(default_factory=Redshift)
    mwebv: float = 0.0
    gain: Floats | None = None
    background: Floats | None = None
    notices: tuple[Notice, ...] = ()

    @classmethod
    def of(
        cls, points: Points, catalog: BandCatalog, *, redshift: Redshift, mwebv: float, notices: Iterable[Notice] = ()
    ) -> "LightCurve":
        """``points`` are clean, and so sorted."""
        names = sorted(set(points.band.tolist()))
        gain = None
        background = None
        if points.counts.any():
            counts = [point.counts for point in points.as_tuples()]
            gain = np.array([each.gain if each else np.nan for each in counts])
            background = np.array([each.background if each else np.nan for each in counts])
        return cls(
            time=points.time,
            band=np.array(names, dtype=str).searchsorted(points.band).astype(np.int64),
            flux=points.flux,
            fluxerr=points.fluxerr,
            limit_sigma=points.limit_sigma,
            bands=tuple(catalog[name] for name in names),
            redshift=redshift,
            mwebv=mwebv,
            gain=gain,
            background=background,
            notices=tuple(notices),
        )

    def __len__(self) -> int:
        return len(self.time)

    @property
    def snr(self) -> Floats:
        return self.flux / self.fluxerr

    @property
    def is_limit(self) -> Bools:
        return self.limit_sigma > 0.0

    def select(self, keep: Bools) -> "LightCurve":
        """The points where ``keep`` is true, without the bands that this leaves empty."""
        used, band = np.unique(self.band[keep], return_inverse=True)
        return replace(
            self,
            time=self.time[keep],
            band=band.astype(np.int64),
            flux=self.flux[keep],
            fluxerr=self.fluxerr[keep],
            limit_sigma=self.limit_sigma[keep],
            bands=tuple(self.bands[index] for index in used),
            gain=None if self.gain is None else self.gain[keep],
            background=None if self.background is None else self.background[keep],
        )
