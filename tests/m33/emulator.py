"""Builds MicroPython for the Cortex-M33 and runs a folder of files on it under QEMU."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from myoloop_host.bundle import toolkit

TOOLS = ("arm-none-eabi-gcc", "make", "qemu-system-arm")
FLOAT_CONVENTIONS = ("softfp", "hard")  # stock Pico 2 firmware has the first
PORT = Path(__file__).with_name("port")


def interpreter(convention):
    toolkit.require(*TOOLS)

    def build(folder):
        make = ["make", f"-j{os.cpu_count()}", f"TOP={toolkit.micropython_sources()}"]
        toolkit.run(
            [*make, f"BUILD={folder}/build", f"FLOAT_ABI={convention}", f"PYTHON={sys.executable}"],
            "MicroPython did not build for the Cortex-M33",
            cwd=PORT,
        )
        (folder / "build/micropython.elf").rename(folder / "micropython.elf")
        shutil.rmtree(folder / "build")

    name = f"m33-{convention}-{toolkit.fingerprint(PORT.iterdir())}"
    return toolkit.cached(name, build) / "micropython.elf"


def run(folder, convention="softfp"):
    """Imports folder/scenario.py on the emulated chip, and returns what it printed."""
    done = subprocess.run(
        ["qemu-system-arm", "-M", "mps2-an505", "-display", "none", "-nodefaults"]
        + ["-semihosting-config", "enable=on,target=native", "-icount", "shift=7"]
        + ["-kernel", interpreter(convention)],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=280,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
