"""Keys of a classify body that a caller sets for every object of a file or a sample."""

from collections.abc import Mapping
from dataclasses import replace

from sntype.app.formats.reading import Reading
from sntype.core.fields import validated
from sntype.core.notices import Notice
from sntype.core.request.body import BodyKeys, ClassifyRequest

__all__ = ["overridden", "overrides_from", "without_points"]

_REDSHIFT_KEYS = ("redshift", "redshift_error", "redshift_pdf")


def overrides_from(**keys: object) -> BodyKeys:
    """None is a key that is not set. Raises `InvalidInputError`, naming the key, for a value of the wrong type."""
    return validated(BodyKeys, keys)


def overridden(reading: Reading, overrides: BodyKeys) -> Reading:
    """With the caller's values in place of the file's. Priors are replaced one by one, and a redshift as a whole."""
    keys = overrides.as_json()
    own = reading.as_json()
    if isinstance(own.get("priors"), Mapping) and isinstance(overrides.priors, Mapping):
        keys["priors"] = {**own["priors"], **overrides.priors}

    if overrides.redshift is not None or overrides.redshift_pdf is not None:
        keys = dict.fromkeys(_REDSHIFT_KEYS) | keys
        notices = [notice for notice in reading.notices if not notice.code.startswith("redshift_")]
        if own.get("redshift") not in (None, overrides.redshift):
            notices.append(Notice("redshift_replaced", f"The file's redshift, {own['redshift']}, was replaced."))
        reading = replace(reading, notices=tuple(notices))
    return reading.with_keys(keys)


def without_points(overrides: BodyKeys) -> Reading:
    """To try before a long run, so that a bad key is one error and not one for each object."""
    return overridden(Reading(ClassifyRequest(photometry=[]), "json"), overrides)
