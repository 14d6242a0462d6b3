"""Train, retrain and replay myoloop models from numpy arrays.

The names in `__all__` are the public API; every module in this package is internal.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from myoloop_host.api import Model, MyoloopError, replay, retrain, train

__all__ = ["Model", "MyoloopError", "replay", "retrain", "train"]


def __getattr__(name: str) -> Any:
    # On demand, so that the command's --help does not wait for numpy.
    if name in __all__:
        from myoloop_host import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
