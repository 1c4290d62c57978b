"""From what a notebook holds to classify bodies."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from sntype._arguments import ArgumentError, require_type
from sntype.core.errors import InvalidInputError

if TYPE_CHECKING:
    from sntype.app.formats.reading import Reading, ReadOptions
    from sntype.core.request.body import BodyKeys

__all__ = ["Options", "only", "readings_from"]

_READER_OPTIONS = ("format", "survey", "zp", "zpsys", "band", "band_map", "columns", "keep_flagged")
_LARGEST_FILE = 2**28


class Options(TypedDict, total=False):
    """The keywords of `classify`. Those of a request replace what the data says; those of a reader fill its gaps."""

    id: str | int | None
    redshift: float | None
    redshift_error: float | None
    redshift_pdf: Mapping[str, Any] | None
    mwebv: float | None
    ra: float | None
    dec: float | None
    model: str | None
    rates: str | Mapping[str, float] | None
    priors: Mapping[str, Any] | None
    type: str | None
    marginals: bool
    all_matches: bool
    curves: bool
    snr_cuts: bool
    store: bool

    format: str | None
    survey: str | None
    zp: float | None
    zpsys: Literal["ab", "vega"] | None
    band: str | None
    band_map: str | Mapping[str, str] | None
    columns: str | Mapping[str, str | int] | None
    keep_flagged: bool


def readings_from(data: Any, options: Mapping[str, Any], name: str = "data") -> list["Reading"]:
    """Each object in ``data``, with the caller's values in place of its own."""
    from sntype.app.engine.overrides import overridden

    if unknown := options.keys() - Options.__annotations__.keys():
        message = f"is an unexpected keyword; the choices are {', '.join(Options.__annotations__)}"
        raise ArgumentError(message, field=min(unknown))
    given = {key: _plain(value) for key, value in options.items() if value is not None}
    read_options = _read_options({key: given.pop(key) for key in _READER_OPTIONS if key in given})
    overrides = _overrides(given)
    return [overridden(reading, overrides) for reading in _readings(data, read_options, name)]


def only(readings: list["Reading"]) -> "Reading":
    if len(readings) != 1:
        raise InvalidInputError(f"the data holds {len(readings)} light curves; use classify_all for other than one")
    return readings[0]


def _read_options(given: dict[str, Any]) -> "ReadOptions":
    from sntype.app.formats.read import checked
    from sntype.app.formats.reading import ReadOptions

    for name in ("format", "survey", "zpsys", "band"):
        require_type(name, given.get(name), str | None, "text")
    require_type("zp", given.get("zp"), int | float | None, "a number")
    if given.get("keep_flagged") not in (None, 0, 1):
        require_type("keep_flagged", given["keep_flagged"], bool, "True or False")

    require_type("band_map", given.get("band_map"), str | dict | None, 'text such as "g=ztfg", or a dict')
    if isinstance(given.get("band_map"), dict):
        for label, name in given["band_map"].items():
            require_type(f"band_map.{label}", name, str, "the name of a band")
        given["band_map"] = ",".join(f"{label}={name}" for label, name in given["band_map"].items())

    require_type("columns", given.get("columns"), str | dict | None, 'a dict such as {"time": "meanmjd"}, or text')
    if isinstance(given.get("columns"), dict):
        for role, column in given["columns"].items():
            require_type(f"columns.{role}", column, str | int, "the name of a column, or its number from 1")
        given["columns"] = ",".join(f"{role}={column}" for role, column in given["columns"].items())
    return checked(ReadOptions(max_bytes=_LARGEST_FILE, **given))


def _overrides(given: dict[str, Any]) -> "BodyKeys":
    from sntype.app.engine.overrides import overrides_from

    require_type("priors", given.get("priors"), dict | None, "a dict")
    require_type("rates", given.get("rates"), str | dict | None, "the name of a preset, or a dict of weights")
    if "rates" in given:
        given["priors"] = {**given.get("priors", {}), "rates": given.pop("rates")}
    try:
        return overrides_from(**given)
    except InvalidInputError as error:
        raise ArgumentError(error.message, field=error.field) from None


def _readings(data: Any, options: "ReadOptions", name: str) -> list["Reading"]:
    """``name`` is what the caller knows ``data`` as."""
    from sntype.app.batch.sources import items
    from sntype.app.config import load_settings
    from sntype.app.formats.alerts.schemas import schema_source
    from sntype.app.formats.nested import NestedRow
    from sntype.app.formats.read import read, read_document, read_sheet
    from sntype.app.formats.tables.sheet import Sheet

    if isinstance(data, NestedRow):
        return data.read(options)
    if isinstance(data, bytes | str | os.PathLike):
        settings = load_settings()
        options = replace(options, schemas=schema_source(settings.schema_dir, settings.schema_registry_url))
        if isinstance(data, bytes):
            return read(data, options)
        return [reading for item in items([Path(data)], options) for reading in item.read(options)]

    if isinstance(data, Mapping) and not isinstance(data.get("photometry", []), list | tuple):
        keys = _plain({key: value for key, value in data.items() if key != "photometry"})
        return [reading.reparsed_with(keys) for reading in _readings(data["photometry"], options, "photometry")]
    if isinstance(data, list | tuple) or (isinstance(data, Mapping) and not _has_units(data)):
        return read_document(_plain(data), options)

    columns, meta = _columns(data, name)
    units = {key: str(column.unit) for key, column in columns.items() if getattr(column, "unit", None)}
    return read_sheet(Sheet.from_columns(_plain(columns), "table", _plain(meta), units), options)


def _has_units(data: Mapping[str, Any]) -> bool:
    """Whether a dict holds columns with units, and so must be read as a table."""
    return "photometry" not in data and any(hasattr(each, "unit") and _is_column(each) for each in data.values())


def _is_column(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def _columns(table: Any, field: str) -> tuple[dict[str, Any], Mapping[str, Any]]:
    """Told by what they offer, so that neither astropy nor pandas need be imported."""
    if isinstance(table, Mapping):
        columns = {name: value for name, value in table.items() if _is_column(value)}
        return columns, {name: value for name, value in table.items() if name not in columns}
    if hasattr(table, "colnames"):
        return {name: table[name] for name in table.colnames}, table.meta
    if hasattr(table, "reset_index") and hasattr(table, "columns"):
        named = [name for name in table.index.names if name is not None and name not in table.columns]
        frame = table.reset_index(named) if named else table
        if frame.columns.has_duplicates:
            raise InvalidInputError(
                f"the DataFrame has two columns called {frame.columns[frame.columns.duplicated()][0]!r}"
            )
        return {str(name): frame[name] for name in frame.columns}, table.attrs
    if names := getattr(getattr(table, "dtype", None), "names", None):
        return {name: table[name] for name in names}, {}
    raise ArgumentError(
        f"must be a Table, a DataFrame, a dict, a list of rows or a path, not {type(table).__name__}", field=field
    )


def _plain(value: Any) -> Any:
    """Arrays as lists, NumPy's scalars as Python's, and whatever is masked as None."""
    if value is None or type(value) in (str, float, int, bool):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if hasattr(value, "jd1"):  # an astropy Time
        return _plain(value.utc.mjd)
    if hasattr(value, "isna"):
        return _plain(value.astype(object).where(value.notna(), None).tolist())
    if hasattr(value, "unmasked"):
        return [None if hidden else cell for cell, hidden in zip(_plain(value.unmasked), value.mask, strict=True)]
    if hasattr(value, "to_value"):  # a Quantity; an angle is in degrees here
        if value.isscalar and value.unit.physical_type == "spectral flux density":
            raise InvalidInputError(f"a row cannot hold {value}: give a number and its zp, or columns with units")
        return _plain(value.to_value("deg") if value.unit.physical_type == "angle" else value.value)
    if hasattr(value, "tolist"):
        dates = getattr(getattr(value, "dtype", None), "kind", "") == "M"
        return _plain((value.astype("datetime64[us]") if dates else value).tolist())
    return value
