"""Shows how far long work has come, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[float], None]
"""Called with the share of the work that is done, from 0 to 1."""


def unwatched(share: float) -> None:
    """Progress that nobody sees."""


@contextmanager
def showing(label: str) -> Iterator[Progress]:
    """Yields a callback that redraws one line on a terminal, and logs now and then elsewhere."""
    live = sys.stderr.isatty()
    due = time.monotonic() + (0.3 if live else 1.0)

    def report(share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + (0.1 if live else 3.0)
            line = f"{label}: {100 * share:3.0f} %"
            print(line, end="\r" if live else "\n", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if live:
            print("\x1b[K", end="", file=sys.stderr, flush=True)
