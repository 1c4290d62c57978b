"""What every test may rely on: the shared data folder, seeded property tests, and no silent skip in CI."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.stores import stop_servers

settings.register_profile(
    "sntype", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("sntype")

SHARED = Path(os.environ.get("SNTYPE_TEST_SHARED", Path(__file__).resolve().parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    """The folder of real light curves, sample files and published templates, which is not part of the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real data in ../shared (or SNTYPE_TEST_SHARED)")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def _servers_stop_with_the_session():
    yield
    stop_servers()


def _fail_skip_in_ci(report):
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"a skip is a failure in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_skip_in_ci((yield))
