"""What is known of a candidate besides its points: its redshift, position, dust and context."""

import math
from dataclasses import dataclass, field

import numpy as np

from sntype.core.astro.dust import milky_way_ebv
from sntype.core.astro.redshift import Redshift
from sntype.core.astro.sky import Position
from sntype.core.errors import InvalidInputError
from sntype.core.notices import Notice
from sntype.core.photometry.bands import BandCatalog
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.photometry.points import Points
from sntype.core.photometry.rows import or_nan
from sntype.core.records import Json
from sntype.core.request.body import BodyKeys, BodyOptions, HostKeys, RedshiftTable
from sntype.core.request.context import Context, Host

__all__ = ["Facts", "facts_from", "is_placeholder_redshift", "redshift_width"]

_PLACEHOLDER = -1.0  # catalogues write -1, -9, -99 or -999 for "not known"
_LARGEST_BLUESHIFT = -0.01  # a nearby galaxy may approach us, and its redshift then gives no distance
_LARGEST_EBV = 5.0
_DOUBTFUL_EBV = 1.0
_LONGEST_PDF = 10_000
_FAINTEST_HOST = 40.0  # beyond it lie placeholders: 99, 999


@dataclass(frozen=True)
class Facts:
    """Checked, and with no placeholder. None is a fact that was not given."""

    redshift: Redshift = field(default_factory=Redshift)
    mwebv: float | None = None
    position: Position | None = None
    simulated: bool | None = None
    context: Context = field(default_factory=Context)

    def light_curve(self, points: Points, bands: BandCatalog) -> LightCurve:
        """The points along this line of sight. Its notices say what was assumed of the dust."""
        mwebv, notices = self._milky_way_dust()
        return LightCurve.of(points, bands, redshift=self.redshift, mwebv=mwebv, notices=notices)

    def over(self, earlier: "Facts") -> "Facts":
        """These facts, with ``earlier`` ones for those that they lack."""
        return Facts(
            redshift=earlier.redshift if self.redshift.unknown else self.redshift,
            mwebv=earlier.mwebv if self.mwebv is None else self.mwebv,
            position=self.position or earlier.position,
            simulated=earlier.simulated if self.simulated is None else self.simulated,
            context=self.context.over(earlier.context),
        )

    def as_json(self) -> Json:
        """Under the keys of a classify body, which is also how they are stored."""
        redshift = self.redshift
        table = RedshiftTable(redshift=list(redshift.grid), density=list(redshift.density))
        keys = {
            "redshift": redshift.value,
            "redshift_error": redshift.error,
            "redshift_pdf": table if redshift.grid else None,
            "mwebv": self.mwebv,
            **(self.position._asdict() if self.position else {}),
            "simulated": self.simulated,
            **self.context.as_json(),
        }
        return {key: value for key, value in keys.items() if value is not None}

    @classmethod
    def from_json(cls, keys: Json) -> "Facts":
        """The inverse of `as_json`."""
        redshift = Redshift(keys.get("redshift"), keys.get("redshift_error"))
        if table := keys.get("redshift_pdf"):
            redshift = Redshift(grid=tuple(table["redshift"]), density=tuple(table["density"]))
        position = Position(keys["ra"], keys["dec"]) if "ra" in keys else None
        context = Context.of(keys.get("context"), Host(**keys["host"]) if "host" in keys else None)
        return cls(redshift, keys.get("mwebv"), position, keys.get("simulated"), context)

    def _milky_way_dust(self) -> tuple[float, list[Notice]]:
        """The E(B-V) that was given, or else the map's at the position, or else zero."""
        if self.mwebv is not None:
            return self.mwebv, []
        if self.position is None:
            message = "Neither mwebv nor a position (ra and dec) was given, so no Milky Way dust was allowed for."
            return 0.0, [Notice("no_milky_way_dust", message)]
        ebv = min(milky_way_ebv(*self.position), _LARGEST_EBV)
        if ebv > _DOUBTFUL_EBV:
            message = f"The dust map is unreliable at this position, where E(B-V) = {ebv:.1f} was used. Give mwebv."
            return ebv, [Notice("heavy_milky_way_dust", message)]
        return ebv, []


def facts_from(body: BodyOptions, bands: BandCatalog) -> tuple[Facts, list[Notice]]:
    """With a notice for whatever was set aside. Raises `InvalidInputError` for a value that cannot be right."""
    notices: list[Notice] = []
    facts = Facts(
        redshift=_redshift(body, notices),
        position=_position(or_nan(body.ra), or_nan(body.dec)),
        mwebv=_mwebv(body.mwebv, notices),
        simulated=body.simulated if isinstance(body, BodyKeys) else None,
        context=Context.of(body.context, _host(body.host or {}, bands, notices)),
    )
    return facts, notices


def is_placeholder_redshift(value: float) -> bool:
    return math.isnan(value) or value <= _PLACEHOLDER or _LARGEST_BLUESHIFT <= value <= 0.0


def redshift_width(redshift: Redshift) -> float:
    """Its standard deviation: zero if it is exact, and infinite if it is unknown."""
    if redshift.unknown:
        return math.inf
    if not redshift.grid:
        return redshift.error or 0.0
    mass = np.array(redshift.density) * np.gradient(redshift.grid)
    mean = np.average(redshift.grid, weights=mass)
    return math.sqrt(np.average((np.array(redshift.grid) - mean) ** 2, weights=mass))


def _redshift(body: BodyOptions, notices: list[Notice]) -> Redshift:
    single = _single_redshift(body.redshift, or_nan(body.redshift_error), notices)
    if body.redshift_pdf is None:
        return single
    tabulated = _tabulated_redshift(body.redshift_pdf)
    if single.unknown:
        return tabulated

    narrower = min(single, tabulated, key=redshift_width)
    key = "redshift" if narrower is single else "redshift_pdf"
    message = f"Both redshift and redshift_pdf were given: {key} was used, being the narrower."
    notices.append(Notice("two_redshifts", message))
    return narrower


def _single_redshift(value: float | None, error: float, notices: list[Notice]) -> Redshift:
    if value is None:
        if error > 0.0:
            notices.append(Notice("ignored_redshift_error", "redshift_error was ignored: there is no redshift."))
        return Redshift()
    if is_placeholder_redshift(value):
        notices.append(Notice("placeholder_redshift", f"redshift {value:g} is a placeholder, and counts as unknown."))
        return Redshift()
    if not 0.0 < value < math.inf:
        raise InvalidInputError(f"must be positive and finite, not {value:g}", field="redshift")
    if error <= _PLACEHOLDER:
        message = f"redshift_error {error:g} is a placeholder: the redshift was taken as exact."
        notices.append(Notice("ignored_redshift_error", message))
    elif error < 0.0 or error > 10.0:
        raise InvalidInputError(f"must be from 0 to 10, not {error:g}", field="redshift_error")
    return Redshift(value, error if error > 0.0 else None)


def _tabulated_redshift(table: RedshiftTable) -> Redshift:
    """Sorted by redshift, and scaled to a peak of one."""

    def refusal(message: str) -> InvalidInputError:
        return InvalidInputError(message, field="redshift_pdf")

    if len(table["redshift"]) != len(table["density"]) or not 2 <= len(table["redshift"]) <= _LONGEST_PDF:
        raise refusal(f"redshift and density must be lists of one length, from 2 to {_LONGEST_PDF}")
    order = np.argsort(table["redshift"])
    grid = np.array(table["redshift"])[order]
    density = np.array(table["density"])[order]
    if not (grid[0] >= 0.0 and grid[-1] <= 100.0 and (np.diff(grid) > 1e-9).all()):
        raise refusal("its redshifts must be distinct, and from 0 to 100")
    if not (np.isfinite(density).all() and density.min() >= 0.0 and density.max() > 0.0):
        raise refusal("its densities must be finite, not negative and not all zero")
    return Redshift(grid=tuple(grid.tolist()), density=tuple((density / density.max()).tolist()))


def _position(ra: float, dec: float) -> Position | None:
    """Half of a position is none."""
    if abs(ra) > 360.0:
        raise InvalidInputError(f"must be in degrees, from 0 to 360, not {ra:g}", field="ra")
    if abs(dec) > 90.0:
        raise InvalidInputError(f"must be in degrees, from -90 to 90, not {dec:g}", field="dec")
    return None if math.isnan(ra) or math.isnan(dec) else Position(ra % 360.0, dec)


def _host(keys: HostKeys, bands: BandCatalog, notices: list[Notice]) -> Host | None:
    """A placeholder, such as -99, counts as a key that was left out."""
    magnitudes = {}
    unknown = []
    for name, mag in (keys.get("mag") or {}).items():
        if (band := bands.get(name)) is None:
            unknown.append(name)
        elif mag is not None and 0.0 < mag < _FAINTEST_HOST:
            magnitudes[band.name] = mag
    if unknown:
        message = f"host.mag was ignored in {min(unknown)!r:.40} and any other band that is not known, as sdssr is."
        notices.append(Notice("unknown_band", message))

    def measured(value: float | None) -> float | None:
        return value if value is not None and 0.0 <= value < math.inf else None

    host = Host(
        offset_arcsec=measured(keys.get("offset_arcsec")),
        mag=magnitudes,
        photoz=measured(keys.get("photoz")) or None,
        photoz_error=measured(keys.get("photoz_error")),
    )
    return None if host == Host() else host


def _mwebv(given: float | None, notices: list[Notice]) -> float | None:
    if given is None or 0.0 <= given <= _LARGEST_EBV:
        return given
    if given > _PLACEHOLDER:
        raise InvalidInputError(f"must be from 0 to {_LARGEST_EBV:g}, not {given:g}", field="mwebv")
    notices.append(Notice("placeholder_mwebv", f"mwebv {given:g} is a placeholder, and counts as unknown."))
    return None
