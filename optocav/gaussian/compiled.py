"""The compiled engine for a Gaussian beam. It runs the round trip in Numba, and calls Python for users' elements."""

from concurrent.futures import ThreadPoolExecutor
from types import MappingProxyType
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from optocav import _noise
from optocav._physics import Complex, Real
from optocav.cavity import Cavity, Step
from optocav.elements.base import LossElement, checked_ratio, pass_through
from optocav.engine import records
from optocav.engine.fallback import EngineWithFallback
from optocav.engine.kernels.instructions import table
from optocav.engine.memory import BLOCK, MEMORY, aligned
from optocav.engine.numpy_engine import NumpyEngine, energy_ratio
from optocav.errors import DivergenceError
from optocav.gaussian.kernels.entry import CONCLUDE, SWEEP, execute
from optocav.gaussian.kernels.handover import attenuate, export
from optocav.gaussian.lowering import lower
from optocav.gaussian.machine import REGISTERS, SUMS, WORK, Machine
from optocav.gaussian.program import Call
from optocav.state import BeamState

THREADED = 2**18
"""The fewest samples for which threads save more than handing out the work costs."""

CHECKPOINT_INTERVAL = 32
"""The fewest round trips between two copies of the state, from which a round trip is made again in NumPy."""


class CompiledEngine(EngineWithFallback):
    """Repeats a Gaussian beam's round trip. E and q stay in the kernels' arrays until `state` is read."""

    def __init__(self, cavity: Cavity, state: BeamState) -> None:
        program = lower(cavity, state)
        self._rests_as_spectrum = program.close(cavity.round_trip_time)
        self._cavity, self._layout, self._slots = cavity, program.layout, program.slots
        self._stages, self._astigmatic = program.stages, program.astigmatic
        samples = state.grid.samples
        self._threads = int(numba.config.NUMBA_NUM_THREADS) if samples >= THREADED else 1
        self._machine = Machine(
            stages=table(program.stages + program.layout.forward(program.twiddle)),
            operations=table(program.operations),
            numbers=program.numbers.joined(),
            fields=aligned(2, program.layout.rows, 2 * program.layout.columns).view(complex),
            q=aligned(2, 2, samples),
            power=aligned(samples),
            sums=np.zeros(-(-samples // BLOCK), SUMS),
            work=aligned(self._threads * WORK.itemsize // 8).view(WORK),
            registers=np.zeros(1, REGISTERS),
            memory=np.zeros(len(program.slots), MEMORY),
        )
        self._machine.memory["stream"] = [_noise.stream(state.seed, slot.key) for slot in program.slots]
        self._now = self._machine.registers[0]
        self._fields = self._machine.fields.reshape(2, samples)
        self.failure: str | None = None
        self._checkpoint, self._round_trip = state, state.round_trip
        self._restore(state)

    @property
    def state(self) -> BeamState:
        if self._round_trip != self._checkpoint.round_trip:
            state = self._view(self._fields[int(self._rests_as_spectrum)], 0.0)
            fourier = self._layout.natural(self._fields[0]) if self._rests_as_spectrum else None
            self._checkpoint = state._unchecked(_fourier=fourier)
        return self._checkpoint

    def advance(self, round_trips: int) -> Real:
        if self._round_trip >= self._checkpoint.round_trip + CHECKPOINT_INTERVAL:
            _ = self.state
        return super().advance(round_trips)

    def _numpy_engine(self) -> NumpyEngine:
        return NumpyEngine(self._cavity, self._checkpoint)

    def restart(self, state: BeamState) -> None:
        """Go on from another state on the same grid, without lowering the cavity again."""
        self.failure = None
        self._restore(state)

    def _restore(self, state: BeamState) -> None:
        """Copy a state into the kernels' arrays, and make it the checkpoint."""
        start = {"dt": state.grid.dt, "wavelength": state.wavelength, "clock": state.clock, "gain": 1.0, "faults": 0}
        for name, value in (start | {"planes": 1 + self._astigmatic, "threads": self._threads}).items():
            self._now[name] = value
        self._checkpoint, self._round_trip = state, state.round_trip
        self._load(state)
        self._load_memory(state)
        end = len(self._stages)
        if self._rests_as_spectrum and state._fourier is not None:
            self._fields[0] = self._layout.stored(state._fourier)
        elif self._rests_as_spectrum:
            end = len(self._machine.stages)
        # Even with nothing to do, this call compiles the kernels before a run starts its clock.
        execute(self._machine, len(self._stages), end, 0, 1, SWEEP | CONCLUDE, np.empty(1, records.RECORD))

    def _load(self, state: BeamState) -> None:
        if state.q.ndim == 2:
            self._now["planes"] = 2
        self._fields[0] = state.E
        q = self._machine.q[: self._now["planes"]]
        q[:, 0], q[:, 1] = state.q.real, state.q.imag

    def _load_memory(self, state: BeamState) -> None:
        for slot, memory in zip(self._slots, self._machine.memory, strict=True):
            slot.load(state, memory, self._machine.numbers)
        self._memory = state.memory

    def _view(self, field: Complex, time: float) -> BeamState:
        """The machine's state as a `BeamState` that owns its arrays."""
        machine, memory = self._machine, self._memory
        planes = self._now["planes"]
        E, q, widths = field.copy(), np.empty((planes, len(field)), complex), np.empty((planes, len(field)))
        export(machine.q, self._checkpoint.wavelength, q, widths)
        for array in (E, q, widths):
            array.setflags(write=False)
        beam = {"q": q[0], "widths": widths[0]} if planes == 1 else {"q": q, "widths": widths}
        for slot, kept in zip(self._slots, machine.memory, strict=True):
            memory = MappingProxyType({**memory, **slot.dump(kept, machine.numbers)})
        clock = float(self._now["clock"]) + time
        return self._checkpoint._unchecked(
            E=E, memory=memory, clock=clock, round_trip=self._round_trip, _fourier=None, **beam
        )

    def _fill(self, rows: NDArray[Any]) -> int:
        calls = [k for k, stage in enumerate(self._stages) if isinstance(stage, Call)]
        if not calls and self._threads == 1:
            done = execute(self._machine, 0, len(self._stages), 0, 1, SWEEP | CONCLUDE, rows)
            self._round_trip += done
            return done
        with ThreadPoolExecutor(self._threads) as pool, np.errstate(all="ignore"):
            for trip in range(len(rows)):
                if not self._run_in_stretches(calls, rows[trip : trip + 1], pool):
                    return trip
                self._round_trip += 1
        return len(rows)

    def _run_in_stretches(self, calls: list[int], row: NDArray[Any], pool: ThreadPoolExecutor) -> bool:
        """One round trip, as compiled stretches between the stages that call Python. False if it had a fault."""
        first = 0
        for call in calls:
            self._stretch(first, call, row, pool)
            if not self._call(self._cavity.route[self._stages[call].step]):
                return False
            first = call + 1
        self._stretch(first, len(self._stages), row, pool)
        return not self._now["faults"]

    def _stretch(self, first: int, end: int, row: NDArray[Any], pool: ThreadPoolExecutor) -> None:
        """Run stages `first` to `end`. On a long time window, the threads share each stage's blocks."""
        machine, parts = self._machine, self._threads
        if parts == 1:
            execute(machine, first, end, 0, 1, SWEEP | CONCLUDE, row)
            return
        for k in range(first, end):
            for share in [pool.submit(execute, machine, k, k + 1, p, parts, SWEEP, row) for p in range(parts)]:
                share.result()
            execute(machine, k, k + 1, 0, 1, CONCLUDE, row)

    def _call(self, step: Step) -> bool:
        """Run an element through its own code. Returns False if the light diverged."""
        element, before = step.element, self._view(self._fields[0], step.start)
        try:
            if isinstance(element, LossElement) and type(element).propagate is LossElement.propagate:
                ratio = element.transmission(before)
                usual = type(ratio) is np.ndarray and ratio.dtype == float and ratio.shape == before.E.shape
                if not (usual and attenuate(self._fields[0], np.require(ratio, requirements=["C", "W"]))):
                    self._fields[0] *= np.sqrt(checked_ratio(element, ratio, before.E.shape))
                return True
            after = pass_through(before, element)
        except DivergenceError:
            return False
        except Exception:
            if records.runaway(before):  # the element is not to blame for what it was handed
                return False
            raise
        if element.amplifies:
            self._now["gain"] *= energy_ratio(before, after)
        self._load(after)
        if after.memory is not before.memory:
            self._load_memory(after)
        return True
