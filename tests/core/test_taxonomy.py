"""The one label parser, against what release 1.0.0 accepted and against real catalogues."""

import itertools
import re

import pytest

from sntype.core.request.labelled import read_labelled
from sntype.core.taxonomy import KINDS, TYPES, in_order, label_of, parse_label
from sntype.core.training.seeds import SEEDS

# How release 1.0.0 read a spectroscopic type. The first match won.
RELEASED_PATTERNS = (
    ("IIn", r"iin|iin-?pec|slsn-?iin?"),
    ("SLSN", r"slsn(-?(i|ic|r))?"),
    ("Ibc", r"iib|i(b|c|b/?c)n?(-[\w-]+|bl)?"),
    ("II", r"ii(-?[pl]|-?pec)?"),
    ("Ia", r"iax?(-[\w-]+|\[[\w-]+\])?"),
    ("TDE", r"tde(-[\w+-]+)?"),
)
# And how it read the label of a training file.
RELEASED_LABELS = {name: name for name in ("Ia", "Ibc", "II", "IIn", "SLSN", "TDE")} | {"IIL": "II", "IIP": "II"}


def released_type(text):
    name = re.sub(r"\s+", "-", re.sub(r"^(sn|type)?[\s_-]*", "", text.strip().lower()))
    return next((type for type, pattern in RELEASED_PATTERNS if re.fullmatch(pattern, name)), None)


def place(text):
    label = parse_label(text)
    return label and (label.kind.name, label.type and label.type.name, label.subtype and label.subtype.name)


def test_every_spectroscopic_type_of_the_first_release_is_read_as_it_was():
    prefixes = ["", "SN", " sn  ", "SN_", "Type ", "type-"]
    stems = "I Ia Iax Ib Ic Ibc Ib/c Ibn Icn Ibcn Ib/cn II IIb IIn SLSN TDE".split()  # noqa: SIM905
    endings = "P L n pec BL I Ic II IIn R 91T 91bg-like 02cx CSM SC Ca-rich H+He [02cx-like] ?".split()  # noqa: SIM905
    spellings = ["".join(parts) for parts in itertools.product(prefixes, stems, ["", "-", " "], ["", *endings])]
    accepted = {text: released_type(text) for text in spellings if released_type(text)}
    assert len(accepted) > 2000
    assert {text: label_of(text) for text in accepted} == accepted
    assert [text for text in spellings if text not in accepted and label_of(text) in TYPES] == []


@pytest.mark.parametrize("prefix", ["", " ", "SN", "sn ", " Sn\t"])
@pytest.mark.parametrize("case", [str, str.lower, str.upper])
def test_every_training_label_of_the_first_release_is_read_as_it_was(prefix, case):
    assert {name: label_of(f"{prefix}{case(name)} ") for name in RELEASED_LABELS} == RELEASED_LABELS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("SN", ("supernova", None, None)),
        ("SN Ia", ("supernova", "Ia", None)),
        ("SN Ia-91T-like", ("supernova", "Ia", "Ia-91T")),
        ("91bg", ("supernova", "Ia", "Ia-91bg")),
        ("SN Iax[02cx-like]", ("supernova", "Ia", "Iax")),
        ("Ic BL", ("supernova", "Ibc", "Ic-BL")),
        ("SN Ib-pec", ("supernova", "Ibc", None)),
        ("SN IIb", ("supernova", "Ibc", "IIb")),
        ("type ii-p", ("supernova", "II", "IIP")),
        ("SN IIpec", ("supernova", "II", "II-pec")),
        ("SLSN-II", ("supernova", "IIn", "SLSN-II")),
        ("Seyfert_1", ("AGN", None, None)),
        ("dwarf nova", ("CV", None, None)),
        ("minor planet", ("asteroid", None, None)),
    ],
)
def test_a_name_reaches_as_far_down_the_tree_as_it_says(text, expected):
    assert place(text) == expected


@pytest.mark.parametrize("text", ["", " ", "SN I", "SNIa?", "III", "Iab", "None"])
def test_a_doubtful_or_unknown_name_is_not_guessed(text):
    assert parse_label(text) is None
    assert label_of(text) == text


def test_every_name_in_the_tree_is_read_as_itself():
    for kind in KINDS:
        assert parse_label(kind.name).kind is kind
        for type in kind.types:
            assert place(type.name) == (kind.name, type.name, None)
            for subtype in type.subtypes:
                assert place(subtype.name) == (kind.name, type.name, subtype.name)


def test_what_refers_to_the_tree_uses_its_names():
    assert {type.calibrated_with for type in TYPES.values()} <= {None, *TYPES}
    for seed in SEEDS:
        assert set(seed.subtypes) <= {subtype.name for subtype in TYPES[seed.type].subtypes}


def test_names_are_sorted_as_in_the_tree_with_unknown_ones_last():
    assert in_order(["b", "TDE", "IIP", "a", "IIn", "Ia", "II"]) == ["Ia", "II", "IIP", "IIn", "TDE", "a", "b"]


def test_published_types_agree_with_the_labels_of_real_catalogues(shared):
    """Reads each .jsonl.gz in data/, data/more/ and data/streams/."""
    pairs = {
        (body["label"], body["published_type"])
        for folder in ("data", "data/more", "data/streams")
        for path in (shared / folder).glob("*.jsonl.gz")
        for body in read_labelled(path)
        if body.get("label") and body.get("published_type")
    }
    typed = {(label, published) for label, published in pairs if label in TYPES and "?" not in published}
    assert len(typed) > 30
    assert {(label_of(published), published) for _, published in typed} == typed
    for label, published in pairs - typed:
        if parse_label(published):
            assert place(published) == place(label)
