"""The round trip as a map x → F(x) of real vectors, and its Jacobian in the frame that moves with the pulse.

The steady pulse is a fixed point of this map, apart from a phase and a delay. The Jacobian is never stored: its product
with a vector comes from a finite difference, which costs one more evaluation of the map.
"""

import copy
from functools import cached_property

import numpy as np

from optocav._physics import Real, squared
from optocav.cavity import Cavity
from optocav.elements import Directional
from optocav.engine import Engine
from optocav.errors import DivergenceError
from optocav.simulation.beams import start_engine
from optocav.state import BeamState
from optocav.steady.unknowns import Unknowns, q_of, with_light
from optocav.wave import WaveState
from optocav.wave.absorbing_boundary import AbsorbingBoundary

DIFFERENCE_STEP = 3e-7
"""The relative size of a finite difference.

For many round trips of a Gaussian beam it is increased, because rounding errors add up. It is not increased for the
full wave, whose pulses are too nonlinear.
"""


class RoundTripMap:
    """One round trip of a cavity without noise, as a function from one vector of `Unknowns` to the next.

    It uses the grid and the beam model of `state`, and any call may raise `DivergenceError`.

    Attributes:
        absorbing: Whether the time window has an absorbing boundary. The full wave's has, unless `periodic` is set.
        start: `state` as a vector, with the values in `state.memory` as they are after one round trip.
        time_invariant: Whether delaying the input only delays the output. That is so unless there is a modulator.
    """

    def __init__(self, cavity: Cavity, state: BeamState, periodic: bool = False) -> None:
        self.cavity, self.absorbing = cavity, isinstance(state, WaveState) and not periodic
        self._engine = self._new_engine(state)
        first = self._run(state, 1)
        perturbed = self._run(with_light(first, 0.9 * first.components, q_of(first)), 1)
        self.unknowns = unknowns = Unknowns(cavity, [first, perturbed, self._run(perturbed, 1)])
        self.omega, self.start = state.grid.omega, unknowns.vector(first)
        unknowns.field(self.start)[:], unknowns.q(self.start)[:] = state.components, q_of(state)

        delayed, shift = self.start.copy(), state.grid.samples // 4
        unknowns.light(delayed)[:] = np.roll(unknowns.light(delayed), shift, axis=1)
        expected = np.roll(unknowns.field(self(self.start)), shift, axis=1)
        self.time_invariant = bool(
            np.linalg.norm(unknowns.field(self(delayed)) - expected) < 1e-5 * np.linalg.norm(expected)
        )

    def _new_engine(self, state: BeamState) -> Engine:
        cavity = self.cavity.insert(1, Directional(forward=AbsorbingBoundary())) if self.absorbing else self.cavity
        return start_engine("compiled", cavity, state)

    def copy(self, periodic: bool = False) -> "RoundTripMap":
        """The same function with an engine of its own, which another thread may run."""
        other = copy.copy(self)
        vars(other).pop("periodic", None)
        other.absorbing = self.absorbing and not periodic
        other._engine = other._new_engine(self.unknowns.template)
        return other

    @cached_property
    def periodic(self) -> "RoundTripMap":
        """The round trip without its absorbing boundary."""
        return self.copy(periodic=True) if self.absorbing else self

    def __call__(self, x: Real, count: int = 1) -> Real:
        return self.unknowns.vector(self._run(self.unknowns.state(x), count))

    def _run(self, state: BeamState, count: int) -> BeamState:
        self._engine.restart(state)
        self._engine.advance(count)
        if self._engine.failure:
            raise DivergenceError(self._engine.failure)
        if not self._engine.state.energy:
            raise DivergenceError("An element blocks all of the light.")
        return self._engine.state


class Linearization:
    """The residual and the Jacobian of `count` round trips at the point x.

    Calling it multiplies a vector by the Jacobian. All changes are in units of `scales`. A change of the overall phase
    and a delay neither grow nor decay, so these two neutral directions are projected out.

    Attributes:
        phase: The overall phase that the round trips give the pulse, in radians.
        delay: The delay that they give it, in seconds.
        residual: F(x) − x, after that phase and that delay have been removed.
    """

    def __init__(
        self, trip: RoundTripMap, x: Real, count: int = 1, scales: Real | None = None, delay: float = 0.0
    ) -> None:
        self.trip, self.x, self.count, self.unknowns = trip, x, count, trip.unknowns
        self.scales = self.unknowns.scales(x) if scales is None else scales
        self._relative = self.scales / self.unknowns.scales(x)
        self._image = trip(x, count)
        self.phase, self.delay = self._alignment(delay)
        self._undelay = np.exp(-1j * trip.omega * self.delay)
        aligned = self._aligned(self._image.copy())
        self.residual = (aligned - x) / self.scales
        self._neutral_directions = self._symmetries(x)[:, : self.unknowns.field_size]
        directions = self._symmetries(aligned)
        self._removed_directions = np.linalg.solve(
            directions[:, : self.unknowns.field_size] @ self._neutral_directions.T, directions
        )

    def _alignment(self, delay: float) -> tuple[float, float]:
        """The phase and the delay, near `delay`, at which the returning field best overlaps the original one."""
        before, after = (np.fft.fft(self.unknowns.field(v)) for v in (self.x, self._image))
        cross, omega = (before.conj() * after).sum(axis=0), self.trip.omega
        if self.trip.time_invariant:
            grid = self.unknowns.grid
            delay += grid.t[np.fft.fftshift(np.abs(np.fft.ifft(cross * np.exp(-1j * omega * delay)))).argmax()]
            weights = np.abs(cross) / np.abs(cross).sum()
            detuning = omega - weights @ omega
            for _ in range(50):
                rotated = cross * np.exp(-1j * omega * delay)
                rotated *= np.exp(-1j * np.angle(rotated.sum()))
                step = (detuning @ rotated.imag) / (detuning**2 @ np.abs(cross) + 1e-300)
                delay += step
                if abs(step) < 1e-13 * grid.dt:
                    break
        return float(np.angle(cross @ np.exp(-1j * omega * delay))), float(delay)

    def _aligned(self, v: Real) -> Real:
        """Remove the round trips' phase and delay from v, in place."""
        light = self.unknowns.light(v)
        if self.delay:
            light[:] = np.fft.ifft(np.fft.fft(light) * self._undelay)
        light[: self.unknowns.modes] *= np.exp(-1j * self.phase)
        return v

    def _symmetries(self, x: Real) -> Real:
        """The neutral directions at x, as rows: a change of phase, and a delay if the cavity is time-invariant."""
        unknowns, directions = self.unknowns, np.zeros((1 + self.trip.time_invariant, len(x)))
        unknowns.field(directions[0])[:] = 1j * unknowns.field(x)
        if self.trip.time_invariant:
            slope = 1j * self.trip.omega * unknowns.grid.dt
            unknowns.light(directions[1])[:] = np.fft.ifft(np.fft.fft(unknowns.light(x)) * slope)
        return directions / self.scales

    def projected(self, v: Real) -> Real:
        """v without its components along the neutral directions."""
        return v - (self._neutral_directions @ v[: self.unknowns.field_size]) @ self._removed_directions

    def response(self, v: Real, difference_step: float | None = None) -> Real:
        """The Jacobian times v, by a finite difference. For a single round trip, the neutral directions are kept."""
        usual = DIFFERENCE_STEP * (1 if self.trip.absorbing else min(self.count, 20))
        step = (difference_step or usual) / (np.linalg.norm(v * self._relative) or 1.0)
        image, field = self.trip(self.x + step * v * self.scales, self.count), self.unknowns.field
        if self.count > 1:  # over many round trips, SPM turns a small change of energy into a large phase
            field(image)[:] *= np.exp(-1j * np.angle(np.vdot(field(self._image), field(image))))
        return self._aligned(image - self._image) / (step * self.scales)

    def __call__(self, v: Real) -> Real:
        return self.projected(self.response(v))

    @cached_property
    def power(self) -> Real:
        return np.asarray(squared(self.unknowns.field(self.x)).sum(axis=0))

    @property
    def state(self) -> BeamState:
        return self.unknowns.state(self.x)

    def copy(self) -> "Linearization":
        """The same linearization with an engine of its own, which another thread may run."""
        other = copy.copy(self)
        other.trip = self.trip.copy()
        return other

    def relaxation_rates(self) -> Real:
        """For each unknown, the fraction of its distance from equilibrium that it covers in a round trip.

        It is measured for the values in `state.memory`, such as the inversion, and is 1 for the light.
        """
        v, rates = np.zeros(len(self.x)), np.ones(len(self.x))
        if self.unknowns.memory_blocks:
            memory_part = slice(self.unknowns.light_size, None)
            v[memory_part] = np.abs(self.x[memory_part]) / self.scales[memory_part] + 1e-6
            remaining = self.response(v, 1e-5)
            for block in self.unknowns.memory_blocks:
                rates[block.place] = np.clip(1 - remaining[block.place] / v[block.place], block.min_rate, 1)
        return rates
