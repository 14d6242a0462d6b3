"""The opening and closing words that the guided commands share."""

from collections.abc import Iterable

from myoloop_host.client import Client
from myoloop_host.live import sequences, terminal
from myoloop_host.plans import Plan
from myoloop_host.telemetry import Info


def announce(doing: str, plan: Plan, info: Info) -> None:
    """Says what is about to be asked of the wearer, and for how long."""
    what = " ".join([doing, ", ".join(plan.movements)]).strip()
    who = " The wearer is simulated." * info.simulated
    print(f"{what}: about {sequences.duration_s(plan):.0f} s.{who}", flush=True)


def conclude(client: Client, lines: Iterable[str]) -> None:
    """Prints a verdict, and anything that keeps the new model from taking effect."""
    for line in (*lines, *terminal.reminders(client.status(), client.info().channels)):
        print(terminal.plain(line))
