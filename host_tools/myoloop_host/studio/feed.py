"""What the page is to show. Only the latest of each part is kept, so no reader holds anyone up."""

import threading
from collections import deque
from collections.abc import Sequence
from typing import Any

_ROWS = 250  # of levels: as many as the page draws


class Feed:
    """Each change has a number, and a reader asks for whatever came after the last that it saw."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._number = 0
        self._parts: dict[str, tuple[int, Any]] = {}
        self._rows: deque[tuple[int, Sequence[float]]] = deque(maxlen=_ROWS)

    def tell(self, levels: Sequence[float] = (), **parts: Any) -> None:
        """Adds a row to the traces, and replaces the parts that are named."""
        with self._changed:
            self._number += 1
            if levels:
                self._rows.append((self._number, levels))
            for name, part in parts.items():
                if name not in self._parts or self._parts[name][1] != part:
                    self._parts[name] = (self._number, part)
            self._changed.notify_all()

    def after(self, seen: int, patience_s: float) -> dict[str, Any]:
        """Waits a little for news, and returns it."""
        with self._changed:
            self._changed.wait_for(lambda: self._number > seen, patience_s)
            news = {name: part for name, (number, part) in self._parts.items() if number > seen}
            rows = [levels for number, levels in self._rows if number > seen]
            return news | {"levels": rows, "seen": self._number}
