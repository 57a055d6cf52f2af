"""The worker process. It runs one task at a time, reports as it goes, and ends when its standard input closes.

A task is cancelled by an exception, not by ending the process, so that the compiled code stays loaded.
"""

import _thread
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
import warnings
from contextlib import suppress
from types import FrameType
from typing import Any, BinaryIO

from optocav.interactive.messages import explanation

_UNINTERRUPTIBLE = ("numba", "llvmlite", "importlib", "_frozen_importlib", __name__ + ":send")
"""Code in which a task is not cancelled. An exception there would waste a compilation, or cut short an import.

In `send` it would leave half a message in the pipe.
"""


class _Cancelled(BaseException):
    """Ends a cancelled task. It is not an `Exception`, so that the task's own error handling does not catch it."""

    pass


class _Worker:
    """Runs tasks in the main thread, while one other thread reads commands and another interrupts a cancelled task."""

    def __init__(self, commands: BinaryIO, reports: BinaryIO) -> None:
        self._commands, self._reports = commands, reports
        self._tasks: queue.SimpleQueue[tuple[bytes, threading.Event]] = queue.SimpleQueue()
        self._cancelled: threading.Event | None = None

    def run(self) -> None:
        signal.signal(signal.SIGINT, self._on_interrupt)
        _report_compiling(self.send)
        import scipy.linalg  # noqa: F401  (on Windows, loading it hangs while another thread reads a pipe)

        threading.Thread(target=self._listen, daemon=True).start()
        threading.Thread(target=self._interrupt_until_stopped, daemon=True).start()
        self.send("idle")
        while True:
            pickled_call, self._cancelled = self._tasks.get()
            try:
                self._perform(pickled_call)
            except _Cancelled:
                pass
            except Exception as error:
                self.send("failed", explanation(error))
            self._cancelled = None
            self.send("idle")

    def _perform(self, pickled_call: bytes) -> None:
        task, arguments = pickle.loads(pickled_call)
        task(self._report, *arguments)

    def send(self, kind: str, content: Any = None) -> None:
        try:
            self._reports.write(pickle.dumps((kind, content)))
            self._reports.flush()
        except OSError:
            _exit_now()

    def _report(self, content: Any) -> None:
        import cloudpickle

        self.send("report", cloudpickle.dumps(content))

    def _listen(self) -> None:
        cancelled = threading.Event()
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                if (pickled_call := pickle.load(self._commands)) is None:
                    cancelled.set()
                else:
                    self._tasks.put((pickled_call, cancelled := threading.Event()))
        _exit_now()

    def _interrupt_until_stopped(self) -> None:
        """Interrupt the main thread until a cancelled task has ended."""
        while True:
            time.sleep(0.03)
            if (cancelled := self._cancelled) and cancelled.is_set():
                _thread.interrupt_main()

    def _on_interrupt(self, _: int, frame: FrameType | None) -> None:
        """Raise `_Cancelled` in the main thread, if it is in a cancelled task and can safely be interrupted."""
        if self._cancelled and self._cancelled.is_set():
            places = [f"{f.f_globals.get('__name__')}:{f.f_code.co_name}" for f, _ in traceback.walk_stack(frame)]
            if f"{__name__}:_perform" in places and not any(place.startswith(_UNINTERRUPTIBLE) for place in places):
                raise _Cancelled


def _report_compiling(send: Any) -> None:
    """Tell the pool whenever Numba starts or finishes compiling, so that the page can explain the wait."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        depth = 0

        def on_start(self, _: Any) -> None:
            self.depth += 1
            if self.depth == 1:
                send("compiling", True)

        def on_end(self, _: Any) -> None:
            self.depth -= 1
            if self.depth == 0:
                send("compiling", False)

    event.register("numba:compile", Listener())


def _exit_now() -> None:
    """End this process at once, with any that a task has started."""
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


def main() -> None:
    """Take commands from standard input and send reports to standard output, until the input closes."""
    # The pipes get descriptors of their own, so that a `print` or an `input` in a user's element cannot touch them.
    commands, reports = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    null_device = os.open(os.devnull, os.O_RDWR)
    os.dup2(null_device, 0)
    os.dup2(null_device, 1)
    warnings.simplefilter("ignore")  # results carry their own warnings
    if sys.platform != "win32":
        os.nice(5)  # a lower priority keeps the page responsive
    _Worker(commands, reports).run()
