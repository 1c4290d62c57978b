"""The assumptions that a caller may change. Anything left unset takes the model's own value."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import partial
from numbers import Real
from typing import Any, Literal

from sntype.core.astro.cosmology import Cosmology
from sntype.core.errors import InvalidInputError
from sntype.core.records import Json
from sntype.core.taxonomy import KINDS

__all__ = [
    "KIND_PRESETS",
    "MAX_DUST_CASES",
    "RATE_PRESETS",
    "DustCase",
    "Gaussian",
    "Priors",
    "priors_from",
    "read_luminosity_function",
    "read_numbers",
    "read_object",
    "read_stretch",
    "require_known",
]

RATE_PRESETS = ("flat", "magnitude_limited", "volumetric")
KIND_PRESETS = ("stream", "vetted", "flat")
MAX_DUST_CASES = 12


@dataclass(frozen=True, slots=True)
class Gaussian:
    """A normal prior. A ``sigma`` of zero fixes the parameter at ``mean``."""

    mean: float
    sigma: float


@dataclass(frozen=True, slots=True)
class DustCase:
    """Host dust on the Cardelli, Clayton and Mathis law, with its relative prior weight."""

    a_v: float
    r_v: float = 3.1
    weight: float = 1.0


@dataclass(frozen=True)
class Priors:
    """A model refuses, naming the field, a setting that has no meaning for it.

    rates
        One of `RATE_PRESETS`, or a weight per type.
    luminosity_functions
        Peak rest-frame B magnitude (Vega) per type, or "flat" for one type or for all.
    stretch
        Of type Ia.
    magnitude_stretch_correlation
        The correlation coefficient of the two for type Ia. Broader is brighter when it is negative.
    kinds
        One of `KIND_PRESETS`, or a weight per kind of source.
    """

    rates: str | Mapping[str, float] | None = None
    luminosity_functions: Literal["flat"] | Mapping[str, Gaussian | Literal["flat"]] | None = None
    stretch: Gaussian | None = None
    dust: tuple[DustCase, ...] | None = None
    cosmology: Cosmology = field(default_factory=Cosmology)
    magnitude_stretch_correlation: float = 0.0
    likelihood: Literal["gaussian", "poisson"] = "gaussian"
    kinds: str | Mapping[str, float] | None = None


def require_known(names: Iterable[Any], known: Collection[str], where: str) -> None:
    """Raise `InvalidInputError` for the first of ``names`` that is not ``known``, with the likely spelling."""
    for name in names:
        if not isinstance(name, str) or name not in known:
            spelling = {choice.lower(): choice for choice in known}
            close = get_close_matches(str(name)[:60].lower(), spelling, n=1)
            hint = f" (did you mean {spelling[close[0]]!r}?)" if close else ""
            raise InvalidInputError(f"{name!r:.60} is not one of {', '.join(known)}{hint}", field=where)


def priors_from(given: Mapping[str, Any] | None) -> Priors:
    """Read the ``priors`` of a request. A null is the same as leaving the key out; an unknown key is refused."""
    if given is None:
        return _DEFAULT
    settings = read_object(given, "priors", _READERS)
    return Priors(**{key: _READERS[key](value, f"priors.{key}") for key, value in settings.items()})


def read_luminosity_function(value: Any, where: str) -> Gaussian:
    """Read ``{"mean", "sigma"}`` in absolute magnitudes."""
    return _gaussian(value, where, (-30.0, -5.0), 5.0)


def read_object(value: Any, where: str, keys: Collection[str], required: Iterable[str] = ()) -> Json:
    if not isinstance(value, Mapping):
        raise InvalidInputError(f"must be an object with the keys {', '.join(keys)}", field=where)
    require_known(value, keys, where)
    for key in required:
        if value.get(key) is None:
            raise InvalidInputError("is required", field=f"{where}.{key}")
    return {key: item for key, item in value.items() if item is not None}


def _number(value: Any, where: str, low: float, high: float) -> float:
    number: Any = value
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= number <= high:
        raise InvalidInputError(f"must be a number from {low:g} to {high:g}, not {value!r:.40}", field=where)
    return float(value)


def read_numbers(value: Any, where: str, ranges: Mapping[str, tuple[float, float]], *required: str) -> dict[str, float]:
    given = read_object(value, where, ranges, required)
    return {key: _number(item, f"{where}.{key}", *ranges[key]) for key, item in given.items()}


def _gaussian(value: Any, where: str, means: tuple[float, float], widest: float) -> Gaussian:
    return Gaussian(**read_numbers(value, where, {"mean": means, "sigma": (0.0, widest)}, "mean", "sigma"))


def _weights(value: Any, where: str, *, presets: Collection[str], of: str) -> str | dict[str, float]:
    if isinstance(value, str):
        require_known([value], presets, where)
        return value
    if not isinstance(value, Mapping):
        raise InvalidInputError(f"must be one of {', '.join(presets)}, or a weight per {of}", field=where)
    weights = {name: _number(weight, f"{where}.{name}", 0.0, 1e100) for name, weight in value.items()}
    if not any(weights.values()):
        raise InvalidInputError(f"at least one {of} needs a weight above zero", field=where)
    return weights


def _kinds(value: Any, where: str) -> str | dict[str, float]:
    weights = _weights(value, where, presets=KIND_PRESETS, of="kind")
    if not isinstance(weights, str):
        require_known(weights, [kind.name for kind in KINDS], where)
    return weights


def _luminosity_functions(value: Any, where: str) -> Any:
    if value == "flat":
        return value
    if not isinstance(value, Mapping):
        raise InvalidInputError('must be "flat", or per type "flat" or {"mean", "sigma"}', field=where)
    read = {
        name: item if item == "flat" else read_luminosity_function(item, f"{where}.{name}")
        for name, item in value.items()
    }
    return read or None


def read_stretch(value: Any, where: str) -> Gaussian:
    if isinstance(value, Mapping):
        return _gaussian(value, where, (0.6, 1.3), 10.0)
    return Gaussian(_number(value, where, 0.6, 1.3), 0.0)


def _dust(value: Any, where: str) -> tuple[DustCase, ...]:
    if not isinstance(value, list | tuple) or not 1 <= len(value) <= MAX_DUST_CASES:
        raise InvalidInputError(f'must be a list of 1 to {MAX_DUST_CASES} {{"a_v", "r_v", "weight"}}', field=where)
    ranges = {"a_v": (0.0, 10.0), "r_v": (1.0, 7.0), "weight": (0.0, 1e100)}
    cases = [DustCase(**read_numbers(item, f"{where}[{index}]", ranges, "a_v")) for index, item in enumerate(value)]
    if not any(case.weight for case in cases):
        raise InvalidInputError("at least one case needs a weight above zero", field=where)
    return tuple(case for case in cases if case.weight)


def _cosmology(value: Any, where: str) -> Cosmology:
    return Cosmology(**read_numbers(value, where, {"h0": (20.0, 200.0), "omega_m": (0.0, 1.0), "w": (-3.0, 0.0)}))


def _likelihood(value: Any, where: str) -> str:
    require_known([value], ("gaussian", "poisson"), where)
    return value


_DEFAULT = Priors()
_READERS: Mapping[str, Any] = {
    "rates": partial(_weights, presets=RATE_PRESETS, of="type"),
    "kinds": _kinds,
    "luminosity_functions": _luminosity_functions,
    "stretch": read_stretch,
    "dust": _dust,
    "cosmology": _cosmology,
    "magnitude_stretch_correlation": lambda value, where: _number(value, where, -0.99, 0.99),
    "likelihood": _likelihood,
}
