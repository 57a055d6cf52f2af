"""How kernels are compiled and cached."""

import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import rocket_fft
from numba.core import event

from optocav.engine.cache import Cache

F = TypeVar("F", bound=Callable[..., Any])

# No "nnan" or "ninf": they would let LLVM delete the checks for divergence.
OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz", "arcp"}}


# Kernels allocate nothing, so they need no reference counts, which would cost a tenth of a round trip.
_INNER = OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: F) -> F:
    """Compile a function into each kernel that calls it.

    Were it called instead, the process that compiles would link to a copy that rounds differently from the one in
    the cache, and a run would not repeat bit for bit.
    """
    return cast(F, numba.njit(forceinline=True, **_INNER)(function))


def accessor(function: F) -> F:
    """A kernel that returns a view of an array. Without reference counts, only Numba's own inlining allows that."""
    return cast(F, numba.njit(inline="always", **_INNER)(function))


def entry_point(function: F) -> F:
    """Compile a function that Python calls, and cache it beside the package or else in the user's cache."""
    compiled = numba.njit(nogil=True, **OPTIONS)(function)
    with suppress(RuntimeError):  # no folder is writable, so each process compiles anew
        compiled._cache = Cache(function)
    return cast(F, compiled)


def checksum(*patterns: str) -> int:
    """A positive number that changes with these files of the package, and with the FFT library.

    Numba renews a cache when the entry point's file or a value in its closure changes, but not for a kernel in
    another file, nor for a library whose functions it calls by address. So an entry point closes over this.
    """
    package = Path(__file__).parents[2]
    files = sorted(file for pattern in patterns for file in package.glob(pattern))
    return zlib.crc32(b"".join([rocket_fft.__version__.encode(), *(file.read_bytes() for file in files)])) + 1


def announce_compilation(function: Any, what: str) -> None:
    """Print a notice on standard error whenever this entry point has to be compiled. `what` names it there."""

    class Notice(event.Listener):  # type: ignore[misc]
        def on_start(self, happening: Any) -> None:
            if happening.data["dispatcher"] is function and sys.stderr:
                print(f"optocav: compiling {what}. This happens once, and takes 15 to 30 s.", file=sys.stderr)

        def on_end(self, happening: Any) -> None:
            pass

    event.register("numba:compile", Notice())
