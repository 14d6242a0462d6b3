"""One running model: the buffers that the C core works in, and a method for each of its calls.

tick, drive, cue, judge, finish, work, commit and abort allocate nothing unless they refuse.
"""

from array import array

from myoloop import model
from myoloop.errors import MyoloopError
from myoloop.model import passed
from myoloop.native import core, extra, pointer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from myoloop.model import Image

# These mirror csrc/myo.h, which explains them.
NOT_FINITE, SATURATED, LOOSE = 1, 2, 4
FOLLOW, HOLD, OPEN, SHOW = 0, 1, 2, 3
REST, EFFORT, UNCUED = -1, -2, -3
FLAT, CLIPPING, NOISY, MAINS = 1, 2, 4, 8
_INVALID, NO_EFFORT = -5, -9
COMMAND, DECODED, LEVEL, FAULT_CHANNEL = 0, 12, 24, 56
ERROR_BEFORE, ERROR_AFTER, OTHERS_BEFORE, OTHERS_AFTER, LEARNED = 57, 58, 59, 60, 61
_FLAGS, _IMAGE_AT, _IMAGE_BYTES, _DRAFT_AT, KERNELS = 62, 63, 64, 65, 66

_CATCH_UP_TICKS = 4  # a late tick may bring this many ticks' samples


class Controller:
    """Turns samples into outputs a tick at a time, and learns between the ticks.

    With `arena_bytes` the memory is fixed, and a model that needs more is refused. `watch` turns on
    the search for loose electrodes, and for samples on the rails given in `clip`.
    """

    def __init__(
        self,
        image: "Image",
        rate_hz: float,
        tick_hz: float = 100,
        clip: "Sequence[float]" = (-1e30, 1e30),
        watch: bool = False,
        arena_bytes: int = 0,
        portable: bool = False,
    ) -> None:
        self.arena = bytearray(arena_bytes)
        self._fixed = arena_bytes > 0
        self._stream = array("f", (rate_hz, tick_hz, clip[0], clip[1], int(watch), int(portable)))
        model.check(image)
        self.channels, self.n_outputs = model.sizes(image)
        self.outputs = array("f", (0,) * model.MAX_OUTPUTS)
        self.report = array("i", (0,) * (KERNELS + 1))
        self.command = memoryview(self.report)[: self.n_outputs]
        self._start(image)
        self.max_frames = _CATCH_UP_TICKS * (int(rate_hz / tick_hz) + 1)
        self.samples = array("f", (0,) * (self.max_frames * self.channels))
        self._samples = pointer(self.samples)

    def needs(self, image: "Image") -> int:
        """The bytes of arena that a checked image needs on this stream."""
        needed = core.myo_size(pointer(image), pointer(self._stream))
        if needed < 0:
            raise MyoloopError(
                "cannot run %g samples and %g ticks a second; use 50 to 4000, and 10 to 1000"
                % (self._stream[0], self._stream[1])
            )
        return needed

    def _start(self, image: "Image") -> None:
        needed = self.needs(image)
        if needed > len(self.arena):
            if self._fixed:
                raise self._too_large(needed, len(self.arena))
            self.arena = bytearray(needed)
        self._arena = pointer(self.arena)
        passed(
            core.myo_start(
                self._arena,
                len(self.arena),
                pointer(image),
                len(image),
                pointer(self._stream),
                pointer(self.outputs),
                pointer(self.report),
            )
        )
        decoder, _, recipe_bytes = model.layout(self.image())
        if recipe_bytes:
            passed(extra().myo_extra_attach(self._arena))
        self.learns = decoder <= model.RIDGE  # or a host fits it
        self.crc = self.image()[4:8]

    @staticmethod
    def _too_large(needed: int, room: int) -> MyoloopError:
        return MyoloopError(
            "the model needs %d bytes and this device has %d; train a smaller one" % (needed, room)
        )

    @property
    def calibrated(self) -> bool:
        return self.report[_FLAGS] & model.CALIBRATED != 0

    @property
    def trained(self) -> bool:
        return self.report[_FLAGS] & model.TRAINED != 0

    @property
    def max_image_bytes(self) -> int:
        """The most that `spare` gives in a fixed arena."""
        return len(self.arena) - self.report[_DRAFT_AT]

    def tick(self, frames: int) -> int:
        """Takes `frames` from `samples`, updates `outputs` and `report`, and returns fault bits."""
        if not 0 <= frames <= self.max_frames:
            raise ValueError("more frames than the buffer holds")
        return core.myo_tick(self._arena, self._samples, frames)

    def drive(self, mode: int, movement: int = 0) -> None:
        passed(core.myo_drive(self._arena, mode, movement))

    def image(self) -> memoryview:
        """The model in use. It changes with the next commit, set or load."""
        at = self.report[_IMAGE_AT]
        return memoryview(self.arena)[at : at + self.report[_IMAGE_BYTES]]

    def set(self, name: str, value: float) -> None:
        """Changes a setting of the output stage."""
        table = model.settings_table()
        index = model.setting_index(table, name, value)
        if not table["gain"][0] <= index <= table["speed_per_s"][0]:
            raise MyoloopError("%s is fixed once a model is made; train a new one with it" % name)
        passed(core.myo_set(self._arena, index, pointer(array("f", (value,)))))

    def spare(self, length: int) -> memoryview:
        """Room to receive an image in. A calibration or a lesson overwrites it."""
        if length <= self.max_image_bytes:
            at = self.report[_DRAFT_AT]
            return memoryview(self.arena)[at : at + length]
        if self._fixed:
            raise self._too_large(length, self.max_image_bytes)
        return memoryview(bytearray(length))

    def load(self, image: "Image") -> None:
        """Puts another model to use. The hand holds where it is until the next `drive`."""
        model.check(image)
        if model.sizes(image) != (self.channels, self.n_outputs):
            raise MyoloopError(
                "the model has %d channels and %d outputs, but this device has %d and %d; "
                "use a model made for it" % (model.sizes(image) + (self.channels, self.n_outputs))
            )
        self._start(image)
        self.drive(HOLD)

    def begin_calibration(self) -> None:
        passed(core.myo_begin_calibration(self._arena))

    def findings(self) -> "list[tuple[float, float, int]]":
        """Each channel's rest, effort and finding bits, once a calibration's work is done."""
        draft = memoryview(self.arena)[self.report[_DRAFT_AT] :]
        return [(level[3], level[4], level[6]) for level in model.calibration(draft)]

    def begin_lesson(
        self,
        movements: "Sequence[tuple[str, Sequence[int]]]",
        fresh: bool = False,
        dropped: "Sequence[int] | None" = None,
    ) -> "list[int]":
        """Returns the indices to cue these movements by.

        `dropped` lists all the channels to do without; None keeps the model's.
        """
        if dropped is None:
            mask = bytearray(level[7] != 0 for level in model.calibration(self.image()))
        else:
            mask = bytearray(c in dropped for c in range(self.channels))
        if all(mask):
            raise MyoloopError("that would drop every channel; keep at least one")
        passed(core.myo_begin_lesson(self._arena, int(fresh), pointer(mask), len(mask)))
        try:
            return [self._teach(name, pattern) for name, pattern in movements]
        except MyoloopError:
            self.abort()
            raise

    def _teach(self, name: str, pattern: "Sequence[int]") -> int:
        index = _INVALID
        if len(pattern) == self.n_outputs and max(pattern) <= 100 and min(pattern) >= -100:
            index = core.myo_teach(
                self._arena, pointer(model.padded(name)), pointer(array("b", pattern))
            )
        if index == _INVALID:
            raise MyoloopError(
                "the pattern of %s moves nothing, goes beyond an output's range or differs from "
                "the one that the model has by that name; correct it or rename it" % name
            )
        return passed(index)

    def cue(self, cue: int) -> None:
        passed(core.myo_cue(self._arena, cue))

    def aim(self, targets: "array[float]") -> None:
        """Gives measured targets, from a glove for example, in place of the cue's pattern."""
        if len(targets) < self.n_outputs:
            raise ValueError("fewer targets than outputs")
        passed(core.myo_aim(self._arena, pointer(targets)))

    def judge(self) -> int:
        """Closes a repetition. Returns 0, or NO_EFFORT if it was left out."""
        verdict = core.myo_judge(self._arena)
        return verdict if verdict == NO_EFFORT else passed(verdict)

    def finish(self) -> None:
        passed(core.myo_finish(self._arena))

    def work(self, units: int) -> int:
        return core.myo_work(self._arena, units)

    def commit(self) -> None:
        """Refuses a draft with no effort in it, which must then be aborted."""
        passed(core.myo_commit(self._arena))

    def abort(self) -> None:
        core.myo_abort(self._arena)
