"""`myoloop bench`: speed and memory, of the core here or of the loop on a device."""

import argparse
import json

from myoloop.errors import MyoloopError
from myoloop_host.live import bench as live


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one line of JSON")
    live.add_arguments(parser)


def run(args: argparse.Namespace) -> int | None:
    if args.port:
        return live.run(args)
    if args.seconds:
        raise MyoloopError("--seconds is for watching a device; add --port, or drop it")
    from myoloop_host import speed

    figures = speed.measure()
    print(
        json.dumps(figures)
        if args.json
        else "Measured on this computer, with {channels} channels, {outputs} outputs and "
        "{kernels} kernels:\n"
        "  a predicting tick   {tick_us:8.2f} us\n"
        "  a sample learned    {learn_us:8.2f} us\n"
        "  the core's memory   {core_bytes:8d} bytes\n"
        "  a model file        {model_bytes:8d} bytes".format(**figures)
    )
