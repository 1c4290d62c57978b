import pytest

from sntype.core.models.paper import load_model
from tests.support.templates import synthetic_templates


@pytest.fixture(scope="session")
def model(tmp_path_factory):
    return load_model(synthetic_templates(tmp_path_factory.mktemp("synthetic")))
