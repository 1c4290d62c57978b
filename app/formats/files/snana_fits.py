"""SNANA's HEAD and PHOT files, read from disk an object at a time."""

import gzip
import re
import shutil
import tempfile
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import numpy as np

from sntype.app.formats.payload import GZIP
from sntype.app.formats.reading import unreadable
from sntype.app.formats.values import Record
from sntype.core.errors import InvalidInputError

__all__ = ["head_beside", "objects"]

_PART = re.compile(r"(HEAD|PHOT)(?=\.FITS(\.GZ)?$)", re.IGNORECASE)
_PHOT_COLUMNS = ("MJD", "FLT", "BAND", "FLUXCAL", "FLUXCALERR", "MAG", "PHOTFLAG")
_HEAD_COLUMNS = re.compile(r"SNID|SUBSURVEY|RA|DECL?|MWEBV|PTROBS_M..|(REDSHIFT_[A-Z]+|HOSTGAL_(SPECZ|PHOTOZ))(_ERR)?")


def _partner(path: Path, part: str) -> Path:
    plain = _PART.sub(lambda found: part if found[1].isupper() else part.lower(), path.name).removesuffix(".gz")
    if _PART.search(path.name):
        for name in (plain, f"{plain}.gz"):
            if path.with_name(name).is_file():
                return path.with_name(name)
    raise unreadable(
        f"SNANA's FITS files come as X_HEAD.FITS and X_PHOT.FITS, and {path.name} has no {part} file beside it"
    )


def head_beside(path: Path) -> Path | None:
    """The HEAD file of the pair that ``path`` is either half of, if it is one."""
    try:
        return _partner(path, "HEAD")
    except InvalidInputError:
        return None


class _Table:
    """A file's first binary table. Rows are read on demand: a memory map would grow to the size of the file."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        from astropy.io import fits

        self.name = path.name
        self.file: IO[bytes] = stack.enter_context(path.open("rb"))
        try:
            if self.file.read(2) == GZIP:
                self.file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115 (the stack closes it)
                with gzip.open(path) as packed:
                    shutil.copyfileobj(packed, self.file)
            with warnings.catch_warnings(action="ignore"), fits.open(path, memmap=False) as units:
                self.header = dict(units[0].header)
                self.length, self.start = int(units[1].header["NAXIS2"]), units[1].fileinfo()["datLoc"]
                self.dtype = units[1].columns.dtype.newbyteorder(">")
                scaled = [column.name for column in units[1].columns if column.bscale or column.bzero]
                if self.dtype.itemsize != units[1].header["NAXIS1"] or set(scaled) & set(_PHOT_COLUMNS):
                    raise ValueError("its columns are packed or scaled")
        except (
            OSError,
            EOFError,
            zlib.error,
            LookupError,
            ValueError,
            TypeError,
            AttributeError,
            fits.VerifyError,
        ) as error:
            raise unreadable(f"{path.name} is not a readable FITS table: {error}") from error

    def rows(self, start: int, stop: int, names: list[str]) -> list[Record]:
        self.file.seek(self.start + start * self.dtype.itemsize)
        data = self.file.read((stop - start) * self.dtype.itemsize)
        if len(data) != (stop - start) * self.dtype.itemsize:
            raise unreadable(f"{self.name} is cut short")
        block = np.frombuffer(data, self.dtype)
        return [
            dict(zip(names, row, strict=True)) for row in zip(*(_plain(block[name]) for name in names), strict=True)
        ]


def _plain(column: Any) -> list[Any]:
    if column.dtype.kind == "S":
        return [cell.decode("latin-1").strip() for cell in column.tolist()]
    return list(column.tolist())


def objects(path: Path) -> Iterator[tuple[Record, list[Record] | None, float]]:
    """Each object's header, its rows (None when they lie outside the PHOT file), and the share of objects so far."""
    with ExitStack() as stack:
        head, phot = _Table(_partner(path, "HEAD"), stack), _Table(_partner(path, "PHOT"), stack)
        described = [name for name in head.dtype.names if _HEAD_COLUMNS.fullmatch(name)]
        measured = [name for name in phot.dtype.names if name in _PHOT_COLUMNS]
        if not {"PTROBS_MIN", "PTROBS_MAX"} <= set(described) or not {"MJD", "FLUXCAL", "FLUXCALERR"} <= set(measured):
            raise unreadable(f"{path.name} lacks SNANA's columns: PTROBS_MIN, PTROBS_MAX, MJD, FLUXCAL and FLUXCALERR")
        common = {
            key: value
            for key, value in (phot.header | head.header).items()
            if key in ("SURVEY", "ZP_FLUXCAL", "MAGREF", "MWEBV_APPLYFLAG")
        }
        for index in range(head.length):
            header = common | dict(head.rows(index, index + 1, described)[0])
            low, high = header["PTROBS_MIN"], header["PTROBS_MAX"]  # 1-based and inclusive
            valid = isinstance(low, int) and isinstance(high, int) and 1 <= low <= high + 1 <= phot.length + 1
            yield header, phot.rows(low - 1, high, measured) if valid else None, (index + 1) / head.length
