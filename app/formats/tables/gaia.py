"""The light curves of Gaia Science Alerts, which name no band and give no errors."""

from dataclasses import replace

from sntype.app.formats.tables.names import key_of
from sntype.app.formats.tables.sheet import Sheet
from sntype.core.notices import Notice

__all__ = ["completed", "is_gaia_alert"]

_MAG_ERROR = 0.1  # generous, since the alerts' calibration is preliminary and the host's light may be in them


def is_gaia_alert(sheet: Sheet) -> bool:
    return [key_of(name) for name in sheet.names] == ["date", "jd", "averagemag"]


def completed(sheet: Sheet) -> Sheet:
    """With what the format takes for granted: the G band, on Vega, and the object's name as the title."""
    title = sheet.remarks[0].strip(",") if sheet.remarks else ""
    named = {"id": title} if title.startswith("Gaia") else {}
    notice = Notice("errors_assumed", f"Gaia's alerts give no errors, so each G magnitude was given {_MAG_ERROR}.")
    return replace(
        sheet,
        names=[*sheet.names, "magerr"],
        rows=[[*row, _MAG_ERROR] for row in sheet.rows],
        format="gaia",
        meta={"band": "gaia::g", "zpsys": "vega", **named, **sheet.meta},
        notices=(*sheet.notices, notice),
    )
