"""What a host asks of the wearer. The device runs a plan by its own ticks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from myoloop import lesson
from myoloop.messages import Kind


@dataclass(frozen=True)
class Plan:
    """A rest of `lead_ms`, then a movement and a rest for each of `order`, `repetitions` times."""

    kind: int
    movements: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """Each name's pattern over the outputs, in percent."""
    order: Sequence[int] | None = None
    """Indices into `movements`; each in turn by default."""
    repetitions: int = lesson.REPETITIONS
    lead_ms: int = lesson.LEAD_MS
    hold_ms: int = lesson.HOLD_MS
    rest_ms: int = lesson.REST_MS
    ramp_ms: int = 0
    """The cue that is shown rises and falls over this long, at either end of `hold_ms`."""
    fresh: bool = False
    """Forget what was learned before."""
    dropped: Sequence[int] | None = None
    """Every channel to do without, counted from 0; None keeps them as they are."""

    def as_message(self) -> dict[str, Any]:
        """Returns the payload of BEGIN."""
        movements = [[name, [int(x) for x in row]] for name, row in self.movements.items()]
        order = range(len(movements)) if self.order is None else self.order
        return vars(self) | {"movements": movements, "order": list(order)}


def calibration(rest_ms: int = 3000, effort_ms: int = 5000) -> Plan:
    """Rest, then a comfortable effort of every muscle."""
    return Plan(Kind.CALIBRATE, repetitions=1, lead_ms=rest_ms, hold_ms=effort_ms, rest_ms=1000)


def training(movements: Mapping[str, Sequence[int]], **options: Any) -> Plan:
    """Trains or retrains `movements`. With the defaults, one movement takes under 12 s."""
    return Plan(Kind.TRAIN, movements, **options)


def recording(movements: Mapping[str, Sequence[int]], **options: Any) -> Plan:
    """Shows cues and learns nothing."""
    return Plan(Kind.RECORD, movements, **options)


def dropping(channels: Sequence[int] | None) -> Plan:
    """Fits the model again without `channels`, and with all others. Asks nothing of the wearer."""
    return Plan(Kind.DROP, dropped=channels)
