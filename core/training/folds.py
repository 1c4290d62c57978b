"""The fold models that go with a model: kept in a folder, or trained again from the sources that it records."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sntype.core.errors import InvalidInputError
from sntype.core.models.population.parameters import Parameters
from sntype.core.training.corpus import FOLDS, Recipe

__all__ = ["fold_path", "load_folds", "recipe_of", "save_folds"]


def fold_path(folder: Path, fold: int) -> Path:
    return folder / f"fold-{fold}.sntype"


def save_folds(folds: Sequence[Parameters], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for fold, model in enumerate(folds):
        model.save(fold_path(folder, fold))


def load_folds(folder: Path, model: Parameters) -> list[Parameters] | None:
    """None if the folder has none. Raises `InvalidInputError` if they came from another training."""
    if not all(fold_path(folder, fold).exists() for fold in range(FOLDS)):
        return None
    folds = [Parameters.load(fold_path(folder, fold)) for fold in range(FOLDS)]
    if any(own.training != {**model.training, "held_out_fold": fold} for fold, own in enumerate(folds)):
        raise InvalidInputError(f"the fold models in {folder} belong to another model", field="--folds")
    return folds


def recipe_of(model: Parameters, folders: Sequence[Path]) -> Recipe:
    """The recipe that made a model, with each of its files found again by name and content below ``folders``."""
    record = model.training
    found = [(source, _find(source, folders)) for source in record["sources"]]

    def having(role: str) -> tuple[Path, ...]:
        return tuple(path for source, path in found if source["role"] == role)

    templates = {path: source["type"] for source, path in found if source["role"] == "template"}
    return Recipe(
        having("sample"),
        having("extra"),
        having("excluded"),
        templates,
        tuple(record["credits"]),
        record["seed"],
        record["rounds"],
    )


def _find(source: Mapping[str, Any], folders: Sequence[Path]) -> Path:
    for folder in folders:
        for pattern in ("*", "*/*", "*/*/*"):
            for path in folder.glob(pattern):
                if path.name == source["file"] and hashlib.sha256(path.read_bytes()).hexdigest() == source["sha256"]:
                    return path
    message = (
        f"the model was trained on some of these objects, so it must be trained again without them, and its source "
        f"{source['file']} is not in {' or '.join(map(str, folders))}. Name the folder that has it, or give --folds"
    )
    raise InvalidInputError(message, field="--sources")
