"""Electrodes on a simulated wearer, which can be made to fail."""

from array import array

import numpy as np

from myoloop.errors import MyoloopError
from myoloop_host.sim.recorded import RecordedWearer
from myoloop_host.sim.wearer import Wearer

FAULTS = ("stale", "loose", "saturated", "nan", "flat", "noisy", "mains")

_BLOCK_S = 0.1  # EMG is made ahead in blocks, since numpy costs the same for one frame as for ten
_INTERFERENCE = 0.1  # of the converter's range
_MAINS_HZ = 50


class Source:
    """Gives one tick's frames at each read, so that time is the loop's and has any speed."""

    def __init__(self, wearer: Wearer | RecordedWearer, tick_hz: float) -> None:
        self.wearer = wearer
        self.names, self.channels = list(wearer.channels), len(wearer.channels)
        self.rate_hz, self.raw, self.clip = wearer.rate_hz, wearer.raw, wearer.clip
        self.loose = 0
        self.ticks = 0
        self._tick_hz = tick_hz
        self._frames = 0
        self._ahead = array("f")
        self._samples = array("f")  # the caller's buffer, whose view is dear to make at each tick
        self._view = memoryview(self._samples)
        self._faults: dict[int, str] = {}
        self._rng = np.random.default_rng(0)

    def fail(self, fault: str, channel: int = 0) -> None:
        """Starts one of FAULTS on a channel, counted from 0; "stale" stops them all."""
        if fault not in FAULTS or not 0 <= channel < self.channels:
            raise MyoloopError(
                f"cannot simulate {fault!r} on channel {channel + 1}; choose one of "
                f"{', '.join(FAULTS)} and a channel from 1 to {self.channels}"
            )
        self._faults = {**self._faults, channel: fault}  # a new dict: another thread may be reading
        if fault == "loose":
            self.loose = channel + 1

    def mend(self) -> None:
        """Ends every fault."""
        self._faults, self.loose = {}, 0

    def read(self, samples: "array[float]", max_frames: int) -> int:
        self.ticks += 1
        frames = min(int(self.ticks * self.rate_hz / self._tick_hz) - self._frames, max_frames)
        count = frames * self.channels
        if len(self._ahead) < count:
            more = self.wearer.emg(max(frames, round(_BLOCK_S * self.rate_hz)))
            self._ahead.frombytes(
                np.minimum(np.maximum(more, self.clip[0]), self.clip[1]).tobytes()
            )
        if samples is not self._samples:
            self._samples, self._view = samples, memoryview(samples)
        self._view[:count] = self._ahead[:count]
        del self._ahead[:count]
        self._frames += frames
        for channel, fault in self._faults.items():
            if fault == "stale":
                return 0
            signal = np.frombuffer(samples, np.float32, count)[channel :: self.channels]
            signal[:] = self._spoil(signal, fault)
        return frames

    def close(self) -> None:
        """There is nothing to give back."""

    def _spoil(self, signal: np.ndarray, fault: str) -> np.ndarray | float:
        size = _INTERFERENCE * self.clip[1]
        if fault == "noisy":
            noise = size * self._rng.standard_normal(len(signal))
            return signal + (noise if self.raw else np.abs(noise))
        if fault == "mains":
            time = np.arange(self._frames - len(signal), self._frames) / self.rate_hz
            return signal + size * np.sin(2 * np.pi * _MAINS_HZ * time + 1)
        return {"saturated": self.clip[1], "nan": np.nan}.get(fault, 0.0)
