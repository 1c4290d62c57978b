"""Telling the formats apart, and handing each to its reader."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from sntype.app.formats.alerts import ampel, avro, babamul, brokers, rubin, ztf
from sntype.app.formats.files import forced, native, osc, snana, snoopy
from sntype.app.formats.layouts import fits_table, ipac, latex, machine_readable, votable, workbook
from sntype.app.formats.payload import decode, inflate, json_documents, most_rows
from sntype.app.formats.reading import Reading, ReadOptions, option, unreadable
from sntype.app.formats.tables import columns, delimited, gaia
from sntype.app.formats.tables.choices import parse_choices
from sntype.app.formats.tables.names import role_of
from sntype.app.formats.tables.sheet import Sheet
from sntype.app.formats.tables.survey_tables import read_survey_table
from sntype.app.formats.values import Record, mapping, records, shown
from sntype.core.errors import InvalidInputError
from sntype.core.notices import Notice

__all__ = ["FORMATS", "checked", "read", "read_document", "read_sheet"]

_OBJECT_READERS: dict[str, Callable[[Record, ReadOptions], list[Reading]]] = {
    "json": native.read_body,
    "ztf": ztf.read_alert,
    "rubin": rubin.read_alert,
    "alerce": brokers.read_alerce,
    "lasair": brokers.read_lasair,
    "antares": brokers.read_antares,
    "babamul": babamul.read_alert,
    "ampel": ampel.read_report,
    "osc": osc.read_catalog,
}
# A broker's packet may be named for its survey.
_ALSO_NAMED = {"babamul": ("ztf", "rubin"), "ampel": ("rubin",)}
_ROW_READERS: dict[str, Callable[[list[Record], ReadOptions], list[Reading]]] = {
    "ztf": ztf.read_rows,
    "rubin": rubin.read_rows,
    "alerce": brokers.read_alerce_rows,
    "fink": brokers.read_fink,
    "lasair": brokers.read_lasair_rows,
    "antares": brokers.read_antares_rows,
}
_SHEET_READERS = {"ztf_forced": forced.read_ztf, "atlas": forced.read_atlas}
_LAYOUTS = (
    "csv",
    "tsv",
    "ecsv",
    "fixed_width",
    "mrt",
    "ipac",
    "latex",
    "fits",
    "votable",
    "xlsx",
)  # told by content alone
_TABLES = ("skyportal", "sncosmo", "salt2", "gaia", *_LAYOUTS)
FORMATS = tuple(dict.fromkeys([*_OBJECT_READERS, "jsonl", *_ROW_READERS, *_SHEET_READERS, "snana", "snoopy", *_TABLES]))

_SYNONYMS = {"jsonl": "json", "sntype": "json", "lsst": "rubin", "elasticc": "rubin", "fritz": "skyportal"}
_SIGNATURES = {
    b"PAR1": "a Parquet file, which is read from disk by `sntype classify`",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file. Save the sheet as .xlsx or CSV",
    b"%PDF-": "a PDF. Look for the paper's machine-readable table or its LaTeX source",
}
_JSON_START = re.compile(r'(?:\s*+(?:```|//|#).*+)*+\s*+(\{\s*["}\']|\[\s*([\[\]{]|$))')  # after any comment or fence
_DEFAULTS = ReadOptions()


def read(data: bytes, options: ReadOptions = _DEFAULTS) -> list[Reading]:
    """One reading for each object or alert in ``data``, and at least one. Raises `InvalidInputError`."""
    options = checked(options)
    data = inflate(data, options.max_bytes)
    if avro.is_avro(data):
        readings = _read_documents(avro.avro_records(data, options), options)
    elif data.startswith(fits_table.SIGNATURE):
        readings = read_sheet(fits_table.parse(data, options), options)
    elif data.startswith(workbook.SIGNATURE):
        readings = read_sheet(workbook.parse(data, options), options)
    else:
        for signature, what in _SIGNATURES.items():
            if data.startswith(signature):
                raise unreadable(f"this is {what}")
        readings = _read_text(data, options)
    if not readings:
        raise unreadable("the input holds no light curve")
    if options.columns and not readings[0].columns:
        notice = Notice("ignored_option", f"columns was not used: the {readings[0].format} format has fixed names.")
        return [reading.with_notices(notice) for reading in readings]
    return readings


def checked(options: ReadOptions) -> ReadOptions:
    """``options`` with their values validated, and spelt as the readers expect."""
    if options.zp is not None and not (math.isfinite(options.zp) and abs(options.zp) <= 90.0):
        raise InvalidInputError(f"{options.zp} is not a zero point in magnitudes", field="zp")
    if options.zpsys and options.zpsys.lower() not in ("ab", "vega"):
        raise InvalidInputError(f"{shown(options.zpsys)} is neither ab nor vega", field="zpsys")
    parse_choices(options.columns)
    if not options.format:
        return options
    name = re.sub(r"_(avro|json)$", "", options.format.strip().lower().replace("-", "_"))
    name = _SYNONYMS.get(name, name)
    if name not in FORMATS and name not in ("auto", "avro"):
        raise InvalidInputError(f"{shown(options.format)} is not one of {', '.join(FORMATS)}", field="format")
    return replace(options, format=name if name in FORMATS else None)


def _read_text(data: bytes, options: ReadOptions) -> list[Reading]:
    text, guessed = decode(data)
    if not text or text.isspace():
        raise unreadable("the input is empty")
    if start := _JSON_START.match(text):
        readings = _read_documents(json_documents(text[start.start(1) :].rstrip("` \n")), options)
    elif votable.is_votable(text):
        readings = read_sheet(votable.parse(text, options), options)
    elif text.count("\n") > (most := most_rows(options.max_bytes)):
        raise InvalidInputError(f"the text has more than {most} lines", code="too_large")
    elif machine_readable.is_machine_readable(text):
        readings = read_sheet(machine_readable.parse(text, options), options)
    elif ipac.is_ipac(text):
        readings = read_sheet(ipac.parse(text, options), options)
    elif latex.is_latex(text):
        readings = read_sheet(latex.parse(text, options), options)
    elif options.format == "snana" or (options.format is None and snana.is_snana(text)):
        readings = snana.read_text(text, options)
    elif options.format == "snoopy" or (options.format is None and snoopy.is_snoopy(text)):
        readings = snoopy.read_text(text, options)
    elif options.format in ("json", "osc"):
        raise unreadable(f"the {options.format} format is a JSON object or a list of them, and this is neither")
    else:
        readings = read_sheet(delimited.parse(text), options)
    if not guessed:
        return readings
    notice = Notice("encoding_assumed", "Bytes that are not UTF-8 were read as Windows-1252. Check any accented id.")
    return [reading.with_notices(notice) for reading in readings]


def _read_documents(documents: list[Any], options: ReadOptions) -> list[Reading]:
    if len(documents) > 1 and isinstance(documents[0], dict) and _object_format(documents[0]) is None:
        documents = [documents]  # JSON Lines with a point on each
    return [reading for document in documents for reading in read_document(document, options)]


def read_document(document: Any, options: ReadOptions = _DEFAULTS) -> list[Reading]:
    """As `read`, for a JSON or Avro value that is decoded already, and for `checked` options."""
    if isinstance(document, list):
        rows = records(document, "the document")
        if rows and _object_format(rows[0]):
            return [reading for row in rows for reading in read_document(row, options)]
        return _read_rows(rows, options)
    document = mapping(document, "the document")
    found = _object_format(document)
    if found == "skyportal":
        return brokers.read_skyportal(document, options)
    if found == "batch":
        return read_document(document["candidates"], options)
    if found is None and (sheet := Sheet.from_json_columns(document, named=bool(options.columns))):
        return read_sheet(sheet, options)
    if found is None and _row_format(document):
        return _read_rows([document], options)
    name = options.format if options.format in _OBJECT_READERS and options.format != "json" else found
    if name in _ALSO_NAMED.get(found or "", ()):
        name = found
    if name is None:
        keys = ", ".join(shown(key) for key in list(document)[:8]) or "none"
        raise InvalidInputError(
            f"no known format has these keys: {keys}. A classify body has 'photometry'; "
            f"another format can be named with {option('format', 'NAME')}",
            code="unknown_format",
        )
    if found not in (None, name):
        raise InvalidInputError(f"{name} was asked for, but this is in the {found} format", field="format")
    return _OBJECT_READERS[name](document, options)


def _object_format(document: Record) -> str | None:
    if native.is_update(document):
        return "json"
    if ampel.is_report(document):
        return "ampel"
    if "photometry" in document:
        return "skyportal" if _starts_with(document["photometry"], "obj_id", "instrument_name") else "json"
    if "diaSource" in document:
        return "rubin"
    if "candidate" in document:
        return "babamul" if babamul.is_babamul(document) else "ztf"
    if brokers.is_lasair_rubin(document):
        return "lasair"
    if "detections" in document or "non_detections" in document:
        return "alerce"
    if "candidates" in document:
        return "batch" if _starts_with(document["candidates"], "photometry") else "lasair"
    if "data" in document and not _starts_with(document["data"], "attributes") and "status" in document:
        return "skyportal"
    if "data" in document or "alerts" in document:
        return "antares" if _starts_with(document.get("data"), "attributes") or "alerts" in document else None
    nested = next(iter(document.values()), None)
    return "osc" if isinstance(nested, dict) and ("photometry" in nested or "sources" in nested) else None


def _starts_with(rows: Any, *keys: str) -> bool:
    """Whether ``rows`` is an object with one of ``keys``, or a list that starts with one."""
    row = rows[0] if isinstance(rows, list) and rows else rows
    return isinstance(row, dict) and any(key in row for key in keys)


def _row_format(names: Iterable[str]) -> str | None:
    keys = {name.lower() for name in names}
    if keys & {"i:jd", "r:midpointmjdtai"}:
        return "fink"
    if keys & {"ant_mjd", "lsst_diasource_psfflux", "attributes"}:
        return "antares"
    if {"forcediffimflux", "zpdiff"} <= keys:
        return "ztf_forced"
    if {"ujy", "dujy"} <= keys and keys & {"f", "mjdbin"}:  # ATClean's averages have no F
        return "atlas"
    if {"psfflux", "mjd"} <= keys and keys & {"band_map", "measurement_id"}:
        return "alerce"
    if keys & {"midpointmjdtai", "midpointtai"}:
        return "rubin"
    only_limits = "diffmaglim" in keys and not {"mag", "flux"} & set(map(role_of, keys))
    if "fid" in keys and (only_limits or keys & {"magpsf", "e_mag", "forcediffimflux"}):
        return "ztf" if "jd" in keys else "alerce"
    return "skyportal" if {"mjd", "filter", "magsys"} <= keys else None


def _read_rows(rows: list[Record], options: ReadOptions) -> list[Reading]:
    if not rows:
        return []
    name = options.format if options.format in _ROW_READERS else _row_format(set().union(*rows))
    if name in _ROW_READERS and (name == options.format or not options.columns):
        return _ROW_READERS[name](rows, options)
    return read_sheet(Sheet.from_records(rows, "json"), options)


def read_sheet(sheet: Sheet, options: ReadOptions) -> list[Reading]:
    """Read a table, as a survey's own when it has that survey's columns and the caller names none."""
    sheet = sheet.stacked().with_whole_dates()
    if gaia.is_gaia_alert(sheet):
        sheet = gaia.completed(sheet)
    name = options.format if options.format not in (None, "json", "gaia", *_LAYOUTS) else _row_format(sheet.names)
    notices = sheet.notices
    if options.columns and name != options.format and (name in _SHEET_READERS or name in _ROW_READERS):
        message = f"With columns named, this {name} table was read as any other, without that format's quality cuts."
        notices += (Notice("read_as_table", message),)
        name = None

    if name in _SHEET_READERS:
        readings = read_survey_table(sheet, partial(_SHEET_READERS[name], options=options))
    elif name in _ROW_READERS:
        row_reader = _ROW_READERS[name]
        readings = read_survey_table(sheet, lambda part: row_reader(part.records(), options))
    else:
        if name == "skyportal" and (options.format not in (None, name) or sheet.format in ("sncosmo", "salt2")):
            name = None  # its three columns are anyone's
        readings = columns.read_table(replace(sheet, format=name or sheet.format), options)
    if not readings:
        raise unreadable("the table has a header but no rows with photometry")
    return [replace(reading, notices=(*notices, *reading.notices)) for reading in readings]
