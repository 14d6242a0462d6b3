"""A wearer and a hand that exist only in software, for trying myoloop without hardware."""

from myoloop_host.sim.board import SimRig, rig
from myoloop_host.sim.hand import Hand
from myoloop_host.sim.recorded import RecordedWearer
from myoloop_host.sim.sessions import Session, session
from myoloop_host.sim.wearer import FINGERS, Wearer

__all__ = ["FINGERS", "Hand", "RecordedWearer", "Session", "SimRig", "Wearer", "rig", "session"]
