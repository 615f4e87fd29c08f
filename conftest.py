"""Settings shared by the tests and the docstring examples."""

import importlib.util
import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ADAPTERS = {"xarray": "xarray", "dask": "dask", "sklearn": "sklearn", "polars": "polars.py"}
collect_ignore = [
    f"pdhellinger/{path}" for name, path in ADAPTERS.items() if not importlib.util.find_spec(name)
]


@pytest.fixture(scope="session")
def data_dir():
    """The folder with the paper's two data sets."""
    folder = os.environ.get("PDHELLINGER_DATA")
    if not folder:
        pytest.skip("set PDHELLINGER_DATA to the paper's data (see docs/validation/paper.md)")
    return Path(folder)


def pytest_sessionfinish(session):
    """With PDHELLINGER_NO_SKIPS set, fail on any skip but that for the paper's data."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("PDHELLINGER_NO_SKIPS") and reporter:
        skipped = reporter.stats.get("skipped", [])
        if any("PDHELLINGER_DATA" not in str(report.longrepr) for report in skipped):
            reporter.write_line("\nPDHELLINGER_NO_SKIPS is set, and tests were skipped.")
            session.exitstatus = pytest.ExitCode.TESTS_FAILED
