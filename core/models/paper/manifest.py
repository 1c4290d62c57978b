"""Which types the model weighs: the paper's five, and whatever a ``manifest.toml`` beside the templates adds."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sntype.core.errors import InvalidInputError, ModelNotInstalledError
from sntype.core.request.priors import Gaussian, read_luminosity_function, read_numbers, read_object, read_stretch

__all__ = ["MANIFEST", "PUBLISHED_FILES", "TypeSpec", "installed_file", "preset_rates", "read_types"]

MANIFEST = "manifest.toml"

# Per type, the file to download and then any other packaging of it that is accepted.
PUBLISHED_FILES = {
    "Ia": ("sn1a_flux.v1.2.dat.gz", "Nugent_SED.fits"),
    "Ibc": ("sn1bc_flux.v1.1.dat.gz",),
    "IIL": ("sn2l_flux.v1.2.dat.gz",),
    "IIP": ("sn2p_flux.v1.2.dat.gz",),
    "IIn": ("sn2n_flux.v2.1.dat.gz",),
}

# magnitude_limited: counts in the ZTF Bright Transient Survey, which does not tell IIL from IIP.
# volumetric: three core-collapse events per Ia (Dahlen et al. 2004), shared as in Li et al. 2011, IIb under Ibc.
_RATES = {
    "magnitude_limited": {"Ia": 1316.0, "Ibc": 120.0, "IIL": 116.0, "IIP": 116.0, "IIn": 54.0},
    "volumetric": {"Ia": 1.0 / 3.0, "Ibc": 0.343, "IIL": 0.073, "IIP": 0.52, "IIn": 0.064},
}


@dataclass(frozen=True)
class TypeSpec:
    """A type's equally likely templates, its peak B magnitude (Vega), and its share of each rates preset."""

    name: str
    magnitude: Gaussian
    stretch: Gaussian | None = None
    citation: str = ""
    files: tuple[Path, ...] = ()
    rates: Mapping[str, float] = field(default_factory=dict)


_PAPER = (
    TypeSpec("Ia", Gaussian(-19.05, 0.30), Gaussian(0.97, 0.09), "Nugent, Kim & Perlmutter 2002, PASP 114, 803"),
    TypeSpec("Ibc", Gaussian(-17.27, 1.30), None, "Levan et al. 2005, ApJ 624, 880"),
    TypeSpec("IIL", Gaussian(-17.77, 0.90), None, "Gilliland, Nugent & Phillips 1999, ApJ 521, 30"),
    TypeSpec("IIP", Gaussian(-16.64, 1.12), None, "Baron et al. 2004, ApJ 616, 91"),
    TypeSpec("IIn", Gaussian(-19.05, 0.92), None, "Di Carlo et al. 2002, ApJ 573, 144"),
)


def installed_file(folder: Path, type: str) -> Path | None:
    return next((folder / name for name in PUBLISHED_FILES[type] if (folder / name).is_file()), None)


def read_types(folder: Path) -> tuple[TypeSpec, ...]:
    """Raises `ModelNotInstalledError` if a published template is absent, `InvalidInputError` for a bad manifest."""
    types = {spec.name: _installed(spec, folder) for spec in _PAPER}
    for name, entry in _entries(folder / MANIFEST).items():
        twin = next((known for known in types if known.lower() == name.lower() and known != name), None)
        where = f"{MANIFEST}: types.{name}"
        if twin or not re.fullmatch(r"[A-Za-z0-9][\w.+-]{0,31}", name):
            problem = f"is spelt {twin}" if twin else "a name is up to 32 letters, digits, dots, dashes or underscores"
            raise InvalidInputError(problem, field=where)
        types[name] = _amended(types.get(name), name, entry, folder, where)
    return tuple(types.values())


def preset_rates(types: tuple[TypeSpec, ...]) -> dict[str, dict[str, float]]:
    """An added type that states no share of a preset is as common as the rarest type that does."""
    presets = {"flat": {spec.name: 1.0 / len(types) for spec in types}}
    for preset in _RATES:
        rarest = min(spec.rates[preset] for spec in types if preset in spec.rates)
        shares = {spec.name: spec.rates.get(preset, rarest) for spec in types}
        presets[preset] = {name: share / sum(shares.values()) for name, share in shares.items()}
    return presets


def _installed(spec: TypeSpec, folder: Path) -> TypeSpec:
    path = installed_file(folder, spec.name)
    if path is None:
        raise ModelNotInstalledError(
            "the paper model's templates are not installed: run `sntype templates install`", field="model"
        )
    rates = {preset: counts[spec.name] / sum(counts.values()) for preset, counts in _RATES.items()}
    return replace(spec, files=(path,), rates=rates)


def _entries(path: Path) -> Mapping[str, Any]:
    if not path.is_file():
        return {}
    try:
        data = path.read_bytes()
        document = tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InvalidInputError(f"cannot be read: {error}", field=MANIFEST) from error
    entries = read_object(document, MANIFEST, ["types"]).get("types", {})
    if not isinstance(entries, Mapping):
        raise InvalidInputError("needs one [types.NAME] table per type", field=f"{MANIFEST}: types")
    return entries


def _amended(known: TypeSpec | None, name: str, entry: Any, folder: Path, where: str) -> TypeSpec:
    keys = ("templates", "magnitude", "stretch", "rates", "citation")
    given = read_object(entry, where, keys, () if known else ("templates", "magnitude"))
    spec = known or TypeSpec(name, Gaussian(0.0, 0.0))
    if "templates" in given:
        spec = replace(spec, files=spec.files + _files(given["templates"], folder, f"{where}.templates"))
    if "magnitude" in given:
        spec = replace(spec, magnitude=read_luminosity_function(given["magnitude"], f"{where}.magnitude"))
    if "stretch" in given:
        spec = replace(spec, stretch=read_stretch(given["stretch"], f"{where}.stretch"))
    shares = read_numbers(given.get("rates", {}), f"{where}.rates", dict.fromkeys(_RATES, (1e-9, 1.0)))
    citation = "; ".join(filter(None, (spec.citation, str(given.get("citation", "")))))
    return replace(spec, rates={**spec.rates, **shares}, citation=citation)


def _files(names: Any, folder: Path, where: str) -> tuple[Path, ...]:
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list) or not names or not all(isinstance(name, str) for name in names):
        raise InvalidInputError("must be a list of file names", field=where)
    for name in names:
        if not (folder / name).is_file():
            raise InvalidInputError(f"there is no file {name!r} beside the manifest", field=where)
    return tuple(folder / name for name in names)
