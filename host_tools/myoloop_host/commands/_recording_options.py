"""The options of every command that reads a recording."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from myoloop_host.recordings import Options


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def add(parser: argparse.ArgumentParser) -> None:
    """Adds the options to a command."""
    group = parser.add_argument_group("reading the recording (inferred unless given)")
    group.add_argument("--rate", type=float, metavar="HZ", help="samples a second")
    group.add_argument("--channels", type=_names, metavar="A,B", help="the EMG columns")
    group.add_argument("--outputs", type=_names, metavar="A,B", help="the outputs to use")
    group.add_argument("--signal", choices=("raw", "envelope"), help="the kind of EMG")


def options(args: argparse.Namespace) -> "Options":
    """Returns what the user gave."""
    from myoloop_host.recordings import Options

    raw = None if args.signal is None else args.signal == "raw"
    return Options(args.rate, args.channels, args.outputs, raw)
