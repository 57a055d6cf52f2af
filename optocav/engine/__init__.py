"""The two engines that repeat a round trip. Private: users choose one with `simulate(engine=...)`."""

from typing import Literal, Protocol, TypeAlias

from optocav._physics import Real
from optocav.state import BeamState

EngineName: TypeAlias = Literal["compiled", "numpy"]


class Engine(Protocol):
    failure: str | None
    """Why the run diverged, if it has. `state` is then the last sound one."""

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
