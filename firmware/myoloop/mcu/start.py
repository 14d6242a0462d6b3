"""What main.py runs at power-on."""

import gc
import json
import time

import machine
import micropython

from myoloop import rig
from myoloop.device import Device
from myoloop.mcu import buses, watchdog
from myoloop.mcu.usb import UsbPort
from myoloop.store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

STATE_FOLDER = "state"
# Samples learned in a pass. Two fit in half a tick, and finish a retraining within 2 s.
_WORK_UNITS = 2

device: "Device | None" = None


def main() -> None:
    """Runs until Ctrl-C. After an error in the loop, the watchdog starts the board again."""
    global device
    profile = load_profile()
    # A wearer may well be pressing the button when the watchdog strikes, and needs the hand back.
    if button_held(profile) and machine.reset_cause() != machine.WDT_RESET:
        print("myoloop: safe boot, because the button is held; reset the board to start")
        return
    micropython.alloc_emergency_exception_buf(128)
    parts, port = rig.build(profile, buses), UsbPort()
    guard = watchdog.Watchdog()
    try:
        device = assemble(profile, parts, port, guard)
        port.open()
        guard.start()
        device.run()
    except KeyboardInterrupt:
        guard.stop()
        print("myoloop: stopped; reset the board to start again")
    finally:
        device = None
        parts.source.close()
        port.close()


def load_profile() -> "dict[str, Any]":
    with open("profile.json") as file:
        return json.load(file)


def button_held(profile: "dict[str, Any]") -> bool:
    button = profile["button"]
    if not button:
        return False
    pin = buses.pin_in(button["pin"], button["active_low"])
    time.sleep_ms(5)  # the pull resistor has a lead to charge
    return pin.value() != button["active_low"]


def assemble(profile: "dict[str, Any]", parts: rig.Rig, port: UsbPort, guard: "Any") -> Device:
    gc.collect()
    made = Device(profile, parts, Store(STATE_FOLDER), port, time, _WORK_UNITS, guard, gc.mem_alloc)
    gc.collect()
    return made
