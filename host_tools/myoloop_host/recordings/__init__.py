"""Reads the recordings that people have."""

import gzip
import itertools
import os
from collections.abc import Callable, Iterator

import numpy as np

from .options import Options
from .recording import Recording
from .signal import looks_raw

__all__ = ["Options", "Recording", "looks_raw", "read", "stream"]


def _blocks(
    path: str | os.PathLike[str], options: Options, size: int | None
) -> Iterator[Recording]:
    with (gzip.open if str(path).endswith(".gz") else open)(path, "rt") as file:
        names = file.readline().strip().split(",")
        channels = options.channels or tuple(n for n in names if n.startswith("emg"))
        rate, raw = options.rate_hz, options.raw
        while lines := list(itertools.islice(file, size)):

            def columns(wanted: list[str]) -> np.ndarray:
                rows = [x.replace(",,", ",nan,").replace(",,", ",nan,") for x in lines]
                rows = [x.replace(",\n", ",nan\n") for x in rows]
                return np.loadtxt(
                    rows, delimiter=",", usecols=list(map(names.index, wanted)), ndmin=2
                )

            table = columns(["time", *channels])
            time, emg = table[:, 0], table[:, 1:].astype(np.float32)
            rate = rate or round((len(time) - 1) / (time[-1] - time[0]), 3)
            raw = looks_raw(emg, rate) if raw is None else raw
            outputs, found = (), {}
            for field, prefix in (("truth", "true_"), ("cue", "cue_")):
                own = tuple(n.removeprefix(prefix) for n in names if n.startswith(prefix))
                if own and size is None:
                    outputs = options.outputs or own
                    found[field] = columns([prefix + n for n in outputs]).astype(np.float32)
            yield Recording(emg, rate, channels, raw, time, outputs, **found)


def read(path: str | os.PathLike[str], options: Options | None = None) -> Recording:
    """Reads a whole recording."""
    return next(_blocks(path, options or Options(), None))


def stream(
    path: str | os.PathLike[str],
    options: Options | None = None,
    progress: Callable[[float], None] | None = None,
) -> Iterator[Recording]:
    """Yields the EMG in blocks, without cue or truth."""
    return _blocks(path, options or Options(), 4096)
