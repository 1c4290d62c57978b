"""A fitted population model's numbers, and its file: a zip of NumPy arrays and one JSON header, with no pickle."""

import hashlib
import json
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sntype.core.arrays import Floats, Ints
from sntype.core.errors import InvalidInputError
from sntype.core.models.population.calibration import Calibration
from sntype.core.models.population.grid import N_AGES, N_ONSETS, N_WAVES
from sntype.core.models.population.kernels.features import N_FEATURES
from sntype.core.models.population.layout import N_READOUTS, Tables
from sntype.core.models.population.simd import VECTOR_SIZE

__all__ = ["FORMAT_VERSION", "Parameters"]

FORMAT_VERSION = 1
_FORMAT = "sntype population model"
# Of each component's part of the arrays in a file. "kind" is the file's name for `Parameters.type_index`.
_SHAPES = {
    "surface": (N_WAVES, N_AGES, VECTOR_SIZE),
    "spectrum": (2, N_WAVES),
    "readouts": (N_READOUTS, VECTOR_SIZE),
    "log_onset": (N_ONSETS,),
    "blue": (N_AGES, VECTOR_SIZE),
    "grey": (),
    "kind": (),
    "log_share": (),
}


@dataclass(frozen=True, eq=False)
class Parameters:
    """``type_index`` is each component's index in ``types``, and ``log_share`` its share of a magnitude-limited
    sample of that type. ``rates`` are the types' shares of such a sample. ``noise`` is each band's usual ln(scale) of
    the errors. ``training`` records what the model was fitted to."""

    types: tuple[str, ...]
    names: tuple[str, ...]
    type_index: Ints
    log_share: Floats
    tables: Tables
    rates: Mapping[str, float]
    noise: Mapping[str, float]
    calibration: Calibration
    training: Mapping[str, Any]

    @cached_property
    def log_rates(self) -> Floats:
        return np.log([self.rates[type] for type in self.types])

    @cached_property
    def digest(self) -> str:
        content = hashlib.sha256(json.dumps([self.types, self.rates, self.noise]).encode())
        for _, array in sorted(self._arrays().items()):
            content.update(array.tobytes())
        return content.hexdigest()

    def _arrays(self) -> dict[str, np.ndarray]:
        arrays = {"kind": self.type_index, "log_share": self.log_share, **self.tables._asdict()}
        arrays |= {f"calibration_{name}": array for name, array in self.calibration._asdict().items()}
        return {name: np.asarray(array, np.float32) for name, array in arrays.items()}

    def save(self, path: Path) -> None:
        header = {"format": _FORMAT, "format_version": FORMAT_VERSION, "types": self.types, "components": self.names}
        header |= {"rates": dict(self.rates), "noise": dict(self.noise), "training": dict(self.training)}
        partial = path.with_name(f".{path.name}.{os.getpid()}")
        # Written by hand, with a fixed date, so that the same fit gives the same bytes.
        with zipfile.ZipFile(partial, "w") as archive:
            archive.writestr(zipfile.ZipInfo("header.json"), json.dumps(header, indent=1), zipfile.ZIP_DEFLATED)
            for name, array in self._arrays().items():
                entry = zipfile.ZipInfo(f"{name}.npy")
                entry.compress_type = zipfile.ZIP_DEFLATED
                with archive.open(entry, "w") as file:
                    np.lib.format.write_array(file, array, allow_pickle=False)
        partial.replace(path)

    @classmethod
    def load(cls, path: Path) -> "Parameters":
        """Raises `InvalidInputError` for a file that is damaged, foreign, or from a newer release."""
        try:
            with zipfile.ZipFile(path) as archive:
                return cls._read(archive)
        except (zipfile.BadZipFile, KeyError, TypeError, ValueError, EOFError, OSError) as error:
            raise InvalidInputError(f"{path} is not a usable model file: {error}", code="bad_model_file") from error

    @classmethod
    def _read(cls, archive: zipfile.ZipFile) -> "Parameters":
        header = json.loads(archive.read("header.json"))
        if header["format"] != _FORMAT:
            raise ValueError("it was not written by `sntype train`")
        if header["format_version"] > FORMAT_VERSION:
            raise ValueError(f"its format version is {header['format_version']}; upgrade sntype to read it")
        arrays = {}
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as file:
                    array = np.lib.format.read_array(file, allow_pickle=False)
                arrays[name.removesuffix(".npy")] = np.ascontiguousarray(array, dtype=float)
        types = tuple(header["types"])
        names = tuple(header["components"])
        # The kernels do not check bounds, so the shapes are checked here.
        for name, shape in _SHAPES.items():
            if arrays[name].shape != (len(names), *shape):
                raise ValueError(f"{name} has shape {arrays[name].shape}")
        if not all(np.isfinite(array).all() for array in arrays.values()):
            raise ValueError("it holds numbers that are not finite")
        if set(arrays["kind"]) != set(range(len(types))) or set(header["rates"]) != set(types):
            raise ValueError("its components do not match its types")
        calibration = Calibration._make(arrays[f"calibration_{name}"] for name in Calibration._fields)
        inputs = len(types) + N_FEATURES
        if [array.shape for array in calibration] != [
            (2,),
            (inputs,),
            (inputs,),
            (inputs + 1, len(types)),
            (len(types),),
        ]:
            raise ValueError("its calibration does not match its types")
        return cls(
            types=types,
            names=names,
            type_index=arrays["kind"].astype(np.int64),
            log_share=arrays["log_share"],
            tables=Tables._make(arrays[name] for name in Tables._fields),
            rates=header["rates"],
            noise=header["noise"],
            calibration=calibration,
            training=header["training"],
        )
