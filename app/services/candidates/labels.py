"""From a spectroscopic type, as astronomers write it, to the class that a model is trained on."""

import re

__all__ = ["training_label"]

# The first match wins. A bare "I", or a type with a question mark, matches none.
_CLASSES = (
    ("IIn", r"iin|iin-?pec|slsn-?iin?"),
    ("SLSN", r"slsn(-?(i|ic|r))?"),
    ("Ibc", r"iib|i(b|c|b/?c)n?(-[\w-]+|bl)?"),
    ("II", r"ii(-?[pl]|-?pec)?"),
    ("Ia", r"iax?(-[\w-]+|\[[\w-]+\])?"),
    ("TDE", r"tde(-[\w+-]+)?"),
)


def training_label(spectroscopic_type: str) -> str | None:
    """None for anything else, such as a nova or an AGN."""
    name = re.sub(r"\s+", "-", re.sub(r"^(sn|type)?[\s_-]*", "", spectroscopic_type.strip().lower()))
    return next((label for label, pattern in _CLASSES if re.fullmatch(pattern, name)), None)
