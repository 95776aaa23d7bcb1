import pytest

from tests.system.lab import Lab


@pytest.fixture
def lab():
    with Lab() as made:
        yield made


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A system test that cannot run has failed."""
    report = yield
    if report.skipped:
        report.outcome = "failed"
    return report
