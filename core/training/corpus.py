"""Gather what a model is trained on, and split it into folds by object."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sntype.core.errors import InvalidInputError, SntypeError
from sntype.core.models.population.preprocess.distances import REDSHIFT_RANGE
from sntype.core.models.population.preprocess.event import find_event
from sntype.core.models.population.preprocess.noise import LOG_SCALES
from sntype.core.photometry.bands import BandCatalog
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.labelled import read_labelled
from sntype.core.request.submission import light_curve
from sntype.core.taxonomy import TYPES, label_of
from sntype.core.training.examples import Example, example
from sntype.core.training.templates import Template, published_template, template_example

__all__ = ["FOLDS", "Corpus", "Recipe", "gather", "identity"]

FOLDS = 5
_EXTRA_WEIGHT = 0.25  # so that large samples of another kind do not outvote the representative one
_SAME_PLACE = 2.0 / 3600.0  # degrees
_LEAST_CURVES = 20  # in a band, to learn how its errors are usually scaled


@dataclass(frozen=True)
class Recipe:
    """``samples`` are magnitude-limited, and so also give the rates and the calibration; ``extras`` give only shapes,
    colours and luminosities. Objects in ``excluded`` are never used. ``templates`` maps each file to its type, or to
    None if it is a published one that is known by name."""

    samples: tuple[Path, ...]
    extras: tuple[Path, ...] = ()
    excluded: tuple[Path, ...] = ()
    templates: Mapping[Path, str | None] = field(default_factory=dict)
    credits: tuple[str, ...] = ()
    seed: int = 0
    rounds: int = 8


@dataclass(frozen=True)
class Corpus:
    """``folds`` has one entry for each example, and -1 for a template, which every fold keeps."""

    examples: list[Example]
    folds: list[int]
    noise: dict[str, float]
    record: dict[str, Any]

    def outside(self, fold: int | None) -> list[Example]:
        return [item for item, own in zip(self.examples, self.folds, strict=True) if own != fold]

    def inside(self, fold: int) -> list[Example]:
        return [item for item, own in zip(self.examples, self.folds, strict=True) if own == fold]


@dataclass(frozen=True)
class _Object:
    body: dict[str, Any]
    curve: LightCurve
    type: str
    source: Path
    representative: bool


def identity(body: Mapping[str, Any]) -> str:
    """The name under which an object is known again: its id, or a hash of its points if it has none."""
    if body.get("id") is not None:
        return str(body["id"])
    return hashlib.sha256(repr(body["photometry"]).encode()).hexdigest()[:16]


def gather(recipe: Recipe, bands: BandCatalog) -> Corpus:
    """Objects that cannot be used are left out, and counted by reason in the record of their source."""
    banned = [body for path in recipe.excluded for body in read_labelled(path)]
    objects, sources = [], []
    for path, role in [*((path, "sample") for path in recipe.samples), *((path, "extra") for path in recipe.extras)]:
        skipped: Counter[str] = Counter()
        found = list(_read(path, role == "sample", bands, banned, skipped))
        objects += found
        sources.append(_source(path, role) | {"objects": Counter(item.type for item in found), "skipped": skipped})
    types = {item.type for item in objects}
    if "Ia" not in types or len(types) < 2:
        reasons = "; ".join(f"{count} {why}" for source in sources for why, count in source["skipped"].items())
        message = f"training needs type Ia and another type, and found {', '.join(sorted(types)) or 'none'}"
        raise InvalidInputError(message + (f" (left out: {reasons})" if reasons else ""), field="label")

    rng, noise = np.random.default_rng(recipe.seed), _usual_noise(objects)
    folds = _deal(objects, rng)
    examples = [_example(item, noise) for item in objects]
    credits = list(recipe.credits)
    for path, type in recipe.templates.items():
        template = _template(path, type)
        if template.type in types:
            examples.append(template_example(path, template, rng))
        credits += [template.credit] if template.credit else []
        sources.append(_source(path, "template") | {"type": type})
    record = {
        "seed": recipe.seed,
        "rounds": recipe.rounds,
        "sources": sources + [_source(path, "excluded") for path in recipe.excluded],
        "credits": list(dict.fromkeys(credits)),
        "folds": {identity(item.body): fold for item, fold in zip(objects, folds, strict=True)},
    }
    return Corpus(examples, folds + [-1] * (len(examples) - len(folds)), noise, record)


def _source(path: Path, role: str) -> dict[str, Any]:
    return {"file": path.name, "role": role, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}


def _template(path: Path, type: str | None) -> Template:
    template = published_template(path) if type is None else Template(type)
    if template is None or template.type not in TYPES:
        raise InvalidInputError(f"give it a type as TYPE={path}, one of {', '.join(TYPES)}", field=path.name)
    return template


def _read(
    path: Path, representative: bool, bands: BandCatalog, banned: Sequence[Mapping[str, Any]], skipped: Counter[str]
) -> Iterator[_Object]:
    names, places = {identity(body) for body in banned}, _places(banned)
    for body in read_labelled(path):
        type = label_of(str(body.get("label")))
        try:
            curve = light_curve(body, bands)
        except SntypeError as error:
            skipped[f"with a bad {error.field or 'body'}".split("[")[0].split(".")[0]] += 1
            continue
        redshift = curve.redshift.value
        faults = {
            "with no label that the model knows": type not in TYPES,
            "excluded": identity(body) in names or _near(places, _places([body])[0]).any(),
            "with no usable redshift": redshift is None or not REDSHIFT_RANGE[0] <= redshift <= REDSHIFT_RANGE[1],
            "with no detection": not len(curve) or curve.snr.max() < 4.0,
        }
        if fault := next((why for why, applies in faults.items() if applies), None):
            skipped[fault] += 1
        else:
            yield _Object(body, curve, type, path, representative)


def _places(bodies: Iterable[Mapping[str, Any]]) -> np.ndarray:
    """Rows of (ra, dec), with NaN for what is not a number."""
    values = [body.get(key) for body in bodies for key in ("ra", "dec")]
    return np.array([value if isinstance(value, int | float) else np.nan for value in values]).reshape(-1, 2)


def _near(places: np.ndarray, place: np.ndarray) -> np.ndarray:
    return np.hypot((places[:, 0] - place[0]) * np.cos(np.radians(place[1])), places[:, 1] - place[1]) < _SAME_PLACE


def _deal(objects: Sequence[_Object], rng: np.random.Generator) -> list[int]:
    """Deal each source's types round the folds. An object that comes again, by id or by place, keeps its fold."""
    strata = np.array([f"{item.source.name} {item.type}" for item in objects])
    folds = np.empty(len(objects), int)
    folds[np.lexsort((rng.random(len(objects)), strata))] = np.arange(len(objects)) % FOLDS
    places, sources = _places(item.body for item in objects), np.array([str(item.source) for item in objects])
    first: dict[str, int] = {}
    for index, item in enumerate(objects):
        # Within one file a shared place proves nothing: simulations often give every object the same.
        twins = np.flatnonzero(_near(places[:index], places[index]) & (sources[:index] != sources[index]))
        twin = first.setdefault(identity(item.body), int(twins[0]) if len(twins) == 1 else index)
        folds[index] = folds[twin]
    return folds.tolist()


def _usual_noise(objects: Sequence[_Object]) -> dict[str, float]:
    """Each band's median ln(scale) of the errors. No label is used, and only the representative samples."""
    scales: dict[str, list[float]] = {}
    for item in objects:
        if item.representative:
            evidence = find_event(item.curve, {})[0].error_scale_likelihood
            for band in item.curve.bands if np.ptp(evidence) > 4.0 else ():
                weight = np.exp(evidence - evidence.max())
                scales.setdefault(band.name, []).append(float(weight @ LOG_SCALES / weight.sum()))
    return {name: round(float(np.median(own)), 3) for name, own in sorted(scales.items()) if len(own) >= _LEAST_CURVES}


def _example(item: _Object, noise: Mapping[str, float]) -> Example:
    weight = 1.0 if item.representative or item.type != "Ia" else _EXTRA_WEIGHT
    subtype = str(item.body.get("published_type") or "")
    return example(item.curve, item.type, subtype, noise, weight=weight, representative=item.representative)
