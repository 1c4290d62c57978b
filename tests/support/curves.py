"""Small light curves of known shape."""

import json
from pathlib import Path

from sntype.core.photometry.bands import builtin_bands
from sntype.core.request.submission import light_curve

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def example(name, **changes):
    return json.loads((EXAMPLES / f"{name}.json").read_text()) | changes


def series(fluxes, error, *, step=3.0, bands=("ztfg", "ztfr"), zp=25.0, **body):
    """A classify body with one point every ``step`` days, taking the bands in turn."""
    rows = [
        {"time": 60000.0 + step * i, "band": bands[i % len(bands)], "flux": float(flux), "fluxerr": error, "zp": zp}
        for i, flux in enumerate(fluxes)
    ]
    return {"mwebv": 0.0, "photometry": rows, **body}


def curve_of(body):
    return light_curve(body, builtin_bands())
