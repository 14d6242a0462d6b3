"""Calibration, training, retraining and dropping a channel, from start to verdict.

Each runs on the device and returns once its model is in use, or raises MyoloopError with the old
one still in use. `show` is called with a Prompt some 50 times a second of the device's time.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from myoloop.errors import MyoloopError
from myoloop.messages import Refusal
from myoloop_host import advice, plans, training
from myoloop_host.client import Client, Refused
from myoloop_host.live import sequences, verdicts
from myoloop_host.live.movements import Vocabulary
from myoloop_host.live.prompts import Prompt, prompt
from myoloop_host.live.verdicts import Channel
from myoloop_host.models import Model
from myoloop_host.plans import Plan
from myoloop_host.telemetry import Result

Show = Callable[[Prompt], object]


@dataclass(frozen=True)
class Report:
    """`lines` are for the wearer to read."""

    lines: list[str]
    result: Result
    channels: Sequence[Channel] = ()  # after a calibration


def unseen(_: Prompt) -> None:
    """A `show` for when nobody watches."""


def calibrate(client: Client, show: Show = unseen) -> Report:
    """Measures rest and comfortable effort, and gives advice on each bad channel."""
    about, plan = client.info().model, plans.calibration()
    channels: list[Channel] = []

    def note(result: Result) -> bool:
        for at, (name, found) in enumerate(zip(about["channels"], result.findings, strict=True)):
            channels.append(Channel(name, *found, dropped=at in about["dropped"]))
        return True

    try:
        result = client.lesson(plan, lambda status: show(prompt(plan, status)), note)
    except Refused as refusal:
        # The findings may well say why there was no effort.
        found = [line for channel in channels for line in channel.advice]
        raise Refused(refusal.reason, "\n".join([str(refusal), *found])) from None
    if lines := [line for channel in channels for line in channel.advice]:
        lines.append("Mend that and calibrate again, or `myoloop drop` a channel that stays bad.")
    return Report(["Calibrated.", *(lines or ["Every channel in use is good."])], result, channels)


def train(client: Client, plan: Plan | None = None, show: Show = unseen) -> Report:
    """Learns a plan's movements, by default each output alone, and forgets all others."""
    if plan is None:
        vocabulary = Vocabulary.of(client.info().model)
        plan = sequences.plan(vocabulary, vocabulary.singles())
    result = _teach(client, replace(plan, fresh=True), show)
    return Report(verdicts.training(result), result)


def require_trained(about: Mapping[str, Any]) -> None:
    """Refuses the description of a model that has learned nothing yet."""
    if not about["trained"]:
        raise Refused(Refusal.NOT_TRAINED, advice.REFUSALS[Refusal.NOT_TRAINED])


def retrain(client: Client, what: Plan | Sequence[str], show: Show = unseen) -> Report:
    """Learns movements again or adds new ones, and keeps the others. Takes words or a plan."""
    about = client.info().model
    require_trained(about)
    if not isinstance(what, Plan):
        vocabulary = Vocabulary.of(about)
        what = sequences.plan(vocabulary, vocabulary.choose(what), sequences.RETRAINING)
    result = _teach(client, what, show)
    return Report(verdicts.retraining(result, about["movements"]), result)


def drop(client: Client, channels: Sequence[int]) -> None:
    """Does without these channels, counted from 0, and with all others. Asks for no effort."""
    if client.status().trained:
        client.lesson(plans.dropping(channels))
    else:  # there is nothing to learn again, so only the model's list of channels changes
        client.restore(bytes(training.drop(Model(client.backup()), channels)))


def channel_numbers(words: Sequence[str], names: Sequence[str]) -> set[int]:
    """Finds channels by name or by number from 1, and counts them from 0."""
    numbers = {str(at + 1): at for at in range(len(names))}
    numbers |= {name.casefold(): at for at, name in enumerate(names)}
    if unknown := [word for word in words if word.casefold() not in numbers]:
        raise MyoloopError(
            f"there is no channel {unknown[0]!r}; choose from {', '.join(names)}, or give a number "
            f"from 1 to {len(names)}"
        )
    return {numbers[word.casefold()] for word in words}


def _teach(client: Client, plan: Plan, show: Show) -> Result:
    return client.lesson(plan, lambda status: show(prompt(plan, status)))
