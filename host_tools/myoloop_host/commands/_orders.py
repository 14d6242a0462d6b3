"""What `stop`, `release` and `resume` share: one request, then the state that it led to."""

import argparse
from collections.abc import Callable

from myoloop_host.client import Client, add_port_option, connect
from myoloop_host.live import terminal

add_arguments = add_port_option


def order(request: Callable[[Client], None]) -> Callable[[argparse.Namespace], None]:
    """Returns the `run` of a command."""

    def run(args: argparse.Namespace) -> None:
        with connect(args.port) as client:
            request(client)
            channels = client.info().channels
            status = client.status()
        print(terminal.state(status), *terminal.faults(status, channels), sep="\n")

    return run
