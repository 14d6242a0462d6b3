"""Loose and saturated electrodes: named within 100 ms, with the grip kept, and no false alarm."""

import numpy as np
import pytest

from myoloop import controller as core
from myoloop_host import decoders, recordings, sim, train
from myoloop_host.playback import Player

SPOILS = {
    "on the rail": (lambda x: 10, core.SATURATED),
    "pulled to zero": (lambda x: 0, core.LOOSE),
    "frozen": (lambda x: x[0], core.LOOSE),
    "not a number": (lambda x: np.nan, core.NOT_FINITE),
    "infinite": (lambda x: -np.inf, core.NOT_FINITE),
}


def watched(image, rate_hz, clip=(-1e30, 1e30)):
    """Returns a function from samples to each tick's faults and outputs."""
    player = Player(image, rate_hz)
    controller = player.controller = core.Controller(image, rate_hz, min(100, rate_hz), clip, True)
    tick, faults = controller.tick, []
    controller.tick = lambda frames: faults.append(tick(frames))

    def play(emg):
        faults.clear()
        sent = player.decode(emg)[1]
        return np.array(faults), sent

    return controller, play


@pytest.fixture(scope="module", params=[(False, 100), (False, 50), (True, 200), (True, 1000)])
def gripping(request):
    raw, rate_hz = request.param
    wearer = sim.Wearer(raw=raw, rate_hz=rate_hz)
    session = sim.session(wearer, repetitions=2)
    model = train(session.emg, session.cue, rate_hz, raw=raw)
    wearer.intend([0, 0.8, 0, 0, 0])
    return bytes(model), rate_hz, wearer.emg(6 * rate_hz).reshape(3, 2 * rate_hz, -1)


@pytest.mark.parametrize("spoil", SPOILS)
def test_the_grip_is_kept_and_the_fault_named(gripping, spoil):
    image, rate_hz, (before, during, after) = gripping
    controller, play = watched(image, rate_hz, (-10, 10))
    faults, sent = play(before)
    assert not faults.any()
    assert sent[-1, 1] > 0.5

    change, fault = SPOILS[spoil]
    channel, during = int(before.std(axis=0).argmax()), during.copy()
    during[:, channel] = change(before[-1:, channel])
    faults, held = play(during)
    in_time = len(faults) // 20 - 1
    assert (faults[in_time:] & fault).all()
    assert controller.report[core.FAULT_CHANNEL] == channel
    assert np.abs(held - sent[-1]).max() < 0.1
    assert (held[in_time:] == held[-1]).all()

    faults, sent = play(after)
    assert not faults[len(faults) // 10 :].any()
    assert np.abs(sent[len(sent) // 8] - held[-1]).max() < 0.15


@pytest.mark.parametrize("task", ["fingers", "days", "armband"])
def test_real_electrodes_raise_no_alarm(data, task):
    faults = []
    for person in sorted((data / "tasks" / task).iterdir())[:4]:
        model = decoders.train(recordings.read(person / "train1.csv.gz")).model
        later = recordings.read(person / "test1.csv.gz")
        faults.append(watched(bytes(model), later.rate_hz)[1](later.emg)[0])
    # The recordings are joined from pieces, and a joint can look like a broken lead.
    assert np.mean(np.concatenate(faults) != 0) < 0.001
