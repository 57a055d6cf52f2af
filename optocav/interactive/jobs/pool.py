"""Starts and cancels jobs, and collects their results. The page stays responsive, since only `poll` may wait."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, TypeAlias, cast

import attrs
import cloudpickle

from optocav.interactive.messages import explanation
from optocav.parallel.workers import ONE_THREAD

Report: TypeAlias = Callable[[Any], None]
"""The first argument of a task. What the task passes to it reaches the job's `receive`."""

CANCEL_TIMEOUT = 10.0
"""The seconds that a cancelled task may take to stop before its process is killed. Compiling does not count."""
_MAX_IDLE_WORKERS = 2
_WORKER_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from optocav.interactive.jobs.worker import main; main()"


def worker_count() -> int:
    """How many processes a map or a search may use: all cores but one for the page, and from one to four."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(max(cores - 1, 1), 4)


@attrs.define(eq=False)
class Job:
    """One call of a task. It is `running` until it ends, fails with an `error`, or is cancelled."""

    pickled_call: bytes = attrs.field(repr=False)
    receive: Report
    running: bool = True
    compiling: bool = False
    error: str = ""
    started: float = attrs.field(factory=time.monotonic)

    def cancel(self) -> None:
        """Receive nothing more from it. The pool's next `poll` tells its worker to stop."""
        self.running = False

    def fail(self, error: str) -> None:
        if self.running:
            self.running, self.error = False, error


class _Process:
    """One worker process, with the `job` that it is running and the `next` one that waits for it."""

    def __init__(self, events: "queue.SimpleQueue[tuple[_Process, str, Any]]") -> None:
        self.job: Job | None = None
        self.next: Job | None = None
        self.idle = self.compiling = False
        self.cancelled_at: float | None = None
        self.popen = subprocess.Popen(
            [sys.executable, "-c", _WORKER_PROGRAM, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD | {"MPLBACKEND": "agg"},
            start_new_session=True,
            creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        )
        threading.Thread(target=self._listen, args=(events,), daemon=True).start()

    def _listen(self, events: "queue.SimpleQueue[tuple[_Process, str, Any]]") -> None:
        with cast(IO[bytes], self.popen.stdout) as reports, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                kind, content = pickle.load(reports)
                events.put((self, kind, content))
        events.put((self, "ended", None))

    @property
    def has_work(self) -> bool:
        return any(job and job.running for job in (self.job, self.next))

    def send(self, command: bytes | None) -> None:
        """Send a pickled call to run, or None to cancel the last one."""
        with suppress(OSError):  # it has ended, and `_listen` will say so
            commands = cast(IO[bytes], self.popen.stdin)
            commands.write(pickle.dumps(command))
            commands.flush()

    def end(self) -> None:
        """Kill the worker, and any processes that it has started."""
        with suppress(OSError):
            if sys.platform == "win32":
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(self.popen.pid)], capture_output=True)
            else:
                os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.kill()
        self.popen.wait()
        with suppress(OSError):
            cast(IO[bytes], self.popen.stdin).close()


class Pool:
    """The worker processes. A new one is started whenever a job finds none free.

    `poll` must be called regularly. It hands jobs to the workers, and calls each job's `receive` in the caller's
    thread.
    """

    def __init__(self) -> None:
        self._events: queue.SimpleQueue[tuple[_Process, str, Any]] = queue.SimpleQueue()
        self._processes: list[_Process] = []

    @property
    def pids(self) -> list[int]:
        return [process.popen.pid for process in self._processes]

    @property
    def busy(self) -> bool:
        return any(process.has_work for process in self._processes)

    def start(self, receive: Report, task: Callable[..., None], *arguments: Any) -> Job:
        """Call `task(report, *arguments)` in a worker."""
        job = Job(b"", receive)
        try:
            job.pickled_call = cloudpickle.dumps((task, arguments))
        except Exception as error:
            job.fail(f"The laser cannot be sent to another process. {explanation(error)}")
        else:
            self._assign(job)
        return job

    def _assign(self, job: Job) -> None:
        free = [process for process in self._processes if not process.has_work]
        if not free:
            try:
                free = [_Process(self._events)]
            except OSError as error:
                job.fail(f"A worker process could not be started. {error}")
                return
            self._processes += free
        process = max(free, key=lambda process: process.idle)
        process.next, job.compiling = job, process.compiling

    def poll(self, timeout: float = 0.0) -> bool:
        """Collect the workers' reports, waiting up to `timeout` seconds for one. Returns whether anything changed."""
        changed = self._dispatch()
        with suppress(queue.Empty):
            while True:
                process, kind, content = self._events.get(timeout=0 if changed else timeout)
                if process in self._processes:
                    self._handle_event(process, kind, content)
                changed = True
        return self._dispatch() or changed

    def _handle_event(self, process: _Process, kind: str, content: Any) -> None:
        job = process.job
        if kind == "ended":
            self._drop(process)
        elif kind == "compiling":
            process.compiling = content
        elif kind == "idle":
            process.idle, process.job, process.cancelled_at = True, None, None
            if job:
                job.running = False
        elif kind == "failed" and job:
            job.fail(content)
        elif job and job.running:
            try:
                job.receive(pickle.loads(content))
            except Exception as error:
                job.fail(explanation(error))

    def _dispatch(self) -> bool:
        """Send out waiting jobs and cancellations, and end the workers that are stuck or spare.

        Returns whether a worker was killed because its cancelled task did not stop.
        """
        now, dropped = time.monotonic(), False
        for process in list(self._processes):
            for job in filter(None, (process.job, process.next)):
                job.compiling = process.compiling
            if process.idle and process.next and process.next.running:
                process.send(process.next.pickled_call)
                process.idle, process.job, process.next = False, process.next, None
            elif process.job and not process.job.running:
                if process.cancelled_at is None:
                    process.send(None)
                if process.cancelled_at is None or process.compiling:
                    process.cancelled_at = now
                elif now - process.cancelled_at > CANCEL_TIMEOUT:
                    self._drop(process)
                    dropped = True
        for process in [process for process in self._processes if process.idle][_MAX_IDLE_WORKERS:]:
            self._drop(process)
        return dropped

    def _drop(self, process: _Process) -> None:
        """End a worker. Its present job fails, and a job that was waiting behind it goes to another worker."""
        self._processes.remove(process)
        process.end()
        if lost := process.job or process.next:
            lost.fail("The process that was computing this has ended unexpectedly. Your laser is unchanged.")
        if process.next and process.next.running:
            self._assign(process.next)

    def close(self) -> None:
        while self._processes:
            self._processes.pop().end()
