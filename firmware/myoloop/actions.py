"""What hosts and the button may ask for, and when they are refused."""

from myoloop import model
from myoloop.fit import require_fit
from myoloop.heap import allocating
from myoloop.messages import Field, Flag, Kind, Outcome, Phase, Refusal, Refused
from myoloop.panel import CLICK, PRESS
from myoloop.plan import Plan, for_button
from myoloop.safety import CHANNEL_FAULTS, CLOSED, ENDS_LESSON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from myoloop.device import Device
    from myoloop.link import Host
    from myoloop.panel import Button


class Actions:
    """A refusal is raised as `Refused`, or as the core's own error, and changes nothing."""

    def __init__(self, device: "Device") -> None:
        self.offer: Any = None  # the host that is sending a model, and where it goes
        self.ready = False  # there is a model to follow
        self._dropped = 0  # a bit for each channel
        self._device = device
        self._controller = device.controller
        self._lesson = device.lesson
        self._safety = device.safety
        self._store = device.store
        self._movements: list[str] = []  # for the button to choose from
        self.read_model()

    def closed(self) -> bool:
        """Whether the hand may be holding something."""
        command = self._controller.command
        if max(command) > CLOSED or min(command) < -CLOSED:
            return True
        return getattr(self._device.rig.hand, "gripping", False)

    def ignores(self, channel: int) -> bool:
        """Whether the model does without a channel, or the lesson under way will."""
        return bool(self._dropped >> channel & 1) or channel in self._lesson.dropping

    def stop(self) -> None:
        self._lesson.abort(Outcome.ABORTED)
        self._safety.stop()

    def release(self) -> None:
        self._lesson.abort(Outcome.ABORTED)
        self._safety.released = True

    def obey(self, button: "Button") -> None:
        """A press releases at once whenever the hand is closed or in a lesson."""
        event, lesson, safety = button.poll(), self._lesson, self._safety
        if not event:
            if lesson.chosen():
                with allocating:
                    self._retrain(lesson.shown)
        elif lesson.phase == Phase.CHOOSE:
            if event == PRESS:
                lesson.choose(lesson.shown)
            elif event == CLICK:
                lesson.choose((lesson.shown + 1) % len(self._movements))
            else:
                self.release()
        elif event == PRESS:
            if lesson.kind or self.closed():
                self.release()
                button.spend()
        elif event == CLICK:
            safety.released = not safety.released
        elif self.ready and self._controller.learns:
            if safety.stopped or self._hindrance(Kind.BUTTON):
                return
            safety.released = False
            self.offer = None
            with allocating:
                self._movements = model.names(self._controller.image())[2]
            lesson.choose(0)

    def set(self, name: str, value: float) -> None:
        if self._lesson.kind != Kind.RECORD:
            self.require_idle()
        self._controller.set(name, value)
        self._store.save(False)
        self.note_flags()

    def begin(self, asked: "dict[str, Any]", owner: "Host") -> None:
        plan = self._plan(asked)
        hindrance = self._hindrance(plan.kind, plan.dropped or ())
        if hindrance:
            raise Refused(hindrance)
        self.offer = None
        self._lesson.begin(plan, owner)

    def commit(self) -> None:
        self._lesson.commit()
        self._keep()

    def undo(self) -> None:
        self.require_idle()
        self.offer = None
        self._store.undo(self._controller)
        self._safety.pause()
        self.read_model()

    def restore(self, image: "Any") -> None:
        if self._store.hurry():
            raise Refused(Refusal.SAVING)
        self.offer = None
        model.check(image)
        source, outputs = self._device.rig.source, self._device.profile["outputs"]
        require_fit(model.describe(image), source.channels, outputs, source.raw, "use another")
        self._controller.load(image)
        self._keep()
        self.read_model()

    def forget(self, host: "Host") -> None:
        """Drops whatever a host that has gone had begun."""
        if self._lesson.owner is host:
            self._lesson.abort(Outcome.HOST_LOST)
        if self.offer and self.offer[0] is host:
            self.offer = None

    def require_idle(self) -> None:
        if self._lesson.kind:
            raise Refused(Refusal.IN_LESSON)

    def note_flags(self) -> None:
        controller, store = self._controller, self._store
        self.ready = controller.calibrated and controller.trained
        self._device.status[Field.FLAGS] = (
            Flag.CALIBRATED * controller.calibrated
            | Flag.TRAINED * controller.trained
            | Flag.SAVING * store.saving
            | Flag.CAN_UNDO * store.can_undo()
        )

    def read_model(self) -> None:
        """Takes note of what only a host can change in the model. This allocates."""
        image, source = self._controller.image(), self._device.rig.source
        self._dropped = sum(1 << c for c, level in enumerate(model.calibration(image)) if level[-1])
        if hasattr(source, "ignored"):
            source.ignored = self._dropped
        self.note_flags()

    def _retrain(self, movement: int) -> None:
        pattern = model.pattern(self._controller.image(), movement)
        self._lesson.begin(self._plan(for_button(self._movements[movement], pattern)), None)

    def _keep(self) -> None:
        self._store.save(True)
        self._safety.pause()
        self.note_flags()

    def _plan(self, asked: "dict[str, Any]") -> Plan:
        controller = self._controller
        return Plan(asked, self._device.tick_hz, controller.channels, controller.n_outputs)

    def _hindrance(self, kind: int, dropping: "Any" = ()) -> int:
        """Why a lesson cannot begin now, as a Refusal, or 0."""
        if self._lesson.kind:
            return Refusal.IN_LESSON
        if kind == Kind.RECORD:
            return 0
        if kind != Kind.CALIBRATE and not self._controller.calibrated:
            return Refusal.NOT_CALIBRATED
        if kind == Kind.DROP and not self._controller.trained:
            return Refusal.NOT_TRAINED
        status = self._device.status
        faults = status[Field.FAULTS] & ENDS_LESSON[kind]
        if status[Field.FAULT_CHANNEL] in dropping:
            faults &= ~CHANNEL_FAULTS
        if faults:
            return Refusal.FAULT
        if kind != Kind.DROP and self.closed():
            return Refusal.HAND_CLOSED
        return Refusal.SAVING if self._store.hurry() else 0
