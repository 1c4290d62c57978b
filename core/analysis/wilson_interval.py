"""A share of a sample, with its uncertainty."""

import numpy as np

from sntype.core.arrays import Bools

__all__ = ["wilson_interval"]


def wilson_interval(passed: Bools) -> dict[str, float] | None:
    """With Wilson's one-sigma bounds, which stay sensible at 0 and 1. None of an empty sample."""
    if not len(passed):
        return None
    n, value = len(passed), float(passed.mean())
    centre, half = (n * value + 0.5) / (n + 1), float(np.sqrt(n * value * (1.0 - value) + 0.25)) / (n + 1)
    return {"value": value, "lower": min(centre - half, value), "upper": max(centre + half, value), "of": n}
