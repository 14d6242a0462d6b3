"""The device: each pass reads the EMG, decides, moves the hand, and then does what can wait."""

from array import array

from myoloop import heap, model
from myoloop.actions import Actions
from myoloop.controller import FAULT_CHANNEL, FOLLOW, HOLD, OPEN, SHOW, Controller
from myoloop.fit import require_fit
from myoloop.lesson import Lesson
from myoloop.link import Draft, Host
from myoloop.loop import Pacer, since
from myoloop.messages import (
    FIELDS,
    WRAP,
    Fault,
    Field,
    Kind,
    Outcome,
    Phase,
    State,
)
from myoloop.panel import Button, Led
from myoloop.requests import Requests
from myoloop.safety import ENDS_LESSON, STALE_MS, Safety
from myoloop.streams import Streams

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from myoloop.store import Store


def _first_model(profile: "dict[str, Any]", source: "Any", store: "Store") -> "Any":
    image, outputs = store.load(), list(profile["outputs"])
    if image:
        remedy = "move {} away, or use another state folder".format(store.folder)
        require_fit(model.describe(image), source.channels, outputs, source.raw, remedy)
        return image
    names = getattr(source, "names", None) or ["emg%d" % (n + 1) for n in range(source.channels)]
    settings = dict(profile["control"], raw=int(source.raw), rate_hz=source.rate_hz)
    return model.blank(list(names), outputs, **settings)


class Device:
    """The same on every platform. docs/link.md gives the interfaces of `port` and `clock`."""

    def __init__(
        self,
        profile: "dict[str, Any]",
        rig: "Any",
        store: "Store",
        port: "Any",
        clock: "Any",
        work_units: int = 2,
        watchdog: "Any" = None,
        memory: "Callable[[], int] | None" = None,
        arena_bytes: int = 0,
    ) -> None:
        self.profile, self.rig, self.store = profile, rig, store
        self.work_units, self.memory, self.arena_bytes = work_units, memory, arena_bytes
        self.tick_hz = tick_hz = profile["tick_hz"]
        self.running = True
        self.realtime: list[str] = []
        self.error: str | None = None
        self.status = status = array("i", [0] * FIELDS)
        source = rig.source
        image = _first_model(profile, source, store)
        self.controller = Controller(image, source.rate_hz, tick_hz, source.clip, True, arena_bytes)
        self.lesson = Lesson(self.controller, status, tick_hz)
        self.cue = self.lesson.cue
        self.safety = Safety(tick_hz)
        self.actions = Actions(self)
        self._button, self._led = Button(rig.button, tick_hz), Led(rig.led, tick_hz)
        self._port, self._clock, self._watchdog = port, clock, watchdog
        self._hosts = [Host(port, slot, status) for slot in range(port.slots)]
        draft = Draft()
        self._streams = Streams(draft, self.controller, status, self.cue)
        self._requests = Requests(self, draft, self._streams)
        self._stale_ticks = max(1, STALE_MS * tick_hz // 1000)
        self._silent_ticks = 0
        self._frames = 0
        self._driven = False
        self._gave_way = False
        self._hand_fault = 0
        self._hand_has_state = hasattr(rig.hand, "state")  # a hand that grasps by itself
        self._stages = (self._read, self._sense, self._decide, self._move_hand, self._serve)
        self._drive()

    def run(self) -> None:
        """Keeps time until `running` is cleared. However it ends, the hand is parked."""
        pacer = Pacer(self._clock, self.tick_hz, self.status)
        try:
            heap.lock(True)
            while self.running:
                pacer.wait()
                self.step()
        finally:
            heap.lock(False)
            try:
                self.rig.hand.park()
            finally:
                self.lesson.abort(Outcome.ABORTED)
                self.store.flush(self.controller, self._watchdog)
                self.rig.led.value(0)
                self.rig.source.close()

    def step(self) -> None:
        """One pass. An error in one stage keeps none of the others from running."""
        clock, status = self._clock, self.status
        started = clock.ticks_us()
        for stage in self._stages:
            try:
                stage()
            except Exception as error:
                self._fail(error)
        if self._watchdog:
            self._watchdog.feed()
        if status[Field.TICKS] < WRAP:
            status[Field.TICKS] += 1
        else:
            status[Field.TICKS] = 0
            status[Field.TICK_WRAPS] += 1
        status[Field.PASS_US] = took = since(clock.ticks_us(), started)
        if took > status[Field.WORST_PASS_US]:
            status[Field.WORST_PASS_US] = took

    def _read(self) -> None:
        self._frames = 0
        try:
            self._frames = self.rig.source.read(self.controller.samples, self.controller.max_frames)
        except OSError:
            pass  # it shows as stale input

    def _sense(self) -> None:
        controller, status, frames = self.controller, self.status, self._frames
        started = self._clock.ticks_us()
        faults = controller.tick(frames)
        status[Field.TICK_US] = since(self._clock.ticks_us(), started)
        channel = controller.report[FAULT_CHANNEL] if faults else -1
        loose = self.rig.source.loose
        if loose and not self.actions.ignores(loose - 1):
            faults |= Fault.LOOSE
            channel = loose - 1
        if frames:
            self._silent_ticks = 0
        elif self._silent_ticks < self._stale_ticks:
            self._silent_ticks += 1
        if self._silent_ticks == self._stale_ticks:
            faults |= Fault.STALE
        if self.rig.hand.fault or self._hand_fault:
            faults |= Fault.HAND
        status[Field.FAULTS] = faults | self.safety.latched | self.store.faults
        status[Field.FAULT_CHANNEL] = channel
        if frames:
            for host in self._hosts:
                if host.wants_emg and host.present:
                    self._streams.emg(host, frames)
            self._streams.count(frames)

    def _decide(self) -> None:
        self.actions.obey(self._button)
        lesson = self.lesson
        if lesson.kind:
            faults = self.status[Field.FAULTS] & ENDS_LESSON[lesson.kind]
            if faults:
                lesson.abort(Outcome.FAULT, faults)
            lesson.advance()
        self._drive()

    def _drive(self) -> None:
        controller, lesson, status = self.controller, self.lesson, self.status
        state = self.safety.update(status[Field.FAULTS], lesson.kind, self.actions.ready)
        status[Field.STATE] = state
        if state == State.ACTIVE:
            controller.drive(FOLLOW)
        elif state == State.SHOWING and lesson.shown >= 0:
            controller.drive(SHOW, lesson.shown)
        elif state == State.SHOWING or state == State.RELEASED:
            controller.drive(OPEN)
        else:
            controller.drive(HOLD)
            return
        self._driven = True

    def _move_hand(self) -> None:
        if self._driven:  # until then, where the hand stands is unknown and best left alone
            hand = self.rig.hand
            if self._hand_has_state:
                hand.state = self.status[Field.STATE]
            try:
                hand.send(self.controller.command)
                self._hand_fault = 0
            except OSError:
                self._hand_fault = Fault.HAND

    def _serve(self) -> None:
        clock, lesson = self._clock, self.lesson  # four at once would allocate a tuple
        status, store = self.status, self.store
        ready, now_ms, occupied = self._port.poll(), clock.ticks_ms(), False
        for host in self._hosts:
            readable, ready = ready & 1, ready >> 1
            length = host.receive(readable, now_ms) if readable or host.present else 0
            if length > 0:
                if self._requests.answer(host, length):
                    occupied = True
                    self._drive()
            elif length:
                self.actions.forget(host)
        status[Field.WORK_US] = 0
        # A command takes the learning's and telemetry's share of a pass, but never of two in a row.
        self._gave_way = occupied and not self._gave_way
        if lesson.kind == Kind.BUTTON and lesson.phase == Phase.READY:
            with heap.allocating:
                self.actions.commit()
        elif lesson.kind and lesson.kind != Kind.RECORD and not self._gave_way:
            started = clock.ticks_us()
            lesson.work(self.work_units)
            status[Field.WORK_US] = since(clock.ticks_us(), started)
        elif store.saving or (store.faults and not lesson.kind):
            resting = not self.actions.closed()
            with heap.allocating:
                store.work(self.controller, resting)
            self.actions.note_flags()
        ticks = status[Field.TICKS]
        for host in self._hosts:
            if host.present:
                if host.every and ticks % host.every == 0 and not self._gave_way:
                    self._streams.telemetry(host, 0)
                host.flush()
        self._led.show(status[Field.STATE], ticks)

    def _fail(self, error: Exception) -> None:
        """Holds the hand and carries on, so that it can still be released."""
        heap.lock(False)  # for good: if the lock caused this, `resume` then cures it
        self.safety.latched = Fault.INTERNAL
        self.status[Field.FAULTS] |= Fault.INTERNAL
        self.lesson.abort(Outcome.FAULT, Fault.INTERNAL)
        self._drive()
        self.error = repr(error)
