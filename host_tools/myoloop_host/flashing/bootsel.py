"""The USB drive that a Pico 2's boot ROM shows when it is blank, or started with BOOTSEL held."""

import os
import re
import string
import sys
from contextlib import suppress
from pathlib import Path

from myoloop.errors import MyoloopError

MOUNTS = Path("/proc/mounts")
UNMOUNTED = Path("/dev/disk/by-label/RP2350")


def find(given: Path | None) -> Path | None:
    """The one Pico 2 that waits for firmware: at `given`, or wherever drives are mounted."""
    chips = {drive: _chip(drive) for drive in ([given] if given else _drives())}
    found = [drive for drive, chip in chips.items() if chip.startswith("RP2350")]
    if len(found) > 1:
        raise MyoloopError(
            f"found several boards ({', '.join(map(str, found))}); choose one with --drive"
        )
    if not found and "RPI-RP2" in chips.values():
        raise MyoloopError(
            "the board that waits for firmware is a first Pico, whose RP2040 has no FPU;"
            " use a Pico 2"
        )
    return found[0] if found else None


def advice() -> str:
    """What to do when `find` finds nothing."""
    if UNMOUNTED.exists():
        return f"its drive is not mounted, so run `udisksctl mount -b {UNMOUNTED}` and flash again"
    return (
        "plug it in with a cable that carries data, holding BOOTSEL unless it has MicroPython,"
        " or give --port or --drive"
    )


def write(drive: Path, firmware: bytes) -> None:
    """The board restarts on the last block, so only its coming back shows that this worked."""
    try:
        file = (drive / "firmware.uf2").open("wb")
    except OSError as error:
        raise MyoloopError(
            f"cannot write to {drive}: {error.strerror}; mount it so that you can"
        ) from None
    with suppress(OSError), file:  # the drive may be gone before the system is done with it
        file.write(firmware)
        file.flush()
        os.fsync(file.fileno())


def _chip(drive: Path) -> str:
    with suppress(OSError):
        if named := re.search(rb"Board-ID: *([!-~]+)", (drive / "INFO_UF2.TXT").read_bytes()):
            return named[1].decode()
    return ""


def _drives() -> list[Path]:
    if sys.platform == "win32":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[3:]]
    if not MOUNTS.exists():
        return sorted(Path("/Volumes").glob("*"))
    # By device, since one drive may be mounted twice. Spaces and the like are written in octal.
    rows = [line.split(b" ") for line in MOUNTS.read_bytes().splitlines()]
    places = {row[0]: row[1] for row in rows if row[2] in (b"vfat", b"msdos")}
    return [
        Path(os.fsdecode(re.sub(rb"\\([0-7]{3})", lambda code: bytes([int(code[1], 8)]), place)))
        for place in places.values()
    ]
