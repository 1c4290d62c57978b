"""A table of cells, whatever it came from, and what its column names mean."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from sntype.app.formats.reading import unreadable
from sntype.app.formats.values import Record, number, shown
from sntype.core.notices import Notice
from sntype.core.records import Json

__all__ = ["ROLES", "Sheet", "key_of", "origin_of", "role_of", "unit_of"]

# Each role's spellings without case, units or punctuation, the most trusted first.
_SPELLINGS = {
    "time": "mjd mjdobs obsmjd timemjd midpointmjdtai midpointtai jd jdobs obsjd hjd bjd juliandate time t date "
    "dateobs obsdate observationdate datetime timestamp utc dateutc utdate isot epoch obstime timeobs ut",
    "band": "band filter bandpass passband flt filt filtername bandname filtercode filterid fid f",
    "flux": "flux fluxcal psfflux ujy",
    "fluxerr": "fluxerr fluxerror eflux dflux fluxunc fluxuncertainty fluxsigma sigmaflux errflux ferr fluxcalerr "
    "psffluxerr dujy",
    "mag": "mag magnitude magpsf psfmag apparentmag apparentmagnitude m",
    "magerr": "magerr magerror magnitudeerror magnitudeerr emag emagnitude dmag dm magunc maguncertainty sigmapsf "
    "sigmamag magsigma errmag merr",
    "error": "error err uncertainty unc sigma",
    "zp": "zp zeropoint zpt zeropt magzp",
    "zpsys": "zpsys magsys zpmagsys magsystem magnitudesystem system",
    "limit": "limitingmag limitingmagnitude limmag maglim maglimit diffmaglim mag5sig depth",
    "limit_sigma": "limitsigma limitingmagnsigma upperlimitsigma nsigma",
    "is_limit": "upperlimit isupperlimit islimit upperlim uplim ulim ul limit nondetection nondet",
    "detected": "detected detection isdetection isdetected",
    "positive": "isdiffpos",
    "counts": "counts",
    "background": "background",
    "id": "objid objectid oid snid object objectname target targetname sn iauname candidateid name id",
    "survey": "survey telescope instrumentname instrument",
    "redshift": "zhelio zhel redshifthelio redshift zspec z",
    "redshift_error": "redshifterror redshifterr zerr",
    "mwebv": "mwebv ebv",
    "ra": "ra radeg raj2000",
    "dec": "dec decl decdeg decj2000 dej2000",
}
ROLES = {key: (role, rank) for role, keys in _SPELLINGS.items() for rank, key in enumerate(keys.split())}

_BRACKETED = re.compile(r"[(\[]([^()\[\]]{0,40})[)\]]")
_SUFFIX = re.compile(r"[_ /]([mnuµμ] ?jy|jy|ab|vega)$", re.IGNORECASE)
_PREFIX = re.compile(r"^(ab|vega)[_ ]?(?=mag)", re.IGNORECASE)
_ORIGIN = re.compile(r"([hbm]?jd) ?(?:[-+\u2212] ?|[(\[] ?[-+\u2212]? ?)(\d{5,7}(?:\.\d+)?)\b.*", re.IGNORECASE)
# The brokers' names that are not in lower case, for tables that were saved in another.
_CAMEL = (
    "templateFlux templateFluxErr ssObjectId "
    "objectId i:objectId diaObjectId diaForcedSourceId midpointMjdTai midPointTai filterName psfFlux psfFluxErr psFlux "
    "psFluxErr ccdVisitId timeWithdrawnMjdTai isDipole psfFlux_flag pixelFlags_saturatedCenter pixelFlags_crCenter "
    "pixelFlags_nodataCenter"
)
_PROPER_CASE = {(prefix + name).lower(): prefix + name for name in _CAMEL.split() for prefix in ("", "lsst_diaSource_")}
_MOST_COLUMNS = 1000


@lru_cache(maxsize=1024)
def _parts(name: str) -> tuple[str, str]:
    if (whole := re.sub(r"[ _]", "", name.lower())) in ROLES:
        return whole, ""
    if shortened := origin_of(name):
        return shortened[0], ""
    units = [*_BRACKETED.findall(name), *_SUFFIX.findall(name), *_PREFIX.findall(name)]
    bare = _PREFIX.sub("", _SUFFIX.sub("", _BRACKETED.sub("", name).strip()))
    return re.sub(r"[^a-z0-9]", "", bare.lower()), units[0].replace(" ", "") if units else ""


def key_of(name: str) -> str:
    return _parts(name[:80])[0]


def unit_of(name: str) -> str:
    """The unit or magnitude system in a name such as "flux (uJy)" or "mag_vega"."""
    return _parts(name[:80])[1]


def origin_of(name: str) -> tuple[str, float] | None:
    """The kind of date, and what was taken off it, in a name such as "JD-2450000" or "MJD (+58000)"."""
    found = _ORIGIN.fullmatch(name[:80].strip())
    return (found[1].lower(), float(found[2])) if found else None


def role_of(name: str) -> str | None:
    return ROLES.get(key_of(name), (None, 0))[0]


@dataclass(frozen=True)
class Sheet:
    """Every row is as long as ``names``. ``lines`` are the rows' places in a text file; ``meta`` is by `key_of`."""

    names: list[str]
    rows: list[list[Any]]
    format: str
    meta: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    lines: list[int] | None = None
    notices: tuple[Notice, ...] = ()

    @classmethod
    def from_records(cls, rows: list[Record], format: str, meta: Record | None = None) -> "Sheet":
        names = list(dict.fromkeys(key for row in rows for key in row))
        if len(names) > _MOST_COLUMNS or len(names) * len(rows) > 20 * sum(map(len, rows)):
            raise unreadable("the rows do not share their keys, so they are not a table of photometry")
        return cls(names, [[row.get(name) for name in names] for row in rows], format, _keyed(meta or {}))

    @classmethod
    def from_columns(
        cls, columns: Mapping[str, Iterable[Any]], format: str, meta: Record | None = None, units: Record | None = None
    ) -> "Sheet":
        try:
            rows = [list(row) for row in zip(*columns.values(), strict=True)]
        except ValueError as error:
            raise unreadable("the columns differ in length") from error
        return cls(list(columns), rows, format, _keyed(meta or {}), units or {})

    @classmethod
    def from_json_columns(cls, document: Record) -> "Sheet | None":
        """An object with a list for each column, and single values for what all rows share. None for another."""
        columns = {name: value for name, value in document.items() if isinstance(value, list)}
        if len(document) > _MOST_COLUMNS or not any(role_of(name) == "time" for name in columns):
            return None
        return cls.from_columns(columns, "json", {key: value for key, value in document.items() if key not in columns})

    def with_whole_dates(self) -> "Sheet":
        """With the leading digits put back in each column that is named as `origin_of` expects."""
        found = {position: each for position, name in enumerate(self.names) if (each := origin_of(name))}
        if not found:
            return self
        names, rows = list(self.names), [list(row) for row in self.rows]
        for position, (kind, origin) in found.items():
            names[position] = kind
            for row in rows:
                if (date := number(row[position])) is not None and date < origin:
                    row[position] = date + origin
        return replace(self, names=names, rows=rows)

    def records(self) -> list[Record]:
        """The rows by name: in lower case and without units, save where a survey spells it otherwise."""
        keys = [re.sub(r"[ -]", "_", _BRACKETED.sub("", name).strip().lower()) for name in self.names]
        keys = [_PROPER_CASE.get(key, key) for key in keys]
        if repeated := {key for key, count in Counter(keys).items() if key and count > 1}:
            raise unreadable(f"the table has two columns called {shown(min(repeated))}")
        return [dict(zip(keys, row, strict=True)) for row in self.rows]

    def place(self, index: int) -> str:
        return f"line {self.lines[index]}" if self.lines else f"row {index + 1}"


def _keyed(meta: Record) -> Json:
    return {key_of(str(key)): value for key, value in meta.items() if value is not None}
