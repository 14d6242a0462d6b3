"""One open port: requests that are safe to retry, keep-alives, and the device's streams."""

import errno
import os
import re
import secrets
import select
import socket
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Any

import serial

from myoloop.errors import MyoloopError
from myoloop.messages import BAUD, HOST_TIMEOUT_MS, MAX_PAYLOAD, VERSION, Reply, Request
from myoloop_host import advice
from myoloop_host.framing import Decoder, Frame

_KEEP_ALIVE_S = HOST_TIMEOUT_MS / 1000 / 5
_RETRY_S = 0.5
_POLL_S = 0.05


class PortAbsent(MyoloopError):
    """There is no such port, or nothing answers on it."""


class PortBusy(MyoloopError):
    """Something else has the port."""


class WrongVersion(MyoloopError):
    """The device speaks another version of the link."""


class DeviceLost(MyoloopError):
    """The device answered, and then stopped."""


class Refused(MyoloopError):
    """The device declined, and changed nothing. `reason` is a `messages.Refusal`."""

    def __init__(self, reason: int, message: str) -> None:
        super().__init__(message)
        self.reason = reason


class Connection:
    """A thread reads and keeps the link alive; any other may ask, one request at a time."""

    def __init__(self, port: str, patience_s: float = 5.0) -> None:
        self.port = port
        self.telemetry: deque[bytes] = deque(maxlen=4096)
        self.emg: deque[bytes] = deque(maxlen=1 << 17)
        self.news = threading.Condition()
        self._patience_s = patience_s
        self._serial = _open(port)
        self.turn = threading.RLock()  # held for a request, or for several that belong together
        self._writing = threading.Lock()
        self._number = secrets.randbelow(0xFFFF) + 1  # unlike the last host's on this port
        self._reply: Frame | None = None
        self._failure: MyoloopError | None = None
        self._answered = self._echoed = False
        self._heard = self._spoke = time.monotonic()
        self._reader = threading.Thread(target=self._listen, name="myoloop link", daemon=True)
        self._reader.start()
        try:
            self.ask(Request.HELLO)
        except BaseException:
            self.close()
            raise

    def ask(self, kind: int, payload: bytes = b"") -> bytes:
        """Returns the payload of the reply. A retry has the same number, so it acts only once."""
        if len(payload) > MAX_PAYLOAD:
            raise MyoloopError(
                f"the request takes {len(payload)} bytes and the link carries {MAX_PAYLOAD}; "
                "ask for fewer movements at once"
            )
        with self.turn:
            with self.news:
                self._number = self._number % 0xFFFF + 1  # 0 is for keep-alives
                self._reply = None
            request = Frame(kind, self._number, payload)
            for _ in range(max(1, round(self._patience_s / _RETRY_S))):
                self.check()
                self._send(request)
                with self.news:
                    self.news.wait_for(lambda: self._reply or self._failure, _RETRY_S)
                    if self._reply:
                        return _payload(self._reply)
            raise self._failure or self._silence()

    def tell(self, kind: int, payload: bytes = b"") -> None:
        """Sends a request once and does not wait, for cleaning up after an error."""
        with self.turn, self.news:
            self._number = self._number % 0xFFFF + 1
            request = Frame(kind, self._number, payload)
        self._send(request)

    def check(self) -> None:
        """Raises whatever has ended the connection."""
        if self._failure:
            raise self._failure

    def close(self) -> None:
        self._fail(DeviceLost(f"the connection to {self.port} is closed; connect again"))
        self._send(Frame(Request.PING))  # its reply wakes the reader at once
        self._reader.join()
        _close(self._serial)

    def _send(self, frame: Frame) -> None:
        with self._writing, suppress(OSError):  # the reader finds out why
            self._spoke = time.monotonic()
            self._serial.write(frame.encode())

    def _listen(self) -> None:
        decoder = Decoder()
        while not self._failure:
            try:
                frames = decoder.feed(_read(self._serial))
            except OSError:
                self._fail(self._silence())
                return
            with self.news:
                for frame in frames:
                    self._sort(frame)
                self.news.notify_all()
            now = time.monotonic()
            if now - self._spoke > self._patience_s / 2:
                self._heard = now  # it was this process that slept
            if self._answered and now - self._heard > self._patience_s:
                self._fail(self._silence())
            if now - self._spoke > _KEEP_ALIVE_S:
                self._send(Frame(Request.PING))

    def _sort(self, frame: Frame) -> None:
        if frame.kind < Reply.OK:
            self._echoed = True
            return
        self._heard = time.monotonic()
        if frame.version != VERSION:
            remedy = "update myoloop here" if frame.version > VERSION else "run `myoloop flash`"
            self._fail(
                WrongVersion(
                    f"wrong version: the device on {self.port} speaks version {frame.version} "
                    f"of the link, and this host version {VERSION}; {remedy}"
                )
            )
        elif frame.kind == Reply.BUSY:
            self._fail(PortBusy(f"{self.port} is busy with other hosts; close one of them"))
        elif frame.number == self._number:
            self._reply, self._answered = frame, True
        elif frame.kind == Reply.TELEMETRY and frame.number == 0:
            self.telemetry.append(frame.payload)
        elif frame.kind == Reply.EMG:
            self.emg.append(frame.payload)

    def _fail(self, failure: MyoloopError) -> None:
        with self.news:
            self._failure = self._failure or failure
            self.news.notify_all()

    def _silence(self) -> MyoloopError:
        if self._answered:
            return DeviceLost(f"lost the device on {self.port}; check its power and its cable")
        if self._echoed:
            return PortAbsent(
                f"{self.port} only echoes, like a board at its REPL; "
                "reset the board, or run `myoloop flash`"
            )
        return PortAbsent(
            f"no myoloop device answers on {self.port}; check the port, and that the device runs"
        )


def _payload(reply: Frame) -> bytes:
    if reply.kind != Reply.REFUSED:
        return reply.payload
    reason, detail = int.from_bytes(reply.payload[:1]), reply.payload[1:].decode(errors="replace")
    raise Refused(reason, advice.REFUSALS.get(reason) or detail or "the device refused")


def _open(port: str) -> Any:
    url = f"socket://{port}" if re.fullmatch(r"[\w.\[\]:-]+:\d+", port) else port
    if "://" in url and not re.fullmatch(r"socket://[^/?]+:\d+/?", url):
        raise PortAbsent(f"{port} is not a port; give a serial device, or socket://HOST:PORT")
    try:
        # DTR and RTS are left as the system has them: boards reset on a pulse, or at 1200 baud.
        opened: Any = serial.serial_for_url(url, BAUD, timeout=0, write_timeout=2, exclusive=True)
    except (OSError, ValueError) as error:
        code = getattr(error, "errno", None)
        if code in (errno.EAGAIN, errno.EBUSY) or "Access is denied" in str(error):
            raise PortBusy(
                f"{port} is busy: another program has it open; close that one first"
            ) from None
        if code == errno.EACCES:
            raise MyoloopError(
                f"no permission to open {port}; join the group that owns it (often dialout)"
            ) from None
        raise PortAbsent(
            f"no device at {port}; plug the board in or start `myoloop run`, and check --port"
        ) from None
    if hasattr(opened, "_socket"):
        opened._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    elif os.name == "posix":
        import termios

        with suppress(termios.error):
            modes = termios.tcgetattr(opened.fileno())
            modes[2] &= ~termios.HUPCL  # or closing drops DTR, and the next open is a pulse
            termios.tcsetattr(opened.fileno(), termios.TCSANOW, modes)
    return opened


def _read(port: Any) -> bytes:
    if os.name == "posix" or hasattr(port, "_socket"):
        select.select([port], [], [], _POLL_S)
    elif not port.in_waiting:
        time.sleep(0.002)
    return port.read(1 << 16)


def _close(port: Any) -> None:
    if hasattr(port, "_socket"):
        port._socket.close()
        port.is_open = False  # pyserial's own close sleeps for 0.3 s
    port.close()
