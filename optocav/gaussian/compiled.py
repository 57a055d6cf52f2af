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
from optocav.engine.kernels.instructions import encode
from optocav.engine.memory import BLOCK, MEMORY, aligned_zeros
from optocav.engine.numpy_engine import NumpyEngine, energy_ratio
from optocav.errors import DivergenceError
from optocav.gaussian.kernels.entry import PER_BLOCK, WHOLE_WINDOW, execute
from optocav.gaussian.kernels.handover import attenuate, export_beam
from optocav.gaussian.machine import REGISTERS, SUMS, WORK, Machine
from optocav.gaussian.program import PythonCall
from optocav.gaussian.translation import translate
from optocav.state import BeamState

MIN_THREADED_SAMPLES = 2**18
"""The fewest samples for which threads save more than handing out the work costs."""

CHECKPOINT_INTERVAL = 32
"""The fewest round trips between two copies of the state, from which a round trip is made again in NumPy."""


class CompiledEngine(EngineWithFallback):
    """Repeats a Gaussian beam's round trip. E and q stay in the kernels' arrays until `state` is read."""

    def __init__(self, cavity: Cavity, state: BeamState) -> None:
        program = translate(cavity, state)
        self._ends_as_spectrum = program.close(cavity.round_trip_time)
        self._cavity, self._layout, self._slots = cavity, program.layout, program.slots
        self._stages, self._astigmatic = program.stages, program.astigmatic
        samples = state.grid.samples
        self._threads = int(numba.config.NUMBA_NUM_THREADS) if samples >= MIN_THREADED_SAMPLES else 1
        self._machine = Machine(
            stages=encode(program.stages + program.layout.forward(program.twiddle)),
            operations=encode(program.operations),
            pool=program.pool.packed(),
            fields=aligned_zeros(2, program.layout.rows, 2 * program.layout.columns).view(complex),
            q=aligned_zeros(2, 2, samples),
            power=aligned_zeros(samples),
            sums=np.zeros(-(-samples // BLOCK), SUMS),
            work=aligned_zeros(self._threads * WORK.itemsize // 8).view(WORK),
            registers=np.zeros(1, REGISTERS),
            memory=np.zeros(len(program.slots), MEMORY),
        )
        self._machine.memory["stream"] = [_noise.stream(state.seed, slot.key) for slot in program.slots]
        self._registers = self._machine.registers[0]
        self._fields = self._machine.fields.reshape(2, samples)
        self.failure: str | None = None
        self._checkpoint, self._round_trip = state, state.round_trip
        self._restore(state)

    @property
    def state(self) -> BeamState:
        """The present state. Reading it also makes it the checkpoint."""
        if self._round_trip != self._checkpoint.round_trip:
            state = self._copy_state(self._fields[int(self._ends_as_spectrum)], 0.0)
            fourier = self._layout.to_numpy_order(self._fields[0]) if self._ends_as_spectrum else None
            self._checkpoint = state._unchecked(_fourier=fourier)
        return self._checkpoint

    def advance(self, round_trips: int) -> Real:
        if self._round_trip >= self._checkpoint.round_trip + CHECKPOINT_INTERVAL:
            _ = self.state
        return super().advance(round_trips)

    def _numpy_engine(self) -> NumpyEngine:
        return NumpyEngine(self._cavity, self._checkpoint)

    def restart(self, state: BeamState) -> None:
        """Go on from another state on the same grid, without translating the cavity again."""
        self.failure = None
        self._restore(state)

    def _restore(self, state: BeamState) -> None:
        """Copy a state into the kernels' arrays, and make it the checkpoint."""
        start = {"dt": state.grid.dt, "wavelength": state.wavelength, "clock": state.clock, "gain": 1.0, "faults": 0}
        for name, value in (start | {"planes": 1 + self._astigmatic, "threads": self._threads}).items():
            self._registers[name] = value
        self._checkpoint, self._round_trip = state, state.round_trip
        self._load(state)
        self._load_memory(state)
        end = len(self._stages)
        if self._ends_as_spectrum and state._fourier is not None:
            self._fields[0] = self._layout.to_engine_order(state._fourier)
        elif self._ends_as_spectrum:
            end = len(self._machine.stages)
        # Even with nothing to do, this call compiles the kernels before a run starts its clock.
        execute(self._machine, len(self._stages), end, 0, 1, PER_BLOCK | WHOLE_WINDOW, np.empty(1, records.RECORD))

    def _load(self, state: BeamState) -> None:
        """Copy a state's E and q into the machine."""
        if state.q.ndim == 2:
            self._registers["planes"] = 2
        self._fields[0] = state.E
        q = self._machine.q[: self._registers["planes"]]
        q[:, 0], q[:, 1] = state.q.real, state.q.imag

    def _load_memory(self, state: BeamState) -> None:
        """Copy what the gains and absorbers keep in `state.memory` into the machine."""
        for slot, memory in zip(self._slots, self._machine.memory, strict=True):
            slot.load(state, memory, self._machine.pool)
        self._memory = state.memory

    def _copy_state(self, field: Complex, time: float) -> BeamState:
        """A copy of the machine's light as a `BeamState`, with this `field`, `time` seconds into the round trip."""
        machine, memory = self._machine, self._memory
        planes = self._registers["planes"]
        E, q, widths = field.copy(), np.empty((planes, len(field)), complex), np.empty((planes, len(field)))
        export_beam(machine.q, self._checkpoint.wavelength, q, widths)
        for array in (E, q, widths):
            array.setflags(write=False)
        beam = {"q": q[0], "widths": widths[0]} if planes == 1 else {"q": q, "widths": widths}
        for slot, record in zip(self._slots, machine.memory, strict=True):
            memory = MappingProxyType({**memory, **slot.dump(record, machine.pool)})
        clock = float(self._registers["clock"]) + time
        return self._checkpoint._unchecked(
            E=E, memory=memory, clock=clock, round_trip=self._round_trip, _fourier=None, **beam
        )

    def _run_round_trips(self, rows: NDArray[Any]) -> int:
        calls = [k for k, stage in enumerate(self._stages) if isinstance(stage, PythonCall)]
        if not calls and self._threads == 1:
            done = execute(self._machine, 0, len(self._stages), 0, 1, PER_BLOCK | WHOLE_WINDOW, rows)
            self._round_trip += done
            return done
        with ThreadPoolExecutor(self._threads) as executor, np.errstate(all="ignore"):
            for trip in range(len(rows)):
                if not self._run_round_trip(calls, rows[trip : trip + 1], executor):
                    return trip
                self._round_trip += 1
        return len(rows)

    def _run_round_trip(self, calls: list[int], row: NDArray[Any], executor: ThreadPoolExecutor) -> bool:
        """Make one round trip, with the kernels between the stages `calls` that need Python. False after a fault."""
        first = 0
        for call in calls:
            self._run_stages(first, call, row, executor)
            if not self._call(self._cavity.route[self._stages[call].step]):
                return False
            first = call + 1
        self._run_stages(first, len(self._stages), row, executor)
        return not self._registers["faults"]

    def _run_stages(self, first: int, end: int, row: NDArray[Any], executor: ThreadPoolExecutor) -> None:
        """Run stages `first` to `end`. On a long time window, the threads share each stage's blocks."""
        machine, parts = self._machine, self._threads
        if parts == 1:
            execute(machine, first, end, 0, 1, PER_BLOCK | WHOLE_WINDOW, row)
            return
        for k in range(first, end):
            for share in [executor.submit(execute, machine, k, k + 1, p, parts, PER_BLOCK, row) for p in range(parts)]:
                share.result()
            execute(machine, k, k + 1, 0, 1, WHOLE_WINDOW, row)

    def _call(self, step: Step) -> bool:
        """Run an element through its own code. Returns False if the light diverged."""
        element, before = step.element, self._copy_state(self._fields[0], step.start)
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
            self._registers["gain"] *= energy_ratio(before, after)
        self._load(after)
        if after.memory is not before.memory:
            self._load_memory(after)
        return True
