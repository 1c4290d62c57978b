"""What a wheel holds, whether it is built from the checkout, from the sdist, or from a checkout that has no links."""

import subprocess
from pathlib import Path
from zipfile import ZipFile

import pytest

INSTALLED_AS = {
    "sntype": "sntype",
    "app": "sntype/app",
    "core": "sntype/core",
    "alembic": "sntype/app/storage/migrations",
}
LINKS = {"sntype/app", "sntype/core"}


def installed_names():
    tracked = subprocess.check_output(["git", "ls-files", *INSTALLED_AS], cwd=Path(__file__).parents[2], text=True)
    for path in set(tracked.splitlines()) - LINKS:
        folder, _, rest = path.partition("/")
        yield f"{INSTALLED_AS[folder]}/{rest}"


@pytest.mark.parametrize("source", ["checkout", "sdist", "no-links"])
def test_a_wheel_holds_each_file_once_under_sntype_and_nothing_else(scratch, source):
    (path,) = (scratch / "wheels" / source).glob("*.whl")
    with ZipFile(path) as wheel:
        names = [name for name in wheel.namelist() if ".dist-info/" not in name]
    assert sorted(names) == sorted(installed_names())
    assert "sntype/py.typed" in names
