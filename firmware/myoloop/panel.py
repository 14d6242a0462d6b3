"""The button and the LED."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PRESS, CLICK, LONG_PRESS = 1, 2, 3
_DEBOUNCE_MS = 30
_LONG_PRESS_MS = 1500

# Two seconds of light for each of messages.State, an eighth of a second a bit, lowest first.
_BLINKS = (0x0005, 0x0015, 0x5555, 0x0F0F, 0x0F0F, 0x0001, 0x00FF, 0xFFFF)


class Button:
    """Turns a bouncing contact into a PRESS, followed by either a CLICK or a LONG_PRESS."""

    def __init__(self, pin: "Any", tick_hz: int) -> None:
        self._pin = pin
        self._debounce_ticks = max(1, _DEBOUNCE_MS * tick_hz // 1000)
        self._long_ticks = _LONG_PRESS_MS * tick_hz // 1000
        self._down = 0
        self._differing = 0
        self._held = 0

    def spend(self) -> None:
        """Nothing more is to come of this press."""
        self._held = self._long_ticks

    def poll(self) -> int:
        """Returns this tick's event, or 0."""
        if self._pin.value() == self._down:
            self._differing = 0
        else:
            self._differing += 1
            if self._differing >= self._debounce_ticks:
                self._differing = 0
                self._down ^= 1
                if self._down:
                    self._held = 0
                    return PRESS
                return CLICK if self._held < self._long_ticks else 0
        if self._down and self._held < self._long_ticks:
            self._held += 1
            if self._held == self._long_ticks:
                return LONG_PRESS
        return 0


class Led:
    """Blinks the safety state."""

    def __init__(self, pin: "Any", tick_hz: int) -> None:
        self._pin = pin
        self._tick_hz = tick_hz
        self._lit = -1

    def show(self, state: int, ticks: int) -> None:
        eighth = ticks % (2 * self._tick_hz) * 8 // self._tick_hz
        lit = _BLINKS[state] >> eighth & 1
        if lit != self._lit:
            self._lit = lit
            self._pin.value(lit)
