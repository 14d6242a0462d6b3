"""Restarts the chip if the loop hangs."""

import sys

import machine

# The longest pass holds two flash erases, of up to 400 ms each.
TIMEOUT_MS = 2000

_RP2350_CTRL = 0x400D8000
_ENABLE = 1 << 30


def start() -> machine.WDT:
    return machine.WDT(timeout=TIMEOUT_MS)


def stop(watchdog: machine.WDT) -> None:
    """Lets the REPL be used. MicroPython has no call for this."""
    if "RP2350" in sys.implementation._machine:
        machine.mem32[_RP2350_CTRL] &= ~_ENABLE
    else:
        # Other chips' watchdogs cannot be stopped. This holds until a soft reset.
        machine.Timer(-1).init(period=TIMEOUT_MS // 4, callback=lambda timer: watchdog.feed())
