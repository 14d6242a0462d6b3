"""Prints each rival's time as a multiple of the core's."""

import pytest

TIMINGS = {}


@pytest.fixture
def timings():
    return TIMINGS


def pytest_terminal_summary(terminalreporter):
    for name, seconds in TIMINGS.items():
        ours = TIMINGS.get(f"{name.split('_')[0]}_myoloop", float("nan"))
        terminalreporter.line(f"{name:28}{1e6 * seconds:9.2f} us {seconds / ours:7.1f} x myoloop's")
