"""`engine="auto"`: until the kernels have been compiled, a short job runs in NumPy rather than wait for the compiler.

A job is one run of round trips. The compiled engine is faster, but Numba must first compile its functions, the kernels.
They are then cached on disk.

All times here are estimated from the size of the job, and never read from a clock, so that the choice is repeatable.
"""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Literal, NamedTuple

from optocav.cavity import Cavity
from optocav.elements import PumpedGain, ThickKerrMedium
from optocav.engine import EngineName, can_compile
from optocav.judging.scales import judging_span
from optocav.state import BeamState
from optocav.wave import WaveState

if TYPE_CHECKING:
    from optocav.engine.cache import Readiness

SHORT_JOB = 4.5
"""The longest job that runs in NumPy, in seconds."""

ALL_SHORT_JOBS = 15.0
"""The most seconds for all such jobs together. By then compiling would have paid off, so the next job compiles."""


class Attempt(NamedTuple):
    """An engine, and the most round trips to make with it."""

    engine: EngineName
    round_trips: int


class EngineChoice:
    """The engines to try in turn for a job of up to `count` round trips. Each attempt starts from the initial state.

    `may_restart` says that the job ends when the light settles, so that its length is unknown, and that it can be
    repeated. It may then be tried in NumPy, and begun again in the compiled engine if it goes on for too long. A result
    therefore always comes from a single engine.
    """

    def __init__(
        self, asked: EngineName | Literal["auto"], cavity: Cavity, state: BeamState, count: int, may_restart: bool
    ) -> None:
        self._attempts, self._uncompiled = [Attempt("compiled", count)], None
        if asked == "numpy" or cavity._has_own_round_trip or not can_compile():
            self._attempts = [Attempt("numpy", count)]
        elif asked == "auto" and not (compiled := _readiness(isinstance(state, WaveState))).is_ready:
            self._uncompiled, self._seconds_per_round_trip = compiled, _numpy_seconds(cavity, state)
            # The number of round trips that fit into the time allowed for NumPy. It is negative once that is used up.
            affordable = int(
                min(SHORT_JOB, max(ALL_SHORT_JOBS - compiled.numpy_seconds, -1)) // self._seconds_per_round_trip
            )
            if count <= affordable:
                self._attempts = [Attempt("numpy", count)]
            elif may_restart and affordable >= 5 * judging_span(cavity):
                self._attempts.insert(0, Attempt("numpy", affordable))

    def __iter__(self) -> Iterator[Attempt]:
        return iter(self._attempts)

    def record(self, engine: EngineName, round_trips: int) -> None:
        """Count the round trips of an attempt towards `ALL_SHORT_JOBS`."""
        if self._uncompiled and engine == "numpy":
            self._uncompiled.add_numpy_seconds(round_trips * self._seconds_per_round_trip)


@cache
def _readiness(wave: bool) -> "Readiness":
    """What tells whether the kernels are compiled: those of the full wave if `wave`, or else of the Gaussian beam."""
    from optocav.engine.cache import Readiness  # these load Numba

    if wave:
        from optocav.wave.kernels.entry import execute as execute_wave

        return Readiness(execute_wave)
    from optocav.gaussian.kernels.entry import execute

    return Readiness(execute)


def _numpy_seconds(cavity: Cavity, state: BeamState) -> float:
    """NumPy's time for one round trip on a desktop computer, to within a factor of about two."""
    steps = len(cavity.route)
    slices = pumped = 0
    for step in cavity.route:
        if isinstance(element := step.element, ThickKerrMedium):
            slices, pumped = slices + element.slices, pumped + (element.slices if element.gain else 0)
        elif isinstance(element, PumpedGain):
            slices, pumped = slices + 1, pumped + 1
    size = state.components.size
    if isinstance(state, WaveState):
        return 1e-6 * (steps * (40 + 0.01 * size) + slices * (60 + 0.05 * size))
    return 1e-6 * (steps * (25 + 0.01 * size) + slices * (40 + 0.025 * size) + pumped * (150 + 0.7 * size))
