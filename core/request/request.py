"""All that an answer depends on."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import orjson

from sntype.core.astro.sky import Position
from sntype.core.photometry.bandpass import Bandpass
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.context import Context
from sntype.core.request.options import AnswerOptions
from sntype.core.request.priors import Priors
from sntype.core.version import VERSION, ModelVersion

__all__ = ["Request"]


@dataclass(frozen=True)
class Request:
    """It has no id, and knows nothing of the order of the rows or of those that were dropped."""

    curve: LightCurve
    priors: Priors
    options: AnswerOptions
    model: ModelVersion
    kinds_model: str  # its version
    context: Context
    position: Position | None

    @cached_property
    def cache_key(self) -> str:
        """A hash of the release and of every field, however deep. A field that is added later is in it too."""
        options = orjson.OPT_PASSTHROUGH_DATACLASS | orjson.OPT_SERIALIZE_NUMPY
        return hashlib.blake2b(orjson.dumps([VERSION, self], _content, options), digest_size=20).hexdigest()


def _content(value: Any) -> object:
    """Of what JSON does not know. Anything unforeseen raises, and so is never left out in silence."""
    if isinstance(value, Bandpass):
        return value.name, value.digest
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple):
        return list(value)
    return [getattr(value, field.name) for field in fields(value)]
