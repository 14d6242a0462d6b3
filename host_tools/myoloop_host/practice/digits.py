"""Tells from their names which outputs move which parts of a hand."""

import re
from collections.abc import Sequence

FINGERS = ("index", "middle", "ring", "little")

_ROTATION = {"rotation", "rotator", "rotate", "abduction", "opposition"}
_GROUPS = {
    "pinky": ("little",),
    "fingers": FINGERS,
    **dict.fromkeys(("hand", "grasp", "grip", "power", "fist", "close"), ("thumb", *FINGERS)),
}


def drivers(outputs: Sequence[str]) -> dict[str, int]:
    """The output behind each digit, and behind the thumb's "rotation", where there is one."""
    named: dict[str, int] = {}
    grouped: dict[str, int] = {}
    for output, name in enumerate(outputs):
        words = re.split(r"[\W_]+", name.casefold())
        if "thumb" in words and _ROTATION.intersection(words):
            named.setdefault("rotation", output)
            continue
        for word in words:
            if word in ("thumb", *FINGERS):
                named.setdefault(word, output)
            for digit in _GROUPS.get(word, ()):
                grouped.setdefault(digit, output)
    return grouped | named
