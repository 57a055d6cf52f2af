"""Collecting the instructions of a round trip, with the linear ones merged. `optocav.engine` defines the terms.

Ray matrices that follow each other are multiplied into one, and so are spectral filters. A filter leaves q alone and a
matrix leaves E alone, so each stays *pending* until a nonlinear element needs the field.
"""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from optocav import abcd
from optocav._physics import Complex, Real
from optocav.engine.memory import NOTHING, ArrayPool
from optocav.gaussian.kernels.block_loop import BlockLoop, RayMatrix
from optocav.gaussian.kernels.filters import Filter, Scale
from optocav.gaussian.kernels.fourier import Layout
from optocav.gaussian.kernels.measuring import Measure
from optocav.gaussian.slots import Slot
from optocav.state import BeamState

Instruction: TypeAlias = Any
"""One of the kernels' named tuples."""

_INVERT = abcd.matrix(0, -1, 1, 0)
"""The matrix that turns q into −1/q, which is the form that operations work on, and back."""


class PythonCall(NamedTuple):
    """The stage that leaves an element to its own Python code. `step` is its index in the cavity's route."""

    step: int


class Program:
    """The stages and operations of a round trip, while its elements are being translated.

    Attributes:
        state: The light that the run starts with. `wavelength` and the frequency offsets `omega` are taken from it.
        time: When light enters the element that is being translated, in seconds from the start of the round trip.
        layout: How the time window is arranged for the FFT.
        pool: The arrays that the instructions refer to.
        twiddle: The offset of the FFT's twiddle factors, or NOTHING if it needs none.
        stages: The stages so far. `close` adds the FFTs between them.
        operations: The operations of all `BlockLoop`s so far.
        slots: The memories of the gains and absorbers.
        astigmatic: Whether any element treats the two planes differently.
    """

    def __init__(self, state: BeamState) -> None:
        self.state, self.wavelength, self.omega, self.time = state, state.wavelength, state.grid.omega, 0.0
        self.layout, self.pool = Layout.of(state.grid.samples), ArrayPool()
        self.twiddle = self.store_array(self.layout.twiddle()) if self.layout.rows > 1 else NOTHING
        self.stages: list[Instruction] = []
        self.operations: list[Instruction] = []
        self.slots: list[Slot] = []
        self.astigmatic = False
        self._domains: list[Literal["time", "frequency", None]] = []
        self._matrix = abcd.identity()
        self._response: Any = 1.0  # a number or an array
        self._last_loop: int | None = None  # the index of the loop that has not stored q yet

    def store_array(self, array: NDArray[Any]) -> int:
        """Put an array in the pool, and return its offset."""
        return self.pool.store(array)

    def store_spectrum(self, array: NDArray[Any]) -> int:
        """As `store_array`, for a value at each frequency of `omega`. It is put in the order of the engine's FFT."""
        return self.store_array(self.layout.to_engine_order(array))

    def store_parameters(self, parameters: Instruction) -> int:
        """Store parameters that several instructions share, and return their row among the operations.

        As an operation they do nothing.
        """
        self.operations.append(parameters)
        return len(self.operations) - 1

    def slot(self, slot: Slot) -> int:
        """The index of an element's memory, which all of its passes share."""
        keys = [other.key for other in self.slots]
        if slot.key not in keys:
            self.slots.append(slot)
        return [*keys, slot.key].index(slot.key)

    def as_b(self, radius: float) -> float:
        """A radius r as λ/(πr²), the form in which kernels compare it with the beam."""
        return float(abcd.aperture_lens_power(1 / radius**2, self.wavelength).imag)

    def add_matrix(self, matrix: Complex) -> None:
        """Add a ray matrix, which stays pending."""
        self.astigmatic |= not abcd.is_round(matrix)
        self._matrix = abcd.product(matrix, self._matrix)

    def add_response(self, response: Complex | Real | float) -> None:
        """Add a factor on the field's spectrum, which stays pending. It is one number, or one for each frequency."""
        self._response = self._response * response

    def take_response(self) -> int:
        """The offset of the product of the pending filters, which are then no longer pending."""
        response, self._response = np.broadcast_to(self._response + 0j, self.omega.shape), 1.0
        return self.store_spectrum(response)

    def add_operation(self, operation: Instruction, amplifies: bool = False) -> None:
        """Add an operation on E(t) and q(t), after all that is pending. `amplifies` marks that of a `GainMedium`."""
        self._flush_response()
        if not self._loop_is_open():
            self._start_loop(touches_field=True)
        elif not self._no_matrix_pending():
            self.operations.append(RayMatrix(self._take_matrix(_INVERT, _INVERT)))
        self.operations.append(operation)
        if amplifies:
            self.stages[-1] = self.stages[-1]._replace(amplifies=True)

    def add_spectral(self, stage: Instruction) -> None:
        """Add a stage on the spectrum, ahead of the pending filters."""
        self._add(stage, "frequency")

    def add_barrier(self, stage: Instruction) -> None:
        """Add a stage that needs the machine's E(t) and q(t) to be up to date, so that nothing may stay pending."""
        self._flush()
        self._add(stage, "time")

    def close(self, round_trip_time: float) -> bool:
        """Put in the FFTs and the measurement. Returns whether E stays a spectrum from one round trip to the next.

        It does if the round trip both begins and ends in the frequency domain, which saves one FFT. The measurement
        then reads E(t) from the spare field.
        """
        self._flush()
        needs = [domain for domain in self._domains if domain]
        ends_as_spectrum = spectral = bool(needs) and needs[0] == needs[-1] == "frequency"
        stages: list[Instruction] = []
        for stage, domain in zip(self.stages, self._domains, strict=True):
            if domain and (domain == "frequency") != spectral:
                stages += self.layout.inverse(self.twiddle) if spectral else self.layout.forward(self.twiddle)
                spectral = not spectral
            stages.append(stage)
        if spectral:
            stages += self.layout.inverse(self.twiddle, target=int(ends_as_spectrum))
        self.stages = [*stages, Measure(int(ends_as_spectrum), round_trip_time)]
        return ends_as_spectrum

    def _add(self, stage: Instruction, domain: Literal["time", "frequency", None]) -> None:
        """Add a stage, with the domain in which it needs E. None means that either will do."""
        self.stages.append(stage)
        self._domains.append(domain)

    def _flush(self) -> None:
        """Apply the pending filters and the pending matrix, and end the last loop."""
        self._flush_response()
        if self._last_loop is None and not self._no_matrix_pending():
            self._start_loop(touches_field=False)
        self._end_loop()

    def _flush_response(self) -> None:
        """Apply the pending filters: as a `Filter` if they depend on frequency, or else as a `Scale`."""
        if isinstance(self._response, np.ndarray):
            self.add_spectral(Filter(self.take_response()))
        elif self._response != 1:
            scale, self._response = Scale(float(self._response)), 1.0
            if self._loop_is_open():
                self.operations.append(scale)
            else:
                self._add(scale, None)

    def _take_matrix(self, before: Complex, after: Complex) -> int:
        """The offset of the pending matrix, chained between two others. It is then no longer pending."""
        matrix, self._matrix = abcd.chain([before, self._matrix, after]), abcd.identity()
        return self.store_array(matrix)

    def _no_matrix_pending(self) -> bool:
        return bool((self._matrix == abcd.identity()).all())

    def _loop_is_open(self) -> bool:
        """Whether the last stage is a loop that can take more operations."""
        return self._last_loop == len(self.stages) - 1

    def _start_loop(self, touches_field: bool) -> None:
        """Begin a `BlockLoop`. Its first operation fetches q, applies the pending matrix, and forms −1/q."""
        self._end_loop()
        self._last_loop = len(self.stages)
        self._add(BlockLoop(len(self.operations), NOTHING, touches_field), "time" if touches_field else None)
        self.operations.append(RayMatrix(self._take_matrix(abcd.identity(), _INVERT), enters=True))

    def _end_loop(self) -> None:
        """End the last `BlockLoop`, with an operation that forms q, applies the pending matrix, and stores q."""
        if self._last_loop is not None:
            self.operations.append(RayMatrix(self._take_matrix(_INVERT, abcd.identity()), leaves=True))
            self.stages[self._last_loop] = self.stages[self._last_loop]._replace(end=len(self.operations))
            self._last_loop = None
