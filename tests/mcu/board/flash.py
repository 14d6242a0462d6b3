"""The Pico 2's flash, as a block device for littlefs."""

BLOCK, PAGE, BLOCKS = 4096, 256, 128
_PAGE_US = 400


class PowerCut(Exception):
    """Raised by the write that the power failed in, and by every later one."""


class Flash:
    """NOR flash in a file: a write only clears bits. `stall(us)` is told how long each takes.

    With `cut_in` set, the power fails halfway through that many writes from now.
    """

    def __init__(self, file, stall, erase_ms=45):
        self.erase_ms = erase_ms
        self.erases = self.writes = 0
        self.cut_in = None
        self._file = file
        self._stall = stall

    def readblocks(self, block, into, offset=0):
        self._file.seek(block * BLOCK + offset)
        self._file.readinto(into)

    def writeblocks(self, block, data, offset):
        assert offset % PAGE == 0 and len(data) % PAGE == 0
        old = bytearray(len(data))
        self.readblocks(block, old, offset)
        kept = int.from_bytes(old, "little") & int.from_bytes(data, "little")
        self._write(block * BLOCK + offset, kept.to_bytes(len(data), "little"))
        self._stall(_PAGE_US * len(data) // PAGE)

    def ioctl(self, request, block):
        if request == 6:
            self.erases += 1
            self._write(block * BLOCK, b"\xff" * BLOCK)
            self._stall(1000 * self.erase_ms)
        return {4: BLOCKS, 5: BLOCK}.get(request, 0)

    def _write(self, at, data):
        self.writes += 1
        self._file.seek(at)
        if self.cut_in is not None:
            self.cut_in -= 1
            if self.cut_in == 0:
                self._file.write(data[: len(data) // 2])
            if self.cut_in <= 0:
                raise PowerCut
        self._file.write(data)
