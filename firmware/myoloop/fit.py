"""Whether a model suits a board. The host asks before it sends one, and the device again."""

from myoloop.errors import MyoloopError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def require_fit(about: "Any", channels: int, outputs: "list[str]", raw: bool, remedy: str) -> None:
    """Refuses a model, as `model.describe` gives it, that was made for other parts."""
    kinds = ("envelope", "raw")
    theirs = (len(about["channels"]), kinds[bool(about["settings"]["raw"])], about["outputs"])
    ours = (channels, kinds[bool(raw)], outputs)
    said = [
        "{} {} channels and {} outputs ({})".format(count, kind, len(names), ", ".join(names))
        for count, kind, names in (theirs, ours)
    ]
    if said[0] != said[1]:
        raise MyoloopError("the model has {}, but the board has {}; {}".format(*(said + [remedy])))
