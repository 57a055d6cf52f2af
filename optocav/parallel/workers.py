"""A queue of jobs that run in this process, in a pool of local processes, or on the user's executor."""

import queue
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import Any, NamedTuple

from optocav import _checks
from optocav.parallel import pickling
from optocav.parallel.pickling import Job, error_text

# The environment that limits a worker to one thread. Numba and Apple's Accelerate can be limited only before they
# load, and it keeps the other libraries from starting idle threads.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("NUMBA", "OPENBLAS", "MKL", "BLIS", "OMP")}
ONE_THREAD["VECLIB_MAXIMUM_THREADS"] = "1"
_POLL_INTERVAL = 0.1
"""The longest wait for a job, in seconds. It is short because Windows notices Ctrl-C only between waits."""


class Done(NamedTuple):
    """A finished job: its `result`, or else the `error` that kept it from returning one."""

    number: int
    result: Any = None
    error: str | None = None


def worker_count(workers: int | None, executor: Any) -> int:
    """The number of local processes that the user's arguments ask for; by default one for each core."""
    if workers is not None and executor is not None:
        raise ValueError("Give workers or an executor, not both.")
    if workers is not None:
        return _checks.whole("workers", workers, 1, 4096)
    import loky

    return int(loky.cpu_count())


class Workers:
    """Runs numbered jobs. `add` them while it `has_room`, and `take` them back as they finish.

    A worker that dies takes the whole local pool with it. The jobs that were lost are then run again one at a time, so
    that only the one that kills its worker fails.
    """

    def __init__(self, executor: Any, count: int) -> None:
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        if executor is not None and not isinstance(executor, Executor):
            raise TypeError(f"executor must be an Executor or a Dask Client, not {type(executor).__name__}.")
        self._own_pool, self._count = executor is None, count
        self._executor: Any = executor
        self._finished: queue.SimpleQueue[Done | Future[Any]] = queue.SimpleQueue()
        self._running: dict[Future[Any], tuple[int, Job, set[str]]] = {}
        self._lost_jobs: list[tuple[int, Job]] = []
        self._missing_modules: set[str] = set()  # the user's modules that a worker could not import
        self._retrying_singly = False
        self.pending = 0

    @property
    def has_room(self) -> bool:
        capacity = 4096 if not self._own_pool else 1 if self._count == 1 else 2 * self._count
        return self.pending < capacity and not self._lost_jobs and not self._retrying_singly

    def add(self, number: int, job: Job) -> None:
        self.pending += 1
        if self._own_pool and self._count == 1:
            self._finished.put(Done(number, job()))
        else:
            self._submit(number, job)

    def _submit(self, number: int, job: Job) -> None:
        try:
            packed = pickling.pack(job, self._missing_modules)
        except Exception as error:
            self._finished.put(Done(number, error=f"It cannot be sent to a worker. Try workers=1. {error_text(error)}"))
            return
        if self._executor is None:
            import loky  # its workers do not import the main script, which then needs no guard

            ignore = (signal.SIGINT, signal.SIG_IGN)
            self._executor = loky.ProcessPoolExecutor(
                self._count, initializer=signal.signal, initargs=ignore, env=ONE_THREAD
            )
        try:
            future = self._executor.submit(pickling.run, packed)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        self._running[future] = number, job, set(self._missing_modules)
        future.add_done_callback(self._finished.put)

    def take(self) -> Done | None:
        """Return the next job that finishes, or None if none does within `_POLL_INTERVAL`."""
        if self._lost_jobs and not self._running:
            if not self._retrying_singly:
                self._shut_down_pool()
            self._retrying_singly = True
            self._submit(*self._lost_jobs.pop())
        try:
            item = self._finished.get(timeout=_POLL_INTERVAL)
        except queue.Empty:
            return None
        if done := self._collect(item) if isinstance(item, Future) else item:
            self.pending -= 1
            self._retrying_singly &= bool(self._lost_jobs or self._running)
        return done

    def finished_before_interrupt(self) -> Iterator[Done]:
        """After Ctrl-C, yield the jobs that had already finished, but not those that it broke off."""
        for future, (number, *_) in self._running.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                answer = future.result()
                if not isinstance(answer, pickling.UnpicklingFailure):
                    yield Done(number, answer)
        while not self._finished.empty():
            if isinstance(item := self._finished.get(), Done):
                yield item

    def _collect(self, future: "Future[Any]") -> Done | None:
        """The job that this future ran, or None if it has to be run again."""
        number, job, modules_sent = self._running.pop(future)
        try:
            answer = future.result()
        except (Exception, CancelledError) as error:
            if self._own_pool and isinstance(error, BrokenExecutor):
                if not self._retrying_singly:
                    self._lost_jobs.append((number, job))
                    return None
                self._shut_down_pool()
            return Done(number, error=f"The worker was lost: {error_text(error)}")
        if not isinstance(answer, pickling.UnpicklingFailure):
            return Done(number, answer)
        cause, module = answer
        if module is None or module in modules_sent or not pickling.is_users_module(module):
            advice = "Install the same packages and versions on the workers as in this process."
            return Done(number, error=f"A worker cannot load it: {cause}. {advice}")
        self._missing_modules.add(module)
        self._submit(number, job)
        return None

    def _shut_down_pool(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(wait=True, kill_workers=True)
            self._executor = None

    def close(self) -> None:
        if self._own_pool:
            self._shut_down_pool()
        else:
            for future in list(self._running):
                future.cancel()
