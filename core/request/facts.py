"""What a request says of the redshift and of Milky Way dust, checked."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.astro.dust import milky_way_ebv
from sntype.core.astro.redshift import Redshift
from sntype.core.errors import InvalidInputError
from sntype.core.notices import Notice
from sntype.core.photometry.points import number

__all__ = ["is_placeholder_redshift", "mwebv_from", "redshift_from"]

_PLACEHOLDER = -1.0  # catalogues write -1, -9, -99 or -999 for "not known"
_LARGEST_BLUESHIFT = -0.01  # a nearby galaxy may approach us, and its redshift then gives no distance
_LARGEST_EBV = 5.0
_DOUBTFUL_EBV = 1.0
_LONGEST_PDF = 10_000


def is_placeholder_redshift(value: float) -> bool:
    return math.isnan(value) or value <= _PLACEHOLDER or _LARGEST_BLUESHIFT <= value <= 0.0


def redshift_from(body: Mapping[str, Any], notices: list[Notice]) -> Redshift:
    """Adds to ``notices`` whatever it sets aside."""
    single = _single_redshift(body, notices)
    if body.get("redshift_pdf") is None:
        return single
    grid, density = _table(body["redshift_pdf"])
    if single.value is not None:
        mass = density * np.gradient(grid)
        width = math.sqrt(np.average((grid - np.average(grid, weights=mass)) ** 2, weights=mass))
        narrower = "redshift" if (single.error or 0.0) <= width else "redshift_pdf"
        message = f"Both redshift and redshift_pdf were given: {narrower} was used, being the narrower."
        notices.append(Notice("two_redshifts", message))
        if narrower == "redshift":
            return single
    return Redshift(grid=tuple(grid.tolist()), density=tuple(density.tolist()))


def _single_redshift(body: Mapping[str, Any], notices: list[Notice]) -> Redshift:
    value, error = number(body, "redshift"), number(body, "redshift_error")
    if body.get("redshift") is None:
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


def _table(pdf: Any) -> tuple[Floats, Floats]:
    """Sorted by redshift, and scaled to a peak of one."""

    def refusal(message: str) -> InvalidInputError:
        return InvalidInputError(message, field="redshift_pdf")

    try:
        grid, density = np.array(pdf["redshift"], dtype=float), np.array(pdf["density"], dtype=float)
    except (KeyError, IndexError, TypeError, ValueError, OverflowError):
        raise refusal('must be {"redshift": [numbers], "density": [numbers]}') from None
    if grid.ndim != 1 or grid.shape != density.shape or not 2 <= len(grid) <= _LONGEST_PDF:
        raise refusal(f"redshift and density must be lists of one length, from 2 to {_LONGEST_PDF}")
    order = np.argsort(grid)
    grid, density = grid[order], density[order]
    if not (grid[0] >= 0.0 and grid[-1] <= 100.0 and (np.diff(grid) > 1e-9).all()):
        raise refusal("its redshifts must be distinct, and from 0 to 100")
    if not (np.isfinite(density).all() and density.min() >= 0.0 and density.max() > 0.0):
        raise refusal("its densities must be finite, not negative and not all zero")
    return grid, density / density.max()


def mwebv_from(body: Mapping[str, Any], notices: list[Notice]) -> float:
    """The E(B-V) that was given, or else the map's at the position, or else zero with a notice."""
    given, ra, dec = number(body, "mwebv"), number(body, "ra"), number(body, "dec")
    if abs(ra) > 360.0:
        raise InvalidInputError(f"must be in degrees, from 0 to 360, not {ra:g}", field="ra")
    if abs(dec) > 90.0:
        raise InvalidInputError(f"must be in degrees, from -90 to 90, not {dec:g}", field="dec")
    if 0.0 <= given <= _LARGEST_EBV:
        return given
    if given > _PLACEHOLDER:
        raise InvalidInputError(f"must be from 0 to {_LARGEST_EBV:g}, not {given:g}", field="mwebv")
    if body.get("mwebv") is not None:
        notices.append(Notice("placeholder_mwebv", f"mwebv {given:g} is a placeholder, and counts as unknown."))
    if math.isnan(ra) or math.isnan(dec):
        message = "Neither mwebv nor a position (ra and dec) was given, so no Milky Way dust was allowed for."
        notices.append(Notice("no_milky_way_dust", message))
        return 0.0
    ebv = min(milky_way_ebv(ra, dec), _LARGEST_EBV)
    if ebv > _DOUBTFUL_EBV:
        message = f"The dust map is unreliable at this position, where E(B-V) = {ebv:.1f} was used. Give mwebv."
        notices.append(Notice("heavy_milky_way_dust", message))
    return ebv
