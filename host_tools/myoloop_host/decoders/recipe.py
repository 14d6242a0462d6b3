"""Writes the recipe at the end of a model: its features and layers, as csrc/extra/ runs them."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import combinations
from typing import NamedTuple

import numpy as np

from myoloop import model as images
from myoloop.errors import MyoloopError
from myoloop.native import core, extra, pointer
from myoloop_host.catalogue import FEATURES
from myoloop_host.recordings.recording import Numbers

MOST_INPUTS = 2048
MOST_TAIL = 320
_AR_ORDER = 4
_HEADER = struct.Struct("<3I4f")
_LAYER = struct.Struct("<3H2B")
_LENGTH_AT, _FLAGS_AT = 12, 16


class Input(NamedTuple):
    """A feature of a channel, or of its difference from `minus` if that is another."""

    feature: int
    channel: int
    minus: int
    part: int = 0


class Activation(IntEnum):
    LINEAR = 0
    RELU = 1
    TANH = 2


@dataclass(frozen=True)
class Layer:
    """y[n] = activation(sum over m of weights[m] @ x[n - m], + feedback @ y[n - 1] + bias)."""

    weights: Numbers  # (taps, outputs, inputs)
    bias: Numbers
    activation: Activation = Activation.LINEAR
    feedback: Numbers | None = None

    def __bytes__(self) -> bytes:
        taps, outputs, inputs = self.weights.shape
        state = [] if self.feedback is None else [self.feedback]
        rows = np.column_stack([*self.weights, *state, self.bias])
        rows = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 4)))
        head = _LAYER.pack(inputs, outputs, taps, len(state), self.activation)
        return head + rows.astype("<f4").tobytes()


def inputs_of(features: Sequence[str], channels: int, pairs: bool = False) -> list[Input]:
    """Every value that these features give, signal by signal."""
    signals = [(c, c) for c in range(channels)] + pairs * [*combinations(range(channels), 2)]
    inputs = [
        Input(list(FEATURES).index(name), channel, minus, part)
        for channel, minus in signals
        for name in features
        for part in range(_AR_ORDER if name == "ar" else 1)
        if channel == minus or name not in ("clipped", "bayes")  # these need a calibration
    ]
    if len(inputs) > MOST_INPUTS:
        raise MyoloopError(
            f"those features make {len(inputs)} values, and the most is {MOST_INPUTS}; "
            "choose fewer, or --set pairs=0"
        )
    return inputs


def pack(
    inputs: Sequence[Input],
    options: Mapping[str, float],
    layers: Sequence[Layer] = (),
    notes: bytes = b"",
) -> bytes:
    notes += bytes(-len(notes) % 4)
    numbers = [options[name] for name in ("step_ms", "willison", "drift", "jump")]
    head = _HEADER.pack(len(inputs), len(layers), len(notes), *numbers)
    return b"".join([head, *map(bytes, inputs), *map(bytes, layers), notes])


def notes_of(image: bytes) -> bytes:
    """What the host left for itself in a checked image with a recipe."""
    notes_bytes = _HEADER.unpack_from(image, len(image) - images.layout(image)[2])[2]
    return image[len(image) - notes_bytes :]


def take_calibration(blank: bytearray, calibrated: bytes) -> None:
    """Gives a model that has nothing to learn the channels of another, and so makes it ready."""
    end = images.CHANNELS_AT + images.sizes(blank)[0] * images.CHANNEL_BYTES
    blank[images.CHANNELS_AT : end] = calibrated[images.CHANNELS_AT : end]
    struct.pack_into("<I", blank, _FLAGS_AT, images.CALIBRATED | images.TRAINED)
    images.passed(core.myo_seal(pointer(blank), len(blank)))


def attach(image: bytes | bytearray, decoder: int, recipe: bytes, tail: int = 0) -> bytearray:
    """The image with this recipe in place of its own. Only an untrained one may change its tail."""
    floats = extra().myo_extra_measure(pointer(recipe), len(recipe), *images.sizes(image))
    if recipe and floats < 0:
        raise MyoloopError(
            "the fitted decoder is unstable or not finite; record more repetitions, or go back "
            "to its default settings"
        )
    made = bytearray(image[: len(image) - images.layout(image)[2]])
    struct.pack_into("<4i", made, images.LAYOUT_AT, decoder, tail, len(recipe), max(floats, 0))
    settings = made[images.SETTINGS_AT :]
    length = core.myo_blank(pointer(settings), 0, pointer(settings))
    if length < 0:
        raise MyoloopError(f"the decoder takes {len(recipe)} bytes, too many; make it smaller")
    made = made.ljust(length - len(recipe), b"\0") + recipe
    struct.pack_into("<I", made, _LENGTH_AT, length)
    images.passed(core.myo_seal(pointer(made), length))
    return made
