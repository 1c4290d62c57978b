"""The machine-readable tables of the AAS journals and the CDS, which describe their columns byte by byte."""

import re

from sntype.app.formats.layouts.bounds import damage_refused, require_room
from sntype.app.formats.layouts.sheets import from_astropy
from sntype.app.formats.reading import ReadOptions, unreadable
from sntype.app.formats.tables.sheet import Sheet

__all__ = ["is_machine_readable", "parse"]

_DESCRIPTION = re.compile(r"^ *Byte-by-byte Description", re.IGNORECASE | re.MULTILINE)
_RULE = ("------", "=======")
_COLUMN = re.compile(r" *\d+(- *\d+)? +\d*[AIFE]\d")


def is_machine_readable(text: str) -> bool:
    return _DESCRIPTION.search(text, 0, 100_000) is not None


def parse(text: str, options: ReadOptions) -> Sheet:
    from astropy.io import ascii

    lines = [line for line in text.split("\n") if line.strip()]
    start = max((index + 1 for index, line in enumerate(lines) if line.startswith(_RULE)), default=0)
    header = lines[:start]
    if len(_DESCRIPTION.findall(text)) > 1 or start == len(lines) or lines[-1].startswith("(End)"):
        raise unreadable(
            "this is a CDS ReadMe, and the data files that it names are not opened. Download the table from VizieR as "
            "a VOTable or FITS file, or put its rows under its own byte-by-byte description"
        )
    columns = sum(_COLUMN.match(line) is not None for line in header)
    require_room(rows=len(lines) - start, columns=columns, max_bytes=options.max_bytes)
    with damage_refused("the machine-readable table"):
        # Given lines, and no readme, astropy opens no file.
        table = ascii.Cds().read(lines)
        sheet_remarks = [line.strip() for line in header if not line.startswith(_RULE) and not _COLUMN.match(line)]
        # The paper's title names surveys and much else that need not be true of this table.
        remarks = ["Machine-readable table", *(line for line in sheet_remarks if not line.startswith("Title"))]
        return from_astropy(table, "mrt", meta={}, remarks=remarks)
