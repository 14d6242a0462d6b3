"""The device: each pass reads the EMG, decides, moves the hand, and then does what can wait."""

from array import array

from myoloop import model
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
    Flag,
    Kind,
    Outcome,
    Phase,
    Refusal,
    Refused,
    State,
)
from myoloop.panel import CLICK, PRESS, Button, Led
from myoloop.plan import Plan, for_button
from myoloop.requests import Requests
from myoloop.safety import CLOSED, ENDS_LESSON, STALE_MS, Safety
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
    names = getattr(source, "names", None) or ["emg_%d" % n for n in range(source.channels)]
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
        self.offer: Any = None  # the host that is sending a model, and where it goes
        self.status = status = array("i", [0] * FIELDS)
        source = rig.source
        image = _first_model(profile, source, store)
        self.controller = Controller(image, source.rate_hz, tick_hz, source.clip, True, arena_bytes)
        self.lesson = Lesson(self.controller, status, tick_hz)
        self.cue = self.lesson.cue
        self._safety = Safety(tick_hz)
        self._button, self._led = Button(rig.button, tick_hz), Led(rig.led, tick_hz)
        self._port, self._clock, self._watchdog = port, clock, watchdog
        self._hosts = [Host(port, slot, status) for slot in range(port.slots)]
        draft = Draft()
        self._streams = Streams(draft, self.controller, status, self.cue)
        self._requests = Requests(self, draft, self._streams)
        self._stale_ticks = max(1, STALE_MS * tick_hz // 1000)
        self._silent_ticks = 0
        self._frames = 0
        self._internal = 0
        self._driven = False
        self._hand_fault = 0
        self._stages = (self._read, self._sense, self._decide, self._move_hand, self._serve)
        self.read_model()
        self._drive()

    def run(self) -> None:
        """Keeps time until `running` is cleared. However it ends, the hand is parked."""
        pacer = Pacer(self._clock, self.tick_hz, self.status)
        try:
            while self.running:
                pacer.wait()
                self.step()
        finally:
            try:
                self.rig.hand.park()
            finally:
                self.lesson.abort(Outcome.ABORTED)
                self.store.flush(self.controller)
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
        if loose and not self._dropped >> (loose - 1) & 1:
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
        status[Field.FAULTS] = faults | self._internal | self.store.faults
        status[Field.FAULT_CHANNEL] = channel
        if frames:
            for host in self._hosts:
                if host.wants_emg and host.present:
                    self._streams.emg(host, frames)
            self._streams.count(frames)

    def _decide(self) -> None:
        event = self._button.poll()
        if event:
            self._obey_button(event)
        lesson = self.lesson
        if lesson.kind:
            faults = self.status[Field.FAULTS] & ENDS_LESSON[lesson.kind]
            if faults:
                lesson.abort(Outcome.FAULT, faults)
            lesson.advance()
            if lesson.chosen():
                image = self.controller.image()
                name = model.names(image)[2][lesson.shown]
                lesson.begin(self._plan(for_button(name, model.pattern(image, lesson.shown))), None)
        self._drive()

    def _drive(self) -> None:
        controller, lesson, status = self.controller, self.lesson, self.status
        state = self._safety.update(status[Field.FAULTS], lesson.kind, self._ready)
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
            try:
                self.rig.hand.send(self.controller.command)
                self._hand_fault = 0
            except OSError:
                self._hand_fault = Fault.HAND

    def _serve(self) -> None:
        clock, lesson, status, store = self._clock, self.lesson, self.status, self.store
        ready, now_ms, occupied = self._port.poll(), clock.ticks_ms(), False
        for host in self._hosts:
            length = host.receive(ready, now_ms)
            if length > 0:
                occupied = self._requests.answer(host, length) or occupied
            elif length:
                self.forget(host)
        status[Field.WORK_US] = 0
        if (
            lesson.kind and lesson.kind != Kind.RECORD and not occupied
        ):  # a command takes this pass's share of the time
            started = clock.ticks_us()
            lesson.work(self.work_units)
            status[Field.WORK_US] = since(clock.ticks_us(), started)
            if lesson.phase == Phase.READY and lesson.kind == Kind.BUTTON:
                self.commit()
        elif store.saving or (store.faults and not lesson.kind):
            store.work(self.controller, not self._closed())
            self._note_model()
        ticks = status[Field.TICKS]
        for host in self._hosts:
            if host.present:
                if host.every and ticks % host.every == 0:
                    self._streams.telemetry(host, 0)
                host.flush()
        self._led.show(status[Field.STATE], ticks)

    def _fail(self, error: Exception) -> None:
        """Holds the hand and carries on, so that it can still be released."""
        self._internal = Fault.INTERNAL
        self.status[Field.FAULTS] |= Fault.INTERNAL
        self.lesson.abort(Outcome.FAULT, Fault.INTERNAL)
        self._drive()
        self.error = repr(error)

    def _closed(self) -> bool:
        command = self.controller.command
        return max(command) > CLOSED or min(command) < -CLOSED

    def _obey_button(self, event: int) -> None:
        lesson = self.lesson
        if lesson.phase == Phase.CHOOSE:
            if event == PRESS:
                lesson.choose(lesson.shown)
            elif event == CLICK:
                lesson.choose((lesson.shown + 1) % self._movements)
            else:
                self.release()
        elif event == PRESS:
            if lesson.kind or self._closed():
                self.release()
                self._button.spend()
        elif event == CLICK:
            self._safety.released = not self._safety.released
        elif self._ready and not self._safety.stopped and not self._hindrance(Kind.BUTTON):
            self._safety.released = False
            self.offer = None
            lesson.choose(0)

    def _plan(self, asked: "dict[str, Any]") -> Plan:
        return Plan(asked, self.tick_hz, self.controller.channels, self.controller.n_outputs)

    def _hindrance(self, kind: int) -> int:
        """Why a lesson cannot begin now, as a Refusal, or 0."""
        if self.lesson.kind:
            return Refusal.IN_LESSON
        if kind == Kind.RECORD:
            return 0
        if kind != Kind.CALIBRATE and not self.controller.calibrated:
            return Refusal.NOT_CALIBRATED
        if kind == Kind.DROP and not self.controller.trained:
            return Refusal.NOT_TRAINED
        if self.status[Field.FAULTS] & ENDS_LESSON[kind]:
            return Refusal.FAULT
        if kind != Kind.DROP and self._closed():
            return Refusal.HAND_CLOSED
        return Refusal.SAVING if self.store.hurry() else 0

    def _note_model(self) -> None:
        controller, store = self.controller, self.store
        self._ready = controller.calibrated and controller.trained
        self.status[Field.FLAGS] = (
            Flag.CALIBRATED * controller.calibrated
            | Flag.TRAINED * controller.trained
            | Flag.SAVING * store.saving
            | Flag.CAN_UNDO * store.can_undo()
        )

    def read_model(self) -> None:
        """Takes note of what only a host can change in the model. This allocates."""
        about = model.describe(self.controller.image())
        self._movements = len(about["movements"])
        self._dropped = sum(1 << channel for channel in about["dropped"])
        if hasattr(self.rig.source, "ignored"):
            self.rig.source.ignored = self._dropped
        self._note_model()

    # What hosts and the button ask for.

    def stop(self) -> None:
        self.lesson.abort(Outcome.ABORTED)
        self._safety.stop()
        self._drive()

    def release(self) -> None:
        self.lesson.abort(Outcome.ABORTED)
        self._safety.released = True
        self._drive()

    def resume(self) -> None:
        self._safety.resume()
        self._internal = 0

    def set(self, name: str, value: float) -> None:
        if self.lesson.kind and self.lesson.kind != Kind.RECORD:
            raise Refused(Refusal.IN_LESSON)
        self.controller.set(name, value)
        self.store.save(False)
        self._note_model()

    def begin(self, asked: "dict[str, Any]", owner: Host) -> None:
        plan = self._plan(asked)
        hindrance = self._hindrance(plan.kind)
        if hindrance:
            raise Refused(hindrance)
        self.offer = None
        self.lesson.begin(plan, owner)
        self._drive()

    def commit(self) -> None:
        self.lesson.commit()
        self._changed_model()

    def require_idle(self) -> None:
        if self.lesson.kind:
            raise Refused(Refusal.IN_LESSON)

    def undo(self) -> None:
        self.require_idle()
        self.offer = None
        self.store.undo(self.controller)
        self._safety.pause()
        self.read_model()

    def restore(self, image: "Any") -> None:
        if self.store.hurry():
            raise Refused(Refusal.SAVING)
        self.offer = None
        model.check(image)
        source, outputs = self.rig.source, self.profile["outputs"]
        require_fit(model.describe(image), source.channels, outputs, source.raw, "use another")
        self.controller.load(image)
        self._changed_model()
        self.read_model()

    def forget(self, host: Host) -> None:
        """Drops whatever a host that has gone had begun."""
        if self.lesson.owner is host:
            self.lesson.abort(Outcome.HOST_LOST)
        if self.offer and self.offer[0] is host:
            self.offer = None

    def _changed_model(self) -> None:
        self.store.save(True)
        self._safety.pause()
        self._note_model()
