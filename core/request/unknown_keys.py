"""Keys of a request that mean nothing to us. Each is ignored with a warning, since it may be a misspelling."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel

from sntype.core.notices import Notice
from sntype.core.photometry.rows import PhotometryRow
from sntype.core.request.body import CosmologyPrior, DustPrior, GaussianPrior, HostKeys, PriorSettings, RedshiftTable
from sntype.core.request.labelled import LABEL_KEYS

__all__ = ["unknown_keys"]

_NAMED = 20


def unknown_keys(request: BaseModel) -> tuple[Any, tuple[Notice, ...]]:
    """The request's priors without their unknown keys, and a warning for each unknown key at any level."""
    found: list[Notice] = []
    _note((request.model_extra or {}).keys() - set(LABEL_KEYS), type(request).model_fields, "", found)
    _note(set().union(*getattr(request, "photometry", ())), PhotometryRow.__annotations__, "photometry[].", found)
    _note(getattr(request, "redshift_pdf", None) or (), RedshiftTable.__annotations__, "redshift_pdf.", found)
    _note(getattr(request, "host", None) or (), HostKeys.__annotations__, "host.", found)
    priors = _known_priors(getattr(request, "priors", None), found)
    if len(found) > _NAMED:
        found[_NAMED:] = [Notice("unknown_key", "further unknown keys were ignored")]
    return priors, tuple(found)


def _note(keys: Iterable[Any], known: Collection[str], where: str, found: list[Notice]) -> None:
    for key in sorted(str(key)[:60] for key in keys if key not in known)[: max(_NAMED + 1 - len(found), 0)]:
        close = get_close_matches(key.lower(), known, n=1)
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        found.append(Notice("unknown_key", f"unknown key {where + key!r} was ignored{hint}"))


def _known_priors(given: Any, found: list[Notice]) -> Any:
    def pruned(value: Any, shape: Any, where: str) -> Any:
        if not isinstance(value, Mapping):
            return value
        _note(value, shape.__annotations__, f"{where}.", found)
        return {key: item for key, item in value.items() if key in shape.__annotations__}

    priors = pruned(given, PriorSettings, "priors")
    if not isinstance(priors, dict):
        return priors
    for key, shape in (("stretch", GaussianPrior), ("cosmology", CosmologyPrior)):
        if key in priors:
            priors[key] = pruned(priors[key], shape, f"priors.{key}")
    if isinstance(cases := priors.get("dust"), list):
        priors["dust"] = [pruned(case, DustPrior, "priors.dust[]") for case in cases]
    if isinstance(functions := priors.get("luminosity_functions"), Mapping):
        priors["luminosity_functions"] = {
            name: pruned(item, GaussianPrior, f"priors.luminosity_functions.{name}") for name, item in functions.items()
        }
    return priors
