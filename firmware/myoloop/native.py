"""The C core under either binding: `core.myo_tick(pointer(arena), ...)` works on both."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

core: "Any"

if sys.implementation.name == "micropython":
    core = __import__("myocore")

    def pointer(buffer: "Any") -> "Any":
        """The native module takes buffers as they are."""
        return buffer

    def extra() -> "Any":
        """The calls of csrc/extra/. Their code takes heap, so it waits until a model needs it."""
        return __import__("myoextra")

else:
    _extension: "Any" = __import__("myoloop._core")._core
    core = _extension.lib
    pointer = _extension.ffi.from_buffer

    def extra() -> "Any":
        return core
