import json
from dataclasses import replace

import pytest

from sntype.core.models.kinds.model import load_kind_model
from tests.released.exchanges import RELEASES


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    """The folder of one release's recording."""
    return request.param


@pytest.fixture(scope="session")
def only_supernovae(tmp_path_factory):
    """A model of kinds that takes every source for a supernova, as release 1.0.0 did."""
    shipped = load_kind_model()
    own = [shipped.kinds.index("supernova")]
    path = tmp_path_factory.mktemp("kinds") / "kinds.json"
    replace(
        shipped,
        kinds=("supernova",),
        offsets={source: scores[own] for source, scores in shipped.offsets.items()},
        tables={name: replace(table, scores=table.scores[:, own]) for name, table in shipped.tables.items()},
    ).save(path)
    return path


@pytest.fixture(scope="module")
def promised(release):
    return json.loads((release / "interface.json").read_text())
