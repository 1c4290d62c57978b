"""Fetching the paper model's templates, from their publisher or from a folder."""

import gzip
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol

import httpx

from sntype.core.errors import InvalidInputError, SntypeError
from sntype.core.models.paper.cache import write_atomically
from sntype.core.models.paper.manifest import PUBLISHED_FILES, installed_file
from sntype.core.models.paper.templates import MAX_BYTES, read_spectra

__all__ = ["PUBLISHED_URL", "DownloadError", "FolderSource", "WebSource", "install_templates"]

PUBLISHED_URL = "https://c3.lbl.gov/nugent/templates/"
_LONGEST_SILENCE = 30.0  # seconds


class DownloadError(SntypeError):
    code = "download_failed"

    def __init__(self, problem: str) -> None:
        super().__init__(f"{problem}. Try again, or get the files another way and use `--from DIR`")


class Source(Protocol):
    def fetch(self, names: tuple[str, ...]) -> tuple[str, bytes]:
        """The name and content of the first of ``names`` that the source has."""


def install_templates(source: Source, folder: Path, *, force: bool = False) -> Iterator[tuple[str, str]]:
    """Install each template that is absent or damaged, and yield its type and file name.

    A file is checked before it replaces anything, so a failure leaves the folder usable and a retry resumes.
    """
    for type, names in PUBLISHED_FILES.items():
        if not force and _is_sound(installed_file(folder, type)):
            continue
        name, data = source.fetch(names)
        read_spectra(data, name)
        if name.endswith(".gz") and not data.startswith(b"\x1f\x8b"):  # unpacked on the way, by a browser or a server
            data = gzip.compress(data, mtime=0)
        write_atomically(folder / name, data)
        for other in set(names) - {name}:
            (folder / other).unlink(missing_ok=True)
        yield type, name


def _is_sound(path: Path | None) -> bool:
    try:
        return path is not None and bool(read_spectra(path.read_bytes(), path.name))
    except InvalidInputError:
        return False


class FolderSource:
    """Searches a folder and those below it by file name, in any case, with or without ``.gz``."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InvalidInputError(f"{folder} is not a folder", field="--from")
        self._folder = folder
        self._files: dict[str, Path] = {}
        for path in sorted(folder.rglob("*"), key=lambda path: (len(path.parts), path)):
            if path.is_file():
                self._files.setdefault(path.name.lower().removesuffix(".gz"), path)

    def fetch(self, names: tuple[str, ...]) -> tuple[str, bytes]:
        for name in names:
            if path := self._files.get(name.lower().removesuffix(".gz")):
                with path.open("rb") as stream:
                    return name, stream.read(MAX_BYTES + 1)
        raise InvalidInputError(f"there is no {' or '.join(names)} under {self._folder}", field="--from")


class WebSource:
    """``timeout`` bounds all downloads together. ``progress`` gets a file's name, its bytes so far and its size."""

    def __init__(self, url: str, timeout: float, progress: Callable[[str, int, int | None], None]) -> None:
        self._url, self._timeout, self._progress = url.rstrip("/") + "/", timeout, progress
        self._deadline = time.monotonic() + timeout

    def fetch(self, names: tuple[str, ...]) -> tuple[str, bytes]:
        for name in names:
            try:
                data = self._download(name)
            except httpx.TimeoutException as error:
                raise DownloadError(f"{self._url}{name} timed out (--timeout is {self._timeout:g} s)") from error
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                raise DownloadError(f"cannot download {self._url}{name}: {error}") from error
            if data is not None:
                return name, data
        raise DownloadError(f"{self._url}{names[0]} was not found")

    def _download(self, name: str) -> bytes | None:
        patience = min(self._time_left(), _LONGEST_SILENCE)
        with httpx.stream("GET", self._url + name, timeout=patience, follow_redirects=True) as response:
            if response.status_code == httpx.codes.NOT_FOUND:
                return None
            if not response.is_success:
                raise DownloadError(f"{self._url}{name} answered {response.status_code} {response.reason_phrase}")
            length, data = response.headers.get("content-length", ""), bytearray()
            for chunk in response.iter_bytes():
                data += chunk
                if len(data) > MAX_BYTES:
                    raise DownloadError(f"{self._url}{name} is too large to be a template")
                self._progress(name, response.num_bytes_downloaded, int(length) if length.isdigit() else None)
                self._time_left()
        return bytes(data)

    def _time_left(self) -> float:
        left = self._deadline - time.monotonic()
        if left <= 0.0:
            raise httpx.TimeoutException("out of time")
        return left
