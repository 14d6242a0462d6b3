"""Devices in a thread, and the command run in this process against them."""

import shutil
from contextlib import ExitStack

import pytest

from myoloop_host import cli
from myoloop_host.client import connect
from myoloop_host.live import guided
from tests.live import devices


@pytest.fixture
def start(tmp_path, monkeypatch):
    """start(profile) returns a running device, which commands then find by default."""
    with ExitStack() as stack:

        def begin(profile=None):
            device = stack.enter_context(devices.thread(tmp_path / "state", profile))
            monkeypatch.setenv("MYOLOOP_PORT", device.url)
            return device

        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("MYOLOOP_PORT", str(tmp_path / "no-device"))
        yield begin


@pytest.fixture(scope="session")
def trained_state(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trained")
    with devices.thread(folder) as device, connect(device.url) as client:
        guided.calibrate(client)
        guided.train(client)
    return folder


@pytest.fixture
def trained(trained_state, tmp_path, start):
    shutil.copytree(trained_state, tmp_path / "state")
    return start()


@pytest.fixture
def say(capsys, start):
    """Runs a command. Returns what it printed, or with ok=False its refusal."""

    def run(line, ok=True):
        status = cli.main(line.split())
        printed = capsys.readouterr()
        assert status == (0 if ok else 1), printed.out + printed.err
        return printed.out if ok else printed.err

    return run
