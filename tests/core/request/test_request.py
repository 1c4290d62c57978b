"""A request's cache key."""

from dataclasses import dataclass, fields, is_dataclass, replace

import numpy as np
import pytest

from sntype.core.astro.redshift import Redshift
from sntype.core.astro.sky import Position
from sntype.core.notices import Notice
from sntype.core.photometry.bandpass import Bandpass
from sntype.core.request.context import Context, Host, RubinFields, ZtfFields
from sntype.core.request.options import AnswerOptions
from sntype.core.request.priors import DustCase, Gaussian, Priors
from sntype.core.request.request import Request
from tests.support.curves import curve_of


def full_request():
    """With a value in every field."""
    rows = [{"time": 60000.0, "band": band, "counts": 90.0, "background": 9.0, "zp": 27.0} for band in ("ztfg", "ztfr")]
    redshift = Redshift(0.1, 0.01, (0.1, 0.2), (1.0, 0.5))
    return Request(
        curve=replace(curve_of({"photometry": rows}), redshift=redshift, notices=(Notice("code", "message"),)),
        priors=Priors({"Ia": 1.0}, {"Ia": Gaussian(-19.0, 0.3)}, Gaussian(1.0, 0.1), (DustCase(0.1),), kinds="flat"),
        options=AnswerOptions(type="Ia"),
        model={"name": "population", "version": "1"},
        kinds_model="1",
        context=Context(
            ZtfFields(**dict.fromkeys(ZtfFields.names(), 1.0)),
            RubinFields(**dict.fromkeys(RubinFields.names(), 1.0)),
            Host(1.0, {"ztfg": 18.0}, 0.1, 0.01),
        ),
        position=Position(1.0, 2.0),
    )


def changes(value, path="request"):
    """Copies of ``value`` that each differ in one place, with the name of that place."""
    if isinstance(value, Bandpass):
        yield f"{path}.name", replace(value, name="other")
        yield f"{path}.wave", replace(value, wave=value.wave + 1.0)
    elif is_dataclass(value):
        for field in fields(value):
            for place, other in changes(getattr(value, field.name), f"{path}.{field.name}"):
                yield place, replace(value, **{field.name: other})
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from ((place, value | {key: other}) for place, other in changes(item, f"{path}.{key}"))
    elif isinstance(value, tuple):
        yield from ((place, (*value[:-1], other)) for place, other in changes(value[-1], f"{path}[-1]"))
    elif isinstance(value, np.ndarray):
        yield path, np.append(value[:-1], value[-1] + (1 if value.dtype.kind == "i" else 1e-9))
    else:
        yield path, not value if isinstance(value, bool) else value + ("x" if isinstance(value, str) else 1e-9)


def test_the_same_request_has_the_same_key():
    assert full_request().cache_key == full_request().cache_key


def test_every_field_is_in_the_key():
    request = full_request()
    keys = {place: other.cache_key for place, other in changes(request)}
    assert {"request.curve.flux", "request.curve.bands[-1].wave", "request.priors.cosmology.w"} < keys.keys()
    assert [place for place, key in keys.items() if key == request.cache_key] == []


def test_so_is_a_field_that_is_added_later():
    @dataclass(frozen=True)
    class Wider(Request):
        added: object = None

    parts = vars(full_request())
    assert Wider(**parts, added=1.0).cache_key != Wider(**parts, added=2.0).cache_key
    with pytest.raises(TypeError):
        _ = Wider(**parts, added=object()).cache_key
