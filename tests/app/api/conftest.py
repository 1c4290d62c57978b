import itertools
import uuid

import pytest

from sntype.app.engine.examples import example_body


@pytest.fixture
def fresh():
    """Makes a young Ia that fires the default rule, with an id and a redshift of its own so that it is never cached."""
    numbers = itertools.count()

    def make(points=8):
        body, unique = example_body(), uuid.uuid4()
        own = {"id": f"sn-{next(numbers)}-{unique.hex}", "redshift": 0.04 + unique.int % 10**9 * 1e-13}
        return body | own | {"simulated": False, "photometry": body["photometry"][:points]}

    return make
