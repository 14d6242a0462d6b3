"""Tells raw EMG from envelopes."""

import numpy as np
from numpy.typing import ArrayLike


def looks_raw(emg: ArrayLike, rate_hz: float) -> bool:
    """Raw EMG swings quickly about its offset; an envelope moves slowly."""
    x = np.nan_to_num(np.asarray(emg, np.float64), posinf=0, neginf=0)
    width = max(4, round(rate_hz / 10))
    windows = x[: len(x) // width * width].reshape(-1, width, x.shape[1])
    if len(windows) < 2:
        return bool((x < 0).any())
    return bool(np.median(windows.std(1).mean(0) - windows.mean(1).std(0)) > 0)
