"""Parses the weighted sums in --cue-map and --targets, such as pinch=thumb+0.5*index."""

import re

from myoloop.errors import MyoloopError

from . import names

Sum = dict[str, float]
_TERM = re.compile(r"\s*(-?)\s*(?:(\d+\.?\d*|\.\d+)\s*\*)?\s*([^*]*[^*\s])\s*")


def parse(text: str, option: str, example: str) -> list[tuple[str, Sum | None]]:
    """Each entry of a comma-separated list, with the sum after its "=" if it has one."""
    entries: list[tuple[str, Sum | None]] = []
    for entry in text.split(","):
        name, equals, formula = (part.strip() for part in entry.partition("="))
        # A hyphen belongs to a name unless a space comes before it.
        terms = [
            _TERM.fullmatch(term) for term in re.sub(r"(?<![+\s])\s+-", "+-", formula).split("+")
        ]
        if not name or (equals and not all(terms)):
            raise MyoloopError(f"{option} cannot use {entry!r}; write it like {example}")
        weights: Sum = {}
        for sign, factor, term in (term.groups() for term in terms if term):
            weights[term] = weights.get(term, 0) + float(sign + (factor or "1"))
        entries.append((names.tidy(name), weights if equals else None))
    return entries
