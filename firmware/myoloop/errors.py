"""The one exception that users are meant to see."""


class MyoloopError(Exception):
    """Something was refused. The message names the cause and the remedy."""
