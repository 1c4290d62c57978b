import pytest

from core.catalog import MODEL_NAMES, ModelCatalog
from tests.support.templates import synthetic_templates


@pytest.fixture(scope="session")
def catalog(tmp_path_factory):
    return ModelCatalog(synthetic_templates(tmp_path_factory.mktemp("synthetic")))


@pytest.fixture(params=MODEL_NAMES)
def model(catalog, request):
    return catalog.get(request.param)
