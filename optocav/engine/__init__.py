"""What the engines of both beam models share. Private: users choose an engine with `simulate(engine=...)`.

An engine repeats a cavity's round trip. The NumPy engine (`numpy_engine.py`) simply calls each element's `propagate`.
The two compiled engines, in `optocav.gaussian` and `optocav.wave`, translate ("lower") the round trip to a list of
instructions, and run those in Numba. This package has their common tools: the table of instructions, fast arithmetic,
the cache of compiled code, and the fallback to NumPy.
"""

from typing import Literal, Protocol, TypeAlias

from optocav._physics import Real
from optocav.state import BeamState

EngineName: TypeAlias = Literal["compiled", "numpy"]


class Engine(Protocol):
    """What `simulate` and the solvers need of an engine."""

    failure: str | None
    """Why the run diverged, if it has. `state` is then the last state before that."""

    @property
    def state(self) -> BeamState: ...

    def advance(self, round_trips: int) -> Real:
        """Run, and return a row of `records.COLUMNS` for each round trip that was completed."""
        ...

    def restart(self, state: BeamState) -> None:
        """Go on from another state with the same grid, basis and seed."""
        ...


def can_compile() -> bool:
    """False under NUMBA_DISABLE_JIT=1. The kernels cannot run as plain Python, so the NumPy engine stands in."""
    import numba

    return not numba.config.DISABLE_JIT
