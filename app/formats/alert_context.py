"""An alert's context: the fields of its latest detection that bear on what the source is."""

from collections.abc import Callable, Mapping
from operator import itemgetter
from typing import Any

from sntype.app.formats.values import Record, flag, is_missing, number, shown
from sntype.core.notices import Notice
from sntype.core.records import Json
from sntype.core.request.context import NO_MATCH, RubinFields, ZtfFields

__all__ = ["Detections"]

Survey = type[ZtfFields] | type[RubinFields]
Naming = Callable[[Record], Record]

# The light curve has these already. A row with no others is plain photometry, and must not pass for an alert's.
_PHOTOMETRY = frozenset({"jd", "isdiffpos", "midpointMjdTai", "psfFlux"})
_FLAGS = ("isDipole", "glint_trail")
_SCORES = ("rb", "drb", "sgscore1", "reliability")


class Detections:
    """The rows of one object's detections. Few of them are ever looked at, since an alert may hold thousands."""

    def __init__(self) -> None:
        self._rows: dict[Survey, list[tuple[float, Record, Naming]]] = {}

    def add(self, survey: Survey, time: float | None, row: Record, naming: Naming) -> None:
        """``naming`` puts a row under the names that ``survey`` uses today. Of rows at one time, the first counts."""
        if time is not None:
            self._rows.setdefault(survey, []).append((time, row, naming))

    def context(self) -> tuple[Json, list[Notice]]:
        """The ``context`` of a classify body, with a notice for each value that was left out of it."""
        context: Json = {}
        notices: list[Notice] = []
        for survey, rows in self._rows.items():
            newest_first = sorted(rows, key=itemgetter(0), reverse=True)
            latest, *earlier = newest_first
            fields = _checked(_named(latest), survey.names(), notices)

            # A broker's latest row may come from an alert's history, which has no catalogue matches.
            for each in earlier:
                if fields.keys() & survey.OF_THE_PLACE or not survey.OF_THE_PLACE:
                    break
                fields |= _checked(_named(each), survey.OF_THE_PLACE, notices)
            if fields.keys() - _PHOTOMETRY:
                context |= fields
        return context, notices


def _named(detection: tuple[float, Record, Naming]) -> Record:
    _, row, naming = detection
    return naming(row)


def _checked(row: Mapping[str, Any], names: tuple[str, ...], notices: list[Notice]) -> Json:
    fields = {}
    for name in names:
        given = row.get(name)
        if is_missing(given):
            continue
        value = _value(name, given)
        if value is not None:
            fields[name] = value
        elif name not in _PHOTOMETRY:  # whose faults the reader reports with the points
            notices.append(Notice("context_dropped", f"The alert's {name} cannot be {shown(given)}, and was ignored."))
    return fields


def _value(name: str, given: Any) -> float | str | None:
    """As the survey itself writes it, or None if it cannot be right."""
    if name == "isdiffpos":
        return {True: "t", False: "f", None: None}[flag(given)]
    if name in _FLAGS:
        return flag(given)
    if name == "ssObjectId" and isinstance(given, int | str) and str(given).isdecimal():
        return int(given) if len(str(given)) <= 19 else None
    value = number(given)
    if name in _SCORES and value is not None and value != NO_MATCH and not 0.0 <= value <= 1.0:
        return None
    return value
