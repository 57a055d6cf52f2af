"""Collecting the instructions of a round trip, with the linear ones merged.

Ray matrices that follow each other are multiplied into one, and so are spectral filters. A filter leaves q alone and a
matrix leaves E alone, so each stays pending until a nonlinear element needs the field.
"""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from optocav import abcd
from optocav._physics import Complex, Real
from optocav.engine.memory import NOTHING, Numbers
from optocav.gaussian.kernels.filters import Filter, Scale
from optocav.gaussian.kernels.fourier import Layout
from optocav.gaussian.kernels.measuring import Measure
from optocav.gaussian.kernels.passes import Matrix, Pass
from optocav.gaussian.slots import Slot
from optocav.state import BeamState

Instruction: TypeAlias = Any
"""One of the kernels' named tuples."""


_INVERT = abcd.matrix(0, -1, 1, 0)  # q → −1/q, and back


class Call(NamedTuple):
    """The stage that leaves one step of the route to Python."""

    step: int


class Program:
    """The stages and operations of a round trip, while it is being lowered.

    `time` is when light enters the element that is being lowered, in seconds from the start of the round trip.
    """

    def __init__(self, state: BeamState) -> None:
        self.state, self.wavelength, self.omega, self.time = state, state.wavelength, state.grid.omega, 0.0
        self.layout, self.numbers = Layout.of(state.grid.samples), Numbers()
        self.twiddle = self.keep(self.layout.twiddle()) if self.layout.rows > 1 else NOTHING
        self.stages: list[Instruction] = []
        self.operations: list[Instruction] = []
        self.slots: list[Slot] = []
        self.astigmatic = False
        self._domains: list[Literal["time", "frequency", None]] = []
        self._matrix = abcd.identity()
        self._response: Any = 1.0  # a number or an array
        self._last_pass: int | None = None  # the pass whose q is not put back yet

    def keep(self, array: NDArray[Any]) -> int:
        """The offset at which kernels will find an array."""
        return self.numbers.keep(array)

    def spectrum(self, array: NDArray[Any]) -> int:
        """As `keep`, for an array with a value at each frequency of `omega`."""
        return self.keep(self.layout.stored(array))

    def describe(self, parameters: Instruction) -> int:
        """Store parameters that several instructions share, and return their index. As an operation they do nothing."""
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
        self.astigmatic |= not abcd.is_round(matrix)
        self._matrix = abcd.product(matrix, self._matrix)

    def add_response(self, response: Complex | Real | float) -> None:
        self._response = self._response * response

    def take_response(self) -> int:
        """The offset of the product of the pending filters, which are then no longer pending."""
        response, self._response = np.broadcast_to(self._response + 0j, self.omega.shape), 1.0
        return self.spectrum(response)

    def add_operation(self, operation: Instruction, amplifies: bool = False) -> None:
        """Add an operation on E(t) and q(t), after all that is pending."""
        self._flush_response()
        if not self._pass_is_open():
            self._start_pass(touches_field=True)
        elif not self._no_matrix_pending():
            self.operations.append(Matrix(self._take_matrix(_INVERT, _INVERT)))
        self.operations.append(operation)
        if amplifies:
            self.stages[-1] = self.stages[-1]._replace(amplifies=True)

    def add_spectral(self, stage: Instruction) -> None:
        """Add a stage on the spectrum, ahead of the pending filters."""
        self._add(stage, "frequency")

    def add_barrier(self, stage: Instruction) -> None:
        """Add a stage that needs E and q in memory, up to date."""
        self._flush()
        self._add(stage, "time")

    def close(self, round_trip_time: float) -> bool:
        """Put in the FFTs and the measurement. Returns whether E stays a spectrum from one round trip to the next."""
        self._flush()
        needs = [domain for domain in self._domains if domain]
        rests = spectral = bool(needs) and needs[0] == needs[-1] == "frequency"
        stages: list[Instruction] = []
        for stage, domain in zip(self.stages, self._domains, strict=True):
            if domain and (domain == "frequency") != spectral:
                stages += self.layout.inverse(self.twiddle) if spectral else self.layout.forward(self.twiddle)
                spectral = not spectral
            stages.append(stage)
        if spectral:
            stages += self.layout.inverse(self.twiddle, target=int(rests))
        self.stages = [*stages, Measure(int(rests), round_trip_time)]
        return rests

    def _add(self, stage: Instruction, domain: Literal["time", "frequency", None]) -> None:
        self.stages.append(stage)
        self._domains.append(domain)

    def _flush(self) -> None:
        self._flush_response()
        if self._last_pass is None and not self._no_matrix_pending():
            self._start_pass(touches_field=False)
        self._end_pass()

    def _flush_response(self) -> None:
        if isinstance(self._response, np.ndarray):
            self.add_spectral(Filter(self.take_response()))
        elif self._response != 1:
            scale, self._response = Scale(float(self._response)), 1.0
            if self._pass_is_open():
                self.operations.append(scale)
            else:
                self._add(scale, None)

    def _take_matrix(self, before: Complex, after: Complex) -> int:
        matrix, self._matrix = abcd.chain([before, self._matrix, after]), abcd.identity()
        return self.keep(matrix)

    def _no_matrix_pending(self) -> bool:
        return bool((self._matrix == abcd.identity()).all())

    def _pass_is_open(self) -> bool:
        return self._last_pass == len(self.stages) - 1

    def _start_pass(self, touches_field: bool) -> None:
        self._end_pass()
        self._last_pass = len(self.stages)
        self._add(Pass(len(self.operations), NOTHING, touches_field), "time" if touches_field else None)
        self.operations.append(Matrix(self._take_matrix(abcd.identity(), _INVERT), enters=True))

    def _end_pass(self) -> None:
        if self._last_pass is not None:
            self.operations.append(Matrix(self._take_matrix(_INVERT, abcd.identity()), leaves=True))
            self.stages[self._last_pass] = self.stages[self._last_pass]._replace(end=len(self.operations))
            self._last_pass = None
