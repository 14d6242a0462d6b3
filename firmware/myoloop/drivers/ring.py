"""Carries a converter's frames from the sampling timer to the loop, without a lock."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SECONDS = 0.1  # a sample older than this is of no use to a hand


class Ring:
    """The source for a converter. A platform calls `sample` `poll_hz` times a second.

    Only `sample` moves the head and only `read` the tail, so one may interrupt the other.
    """

    def __init__(self, converter: "Any") -> None:
        self.channels = converter.channels
        self.rate_hz = converter.rate_hz
        self.poll_hz = converter.poll_hz
        self.clip = converter.clip
        self.raw = converter.raw
        self.loose = 0
        self.dropped = 0  # frames that the loop was too late for
        self._converter = converter
        self._size = (int(self.rate_hz * _SECONDS) + 2) * self.channels
        self._values = array("i", bytes(4 * self._size))
        self._head = 0
        self._tail = 0

    def sample(self, timer: "Any" = None) -> None:
        """Takes one frame, if the converter has one. Safe in a hard interrupt."""
        head = self._head
        try:
            if not self._converter.convert(self._values, head):
                return
        except OSError:
            return  # the loop sees stale input for as long as the bus is down
        head = (head + self.channels) % self._size
        if head == self._tail:
            self.dropped += 1
        else:
            self._head = head

    def read(self, samples: "array[float]", max_frames: int) -> int:
        values, size, tail = self._values, self._size, self._tail
        count = min((self._head - tail) % size, max_frames * self.channels)
        first = min(count, size - tail)
        for i in range(first):
            samples[i] = values[tail + i]
        for i in range(first, count):
            samples[i] = values[i - first]
        self._tail = (tail + count) % size
        self.loose = self._converter.loose
        return count // self.channels

    def close(self) -> None:
        self._converter.close()
