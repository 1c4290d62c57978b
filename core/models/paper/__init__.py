"""The model of Kuznetsova and Connolly (2007): rigid spectral templates, summed over a grid of parameters."""

from sntype.core.models.paper.model import load_model

__all__ = ["load_model"]
