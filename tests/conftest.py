import os

import pytest

ELSEWHERE = "posix" if os.name == "nt" else "windows"


def pytest_configure(config):
    config.addinivalue_line("markers", "posix: needs Linux or macOS, and is left out on Windows")
    config.addinivalue_line("markers", "windows: needs Windows, and is left out elsewhere")


def pytest_collection_modifyitems(config, items):
    """Another platform's tests are deselected, since a skip means that something is missing."""
    if foreign := [item for item in items if item.get_closest_marker(ELSEWHERE)]:
        config.hook.pytest_deselected(items=foreign)
        items[:] = [item for item in items if not item.get_closest_marker(ELSEWHERE)]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs everything, so there a skipped test is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI") == "true" and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
    return report
