"""What the module of a fitted decoder gives back, and how it is found."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from myoloop.errors import MyoloopError
from myoloop_host.catalogue import DECODERS
from myoloop_host.decoders.examples import Examples
from myoloop_host.decoders.recipe import Layer
from myoloop_host.progress import Progress

Options = Mapping[str, float]


class Fit(NamedTuple):
    layers: list[Layer]
    remark: str  # what the fitting chose, for the user to see


Fitter = Callable[[Examples, Sequence[str], Options, Progress], Fit]
"""Takes the examples, the name of each column's sensor, and the decoder's options."""


def fitter(name: str) -> Fitter:
    """Imports a decoder's module, and with it the libraries that it fits with."""
    try:
        return importlib.import_module(f"{__package__}.{DECODERS[name].module}").fit
    except ImportError as error:
        raise MyoloopError(
            f"fitting {name} needs {error.name}; install it with pip install 'myoloop[decoders]'"
        ) from None
