import pytest

from sntype.core.models.registry import ModelCatalog
from tests.support.templates import synthetic_templates


@pytest.fixture(scope="session")
def catalog(tmp_path_factory):
    return ModelCatalog(synthetic_templates(tmp_path_factory.mktemp("templates")))


@pytest.fixture(scope="session", params=["population", "paper"])
def model(catalog, request):
    return catalog.get(request.param)


@pytest.fixture(scope="session")
def population(catalog):
    return catalog.get("population")
