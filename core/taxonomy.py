"""What a source can be: one tree of kinds, types and subtypes, and the one parser of their names.

To add a type or a kind, add it to `KINDS` and train a model on objects with that label. Nothing else lists them.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

__all__ = ["KINDS", "SUPERNOVA", "TYPES", "Kind", "Label", "Subtype", "Type", "in_order", "label_of", "parse_label"]


@dataclass(frozen=True)
class Subtype:
    """See `Type` for the fields. With no ``elasticc_class``, it has that of its type."""

    name: str
    aliases: str = ""
    elasticc_class: int | None = None
    colour: int = 0


@dataclass(frozen=True)
class Type:
    """What a model gives a probability for.

    aliases
        A regular expression for its other spellings, in lower case, without "SN", and with a dash for a space.
    volumetric_share
        Its share of a volume-limited sample of supernovae. The default is that of the rarest known type.
    elasticc_class
        Its number in ELAsTiCC's taxonomy. The default is "other supernova-like".
    colour
        Its number in the dashboard's palette. The default is grey.
    calibrated_with
        Another type whose fitted correction to the evidence it shares. By default it has its own.
    """

    name: str
    aliases: str = ""
    subtypes: tuple[Subtype, ...] = ()
    volumetric_share: float = 0.0005
    elasticc_class: int = 2221
    colour: int = 0
    calibrated_with: str | None = None


@dataclass(frozen=True)
class Kind:
    """What sort of source it is. ``aliases``, ``elasticc_class`` and ``colour`` are as for `Type`.

    The default class is "other", for what ELAsTiCC's tree has no place for.

    Its shares are its default priors: among the sources of a raw alert stream, and in a list that someone has vetted.
    """

    name: str
    aliases: str = ""
    types: tuple[Type, ...] = ()
    elasticc_class: int = 100
    stream_share: float = 0.002
    vetted_share: float = 0.002
    colour: int = 0
    in_words: str | None = None  # such as "a variable star"


SUPERNOVA = "supernova"

# The volumetric shares of supernovae are from Li et al. 2011, with IIb moved to Ibc. Those of the rare types are
# rounded from rates of about 100 (SLSN) and 300 (TDE) per cubic Gpc and year, against 130,000 supernovae.
KINDS = (
    Kind(
        "supernova",
        in_words="a supernova",
        colour=1,
        stream_share=0.07,
        vetted_share=0.915,
        aliases=r"sn",
        elasticc_class=2220,
        types=(
            Type(
                "Ia",
                aliases=r"iax?(-[\w-]+|\[[\w-]+\])?",
                subtypes=(
                    Subtype("Ia-91T", aliases=r"(ia-)?91t(-like)?"),
                    Subtype("Ia-91bg", aliases=r"(ia-)?91bg(-like)?", elasticc_class=2226),
                    Subtype("Iax", aliases=r"iax\[[\w-]+\]|(ia-)?02cx(-like)?", elasticc_class=2225),
                    Subtype("Ia-CSM"),
                    Subtype("Ia-SC"),
                    Subtype("Ia-pec"),
                ),
                volumetric_share=0.24,
                elasticc_class=2222,
                colour=1,
            ),
            Type(
                "Ibc",
                aliases=r"i(b|c|b/?c)n?(-[\w-]+|bl)?",
                subtypes=(Subtype("Ib"), Subtype("Ic"), Subtype("Ic-BL", aliases=r"i(b/?)?c-?bl"), Subtype("IIb")),
                volumetric_share=0.26,
                elasticc_class=2223,
                colour=2,
            ),
            Type(
                "II",
                subtypes=(
                    Subtype("IIL", aliases=r"ii-l", colour=5),
                    Subtype("IIP", aliases=r"ii-p", colour=3),
                    Subtype("II-pec", aliases=r"iipec"),
                ),
                volumetric_share=0.45,
                elasticc_class=2224,
                colour=3,
            ),
            Type(
                "IIn",
                aliases=r"iin-?pec",
                subtypes=(Subtype("SLSN-II", aliases=r"slsn-?iin?"),),
                volumetric_share=0.05,
                elasticc_class=2224,
                colour=4,
                calibrated_with="II",  # given a correction of its own, IIn loses objects that the evidence finds
            ),
            Type(
                "SLSN",
                aliases=r"slsn-?r",
                subtypes=(Subtype("SLSN-I", aliases=r"slsn-?ic?"),),
                volumetric_share=0.0005,
                elasticc_class=2242,
                colour=5,
            ),
            Type("TDE", aliases=r"tde-[\w+-]+", volumetric_share=0.002, elasticc_class=2243, colour=6),
        ),
    ),
    Kind(
        "AGN",
        in_words="an active galactic nucleus",
        colour=5,
        aliases=r"qso|quasar|blazar|bl-?lac|(seyfert|sy)[_-]?[12]|seyfert",
        elasticc_class=2332,
        stream_share=0.1,
        vetted_share=0.015,
    ),
    Kind(
        "CV",
        in_words="a cataclysmic variable or a nova",
        colour=4,
        aliases=r"nova|dwarf-nova|cataclysmic-variable",
        elasticc_class=2234,
        stream_share=0.01,
        vetted_share=0.03,
    ),
    Kind(
        "star",
        in_words="a variable star",
        colour=2,
        aliases=r"varstar|variable-star",
        elasticc_class=2320,
        stream_share=0.57,
        vetted_share=0.025,
    ),
    Kind("asteroid", in_words="an asteroid", colour=3, aliases=r"minor-planet", stream_share=0.2, vetted_share=0.002),
    Kind("bogus", in_words="an artefact of the image or its subtraction", stream_share=0.05, vetted_share=0.003),
    Kind(
        "other",
        in_words="something that no known kind explains",
        colour=6,
        aliases=r"kn|kilonova",
        elasticc_class=200,
        stream_share=0.0002,
        vetted_share=0.01,
    ),
)

TYPES = {type.name: type for kind in KINDS for type in kind.types}


@dataclass(frozen=True)
class Label:
    """A place in the tree, as far down as a name reaches."""

    kind: Kind
    type: Type | None = None
    subtype: Subtype | None = None

    @property
    def named(self) -> Kind | Type | Subtype:
        return self.subtype or self.type or self.kind


def _every_label() -> list[Label]:
    """Each kind followed by its types, and each type by its subtypes."""
    labels = []
    for kind in KINDS:
        labels.append(Label(kind))
        for type in kind.types:
            labels.append(Label(kind, type))
            labels += [Label(kind, type, subtype) for subtype in type.subtypes]
    return labels


_LABELS = _every_label()


@lru_cache(maxsize=1024)
def parse_label(text: str) -> Label | None:
    """The place of a name as astronomers write it, such as "SN Ia-91T" or "type ii-p".

    None for an unknown name. A bare "I", or a type with a question mark, is unknown.
    """
    spelling = _spelling(text)

    # So that a new type needs no other change, a name outranks an alias, and a type outranks a kind or a subtype of
    # the same name.
    named = [label for label in _LABELS if _spelling(label.named.name) == spelling]
    if named:
        return max(named, key=lambda label: isinstance(label.named, Type))

    # Of the aliases that match, the deepest in the tree wins, and then the last.
    aliased = [label for label in _LABELS if label.named.aliases and re.fullmatch(label.named.aliases, spelling)]
    return max(reversed(aliased), key=lambda label: (label.subtype is not None, label.type is not None), default=None)


def _spelling(text: str) -> str:
    """In lower case, with a dash for a space, and without a leading "SN" or "type"."""
    spelling = re.sub(r"\s+", "-", text.strip().lower())
    return re.sub(r"^(sn|type)?[_-]*", "", spelling) or spelling


def label_of(text: str) -> str:
    """The type under which a name is trained and scored. A name of no known type stays as it is."""
    label = parse_label(text)
    return label.type.name if label and label.type else text


def in_order(names: Iterable[str]) -> list[str]:
    """In the order of the tree, and then any unknown names alphabetically."""
    places = {label.named.name: place for place, label in enumerate(_LABELS)}
    return sorted(names, key=lambda name: (places.get(name, len(_LABELS)), name))
