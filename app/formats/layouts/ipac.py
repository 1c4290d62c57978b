"""An IPAC table, as IRSA gives ZTF's and WISE's light curves: rows of names, types and units between bars."""

import re

from sntype.app.formats.layouts.bounds import damage_refused, require_room
from sntype.app.formats.layouts.sheets import from_astropy
from sntype.app.formats.reading import ReadOptions
from sntype.app.formats.tables.sheet import Sheet

__all__ = ["is_ipac", "parse"]

_TYPES = re.compile(r"^\|(?:[ -]*+(?:double|float|real|char|int|long|date|[dfrcil])[ -]*+\|){2,} *$", re.MULTILINE)


def is_ipac(text: str) -> bool:
    return _TYPES.search(text, 0, 100_000) is not None


def parse(text: str, options: ReadOptions) -> Sheet:
    from astropy.io import ascii

    lines = text.split("\n")
    require_room(rows=len(lines), columns=max(line.count("|") for line in lines), max_bytes=options.max_bytes)
    with damage_refused("the IPAC table"):
        table = ascii.Ipac().read(lines)
        meta = {name: keyword["value"] for name, keyword in table.meta["keywords"].items()}
        return from_astropy(table, "ipac", meta=meta, remarks=["IPAC table", *table.meta["comments"]])
