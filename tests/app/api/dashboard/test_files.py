import json
import re
from importlib.resources import files

import pytest

from sntype.core.taxonomy import TYPES


@pytest.fixture(scope="module")
def addresses(server):
    return re.findall(r'"(dashboard/[^"]+)"', server.client.get("/").text)


def test_the_page_allows_nothing_inline_and_nothing_from_elsewhere(server):
    response = server.client.get("/")
    policy = dict(part.strip().split(" ", 1) for part in response.headers["content-security-policy"].split(";"))
    assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == "'none'"
    assert policy["script-src"] == policy["connect-src"] == "'self'"
    assert "unsafe" not in str(policy)
    assert "//" not in response.text


def test_the_page_is_revalidated_and_its_files_are_kept(server, addresses):
    page = server.client.get("/")
    assert page.headers["cache-control"] == "no-cache"
    assert server.client.get("/", headers={"If-None-Match": page.headers["etag"]}).status_code == 304
    assert len(addresses) > 5
    for address in addresses:
        assert "immutable" in server.client.get(f"/{address}").raise_for_status().headers["cache-control"]
    assert server.client.get("/dashboard/another-release/main.js").headers["cache-control"] == "no-cache"


def test_the_chart_library_is_the_installed_one_compressed(server, addresses):
    (address,) = (f"/{each}" for each in addresses if "plotly" in each)
    installed = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    packed, plain = server.client.get(address), server.client.get(address, headers={"Accept-Encoding": "identity"})
    assert packed.content == plain.content == installed
    assert packed.num_bytes_downloaded < 0.4 * len(installed)
    assert "content-encoding" not in plain.headers


def test_the_page_takes_its_types_and_their_colours_from_the_taxonomy(server):
    module = server.client.get("/dashboard/any/taxonomy.js")
    assert module.headers["content-type"].startswith("text/javascript")
    kinds, labels, colours = (json.loads(array) for array in re.findall(r"\[.*\]", module.text))
    assert dict(kinds)["star"] == {"colour": 2, "words": "a variable star"}
    assert {*TYPES, "Ia-91T", "Ic-BL", "SLSN-II", "AGN", "CV"} <= set(labels)
    released = {"Ia": 1, "Ibc": 2, "II": 3, "IIP": 3, "IIn": 4, "SLSN": 5, "IIL": 5, "TDE": 6}
    assert released.items() <= dict(colours).items()
    theme = server.client.get("/dashboard/any/css/theme.css").text
    assert all(f"--type-{colour}:" in theme for _, colour in colours)


@pytest.mark.parametrize("name", ["missing.js", "..%2Fconfig.py", "css"])
def test_only_its_own_files_are_served(server, name):
    assert server.client.get(f"/dashboard/any/{name}").status_code == 404
