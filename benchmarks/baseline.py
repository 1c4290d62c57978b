"""The yardstick of every speed figure: one `sncosmo.fit_lc` of `hsiao-subsampled`, for t0 and amplitude.

python -m benchmarks.baseline ../shared/data/ztf_bts.jsonl.gz
"""

import sys
import time
import warnings
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import sncosmo
from astropy.table import Table
from threadpoolctl import threadpool_limits

from sntype.core.photometry.bands import builtin_bands
from sntype.core.request.labelled import read_labelled

__all__ = ["fit_lc_seconds"]


def fit_lc_seconds(bodies: Iterable[Mapping[str, Any]]) -> float:
    """Mean CPU seconds of one fit on one core, each object at its own redshift.

    Only the call itself is timed, after one fit to warm up. Objects that sncosmo refuses are left out.
    """
    model = sncosmo.Model(source="hsiao-subsampled")
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        timed = [_time_fit(model, body) for body in bodies if body.get("redshift")]
    seconds = [value for value in timed if value is not None][1:]
    if not seconds:
        raise ValueError("the baseline needs at least two objects that sncosmo can fit")
    return sum(seconds) / len(seconds)


def _time_fit(model: sncosmo.Model, body: Mapping[str, Any]) -> float | None:
    table = _table(body)
    model.set(z=body["redshift"])
    start = time.process_time()
    try:
        sncosmo.fit_lc(table, model, ["t0", "amplitude"])
    except (sncosmo.fitting.DataQualityError, RuntimeError, ValueError):
        return None
    return time.process_time() - start


def _table(body: Mapping[str, Any]) -> Table:
    """Our own transmission curves are registered, since sncosmo would download its copies."""
    rows = [row for row in body["photometry"] if "flux" in row]
    for name in {row["band"] for row in rows} - _registered:
        band = builtin_bands()[name]
        sncosmo.register(sncosmo.Bandpass(band.wave, band.transmission, name=name, trim_level=0.001), force=True)
        _registered.add(name)
    return Table({key: [row[key] for row in rows] for key in ("time", "band", "flux", "fluxerr", "zp", "zpsys")})


_registered: set[str] = set()

if __name__ == "__main__":
    sample = islice(read_labelled(Path(sys.argv[1])), 0, None, 10)
    print(f"{1e3 * fit_lc_seconds(sample):.2f} ms per fit")
