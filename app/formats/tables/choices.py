"""The option ``columns``, by which a caller says which column of a table plays which part."""

import re
from dataclasses import dataclass, replace

from sntype.app.formats.tables.names import ROLES, key_of, parse_name
from sntype.app.formats.values import shown
from sntype.core.errors import InvalidInputError

__all__ = ["CHOOSABLE_ROLES", "Choice", "listed", "parse_choices"]

CHOOSABLE_ROLES = (*dict.fromkeys(role for role, _ in ROLES.values()), "redshift_error", "unused")
_ROLES_OF_ONE_BAND = ("time", "mag", "magerr", "flux", "fluxerr", "zp", "limit", "is_limit")
_NEXT_CHOICE = re.compile(r",(?=[^,=]*=)")  # a name may hold a comma
_MOST_LISTED = 60


@dataclass(frozen=True, slots=True)
class Choice:
    """``column`` is a name or a number. ``band`` is set where each band has its own column, as in ``mag:B=2``."""

    role: str
    band: str
    column: str

    def position(self, names: list[str]) -> int:
        """Counted from 0. A name comes before a number, and its exact spelling before another."""
        if self.column in names:
            return self._only([position for position, name in enumerate(names) if name == self.column], names)
        if re.fullmatch(r"[0-9]{1,4}", self.column) and 1 <= int(self.column) <= len(names):
            return int(self.column) - 1
        key = key_of(self.column)
        return self._only([position for position, name in enumerate(names) if key and key_of(name) == key], names)

    def _only(self, positions: list[int], names: list[str]) -> int:
        if len(positions) == 1:
            return positions[0]
        fault = "more than one column" if positions else "no column"
        raise InvalidInputError(
            f"the table has {fault} called {shown(self.column)}. Give a name or a number, from 1, of: {listed(names)}",
            field="columns",
        )


def parse_choices(text: str | None) -> list[Choice]:
    """From text such as "time=meanmjd,magerr=4"."""
    choices = [_choice(pair) for pair in _NEXT_CHOICE.split((text or "").strip(" ,")) if pair.strip()]
    of_error = "fluxerr" if any(choice.role == "flux" for choice in choices) else "magerr"
    choices = [replace(choice, role=of_error) if choice.role == "error" else choice for choice in choices]
    named = [(choice.role, choice.band) for choice in choices if choice.role not in ("unused", "survey")]
    if len(set(named)) < len(named):
        raise InvalidInputError(f"{shown(text)} gives two columns for one role", field="columns")
    return choices


def listed(names: list[str]) -> str:
    """Column names, as a message lists them."""
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(shown, names[:_MOST_LISTED])) + more


def _choice(pair: str) -> Choice:
    left, _, column = (side.strip() for side in pair.partition("="))
    spelling, _, band = (side.strip() for side in left.partition(":"))
    if not column:
        raise InvalidInputError(f"{shown(pair)} should look like time=meanmjd or magerr=4", field="columns")
    role = spelling.lower() if spelling.lower() in CHOOSABLE_ROLES else parse_name(spelling).role
    if role is None or role not in (*CHOOSABLE_ROLES, "error"):
        raise InvalidInputError(f"{shown(spelling)} is not one of {', '.join(CHOOSABLE_ROLES)}", field="columns")
    if band and role not in _ROLES_OF_ONE_BAND:
        raise InvalidInputError(f"only {', '.join(_ROLES_OF_ONE_BAND)} can be of one band", field="columns")
    return Choice(role, band, column)
