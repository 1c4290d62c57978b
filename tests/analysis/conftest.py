import pytest

from core.catalog import ModelCatalog
from tests.support.templates import synthetic_templates


@pytest.fixture(scope="session")
def models(tmp_path_factory):
    return ModelCatalog(synthetic_templates(tmp_path_factory.mktemp("templates")))


@pytest.fixture(scope="session", params=["population", "paper"])
def model(models, request):
    return models.get(request.param)


@pytest.fixture(scope="session")
def population(models):
    return models.get("population")
