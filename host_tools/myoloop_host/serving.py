"""Puts a device together on this machine."""

from typing import Any

from myoloop.device import Device
from myoloop.linux.clock import memory_bytes
from myoloop.messages import Phase
from myoloop.store import Store

# A retraining's last rows and its solve then take a few ticks, of about 2 ms on a small board.
_WORK_UNITS = 12


def assemble(profile: dict[str, Any], rig: Any, store: Store, port: Any, clock: Any) -> Device:
    """Returns the device. A simulated wearer is shown its cues."""
    device = Device(profile, rig, store, port, clock, _WORK_UNITS, memory=memory_bytes)

    def show(phase: int, pattern: Any, ticks: int) -> None:
        if phase == Phase.EFFORT:
            rig.exert()
        else:
            rig.cue(list(pattern) if phase == Phase.MOVE else None, ticks / device.tick_hz or None)

    if profile["platform"] == "sim":
        device.lesson.on_cue = show
    return device
