"""Writes users' files so that a failure leaves what was there before."""

import gzip
import io
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from myoloop.errors import MyoloopError


def real(path: str | os.PathLike[str]) -> Path:
    """Where a path leads. Unlike Path.resolve, it does not raise on a loop of links."""
    return Path(os.path.realpath(path))


def require_writable(path: Path) -> None:
    """Refuses, before any long work, a place where its result could not be saved."""
    if path.is_dir():
        raise MyoloopError(f"{path} is a folder; name a file")
    if path.exists() and not os.access(path, os.W_OK):
        raise MyoloopError(f"{path} is read-only; make it writable, or choose another name")
    if path.exists() and not path.is_file():
        return
    folder = real(path).parent
    if not folder.is_dir():
        raise MyoloopError(f"cannot write {path}; name a file in a folder that exists")
    if not os.access(folder, os.W_OK):
        raise MyoloopError(f"cannot write {path}; choose a folder that you can write to")


def require_new(path: Path, force: bool, otherwise: str = "choose another name") -> None:
    """Does that, and keeps a command from writing over a file unasked."""
    require_writable(path)
    if path.is_file() and not force:
        raise MyoloopError(f"{path} already exists; add --force to replace it, or {otherwise}")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yields a file that takes the place of `path` only if the block ends without an error."""
    given = Path(path)
    require_writable(given)
    if given.exists() and not given.is_file():
        with given.open("wb") as stream:  # a pipe or a device cannot be replaced
            yield stream
        return
    target = real(given)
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


@contextmanager
def replacing_text(path: Path) -> Iterator[TextIO]:
    """The same for text, which is packed if the name ends in .gz."""
    with replacing(path) as file:
        if path.suffix.lower() == ".gz":
            with gzip.open(file, "wt", 6, encoding="utf-8", newline="") as text:
                yield text
        else:
            text = io.TextIOWrapper(file, encoding="utf-8", newline="")
            yield text
            text.detach()  # flushes, and leaves the closing to `replacing`


def as_text(name: str) -> str:
    """Returns a CSV cell that a spreadsheet shows as text and never runs as a formula."""
    return "'" + name if name[:1] in ("=", "+", "-", "@", "\t", "\r") else name
