"""Builds the core as the extension `myoloop._core`, with cffi in API mode."""

import re
from pathlib import Path

from cffi import FFI

# setuptools wants paths relative to the project, which is where it runs this.
CORE = Path("csrc")
FOLDERS = (CORE, CORE / "extra")  # two modules on a microcontroller, but one here
ARGUMENT = {"b": "void *", "i": "int"}

ffi = FFI()
exports = "".join((folder / "exports.def").read_text() for folder in FOLDERS)
for name, arguments in re.findall(r'^MYO_EXPORT\((\w+), "(\w+)"\)', exports, re.MULTILINE):
    ffi.cdef(f"int {name}({', '.join(ARGUMENT[letter] for letter in arguments)});")

ffi.set_source(
    "myoloop._core",
    '#include "myo.h"\n#include "extra/myo_extra.h"',
    sources=sorted(str(path) for folder in FOLDERS for path in folder.glob("*.c")),
    depends=sorted(str(path) for kind in ("*.h", "*.def") for path in CORE.rglob(kind)),
    include_dirs=[str(CORE)],
    extra_compile_args=["-std=c99", "-O3", "-fno-math-errno", "-fvisibility=hidden"],
)
