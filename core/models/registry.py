"""The models by name, each loaded on first use."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from threading import Lock
from typing import Any

from sntype.core.errors import SntypeError
from sntype.core.models.interface import Model
from sntype.core.request.priors import require_known

__all__ = ["DEFAULT_MODEL", "MODEL_NAMES", "ModelCatalog"]

DEFAULT_MODEL = "population"
MODEL_NAMES = ("population", "paper")


class ModelCatalog:
    """Safe to share between threads. A failed load is not remembered, so templates installed later are found."""

    def __init__(self, templates_dir: Path, population_file: Path | None = None) -> None:
        self._loaders: dict[str, Callable[[], Model]] = {
            "population": lambda: _population(population_file),
            "paper": lambda: _paper(templates_dir),
        }
        self._locks = {name: Lock() for name in MODEL_NAMES}
        self._loaded: dict[str, Model] = {}

    def get(self, name: str) -> Model:
        """Raises `InvalidInputError` for an unknown name, and `ModelNotInstalledError` if its files are missing."""
        require_known([name], MODEL_NAMES, "model")
        if name not in self._loaded:
            with self._locks[name]:
                if name not in self._loaded:
                    self._loaded[name] = self._loaders[name]()
        return self._loaded[name]

    def describe(self) -> list[dict[str, Any]]:
        """Each model's `ModelInfo` with ``installed`` and ``default``, or the ``reason`` why it cannot be used."""
        return [self._describe(name) for name in MODEL_NAMES]

    def _describe(self, name: str) -> dict[str, Any]:
        entry = {"name": name, "default": name == DEFAULT_MODEL}
        try:
            info = asdict(self.get(name).info)
        except SntypeError as error:
            return entry | {"installed": False, "reason": error.message}
        listed = {key: list(value) if isinstance(value, tuple) else value for key, value in info.items()}
        return listed | entry | {"installed": True}


def _population(path: Path | None) -> Model:
    from sntype.core.models.population import load_model

    return load_model(path)


def _paper(folder: Path) -> Model:
    from sntype.core.models.paper import load_model

    return load_model(folder)
