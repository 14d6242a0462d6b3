"""A simulated wearer's training session, as arrays, as a file and as a model."""

import numpy as np
import pytest

from myoloop_host import sim, train


@pytest.fixture(scope="session")
def session():
    return sim.session(sim.Wearer(seed=1), repetitions=2)


@pytest.fixture(scope="session")
def later():
    """The same wearer, after the index finger has changed."""
    wearer = sim.Wearer(seed=1)
    wearer.degrade("index")
    return sim.session(wearer, repetitions=2)


@pytest.fixture(scope="session")
def model(session):
    return train(session.emg, session.cue, 100, outputs=session.outputs)


@pytest.fixture
def write(tmp_path):
    def write_csv(name, emg, cue=None, outputs=sim.FINGERS, prefix="cue_"):
        header = ["time", *(f"emg{c + 1}" for c in range(emg.shape[1]))]
        header += [prefix + output for output in outputs if cue is not None]
        table = np.column_stack([np.arange(len(emg)) / 100, emg, *([] if cue is None else [cue])])
        np.savetxt(tmp_path / name, table, "%.9g", ",", header=",".join(header), comments="")
        return tmp_path / name

    return write_csv
