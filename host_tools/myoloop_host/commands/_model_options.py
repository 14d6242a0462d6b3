"""The options that shape a new model, and those of commands that take a recording and a model."""

import argparse
from collections.abc import Sequence

from myoloop.errors import MyoloopError
from myoloop_host.presets import PRESETS


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip().replace("-", "_"), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=NUMBER, as in gain=1.2") from None


def add(parser: argparse.ArgumentParser) -> None:
    """Adds the settings of a new model to a command."""
    group = parser.add_argument_group("settings of the new model (docs/settings.md)")
    group.add_argument(
        "--preset", choices=PRESETS, action="append", default=[], help="a published form"
    )
    group.add_argument(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="one setting, such as gain=1.2; may be repeated",
    )
    group.add_argument(
        "--velocity",
        metavar="A,B",
        help="outputs whose effort sets their speed, not their position",
    )


def settings(args: argparse.Namespace, outputs: Sequence[str]) -> dict[str, float]:
    """Returns the settings that the user chose."""
    from myoloop_host.training import mask_of

    chosen = {name: value for preset in args.preset for name, value in PRESETS[preset].items()}
    if args.velocity:
        chosen["velocity"] = mask_of([name.strip() for name in args.velocity.split(",")], outputs)
    if inferred := [
        name for name, _ in args.set if name in ("channels", "outputs", "raw", "rate_hz")
    ]:
        raise MyoloopError(
            f"{inferred[0]} comes from the recording; use --channels, --outputs, --signal or --rate"
        )
    return chosen | dict(args.set)


def add_tick_rate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tick-rate", type=float, default=100, metavar="HZ", help="ticks a second (default 100)"
    )
