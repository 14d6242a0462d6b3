"""Runs on the microcontroller, at its REPL. Paths start at the folder that holds main.py."""

import binascii
import hashlib
import os
import sys

_FOLDER = 0x4000


def identity() -> "tuple[str, tuple[int, ...], int]":
    """The board's name, MicroPython's version, and the kind of .mpy file that it loads."""
    this = sys.implementation
    return getattr(this, "_machine", "a board"), this.version[:3], getattr(this, "_mpy", 0)


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def read(path: str) -> "bytes | None":
    """In base 64, which takes a third of the time of repr()."""
    if not exists(path):
        return None
    with open(path, "rb") as file:
        return binascii.b2a_base64(file.read())


def digests(path: str) -> "dict[str, str]":
    """The SHA-256 of each file at or under a path."""
    found = {}
    if exists(path) and os.stat(path)[0] & _FOLDER:
        for name in os.listdir(path):
            found.update(digests(path + "/" + name))
    elif exists(path):
        digest = hashlib.sha256()
        with open(path, "rb") as file:
            while piece := file.read(1024):
                digest.update(piece)
        found[path] = binascii.hexlify(digest.digest()).decode()
    return found


def make_parents(path: str) -> None:
    parent = path.rpartition("/")[0]
    if parent and not exists(parent):
        make_parents(parent)
        os.mkdir(parent)


def remove(path: str) -> None:
    """Takes an emptied folder too, which would hide a module of its name."""
    if exists(path):
        os.remove(path)
    while (path := path.rpartition("/")[0]) and not os.listdir(path):
        os.rmdir(path)


def rename(old: str, new: str) -> None:
    os.rename(old, new)


def set_aside(path: str) -> "str | None":
    """Renames a file or folder to a name that is free, and returns that name."""
    if not exists(path):
        return None
    number = 1
    while exists(path + ".old" + str(number)):
        number += 1
    os.rename(path, path + ".old" + str(number))
    return path + ".old" + str(number)
