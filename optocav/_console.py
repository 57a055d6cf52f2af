"""Progress bars and the handling of Ctrl-C, for long computations."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol


class Progress(Protocol):
    def __call__(self, done: int, status: Callable[[], str] | None = None, /) -> None:
        """Report how much is done. `status` returns text for the end of the bar, and is called only on a redraw."""


@contextmanager
def progress_bar(show: bool, unit: str, total: int | None) -> Iterator[Progress]:
    """Show a progress bar on standard error, and yield the function that updates it.

    A terminal or a notebook redraws it four times a second. A log file gets an update every ten seconds.
    """
    if not show or sys.stderr is None:
        yield lambda *_: None
        return
    from tqdm import tqdm  # as text, which a notebook shows without widgets

    # A subclass avoids two side effects of tqdm: its default lock fixes the start method of the user's multiprocessing,
    # and its monitor starts a thread.
    bar_class: Any = type("Bar", (tqdm,), {"monitor_interval": 0})
    bar_class.set_lock(threading.RLock())
    live = sys.stderr.isatty() or "ipykernel" in sys.modules
    layout = "{n:,} {unit} [{elapsed}{postfix}]"
    if total:
        layout = "{percentage:3.0f}%|{bar:12}| {n:,} {unit} [{elapsed}<{remaining}{postfix}]"
    bar = bar_class(total=total, unit=unit, bar_format=layout, mininterval=0.25 if live else 10, miniters=0)
    latest: Callable[[], str] | None = None

    def update(done: int, status: Callable[[], str] | None = None) -> None:
        nonlocal latest
        latest = status
        if bar.update(done - bar.n) and status:
            bar.set_postfix_str(status())

    with bar:
        yield update
        if latest:
            bar.set_postfix_str(latest(), refresh=False)


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Yield a flag that the first Ctrl-C sets, so that the work can stop at a clean point.

    A second Ctrl-C raises KeyboardInterrupt as usual. Outside the main thread, or if the user has installed a signal
    handler, Ctrl-C is left alone and the flag is never set.
    """
    pressed = threading.Event()
    has_default_handler = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not has_default_handler or threading.current_thread() is not threading.main_thread():
        yield pressed
        return

    def handle(*_: Any) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        pressed.set()

    signal.signal(signal.SIGINT, handle)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
