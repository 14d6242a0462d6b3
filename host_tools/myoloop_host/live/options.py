"""The options of the commands that cue a wearer. Importing this is cheap."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from myoloop.errors import MyoloopError
from myoloop_host.client import add_port_option

if TYPE_CHECKING:
    from myoloop_host.live.movements import Vocabulary
    from myoloop_host.live.sequences import Timing
    from myoloop_host.plans import Plan

MOVEMENTS_HELP = "an output, a grip (power, pinch, point), A+B, or NAME=A+B@50"
_TIMES = ("hold", "rest", "ramp")


def between(least: float, most: float, kind: type = float) -> Callable[[str], float]:
    """An argparse type for a number within limits."""

    def number(text: str) -> float:
        if not least <= (value := kind(text)) <= most:
            raise argparse.ArgumentTypeError(f"give a number from {least:g} to {most:g}")
        return value

    return number


def add_guidance(parser: argparse.ArgumentParser) -> None:
    """Adds what every command that guides a wearer takes."""
    add_port_option(parser)
    parser.add_argument("--sound", action="store_true", help="ring the bell at each change of cue")


def add_cues(parser: argparse.ArgumentParser) -> None:
    """Adds that, and the timing of movements."""
    add_guidance(parser)
    add = parser.add_argument_group("cues for the wearer (docs/wearing.md)").add_argument
    add("--repetitions", type=between(1, 100, int), metavar="N", help="of each movement (3)")
    add("--hold", type=between(0.5, 60), metavar="S", help="seconds of each movement (2)")
    add("--rest", type=between(0.5, 60), metavar="S", help="seconds between them (1.4)")
    add("--ramp", type=between(0, 10), metavar="S", help="seconds for the cue to rise and fall (0)")
    add(
        "--combine",
        nargs="*",
        metavar="A,B",
        help="also cue these pairs, or all pairs, overlapping; ramp 0.7, hold 3, 4 repetitions",
    )


def shapes_cues(args: argparse.Namespace) -> bool:
    """Whether any option of the cues was given."""
    return any(getattr(args, name) is not None for name in ("repetitions", "combine", *_TIMES))


def plan(
    args: argparse.Namespace, vocabulary: "Vocabulary", timing: "Timing", default: Sequence[str]
) -> "Plan":
    """The cues that were asked for. `default` stands in when no movement was named."""
    from myoloop_host.live import sequences

    paired = [pair.split(",") for pair in args.combine or ()]
    if any(len(pair) != 2 for pair in paired):
        raise MyoloopError("--combine takes pairs such as power,wrist; name movements before it")
    words = [*args.movements, *(word.strip() for pair in paired for word in pair)]
    movements = vocabulary.choose(words or default)
    names = {pattern: name for name, pattern in movements.items()}
    members = [names[vocabulary.read(it, movements)[1]] for it in words[len(args.movements) :]]
    pairs = list(zip(members[::2], members[1::2], strict=True))
    if args.combine is not None:
        timing, pairs = sequences.PASKETT, pairs or sequences.every_pair(movements)
        if not pairs:
            raise MyoloopError("there is nothing to combine; name two that share no output")
    given = {name: getattr(args, name) for name in _TIMES}
    times = {f"{name}_ms": round(1000 * s) for name, s in given.items() if s is not None}
    timing = replace(timing, repetitions=args.repetitions or timing.repetitions, **times)
    return sequences.plan(vocabulary, movements, timing, pairs)
