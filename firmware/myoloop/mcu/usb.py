"""The link's port on the REPL's USB serial line, and the way back to the REPL."""

import sys
import time

import micropython

from myoloop.native import core

_CTRL_C = 3
_ENTER = 13
_QUIET_MS = 250


class UsbPort:
    """Never blocks: it moves a byte only after the stream has said that it can.

    Ctrl-C after Enter or after another Ctrl-C raises KeyboardInterrupt, so that mpremote and
    terminals reach the REPL. That works on a quiet line only, so that noise cannot stop the hand.
    """

    slots = 1
    read_bytes = 128
    backlog_bytes = 3072

    def __init__(self) -> None:
        self._input = sys.stdin.buffer
        self._output = sys.stdout.buffer
        self._quiet = True
        self._knocked = False
        self._heard_ms = 0

    def open(self) -> None:
        """Takes the line over from the REPL: from here on, a byte of 3 is data."""
        micropython.kbd_intr(-1)

    def poll(self) -> int:
        return 1  # to ask costs as much as to read

    def read(self, slot: int, buffer: bytearray) -> int:
        # On a quiet line, one byte at a time: what follows a Ctrl-C is meant for the REPL.
        count = core.read_ready(self._input, buffer, 0, 1 if self._quiet else len(buffer))
        if not count:
            if time.ticks_diff(time.ticks_ms(), self._heard_ms) >= _QUIET_MS:
                self._quiet = True
            return 0
        if self._quiet and (buffer[0] == _CTRL_C or buffer[0] == _ENTER):
            if self._knocked and buffer[0] == _CTRL_C:
                raise KeyboardInterrupt
            self._knocked = True
            return 0
        self._quiet = self._knocked = False
        self._heard_ms = time.ticks_ms()
        return count

    def write(self, slot: int, buffer: bytearray, start: int, count: int) -> int:
        return core.write_ready(self._output, buffer, start, count)

    def close(self) -> None:
        micropython.kbd_intr(_CTRL_C)
