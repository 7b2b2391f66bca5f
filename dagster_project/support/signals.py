"""The signals that end a process without running any `finally`. Ctrl-C raises, and needs no help."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType

_NAMES = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_ENDING = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


@contextmanager
def handling_termination(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """A program that handles or ignores one of them itself keeps doing so."""
    main = threading.current_thread() is threading.main_thread()
    taken = [number for number in _ENDING if main and signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, handler)
    try:
        yield
    finally:
        for number in taken:
            if signal.getsignal(number) == handler:
                signal.signal(number, signal.SIG_DFL)


def ending_as_ctrl_c() -> AbstractContextManager[None]:
    """So that a run which a service manager or a closed terminal stops can tidy up, and say so."""

    def interrupt(_: int, frame: FrameType | None) -> None:
        handler = signal.getsignal(signal.SIGINT)
        (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)

    return handling_termination(interrupt)
