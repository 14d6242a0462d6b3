"""Time on Linux, shaped like MicroPython's `time`, and the privileges that keep it."""

import ctypes
import gc
import os
import resource
import sys
import time

from myoloop.messages import WRAP

_PRIORITY = 40  # below the kernel's interrupt threads, which the buses need
_MCL_CURRENT, _MCL_FUTURE, _MCL_ONFAULT = 1, 2, 4


class Clock:
    """With a `speed`, only the waits are shortened: what a pass takes is still real time."""

    def __init__(self, speed: float = 1.0) -> None:
        self._speed = speed
        self._skipped_us = 0
        self._paced = (time.monotonic(), self.ticks_us())

    def ticks_us(self) -> int:
        return (time.monotonic_ns() // 1000 + self._skipped_us) & WRAP

    def ticks_ms(self) -> int:
        """Real time at any speed, for hosts live in it."""
        return time.monotonic_ns() // 1000000 & WRAP

    def sleep_us(self, count: int) -> None:
        if self._speed == 1:
            time.sleep(count / 1e6)
            return
        due_us = (self.ticks_us() + count) & WRAP
        real_s, simulated_us = self._paced
        real_s += ((due_us - simulated_us) & WRAP) / 1e6 / self._speed
        now = time.monotonic()
        self._paced = (max(real_s, now - 0.01), due_us)
        if real_s - now > 0.001:  # a sleep costs more than a tick, so short ones are saved up
            time.sleep(real_s - now)
        self._skipped_us = (due_us - time.monotonic_ns() // 1000) & WRAP


def claim_realtime() -> list[str]:
    """Asks for real-time priority and locked memory, and returns the names of those granted."""
    gc.collect()
    gc.freeze()  # a later collection need not walk everything that start-up made
    granted = []
    if sys.platform != "linux":
        return granted
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
        granted.append("priority")
    except OSError:
        pass
    # Under a limit, locking future pages would make a later allocation fail.
    unlimited = resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY
    if ctypes.CDLL(None).mlockall(_MCL_CURRENT | _MCL_ONFAULT | _MCL_FUTURE * unlimited) == 0:
        granted.append("locked memory")
    return granted


def memory_bytes() -> int:
    """The resident size of this process, or its peak where there is no /proc."""
    try:
        with open("/proc/self/statm") as file:
            return int(file.read().split()[1]) * resource.getpagesize()
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
