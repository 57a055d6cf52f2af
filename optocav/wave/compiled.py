"""The compiled engine for the full wave. It runs the round trip in Numba, and calls Python for users' own elements."""

from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from optocav import _noise
from optocav._physics import Real
from optocav.cavity import Cavity
from optocav.elements import AmplitudeModulator
from optocav.engine import records
from optocav.engine.fallback import EngineWithFallback
from optocav.engine.kernels.instructions import encode
from optocav.engine.memory import MEMORY, Records, aligned_zeros
from optocav.engine.numpy_engine import energy_ratio
from optocav.errors import DivergenceError
from optocav.state import BeamState
from optocav.wave import operations as ops
from optocav.wave.absorbing_boundary import AbsorbingBoundary
from optocav.wave.crystal import SplitStepCrystal
from optocav.wave.kernels import boundary, losses, measuring, slices
from optocav.wave.kernels.entry import execute
from optocav.wave.kernels.machine import BLOCK, REGISTERS, ROW, SPILL, Machine, Program
from optocav.wave.mode_basis import ModeBasis
from optocav.wave.numpy_engine import NumpyWaveEngine
from optocav.wave.round_trip import WaveRoundTrip
from optocav.wave.state import Spill, WaveState


class Callback(NamedTuple):
    """The stage that leaves an operation to Python."""

    time: float


def _translate(cavity: Cavity, state: WaveState) -> tuple[Program, dict[int, Any]]:
    """Translate the round trip into a program for the kernels.

    Also returns the operations that must run in Python, by the index of their stage.
    """
    program, calls, spills = Program(state), {}, []
    for step, of_step in zip(cavity.route, WaveRoundTrip(cavity, state).step_operations, strict=True):
        program.time = step.start
        for operation in of_step:
            if isinstance(operation, ops.ModeMatrix) and operation.loss == "basis":
                spills.append(measuring.translate_basis_change(program, operation))
            elif isinstance(operation, ops.ModeMatrix):
                program.add_matrices(operation.matrices, lossy=operation.loss is not None)
            elif isinstance(operation, ops.SpectralResponse):
                program.add_response(operation.response)
            elif isinstance(operation, SplitStepCrystal):
                slices.translate(program, operation)
            elif isinstance(operation, ops.SaturableAbsorption):
                losses.translate_absorber(program, operation)
            elif type(operation.element) is AmplitudeModulator:
                losses.translate_modulator(program, operation.element)
            elif type(operation.element) is AbsorbingBoundary:
                boundary.translate(program)
            else:
                program.add_barrier(Callback(step.start))
                calls[len(program.stages) - 1] = operation
    measuring.translate(program, spills, cavity.round_trip_time)
    return program, calls


class CompiledWaveEngine(EngineWithFallback):
    """Repeats the full wave's round trip. The field stays in the kernels' arrays until `state` is read."""

    _checkpoint: WaveState
    _numpy: NumpyWaveEngine | None = None

    def __init__(self, cavity: Cavity, state: WaveState) -> None:
        program, self._calls = _translate(cavity, state)
        self._cavity, self._slots, self._stages = cavity, program.slots, program.stages
        padded = (-(-state.grid.samples // BLOCK) + 1) * BLOCK  # one block more keeps rows off the same cache sets
        self._machine = Machine(
            stages=encode(program.stages),
            operations=encode(program.operations),
            pool=program.pool.packed(),
            field=aligned_zeros(program.rows, 2 * padded).view(complex),
            samples=state.grid.samples,
            work=aligned_zeros(2, program.rows * ROW),
            curves=aligned_zeros(4, 2 * padded),
            registers=np.zeros(1, REGISTERS),
            memory=np.zeros(len(program.slots), MEMORY),
        )
        self._machine.memory["stream"] = [_noise.stream(state.seed, key) for key in program.slots]
        self._registers, self._field = self._machine.registers[0], self._machine.field[:, : state.grid.samples]
        self.restart(state)
        execute(self._machine, 0, 0, np.empty(1, records.RECORD))  # compiles before a run starts its clock

    def restart(self, state: BeamState) -> None:
        """Go on from another state with the same grid, basis and seed."""
        assert isinstance(state, WaveState)
        self._machine.registers[:] = (state.grid.dt, state.clock, 1.0, 0.0, 0.0, *state.spill)
        self._machine.field[:] = 0
        self._checkpoint, self._round_trip = state, state.round_trip
        self.failure: str | None = None
        self._load(state, memory=True)

    @property
    def state(self) -> WaveState:
        if self._round_trip != self._checkpoint.round_trip:
            self._checkpoint = self._copy_state(self._checkpoint.mode_basis, 0.0)
        return self._checkpoint

    def advance(self, round_trips: int) -> Real:
        _ = self.state
        return super().advance(round_trips)

    def _numpy_engine(self) -> NumpyWaveEngine:
        self._numpy = self._numpy or NumpyWaveEngine(self._cavity, self._checkpoint)
        return self._numpy

    def _run_round_trips(self, rows: Records) -> int:
        if not self._calls:
            done = execute(self._machine, 0, len(self._stages), rows)
            self._round_trip += done
            return done
        for trip in range(len(rows)):
            first, row = 0, rows[trip : trip + 1]
            for stage, call in self._calls.items():
                if not (execute(self._machine, first, stage, row) and self._call(call, self._stages[stage].time)):
                    return trip
                first = stage + 1
            if not execute(self._machine, first, len(self._stages), row):
                return trip
            self._round_trip += 1
        return len(rows)

    def _call(self, call: ops.ElementCall, time: float) -> bool:
        """Run an element in Python. Returns False if the light diverged."""
        try:
            with np.errstate(all="ignore"):
                before = self._copy_state(call.basis, time)
                after = call.apply(before)
        except DivergenceError:
            return False
        if call.element.amplifies:
            self._registers["gain"] *= energy_ratio(before, after)
        self._load(after, memory=after.memory is not before.memory)
        return True

    def _load(self, state: WaveState, memory: bool) -> None:
        """Copy a state's field, and its `memory` if asked, into the kernels' arrays."""
        self._field[:] = state.components
        if memory:
            for slot, kept in zip(self._slots.values(), self._machine.memory, strict=True):
                slot.load(state, kept, self._machine.pool)
            self._memory = state.memory

    def _copy_state(self, basis: ModeBasis, time: float) -> WaveState:
        """The kernels' arrays as a state, `time` seconds into the round trip."""
        memory = dict(self._memory)
        for slot, kept in zip(self._slots.values(), self._machine.memory, strict=True):
            memory |= slot.dump(kept, self._machine.pool)
        clock, spill = float(self._registers["clock"]) + time, Spill(*(float(self._registers[name]) for name in SPILL))
        like = self._checkpoint._unchecked(memory=MappingProxyType(memory), clock=clock, round_trip=self._round_trip)
        return WaveState(like, self._field.reshape(*basis.shape, -1), basis, spill)
