"""The measure of simultaneous movement in Paskett et al. 2021."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

HAND_ACTIVE = 0.2
WRIST_ACTIVE = 0.35
SHORTEST_S = 1.0


class Simultaneity:
    """Of the time that the hand or the wrist is active, the share in which both stay so for over
    a second. Takes the outputs a block at a time; `hand` and `wrist` are their columns."""

    def __init__(self, hand: Sequence[int], wrist: Sequence[int], tick_hz: float) -> None:
        self._hand, self._wrist, self._shortest = list(hand), list(wrist), SHORTEST_S * tick_hz
        self._either = self._both = self._run = 0

    def add(self, outputs: NDArray[np.floating]) -> None:
        hand = (np.abs(outputs[:, self._hand]) >= HAND_ACTIVE).any(axis=1)
        wrist = (np.abs(outputs[:, self._wrist]) >= WRIST_ACTIVE).any(axis=1)
        self._either += int((hand | wrist).sum())
        breaks = np.r_[-1 - self._run, np.flatnonzero(~(hand & wrist)), len(outputs)]
        *ended, self._run = (np.diff(breaks) - 1).tolist()
        self._both += sum(run for run in ended if run > self._shortest)

    @property
    def share(self) -> float:
        """0 to 1; and 0 if nothing has moved."""
        return (self._both + self._run * (self._run > self._shortest)) / max(self._either, 1)
