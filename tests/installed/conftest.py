"""`.ci/installed` builds and installs the package, and then names these files to pytest. `make test` passes them by."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def scratch():
    """Holds the environment in ``venv``, and a folder in ``wheels`` for each way of building."""
    return Path(os.environ["SNTYPE_TEST_INSTALLED"])
