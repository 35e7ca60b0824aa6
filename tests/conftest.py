import os
from pathlib import Path

import pytest

import stopsfirst as sf


@pytest.fixture(scope="session")
def real_data():
    """The folder of real sites and published problems."""
    folder = os.environ.get("STOPSFIRST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("STOPSFIRST_DATA does not name the folder of real data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def example_file():
    return Path(__file__).parents[1] / "data" / "estate.gpkg"


@pytest.fixture(scope="session")
def example_study(example_file):
    """The example estate under the paper's model."""
    return sf.plan(sf.read_site(example_file), preset="paper")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _no_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _no_skip_in_ci((yield))


def _no_skip_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"A skip fails in CI: {report.longrepr}"
    return report
