"""Prints each rival's time as a multiple of the core's.

A shared machine's speed wanders over seconds, so the ratios come from rounds taken in turn.
"""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

TIMINGS = {}  # by name: a function that times one round, in seconds a call


@pytest.fixture
def timings():
    return TIMINGS


def pytest_terminal_summary(terminalreporter):
    with threadpool_limits(1):
        rounds = np.array([[time() for time in TIMINGS.values()] for _ in range(200)])
    times = dict(zip(TIMINGS, rounds.T, strict=True))
    for name, seconds in times.items():
        ratio = np.median(seconds / times.get(f"{name.split('_')[0]}_myoloop", np.nan))
        terminalreporter.line(
            f"{name:28}{1e6 * np.median(seconds):9.2f} us {ratio:7.1f} x myoloop's"
        )
