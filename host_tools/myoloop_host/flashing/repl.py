"""A microcontroller at MicroPython's raw REPL, through mpremote, across its resets."""

import base64
import io
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial import SerialException
from serial.tools.list_ports import comports

from myoloop.errors import MyoloopError

PATIENCE_S = 20.0
_QUIET_S = 0.4  # a running loop takes Ctrl-C only on a line that has been silent
_PIECE_BYTES = 1024
# mpremote unpacks and decodes some replies without looking at what came.
_LOST = (TransportError, OSError, struct.error, UnicodeError, SyntaxError)


class Repl:
    """`call` runs a function of onboard.py."""

    def __init__(self, port: str) -> None:
        self._port = port
        self._serial_number = next((p.serial_number for p in comports() if p.device == port), None)
        self.on_usb = bool(self._serial_number)
        self._transport: Any = None
        self._helped = False

    def port(self) -> str:
        """Where the board is now: a reset may give it another name."""
        for found in comports() if self.on_usb else ():
            if found.serial_number == self._serial_number:
                return found.device
        return self._port

    def open(self) -> None:
        """Stops whatever runs. myoloop's own loop parks the hand and saves its model first."""
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            time.sleep(_QUIET_S)
            try:
                with redirect_stdout(io.StringIO()):  # it prints what it did not expect
                    self._transport = SerialTransport(self.port())
                    self._transport.serial.timeout = self._transport.serial.write_timeout = 1
                    self._transport.enter_raw_repl(soft_reset=False, timeout_overall=1)
                self._transport.serial.timeout = PATIENCE_S / 2
                self._transport.serial.write_timeout = PATIENCE_S / 2
                # A prompt may be left over from a flash that was cut short; an answer is not.
                if self._transport.eval("6 * 7") == 42:
                    return
            except _LOST:
                pass
            self.close()
        raise MyoloopError(
            f"MicroPython does not answer on {self.port()}; check --port, or plug the board in"
            " again holding its retraining button, or holding BOOTSEL to install MicroPython"
        )

    def close(self) -> None:
        if self._transport:
            with suppress(OSError):
                self._transport.serial.close()
        self._transport, self._helped = None, False

    def call(self, function: str, *arguments: object) -> Any:
        with self._talking():
            if not self._helped:
                self._transport.exec(Path(__file__).with_name("onboard.py").read_bytes())
                self._helped = True
            return self._transport.eval(f"{function}(*{arguments!r})")

    def run(self, code: str, patience_s: float) -> str:
        """Returns what the code prints."""
        with self._talking():
            self._transport.serial.timeout = patience_s
            printed, error = self._transport.exec_raw(code, timeout=patience_s)
            if error:
                raise TransportExecError(printed, error.decode(errors="replace"))
            return printed.decode(errors="replace")

    def read(self, path: str) -> bytes | None:
        text = self.call("read", path)
        return None if text is None else base64.b64decode(text)

    def write(self, path: str, content: bytes) -> None:
        self.call("make_parents", path)
        with self._talking():
            self._transport.fs_writefile(path, content, chunk_size=_PIECE_BYTES)

    def reset(self, into: str = "reset") -> None:
        """Calls machine.reset() or machine.bootloader(), and lets go of the port."""
        if self._transport:
            with suppress(OSError):  # no reply is read: the port goes with the reset
                self._transport.serial.write(f"import machine\nmachine.{into}()\x04".encode())
                time.sleep(0.1)
        self.close()

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except _LOST as error:
            raise MyoloopError(f"{self._cause(error)}, and flash again") from None

    def _cause(self, error: Exception) -> str:
        if isinstance(error, TransportExecError):
            said = error.error_output.strip().splitlines()[-1]
        elif isinstance(error, OSError) and not isinstance(error, SerialException):
            said = f"OSError: {error.errno}"  # mpremote turns the board's errors into these
        else:
            return f"lost the board on {self._port}; check its power and its cable"
        if said == "OSError: 28":
            return "the board's flash is full; remove files of your own with `mpremote rm`"
        return f"the board said {said!r}; reset it"
