"""A LaTeX table: tabular, longtable or the AAS's deluxetable.

astropy's readers take one row a line and leave the markup in the cells, which few papers' tables survive.
"""

import re
from dataclasses import replace

from sntype.app.formats.layouts.bounds import require_room
from sntype.app.formats.layouts.sheets import from_grid, light_curve_among
from sntype.app.formats.payload import MAX_DEPTH
from sntype.app.formats.reading import ReadOptions, unreadable
from sntype.app.formats.tables.sheet import Sheet
from sntype.core.errors import InvalidInputError
from sntype.core.notices import Notice

__all__ = ["is_latex", "parse"]

_ENVIRONMENT = r"(?:tabular[x*]?|longtable\*?|deluxetable\*?)"
_BEGIN = re.compile(rf"\\begin\{{{_ENVIRONMENT}\}}")
_END = re.compile(rf"\\end\{{{_ENVIRONMENT}\}}")
_COMMENT = re.compile(r"(?<!\\)%.*")
_ARGUMENTS = re.compile(r"(?:\s?(?:\[[^\]]{0,20}\]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}))*+")
_ROW_END = re.compile(r"\\\\\*?(?:\[[^\]]{0,20}\])?|\\tabularnewline")
_NOTES = ("tablecaption", "caption", "tablecomments", "tablefoot")
_HEADINGS = re.compile(r"\\(?:cutinhead|sidehead)")
_MULTICOLUMN = re.compile(r"\\multicolumn\s?\{(\d{1,2})\}\s?\{[^{}]{0,20}\}")
# Commands that go with their arguments.
_UNPRINTED = re.compile(
    r"\\(?:tablenotemark|tablefootmark|footnote|footnotemark|label|c(?:mid)?(?:line|rule)(?:\(\w{1,2}\))?|noalign|"
    r"[hv]space\*?|h?phantom|rule|caption|multirow(?=\{))(?:\[[^\]]{0,20}\])?(?:\{(?:[^{}]|\{[^{}]*+\})*+\})?"
    r"|\^\{?(?:\\(?:rm|mathrm|text\w\w) ?)?\{?(?:[a-z*]|\\d?dagger|\\ast)\}{0,2}(?![a-z])"
)
_SYMBOLS = {
    "pm": "±",
    "sigma": "sigma",
    "mu": "u",
    "gt": ">",
    "geq": ">",
    "ge": ">",
    "gtrsim": ">",
    "textgreater": ">",
    "lt": "<",
    "leq": "<",
    "le": "<",
    "lesssim": "<",
    "textless": "<",
    "prime": "'",
    "arcmin": "'",
    "Delta": "d",
    "delta": "d",
}
_MOST_TABLES = 100
_LONGEST_CELL = 1000


def is_latex(text: str) -> bool:
    return _BEGIN.search(text) is not None or "\\startdata" in text


def parse(text: str, options: ReadOptions) -> Sheet:
    text = " ".join(_COMMENT.sub("", text).split())
    _require_shallow(text)
    pieces = _END.split(text)
    if len(pieces) > _MOST_TABLES:
        raise unreadable(f"the LaTeX has more than {_MOST_TABLES} tables")
    sheets = []
    refusal = None
    for place, piece in enumerate(pieces, 1):
        if is_latex(piece):
            try:
                sheets.append((f"table {place}", _sheet(piece, options)))
            except InvalidInputError as error:
                if error.code == "too_large":
                    raise
                refusal = refusal or error
    if refusal and not sheets:
        raise refusal
    sheet = light_curve_among(sheets, "LaTeX", options)
    if refusal:
        notice = Notice("tables_ignored", f"Another table of the LaTeX could not be read: {refusal.message}.")
        sheet = replace(sheet, notices=(*sheet.notices, notice))
    notes = (_plain(note) for name in _NOTES for note in _arguments_of(name, text))
    return replace(sheet, remarks=(*notes, *sheet.remarks))


def _require_shallow(text: str) -> None:
    depth = 0
    for brace in re.findall(r"[{}]", text):
        depth = depth + 1 if brace == "{" else max(depth - 1, 0)
        if depth > MAX_DEPTH:
            raise InvalidInputError(f"the LaTeX is nested more than {MAX_DEPTH} deep", code="too_deep")


def _sheet(table: str, options: ReadOptions) -> Sheet:
    if "\\startdata" in table:
        head = next(iter(_arguments_of("tablehead", table)), "")
        body = table.partition("\\startdata")[2].partition("\\enddata")[0]
    else:
        after_begin = _BEGIN.split(table)[-1]
        arguments = _ARGUMENTS.match(after_begin)
        head = ""
        body = after_begin[arguments.end() if arguments else 0 :]
    if "\\input" in body:
        raise unreadable("the LaTeX table takes its rows from another file, which is not opened. Paste them in")
    headings = [_plain(heading) for name in ("cutinhead", "sidehead") for heading in _arguments_of(name, body)]
    body = re.sub(rf"{_HEADINGS.pattern}{_ARGUMENTS.pattern}", "", body)

    lines = _ROW_END.split(f"{head}\\\\{body}")
    columns = max(line.count("&") + sum(map(int, _MULTICOLUMN.findall(line))) + 1 for line in lines)
    require_room(rows=len(lines), columns=columns, max_bytes=options.max_bytes)
    rows = [row for row in map(_cells, lines) if any(row)]
    first_row = next((index for index, row in enumerate(rows) if sum(map(bool, row)) > 1), 0)
    headings += [row[0] for row in rows[first_row:] if not any(row[1:])]
    sheet = replace(from_grid((row for row in rows if any(row[1:])), "latex"), lines=None)
    if not headings:
        return sheet
    named = ", ".join(repr(heading[:40]) for heading in headings[:8])
    message = f"The table's rows were read together, without the headings between them: {named}."
    return replace(sheet, notices=(*sheet.notices, Notice("headings_ignored", message)))


def _arguments_of(command: str, text: str) -> list[str]:
    """What stands in the braces after each use of ``command``."""
    arguments = []
    for piece in re.split(rf"\\{command} ?\{{", text)[1:]:
        depth = 1
        for brace in re.finditer(r"[{}]", piece):
            depth += 1 if brace[0] == "{" else -1
            if depth == 0:
                arguments.append(piece[: brace.start()])
                break
    return arguments


def _cells(line: str) -> list[str]:
    cells = []
    for cell in re.split(r"(?<!\\)&", line):
        spanning = _MULTICOLUMN.search(cell)
        cells.append(_plain(_MULTICOLUMN.sub("", cell)))
        cells += [""] * (int(spanning[1]) - 1 if spanning else 0)
    return cells


def _plain(markup: str) -> str:
    """As it is printed: "$18.71 \\pm 0.02$" becomes "18.71 ± 0.02", and "$m_{\\rm AB}$" becomes "m_AB"."""
    text = _UNPRINTED.sub("", markup[:_LONGEST_CELL])
    text = re.sub(r"\\([A-Za-z]+)\*? ?", lambda found: _SYMBOLS.get(found[1], ""), text)
    text = re.sub(r"\\[,;:! ]|~", " ", text)
    text = re.sub(r"[${}\\]", "", text).replace("^'", "'")
    return re.sub(r"^-- ?(?=\d)|^- (?=\d)", "-", text.strip())
