"""`myoloop stop`: hold the hand where it is, and end any lesson."""

from myoloop_host.client import Client
from myoloop_host.commands._orders import add_arguments, order

__all__ = ["add_arguments", "run"]

run = order(Client.stop)
