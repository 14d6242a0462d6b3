"""What a user may say about a recording, in place of what would be inferred."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    """Each field is the command-line option of like name; None leaves it to inference."""

    rate_hz: float | None = None
    channels: tuple[str, ...] | None = None
    outputs: tuple[str, ...] | None = None
    raw: bool | None = None
