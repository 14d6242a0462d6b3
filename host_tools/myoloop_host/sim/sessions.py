"""A cued session of a simulated wearer, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from myoloop_host.sim.wearer import Wearer


@dataclass(frozen=True)
class Session:
    """`emg` is (samples, channels); `cue`, as asked, and `truth`, as done, (samples, outputs)."""

    emg: NDArray[np.float32]
    cue: NDArray[np.float32]
    truth: NDArray[np.float32]
    time: NDArray[np.float64]
    rate_hz: float
    channels: tuple[str, ...]
    outputs: tuple[str, ...]
    raw: bool


def session(
    wearer: Wearer,
    movements: Sequence[str | ArrayLike] | None = None,
    repetitions: int = 3,
    cue_s: float = 3.0,
    rest_s: float = 2.0,
) -> Session:
    """Cycles through movements (outputs' names, or patterns; by default each output alone)."""
    alone = dict(zip(wearer.outputs, np.eye(len(wearer.outputs)), strict=True))
    rest = np.zeros(len(alone))
    steps = [(rest, rest_s)]
    for movement in list(alone if movements is None else movements) * repetitions:
        pattern = alone[movement] if isinstance(movement, str) else np.asarray(movement, float)
        steps += [(pattern, cue_s), (rest, rest_s)]
    blocks = []
    for pattern, seconds in steps:
        wearer.cue(pattern, seconds)
        emg, truth = wearer.perform(round(seconds * wearer.rate_hz))
        blocks.append((emg, np.broadcast_to(pattern, truth.shape), truth))
    emg, cue, truth = (np.concatenate(part, dtype=np.float32) for part in zip(*blocks, strict=True))
    time = np.arange(len(emg)) / wearer.rate_hz
    return Session(
        emg, cue, truth, time, wearer.rate_hz, wearer.channels, wearer.outputs, wearer.raw
    )
