"""Checks the plan that a host sent, and turns its times into ticks."""

from array import array

from myoloop.errors import MyoloopError
from myoloop.messages import Kind

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# One movement takes 1.5 + 3 * (2 + 1.4) = 11.7 s.
REPETITIONS = 3
LEAD_MS = 1500
HOLD_MS = 2000
REST_MS = 1400

_SHORTEST_HOLD_MS = 300  # the controller files one repetition during the next
_LONGEST_MS = 600000
_MOST_REPETITIONS = 1000


def within(name: str, value: "Any", low: int, high: int) -> int:
    """Returns `value`, if it is a whole number in range."""
    if not isinstance(value, int) or not low <= value <= high:
        raise MyoloopError("{} must be a whole number from {} to {}".format(name, low, high))
    return value


class Plan:
    """Step i holds `patterns[movement[i]]` for `hold[i]` ticks, then rests for `rest[i]`."""

    def __init__(self, asked: "dict[str, Any]", tick_hz: int, channels: int, outputs: int) -> None:
        def ticks(name: str, ms: "Any", least: int) -> int:
            return (within(name, ms, least, _LONGEST_MS) * tick_hz + 999) // 1000

        self.kind = within("the kind", asked["kind"], Kind.CALIBRATE, Kind.RECORD)
        self.names = [name for name, _ in asked["movements"]]
        self.patterns = [
            array("b", [within("a pattern's percentage", x, -100, 100) for x in pattern])
            for _, pattern in asked["movements"]
        ]
        for name, pattern in zip(self.names, self.patterns):
            if not isinstance(name, str) or len(pattern) != outputs:
                raise MyoloopError("a movement needs a name and {} values".format(outputs))
        if self.kind == Kind.CALIBRATE:
            self.names, self.patterns = ["effort"], [array("b", [0] * outputs)]
        steps = [] if self.kind == Kind.DROP else asked["steps"]
        if not steps and self.kind not in (Kind.DROP, Kind.RECORD):
            raise MyoloopError("there is nothing to cue; name a movement")
        last = len(self.names) - 1
        self.movement = array("i", [within("a movement", step[0], 0, last) for step in steps])
        self.hold = array("i", [ticks("hold_ms", step[1], _SHORTEST_HOLD_MS) for step in steps])
        self.rest = array("i", [ticks("rest_ms", step[2], 0) for step in steps])
        self.length = len(steps) * within("repetitions", asked["repetitions"], 1, _MOST_REPETITIONS)
        self.lead = ticks("lead_ms", asked["lead_ms"], 1)
        self.ramp = ticks("ramp_ms", asked.get("ramp_ms", 0), 0)
        self.fresh = bool(asked.get("fresh"))
        self.dropped = asked.get("dropped")
        for channel in self.dropped or ():
            within("a channel, counted from 0,", channel, 0, channels - 1)


def for_button(name: str, pattern: "list[int]") -> "dict[str, Any]":
    """The retraining that the button starts."""
    return {
        "kind": Kind.BUTTON,
        "movements": [(name, pattern)],
        "steps": [(0, HOLD_MS, REST_MS)],
        "repetitions": REPETITIONS,
        "lead_ms": LEAD_MS,
    }
