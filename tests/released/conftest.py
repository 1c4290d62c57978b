import json

import pytest

from tests.released.exchanges import RELEASES


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    """The folder of one release's recording."""
    return request.param


@pytest.fixture(scope="module")
def promised(release):
    return json.loads((release / "interface.json").read_text())
