"""Where every reader puts its points, and says what it dropped or assumed."""

import math
from dataclasses import replace
from operator import itemgetter
from typing import Any, TypedDict, Unpack

from sntype.app.formats.alert_context import Detections
from sntype.app.formats.reading import Reading, ReadOptions, option
from sntype.app.formats.values import angle, number
from sntype.core.notices import Notice
from sntype.core.photometry.rows import PhotometryRow
from sntype.core.units import JD_OFFSET, LOG_PER_MAG, MICROJANSKY

__all__ = ["CurveBuilder", "exposure_id", "modified"]


_FAINTEST = 40.0  # beyond it lie placeholders: 99, 100, 999
_WORST_MAGERR = 5.0
_EXAMPLES = 3
_MOST_NOTICES = 40


def modified(date: float | None) -> float | None:
    """An MJD from either an MJD or a JD. Their sizes tell them apart, which their column's name may not."""
    return date - JD_OFFSET if date is not None and date > JD_OFFSET else date


def exposure_id(survey: str, image: Any, time: float | None) -> str | None:
    """Names one image. The day is part of it because simulated alerts reuse image numbers."""
    if isinstance(image, str):
        image = int(image) if image.isdecimal() and len(image) < 20 else None
    return f"{survey}:{image}:{time:.0f}" if isinstance(image, int) and image > 0 and time is not None else None


class _Extra(TypedDict, total=False):
    zpsys: str
    forced: bool
    exposure_id: str | None


class CurveBuilder:
    """One object's classify body in the making. A point that cannot be used is counted under its reason.

    The ``extra`` keywords of a point go into its row when they are set.
    """

    def __init__(self, options: ReadOptions, object_id: str | None = None) -> None:
        self.options = options
        self.fields: dict[str, Any] = {} if object_id is None else {"id": object_id}
        self.rows: list[PhotometryRow] = []
        self.detections = Detections()
        self.where: str | None = None  # of the row being read, when the file has a better name for it than its time
        self._notices: dict[Notice, None] = {}
        self._dropped: dict[tuple[str, str], list[str | float | None]] = {}

    def flux(
        self,
        time: float | None,
        band: str | None,
        flux: float | None,
        error: float | None,
        zp: float | None,
        **extra: Unpack[_Extra],
    ) -> None:
        if flux is None:
            self.drop("no flux", time)
        elif error is None or error <= 0.0:
            self.drop("no positive flux error", time)
        elif zp is None or abs(zp) > 90.0:
            self.drop("no zero point", time)
        else:
            self._add({"time": time, "band": band, "flux": flux, "fluxerr": error, "zp": zp}, extra)

    def magnitude(
        self,
        time: float | None,
        band: str | None,
        mag: float | None,
        error: float | None,
        sign: int = 1,
        **extra: Unpack[_Extra],
    ) -> None:
        """``sign`` is -1 for a source that is fainter than in the reference image."""
        if mag is None or not 0.0 < mag < _FAINTEST:
            self.drop("no apparent magnitude", time)
        elif error is None or not 0.0 < error < _WORST_MAGERR:
            self.drop("no usable magnitude error", time)
        elif sign > 0:
            self._add({"time": time, "band": band, "mag": mag, "magerr": error}, extra)
        else:
            size = 10.0 ** (0.4 * (MICROJANSKY - mag))
            self.flux(time, band, -size, size * error * LOG_PER_MAG, MICROJANSKY, **extra)

    def limit(
        self,
        time: float | None,
        band: str | None,
        mag: float | None,
        sigma: float | None = None,
        **extra: Unpack[_Extra],
    ) -> None:
        if mag is None or not 0.0 < mag < _FAINTEST:
            self.drop("neither a measurement nor a limit", time)
        else:
            row = PhotometryRow(time=time, band=band, limiting_mag=mag)
            if sigma:
                row["limit_sigma"] = sigma
            self._add(row, extra)

    def noise(
        self, time: float | None, band: str | None, error: float | None, zp: float | None, **extra: Unpack[_Extra]
    ) -> None:
        """A non-detection given as its one-sigma flux ``error``."""
        depth = zp - 2.5 * math.log10(5.0 * error) if zp is not None and error and error > 0.0 else None
        self.limit(time, band, depth, None, **extra)

    def _add(self, row: PhotometryRow, extra: _Extra) -> None:
        if row["time"] is None:
            self.drop("no readable time")
        elif not row["band"]:
            self.drop("no recognised band", row["time"])
        else:
            if zpsys := extra.get("zpsys"):
                row["zpsys"] = zpsys
            if extra.get("forced"):
                row["forced"] = True
            if image := extra.get("exposure_id"):
                row["exposure_id"] = image
            self.rows.append(row)

    def drop(self, reason: str, time: float | None = None, code: str = "rows_dropped") -> None:
        self._dropped.setdefault((code, reason), []).append(self.where or time)

    def rejects(self, fault: str | None, time: float | None) -> bool:
        """Whether a point with this quality ``fault``, if it has one, is to be left out."""
        if fault and self.options.keep_flagged:
            self.note("flagged_rows_kept", f"Points with {fault} were kept, as asked.")
        elif fault:
            self.drop(fault, time, "flagged_rows_dropped")
            return True
        return False

    def note(self, code: str, message: str) -> None:
        self._notices[Notice(code, message)] = None

    def locate(self, ra: Any, dec: Any) -> None:
        """Set the position, unless there is one already or this one is a placeholder."""
        if "ra" in self.fields or ra is None:
            return
        ra, dec = angle(ra, hours=True), angle(dec)
        if ra is not None and dec is not None and -180.0 <= ra <= 360.0 and abs(dec) <= 90.0 and (ra or dec):
            self.fields.update(ra=ra % 360.0, dec=dec)

    def set_redshift(self, value: Any, error: Any = None) -> bool:
        """Set the redshift and return True, unless there is one already or this one is a placeholder."""
        value, error = number(value), number(error)
        if "redshift" in self.fields or value is None or value <= 0.0:
            return False
        self.fields["redshift"] = value
        if error is not None and error > 0.0:
            self.fields["redshift_error"] = error
        return True

    def set_mwebv(self, value: Any) -> None:
        if (value := number(value)) is not None and value >= 0.0:
            self.fields.setdefault("mwebv", value)

    def reading(self, format: str, *, alert_id: str | None = None, source_id: str | None = None) -> Reading:
        self.where = None
        dropped = (_dropped(code, reason, places) for (code, reason), places in self._dropped.items())
        context, about_context = self.detections.context()
        if context:
            self.fields["context"] = context
        notices = [*self._notices, *dropped, *about_context]
        if len(notices) > _MOST_NOTICES:
            notices[_MOST_NOTICES:] = [Notice("more_notices", f"{len(notices) - _MOST_NOTICES} more are not shown.")]
        if any("exposure_id" in row or "forced" in row for row in self.rows):  # an alert gives its newest point first
            self.rows.sort(key=itemgetter("time"))
        # The rows have their types already, so only the few other keys need parsing.
        described = Reading.parse({**self.fields, "photometry": []}, format, tuple(notices))
        return replace(described.with_keys({"photometry": self.rows}), alert_id=alert_id, source_id=source_id)


def _dropped(code: str, reason: str, places: list[str | float | None]) -> Notice:
    named = [f"MJD {place:.3f}" if isinstance(place, float) else place for place in places[:_EXAMPLES] if place]
    where = f" ({', '.join(named)}{', ...' if len(places) > _EXAMPLES else ''})" if named else ""
    remedy = f" To keep them, use {option('keep_flagged')}." if code == "flagged_rows_dropped" else ""
    return Notice(code, f"Left out {len(places)} row{'s' * (len(places) > 1)} with {reason}{where}.{remedy}")
