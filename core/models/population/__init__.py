"""The default model, which ships inside the package."""

from pathlib import Path

from sntype.core.models.population.model import PopulationModel
from sntype.core.models.population.parameters import Parameters

__all__ = ["SHIPPED_MODEL", "PopulationModel", "load_model"]

SHIPPED_MODEL = Path(__file__).with_name("population.sntype")


def load_model(path: Path | None = None) -> PopulationModel:
    """The model in a file from `sntype train`, or the one that ships with the package."""
    return PopulationModel(Parameters.load(path or SHIPPED_MODEL))
