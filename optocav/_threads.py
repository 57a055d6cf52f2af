"""Limiting the linear algebra libraries to one thread."""

import importlib
from contextlib import AbstractContextManager
from typing import cast


def one_thread() -> AbstractContextManager[object]:
    """A context in which BLAS and OpenMP use one thread.

    Some libraries apply the limit to the calling thread only, and others to the whole process.
    """
    from threadpoolctl import threadpool_limits

    importlib.import_module("scipy.linalg")  # SciPy has its own BLAS, which can be limited only once it is loaded
    return cast(AbstractContextManager[object], threadpool_limits(1))
