"""Computed arrays on disk, under a hash of what they were built from."""

import hashlib
import io
import logging
import os
import uuid
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

__all__ = ["cached_arrays", "content_hash", "write_atomically"]

_log = logging.getLogger(__name__)


def content_hash(*parts: object) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode()).digest())
    return digest.hexdigest()[:24]


def write_atomically(path: Path, data: bytes) -> None:
    """A reader sees the old file or the whole new one, however many processes write at once."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def cached_arrays(folder: Path, key: str, build: Callable[[], list[np.ndarray]]) -> list[np.ndarray]:
    """What ``build`` returns. A missing or damaged file is rebuilt; a folder that cannot be written is only slower."""
    path = folder / f"{key}.npz"
    try:
        return _read(path, key)
    except (FileNotFoundError, NotADirectoryError):
        pass
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        _log.warning("rebuilding the damaged grid %s: %s", path, error)
    arrays = build()
    packed = io.BytesIO()
    np.savez(packed, *arrays, key=key, count=len(arrays))
    try:
        write_atomically(path, packed.getvalue())
    except OSError as error:
        _log.info("keeping the grid in memory only: %s", error)
    return arrays


def _read(path: Path, key: str) -> list[np.ndarray]:
    """Each member is read whole, so that its checksum is verified before NumPy trusts its header."""
    with zipfile.ZipFile(path) as archive:
        stored = {name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name))) for name in archive.namelist()}
    if str(stored["key"]) != key:
        raise ValueError("it holds another grid")
    return [stored[f"arr_{index}"] for index in range(int(stored["count"]))]
