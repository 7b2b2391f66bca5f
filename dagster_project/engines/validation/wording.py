"""The size of a finding, in words from which no small count can be worked back.

A finding is published and sent in alerts, while the counts behind it may be suppressed. So each count is
first moved to the middle of a class twice as wide as the smallest that may be published.
"""


class Wording:
    def __init__(self, minimum: int) -> None:
        self._width = 2 * minimum

    def change(self, before: float, after: float) -> str:
        """Such as "12% fewer"."""
        way = "more" if after > before else "fewer"
        if min(before, after) < max(self._width, 1):
            return f"far {way}"
        size = round(100 * abs(self._class_midpoint(after) / self._class_midpoint(before) - 1))
        return f"{self._about(min(before, after))}{size}% {way}" if size else f"slightly {way}"

    def share(self, part: float, whole: float) -> str:
        """Such as "3.1%"."""
        if whole <= self._width:
            return "a few"
        if round(part) < self._width:
            return f"under {_percent(self._width / self._class_midpoint(whole))}"
        return self._about(part) + _percent(self._class_midpoint(part) / self._class_midpoint(whole))

    def _class_midpoint(self, count: float) -> float:
        return (round(count) // self._width + 0.5) * self._width if self._width else count

    def _about(self, count: float) -> str:
        return "about " if count < 20 * self._width else ""


def _percent(share: float) -> str:
    return f"{max(100 * share, 0.1) if share else 0:.1f}".removesuffix(".0") + "%"
