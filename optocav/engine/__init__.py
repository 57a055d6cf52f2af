"""What the engines of both beam models share. Private: users choose an engine with `simulate(engine=...)`.

An engine repeats a cavity's round trip. The NumPy engine (`numpy_engine.py`) simply calls each element's `propagate`,
which is the readable statement of the physics. The two compiled engines, in `optocav.gaussian` and `optocav.wave`,
translate the round trip into a list of instructions, and run those in Numba. Both use these terms:

- A *kernel* is a function that Numba compiles. It works in place, and allocates nothing.
- An *instruction* is a named tuple of numbers that tells a kernel what to do. The *program* is all the instructions of
  one round trip.
- A *stage* is an instruction that works through the whole time window once, such as an FFT.
- A *block* is a run of neighbouring time samples, so few that they stay in the processor's cache.
- An *operation* is an instruction that works on one block. A `BlockLoop` is the stage that takes each block in turn,
  copies it to the *work space*, and runs a list of operations on it there.
- The *machine* holds every array that the kernels read or write. Its *registers* are the single numbers among them,
  such as the time step and the clock.
- The *pool* is one long array of the machine, into which the arrays that the instructions need are packed. An
  instruction refers to such an array by its *offset*, the index at which it starts.
- A *slot* is the index in the machine's `memory` at which a gain or an absorber keeps its values between two passes of
  the light.
- A *fault* is a sign that the kernels' result cannot be used. That round trip is then repeated in NumPy
  (`fallback.py`).

Quantities are in SI units. |E|² is the power P in watts, and a gain exponent is the logarithm of a power gain.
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
