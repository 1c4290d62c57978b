"""A simulated type Ia, for the API reference and for warming the model up."""

from sntype.core.records import Json

__all__ = ["example_body"]

# Hsiao's template at redshift 0.04, peaking on MJD 61020, with noise: (MJD, g, r), fluxes on zero point 25.
_NIGHTS = (
    (61005.3, 187, 186),
    (61007.3, 343, 274),
    (61009.3, 584, 501),
    (61012.3, 982, 833),
    (61016.3, 1529, 1216),
    (61021.3, 1669, 1438),
    (61027.3, 1321, 1214),
    (61034.3, 781, 839),
    (61042.3, 390, 667),
    (61051.3, 188, 508),
)


def example_body() -> Json:
    rows = [
        {"time": round(time + delay, 2), "band": band, "flux": flux, "fluxerr": round(20.0 + 0.02 * flux), "zp": 25.0}
        for time, g, r in _NIGHTS
        for band, flux, delay in (("ztfg", g, 0.0), ("ztfr", r, 0.04))
    ]
    return {"id": "example-ia", "simulated": True, "redshift": 0.04, "ra": 150.1, "dec": 2.2, "photometry": rows}
