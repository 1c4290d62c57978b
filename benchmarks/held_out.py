"""The shipped model's folds and the real samples, for the benchmarks of accuracy."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sntype.app.batch.evaluating import Judge, prepare_folds
from sntype.app.config import load_settings
from sntype.app.engine.engine import EngineSettings
from sntype.core.analysis.evaluation.trials import Conditions
from sntype.core.request.labelled import read_labelled

__all__ = ["SUPERNOVAE", "sample", "setting"]

SUPERNOVAE = ("Ia", "Ibc", "II", "IIn", "SLSN")


class _InSample(Judge):
    def fold_of(self, body: Mapping[str, Any]) -> None:
        return None


def setting(description: str | None) -> tuple[Path, Judge]:
    """Parse the command line, and train the folds if they are not yet in their folder."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("root", type=Path, help="the folder that holds data/ and templates/")
    parser.add_argument("folds", type=Path, nargs="?", help="a folder for the fold models; without it, no folds")
    arguments = parser.parse_args()
    if arguments.folds is None:
        print("Not cross-validated: the shipped model was trained on some of these objects.")
        return arguments.root, _InSample(EngineSettings.of(load_settings()), "population", Conditions(), Path())
    judge = Judge(EngineSettings.of(load_settings()), "population", Conditions(), arguments.folds)
    prepare_folds(judge, [arguments.root], workers=None, scheduler=None)
    return arguments.root, judge


def sample(root: Path, name: str) -> list[dict[str, Any]]:
    return list(read_labelled(root / "data" / f"{name}.jsonl.gz"))
