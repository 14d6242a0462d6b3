"""`myoloop resume`: give the hand back to the wearer after `stop` or `release`."""

from myoloop_host.client import Client
from myoloop_host.commands._orders import add_arguments, order

__all__ = ["add_arguments", "run"]

run = order(Client.resume)
