"""Writes users' files so that a failure leaves what was there before."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from myoloop.errors import MyoloopError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yields a file that takes the place of `path` only if the block ends without an error."""
    given = Path(path)
    if given.is_dir():
        raise MyoloopError(f"{given} is a folder; name a file")
    if given.exists() and not given.is_file():
        with given.open("wb") as stream:  # a pipe or a device cannot be replaced
            yield stream
        return
    target = given.resolve()
    scratch = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        stream = scratch.open("xb")
    except OSError as error:
        raise MyoloopError(
            f"cannot write {given}: {error.strerror}; choose a folder that you can write to"
        ) from None
    try:
        with stream:
            if target.exists():
                scratch.chmod(target.stat().st_mode & 0o777)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def as_text(name: str) -> str:
    """Returns a CSV cell that a spreadsheet shows as text and never runs as a formula."""
    return "'" + name if name[:1] in ("=", "+", "-", "@", "\t", "\r") else name
