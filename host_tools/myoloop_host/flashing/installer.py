"""Runs on a Linux board as the __main__ of a zip file, with nothing but the standard library.

It prepares a release beside the one in use, and leaves the switch to service.py.
"""

from __future__ import annotations

import fcntl
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import NoReturn

_OLDEST_PYTHON = (3, 11)
_BUILD = "import runpy; runpy.run_path('csrc/cffi/build.py')['ffi'].compile()"


def main() -> int:
    _require_system()
    if len(sys.argv) == 1 and os.geteuid():
        if not shutil.which("sudo"):
            _refuse("installing a service needs root; install sudo, or log in as root")
        return subprocess.call(["sudo", sys.executable, "-I", sys.argv[0], str(os.getuid())])
    user = sys.argv[1] if len(sys.argv) > 1 else os.environ.get("SUDO_UID", "0")
    os.umask(0o022)
    with zipfile.ZipFile(sys.argv[0]) as archive, tempfile.TemporaryDirectory() as unpacked:
        job = json.loads(archive.read("release/job.json"))
        home = Path(job["prefix"], "lib/myoloop")
        home.mkdir(parents=True, exist_ok=True)
        _lock(home)
        python = _environment(home / "venv", job["requirements"])
        archive.extractall(unpacked)
        release = home / f"release-{os.urandom(4).hex()}"
        _prepare(python, Path(unpacked, "release"))
        shutil.copytree(Path(unpacked, "release"), release)
    # Or every start would compile them again, since the service cannot write here.
    _run([python, "-m", "compileall", "-q", release], "cannot compile myoloop; check free space")
    switch = [python, "-Es", "-m", "myoloop_host.flashing.service", user]
    return subprocess.call(switch, cwd=release)


def _refuse(message: str) -> NoReturn:
    sys.exit(f"myoloop: {message}")


def _require_system() -> None:
    if sys.version_info < _OLDEST_PYTHON:
        _refuse(
            f"the board has Python {sys.version.split()[0]}, and myoloop needs 3.11;"
            " install Raspberry Pi OS 12 (bookworm) or later"
        )
    if not shutil.which("systemctl"):
        _refuse("the board has no systemctl; use systemd, or start `myoloop run` some other way")


def _lock(home: Path) -> None:
    try:
        fcntl.flock(os.open(home, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        _refuse("another `myoloop flash` is at work on this board; wait for it to end")


def _environment(folder: Path, requirements: list[str]) -> Path:
    """Packages that the system has are used as they are, so pip may need no network."""
    python = folder / "bin/python"
    if not _works([python, "-Im", "pip", "--version"]):
        _run(
            [sys.executable, "-Im", "venv", "--clear", "--system-site-packages", folder],
            "cannot make a virtual environment; on the board, apt install python3-venv",
        )
    _install(python, requirements)
    return python


def _install(python: Path, requirements: list[str]) -> None:
    names = ", ".join(wanted.partition(";")[0] for wanted in requirements)
    print(f"installing {names}, where missing", flush=True)
    _run(
        [python, "-Im", "pip", "install", "--disable-pip-version-check", *requirements],
        "pip failed; put the board online, apt install gcc python3-dev on it, and flash again",
    )


def _prepare(python: Path, release: Path) -> None:
    """The core that came along is used if it loads here, and is otherwise built."""
    loads = [python, "-Es", "-c", "import myoloop.native"]
    if _works(loads, release):
        return
    _install(python, ["setuptools"])
    print("compiling the core", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(release / "myoloop_host/csrc", Path(scratch, "csrc"))
        _run(
            [python, "-Ic", _BUILD],
            "cannot compile the core; on the board, apt install gcc python3-dev",
            Path(scratch),
        )
        for core in Path(scratch, "myoloop").glob("_core*.so"):
            shutil.copy(core, release / "myoloop")
    _run(loads, "the core does not load on this board; please report it", release)


def _works(words: list[str | Path], folder: Path | None = None) -> bool:
    try:
        return subprocess.run(words, cwd=folder, capture_output=True).returncode == 0
    except OSError:
        return False


def _run(words: list[str | Path], failure: str, folder: Path | None = None) -> None:
    done = subprocess.run(
        words,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    )
    if done.returncode:
        _refuse("\n  ".join([f"{failure}. It said:", *done.stdout.splitlines()[-5:]]))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except OSError as error:
        _refuse(f"{error}; check --prefix and the board's free space")
    except KeyboardInterrupt:
        sys.exit(130)
