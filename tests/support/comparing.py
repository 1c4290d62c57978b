"""Comparing an answer with one that was stored, perhaps by another release on another processor."""

import json
import math

# Words for people, which may be rewritten. Only whether there are any is compared.
_PROSE = frozenset({"reason", "anomaly_reasons", "detail", "message", "description", "citation", "last_error"})
_DAYS = 0.01
_MAGNITUDES = 0.003
_RELATIVE = 2e-3
_ABSOLUTE = 2e-4


def differences(stored, found, *, ignore=frozenset(), where=""):
    """A line for each value of ``stored`` that ``found`` lacks or contradicts. ``found`` may have more keys."""
    key = where.rpartition(".")[2]
    if key in ignore or (key == "warnings" and isinstance(stored, int) and "warning_count" in ignore):
        return []
    if key in _PROSE:
        agree = bool(stored) == bool(found)
    elif key == "warnings" and isinstance(stored, list) and isinstance(found, list):
        stored = _codes(stored)
        found = _codes(found)
        agree = stored == found
    elif isinstance(stored, dict) and isinstance(found, dict):
        lines = [f"{where}.{name} is missing" for name in stored if name not in found]
        for name in stored:
            if name in found:
                lines += differences(stored[name], found[name], ignore=ignore, where=f"{where}.{name}")
        return lines
    elif isinstance(stored, list) and isinstance(found, list):
        if len(stored) != len(found):
            return [f"{where} had {len(stored)} items, and has {len(found)}"]
        lines = []
        for index, (old, new) in enumerate(zip(stored, found, strict=True)):
            lines += differences(old, new, ignore=ignore, where=f"{where}[{index}]")
        return lines
    elif type(stored) is float and type(found) in (int, float):
        agree = _close(stored, found, key)
    else:
        agree = stored == found and isinstance(stored, bool) == isinstance(found, bool)
    return [] if agree else [f"{where} was {stored!r:.200}, and is {found!r:.200}"]


def _codes(warnings):
    return sorted({warning["code"] for warning in warnings})


def _is_mjd(value):
    return 50_000.0 < value < 70_000.0


def _close(stored, found, key):
    if _is_mjd(stored):
        return abs(found - stored) <= _DAYS
    if key in ("mag", "magnitude", "absolute_magnitude", "distance_modulus"):
        return abs(found - stored) <= _MAGNITUDES
    return math.isclose(stored, found, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)


def compact(value):
    """JSON on one line, with no more digits than are compared."""
    return json.dumps(_rounded(value), separators=(",", ":"))


def _rounded(value):
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    if isinstance(value, float):
        return round(value, 3) if _is_mjd(value) else float(f"{value:.5g}")
    return value
