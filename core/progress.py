"""Progress reports and cancelling, free of any user interface."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from .errors import CancelledError


@dataclass(frozen=True)
class Progress:
    """Long work calls `update` or `check` several times a second."""

    on_fraction: Callable[[float], object] | None = None
    on_message: Callable[[str], object] | None = None
    is_cancelled: Callable[[], bool] | None = None
    start: float = 0.0
    end: float = 1.0

    def check(self) -> None:
        if self.is_cancelled is not None and self.is_cancelled():
            raise CancelledError("Cancelled. Nothing was changed.")

    def update(self, fraction: float) -> None:
        self.check()
        if self.on_fraction is not None:
            self.on_fraction(self._overall(fraction))

    def say(self, message: str) -> None:
        if self.on_message is not None:
            self.on_message(message)

    def part(self, start: float, end: float) -> Progress:
        """The progress of a step that takes this share of the work."""
        return replace(self, start=self._overall(start), end=self._overall(end))

    def _overall(self, fraction: float) -> float:
        return self.start + (self.end - self.start) * min(max(fraction, 0.0), 1.0)


SILENT = Progress()
