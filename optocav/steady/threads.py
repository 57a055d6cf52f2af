"""Running two independent calculations on two threads. The compiled engine releases Python's global lock."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from optocav.steady.unknowns import Unknowns

A = TypeVar("A")
B = TypeVar("B")

MIN_FIELD_SIZE = 4000
"""Below this many transverse modes times samples, most time is spent in Python, and a second thread gains nothing."""


def concurrently(unknowns: Unknowns, first: Callable[[], A], second: Callable[[], B]) -> tuple[A, B]:
    """The results of both functions. They must not share an engine, and then give the same results as on one core."""
    import numba  # its thread count follows the process's affinity, and NUMBA_NUM_THREADS

    if unknowns.modes * unknowns.grid.samples < MIN_FIELD_SIZE or numba.config.NUMBA_NUM_THREADS < 2:
        return first(), second()
    pool = ThreadPoolExecutor(1)
    try:
        later = pool.submit(second)
        return first(), later.result()
    finally:
        pool.shutdown(wait=False)  # Ctrl-C does not wait for it
