"""Sending a job to a worker process: it is pickled here, and unpickled and run there on one thread."""

import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from optocav._threads import one_thread

Job: TypeAlias = Callable[[], Any]
"""A function without arguments that cloudpickle can pickle."""


class UnpicklingFailure(NamedTuple):
    """What a worker returns if it cannot unpickle a job.

    The job may be sent again with the missing module. Raising an exception instead would fill Dask's log needlessly.
    """

    cause: str
    missing_module: str | None


def error_text(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def is_users_module(name: str) -> bool:
    """Whether this module is the user's own, that is, was not imported from the installed packages."""
    module = sys.modules.get(name)
    places = list(getattr(module, "__path__", [])) or [getattr(module, "__file__", None)]
    return all(place and not {"site-packages", "dist-packages"} & set(Path(place).parts) for place in places)


def pack(job: Job, modules: set[str]) -> bytes:
    """Pickle the job, together with the code that it needs from a script, a notebook's cell or these `modules`.

    Pickle normally stores only the name of a function or class, which the worker must then import. For the `modules`,
    which the worker lacks, the code itself is stored. cloudpickle calls that pickling by value.
    """
    import cloudpickle

    with ExitStack() as stack:
        for name in modules - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        return bytes(cloudpickle.dumps(job))


def run(packed: bytes) -> Any:
    """Run a job that the user's own process has just packed. Return its result, or an `UnpicklingFailure`."""
    try:
        job = pickle.loads(packed)
    except Exception as error:
        missing = error.name if isinstance(error, ModuleNotFoundError) else None
        return UnpicklingFailure(error_text(error), missing)
    with one_thread():
        return job()
