import pytest

from sntype.core.models.population import load_model


@pytest.fixture(scope="session")
def model():
    return load_model()
