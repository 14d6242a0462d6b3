"""Trains a simulated wearer, spoils one finger, retrains it, and shows the fingers throughout."""

import sys
import time

import numpy as np
from numpy.typing import NDArray

from myoloop_host import api, sim

FINGER = "index"
_PLAY_S = 4.0  # real time for each showing
_FRAMES = 100
_BAR = 24


def _bar(level: float) -> str:
    return ("#" * round(_BAR * min(level, 1))).ljust(_BAR, ".")


def _show(meant: NDArray[np.float32], sent: NDArray[np.float32]) -> None:
    """Plays the fingers as bars on a terminal; elsewhere, prints one moment of them."""
    live = sys.stdout.isatty()
    peak = int(meant[:, sim.FINGERS.index(FINGER)].argmax())
    rows = np.linspace(0, len(sent) - 1, _FRAMES).astype(int) if live else [peak]
    print(f"   {'':7}{'the wearer means':{_BAR}}  the hand is sent")
    start = time.monotonic()
    for frame, row in enumerate(rows):
        lines = [
            f"   {name:7}{_bar(wish)}  {_bar(level)}"
            for name, wish, level in zip(sim.FINGERS, meant[row], sent[row], strict=True)
        ]
        print(f"\x1b[{len(lines)}A" * (frame > 0) + "\n".join(lines), flush=True)
        time.sleep(max(0, start + frame * _PLAY_S / _FRAMES - time.monotonic()))


def _try(model: api.Model, trial: sim.Session) -> NDArray[np.float64]:
    """Shows a trial of every finger, and returns each one's error over its variance."""
    sent = api.replay(model, trial.emg)[1]
    _show(trial.truth, sent)
    return np.mean((sent - trial.truth) ** 2, axis=0) / trial.truth.var(axis=0)


def demonstrate(seed: int) -> None:
    print("The wearer is simulated: this EMG is synthetic, and no hardware is involved.\n")
    wearer = sim.Wearer(seed=seed)

    def trial() -> sim.Session:
        return sim.session(wearer, repetitions=1, cue_s=2, rest_s=1)

    print("1. Train five fingers from an on/off cue, then try each.")
    lesson = sim.session(wearer, repetitions=3)
    model = api.train(lesson.emg, lesson.cue, lesson.rate_hz, outputs=lesson.outputs)
    trained = _try(model, trial())

    print(f"\n2. The {FINGER} finger's signal changes, as when an electrode slips.")
    wearer.degrade(FINGER)
    later = trial()
    before = _try(model, later)

    lesson = sim.session(wearer, [FINGER], repetitions=2, cue_s=3, rest_s=1.5)
    print(f"\n3. Retrain the {FINGER} alone, from {lesson.time[-1]:.0f} s of cues, and try again.")
    after = _try(api.retrain(model, lesson.emg, lesson.cue, movements=[FINGER]), later)

    print("\nError (nMSE; 0 is perfect) on the simulated wearer:")
    print(f"   {'':15}{'trained':>9}{'before retraining':>19}{'after':>7}")
    chosen = np.array(sim.FINGERS) == FINGER
    for name, these in ((FINGER, chosen), ("other fingers", ~chosen)):
        a, b, c = (errors[these].mean() for errors in (trained, before, after))
        print(f"   {name:15}{a:9.2f}{b:19.2f}{c:7.2f}")
