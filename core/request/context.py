"""What is known of a source's surroundings: an alert's own fields, and a host galaxy from any survey."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, ClassVar, Self

from sntype.core.errors import InvalidInputError
from sntype.core.records import Json

__all__ = ["NOTHING_NEAR", "NO_MATCH", "Context", "Host", "RubinFields", "ZtfFields"]

NO_MATCH = -999.0  # ZTF writes it for "nothing there" and for "not measured"
_PLACEHOLDER = -99.0
NOTHING_NEAR = 999.0  # arcsec: beyond any survey's search, and what a placeholder for a distance becomes
_TRUE = ("t", "true")
_FALSE = ("f", "false")


@dataclass(frozen=True)
class _AlertFields:
    """Under the survey's own names. None is a field that is missing or not measured. A flag is 1 or 0."""

    TIME: ClassVar[str]  # the field that says which of two alerts is the later
    DISTANCES: ClassVar[tuple[str, ...]] = ()  # to the nearest of something
    OF_THE_PLACE: ClassVar[tuple[str, ...]] = ()  # what still holds at a later detection

    @classmethod
    @cache
    def names(cls) -> tuple[str, ...]:
        return tuple(each.name for each in fields(cls))

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> Self | None:
        """None if the record has none of these fields but a time. Raises `InvalidInputError` for a bad value."""
        values = {}
        for name in cls.names():
            if name not in record:
                continue
            value = _number(name, record[name])
            if value is not None and name in cls.DISTANCES and value < 0.0:
                values[name] = NOTHING_NEAR
            elif value is not None and (value > _PLACEHOLDER or "Flux" in name or name.endswith("Id")):
                values[name] = value
        return cls(**values) if values.keys() - {cls.TIME} else None

    def as_json(self) -> Json:
        known = {name: value for name, value in vars(self).items() if value is not None}
        return known | {name: NO_MATCH for name in self.DISTANCES if known.get(name) == NOTHING_NEAR}

    def merged(self, other: Self | None) -> Self:
        """The later alert's fields, and what the earlier adds of the place. With no times, ``other`` amends these."""
        if other is None:
            return self
        own_time = getattr(self, self.TIME)
        other_time = getattr(other, self.TIME)
        if own_time is None or other_time is None or own_time == other_time:
            return replace(self, **{name: value for name, value in vars(other).items() if value is not None})
        earlier = self if own_time < other_time else other
        later = other if own_time < other_time else self
        lacking = [name for name in self.OF_THE_PLACE if getattr(later, name) is None]
        return replace(later, **{name: getattr(earlier, name) for name in lacking})


@dataclass(frozen=True)
class ZtfFields(_AlertFields):
    """Of an alert's ``candidate``. Distances are in arcseconds."""

    TIME = "jd"
    DISTANCES = ("distnr", "distpsnr1", "ssdistnr", "neargaia", "neargaiabright")
    OF_THE_PLACE = (
        *("distpsnr1", "sgscore1", "sgmag1", "srmag1", "simag1", "nmtchps"),
        *("neargaia", "maggaia", "neargaiabright", "maggaiabright"),
        *("ndethist", "ncovhist", "jdstarthist"),
    )

    jd: float | None = None
    isdiffpos: float | None = None
    # Is the detection real?
    drb: float | None = None
    rb: float | None = None
    classtar: float | None = None
    fwhm: float | None = None
    # The nearest source in the reference image
    distnr: float | None = None
    magnr: float | None = None
    chinr: float | None = None
    sharpnr: float | None = None
    # The nearest in Pan-STARRS1, whose star-galaxy score is 1 for a star
    distpsnr1: float | None = None
    sgscore1: float | None = None
    sgmag1: float | None = None
    srmag1: float | None = None
    simag1: float | None = None
    nmtchps: float | None = None
    # The nearest in Gaia, and the nearest bright one
    neargaia: float | None = None
    maggaia: float | None = None
    neargaiabright: float | None = None
    maggaiabright: float | None = None
    # The nearest known solar-system object
    ssdistnr: float | None = None
    # Earlier detections at this place, images of it, and the JD of the first detection
    ndethist: float | None = None
    ncovhist: float | None = None
    jdstarthist: float | None = None


@dataclass(frozen=True)
class RubinFields(_AlertFields):
    """Of an alert's ``diaSource``. Fluxes are in nanojanskys."""

    TIME = "midpointMjdTai"

    midpointMjdTai: float | None = None
    reliability: float | None = None
    extendedness: float | None = None
    isDipole: float | None = None
    glint_trail: float | None = None
    psfFlux: float | None = None
    templateFlux: float | None = None
    templateFluxErr: float | None = None
    ssObjectId: float | None = None  # all that matters is whether it is zero


@dataclass(frozen=True)
class Host:
    """``mag`` holds AB magnitudes by the names of bands."""

    offset_arcsec: float | None = None
    mag: Mapping[str, float] = field(default_factory=dict)
    photoz: float | None = None
    photoz_error: float | None = None

    def as_json(self) -> Json:
        return {name: value for name, value in vars(self).items() if value is not None and value != {}}


@dataclass(frozen=True)
class Context:
    """A place that both surveys have seen has the fields of both."""

    ztf: ZtfFields | None = None
    rubin: RubinFields | None = None
    host: Host | None = None

    @classmethod
    def of(cls, alert: Mapping[str, Any] | None, host: Host | None = None) -> "Context":
        """``alert`` is the ``context`` of a classify body. Its unknown fields are ignored."""
        return cls(ZtfFields.of(alert), RubinFields.of(alert), host) if alert else cls(host=host)

    @property
    def is_from_alert(self) -> bool:
        return self.ztf is not None or self.rubin is not None

    def as_json(self) -> Json:
        """The keys ``context`` and ``host`` of a classify body, where it has them."""
        alert = (self.ztf.as_json() if self.ztf else {}) | (self.rubin.as_json() if self.rubin else {})
        keys = {"context": alert, "host": self.host.as_json() if self.host else {}}
        return {key: value for key, value in keys.items() if value}

    def over(self, earlier: "Context") -> "Context":
        """Of each survey the later alert's fields, and the host that was given last."""
        return Context(
            ztf=earlier.ztf.merged(self.ztf) if earlier.ztf else self.ztf,
            rubin=earlier.rubin.merged(self.rubin) if earlier.rubin else self.rubin,
            host=self.host or earlier.host,
        )


def _number(name: str, value: object) -> float | None:
    """Brokers send numbers as text, and "null" for none."""
    if isinstance(value, str):
        word = value.strip().lower()
        if word in (*_TRUE, *_FALSE):
            return float(word in _TRUE)
        if word in ("", "null", "none"):
            return None
    if value is None:
        return None
    if name.endswith("Id") and type(value) is int and 0 <= value < 2**63:  # a float would lose its last digits
        return value
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        raise InvalidInputError(f"must be a number, not {value!r:.40}", field=f"context.{name}") from None
    if name == "isdiffpos":  # ALeRCE has 1 and -1
        return float(number > 0.0)
    return number if math.isfinite(number) else None
