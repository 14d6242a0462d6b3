"""The simulated board: a wearer, electrodes, a hand, a button and a light."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from myoloop.errors import MyoloopError
from myoloop_host.sim.hand import Hand
from myoloop_host.sim.recorded import RecordedWearer
from myoloop_host.sim.source import Source
from myoloop_host.sim.wearer import Wearer

_WEARER_KEYS = ("channels", "raw", "rate_hz", "seed", "crosstalk", "reaction_s", "drift")


class Pin:
    """A button or a light, shaped like `machine.Pin`."""

    def __init__(self) -> None:
        self._level = 0

    def value(self, level: int | None = None) -> int:
        if level is not None:
            self._level = level
        return self._level


@dataclass
class SimRig:
    """What `myoloop.rig.build` gives for a real board, and the person who wears it."""

    wearer: Wearer | RecordedWearer
    source: Source
    hand: Hand
    button: Pin = field(default_factory=Pin)
    led: Pin = field(default_factory=Pin)
    attentive: bool = True  # when false, cues are answered with no effort

    def cue(self, percent: Sequence[int] | None, seconds: float | None = None) -> None:
        """Shows the wearer a movement's pattern, or rest."""
        asked = percent is not None and self.attentive
        self.wearer.cue(np.divide(percent or (), 100) if asked else None, seconds)

    def exert(self) -> None:
        """Asks the wearer for calibration's effort."""
        if self.attentive:
            self.wearer.exert()


def rig(profile: Mapping[str, Any], recording: str | None = None) -> SimRig:
    """Builds the board from a profile's `outputs`, `tick_hz`, `control` and `sim`."""
    outputs, table = list(profile["outputs"]), profile.get("sim") or {}
    recording = recording or table.get("recording")
    if recording:
        wearer = _recorded(recording, outputs)
    else:
        options = {key: table[key] for key in _WEARER_KEYS if table.get(key) is not None}
        wearer = Wearer(outputs, signed=profile.get("signed", ()), **options)
    tick_hz = profile.get("tick_hz", 100)
    return SimRig(wearer, Source(wearer, tick_hz), Hand(len(outputs), tick_hz))


def _recorded(path: str, outputs: list[str]) -> RecordedWearer:
    """Matches the recording's cues to the outputs by name, or in order if they share no name."""
    from myoloop_host import recordings

    found = recordings.read(path)
    if found.cue is None:
        raise MyoloopError(f"{path} has no cues to answer with; use a recording with cue_ columns")
    names = found.outputs if set(found.outputs) & set(outputs) else outputs
    columns = dict(zip(names, found.cue.T, strict=False))
    cue = np.column_stack([columns.get(name, np.zeros(len(found.emg))) for name in outputs])
    return RecordedWearer(found.emg, cue, found.rate_hz, found.raw)
