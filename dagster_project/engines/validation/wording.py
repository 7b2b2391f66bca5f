"""The size of a finding, in words from which no small count can be worked back.

A finding is published and sent in alerts, while the counts behind it may be suppressed. So each count is
first moved to the middle of a class twice as wide as the smallest that may be published.
"""

from dagster_project.support.messages import Message


class Wording:
    def __init__(self, minimum: int) -> None:
        self._width = 2 * minimum

    def change(self, before: float, after: float) -> Message:
        """Such as "12% fewer"."""
        way = Message("more") if after > before else Message("fewer")
        if min(before, after) < max(self._width, 1):
            return Message("far {way}", way=way)
        if not (size := round(100 * abs(self._class_midpoint(after) / self._class_midpoint(before) - 1))):
            return Message("slightly {way}", way=way)
        return self._about(min(before, after), Message("{size} {way}", size=_percent(size), way=way))

    def share(self, part: float, whole: float) -> Message:
        """Such as "3.1%"."""
        if whole <= self._width:
            return Message("a few")
        if round(part) < self._width:
            return Message("under {share}", share=_percent(100 * (self._width / self._class_midpoint(whole))))
        return self._about(part, _percent(100 * (self._class_midpoint(part) / self._class_midpoint(whole))))

    def _class_midpoint(self, count: float) -> float:
        return (round(count) // self._width + 0.5) * self._width if self._width else count

    def _about(self, count: float, size: Message) -> Message:
        return Message("about {size}", size=size) if count < 20 * self._width else size


def larger(difference: float) -> Message:
    return Message("larger") if difference > 0 else Message("smaller")


def _percent(percent: float) -> Message:
    return Message("{percent:.10g}%", percent=round(max(percent, 0.1), 1) if percent else 0)
