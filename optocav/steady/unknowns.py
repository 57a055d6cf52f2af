"""The solver's unknowns: a state as one real vector of the field, the beam parameter q and `state.memory`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from optocav._physics import Complex, Real, squared
from optocav.cavity import Cavity
from optocav.design.lasing import gains
from optocav.state import BeamState
from optocav.wave import WaveState

INVERSION_HEADER = 5
"""In `state.memory`, this many numbers precede a local inversion's values at its quadrature points."""

_MIN_RATE = 1e-12
"""The lowest relaxation rate per round trip that is assumed for a value in `state.memory` other than an inversion."""


class MemoryBlock(NamedTuple):
    """The unknowns that come from one key of `state.memory`."""

    key: str
    entries: Any
    """Their indices in `state.memory[key]`."""
    place: slice
    """Where they lie in the vector of unknowns."""
    min_rate: float
    """A lower limit on the fraction of its distance from equilibrium that an entry covers in a round trip."""
    total_key: str | None
    """Another key of `state.memory`, whose first number must be kept equal to their sum."""

    @property
    def is_inversion(self) -> bool:
        return self.min_rate > _MIN_RATE


def q_of(state: BeamState) -> Complex:
    """The beam parameter q, of shape (planes, samples). It has no rows for the full wave, where q is not an unknown."""
    return np.empty((0, state.grid.samples), complex) if isinstance(state, WaveState) else np.atleast_2d(state.q)


def with_light(state: BeamState, field: Complex, q: Complex, like: BeamState | None = None) -> BeamState:
    """A state with this field and this q, in the beam model of `state`. All else comes from `like`, or `state`."""
    if isinstance(state, WaveState):
        return WaveState(like or state, field.reshape(*state.mode_basis.shape, -1), state.mode_basis)
    return (like or state).evolve(E=field[0], q=q if len(q) == 2 else q[0])


class Unknowns:
    """Converts between states and vectors. A vector has the field first, then q, and then values of `state.memory`.

    `states` are three successive states away from equilibrium, which show which of those values follow the light. Every
    vector stands for a state at the clock time of the first.
    """

    def __init__(self, cavity: Cavity, states: Sequence[BeamState]) -> None:
        self.template = state = states[0]
        self.grid, self.modes = state.grid, len(state.components)
        self.field_size = 2 * self.modes * self.grid.samples
        self.size = self.light_size = self.field_size + 2 * q_of(state).size
        self.memory_blocks: list[MemoryBlock] = []
        known = set()
        for gain in gains(cavity):
            key, points = gain.memory_key, f"{gain.memory_key} nodes"
            recovery_rate = -np.expm1(-cavity.round_trip_time / gain.lifetime)
            known |= {key, points}
            if gain.saturation == "local" and points in state.memory:
                self._add(points, np.arange(INVERSION_HEADER, len(state.memory[points])), recovery_rate, key)
            elif key in state.memory:
                self._add(key, np.arange(1), recovery_rate)
        for key in sorted(state.memory.keys() - known):
            self._add(key, _dynamic_entries(key, states, cavity.round_trip_time), _MIN_RATE)
        self._memory = {block.key: np.array(state.memory[block.key]) for block in self.memory_blocks}

    def _add(self, key: str, entries: Any, min_rate: float, total_key: str | None = None) -> None:
        if len(entries):
            self.memory_blocks.append(
                MemoryBlock(key, entries, slice(self.size, self.size + len(entries)), min_rate, total_key)
            )
            self.size += len(entries)

    def light(self, x: Real) -> Complex:
        """A complex view of x, with a row for each transverse mode of the field, and then one for each plane of q."""
        return x[: self.light_size].view(complex).reshape(-1, self.grid.samples)

    def field(self, x: Real) -> Complex:
        return self.light(x)[: self.modes]

    def q(self, x: Real) -> Complex:
        return self.light(x)[self.modes :]

    def vector(self, state: BeamState) -> Real:
        x = np.empty(self.size)
        light = self.light(x)
        light[: self.modes], light[self.modes :] = state.components, q_of(state)
        for block in self.memory_blocks:
            x[block.place] = np.array(state.memory[block.key])[block.entries]
        return x

    def state(self, x: Real) -> BeamState:
        memory: dict[str, Any] = dict(self.template.memory)
        for block in self.memory_blocks:
            numbers = self._memory[block.key].copy()
            numbers[block.entries] = values = np.maximum(x[block.place], 0) if block.is_inversion else x[block.place]
            memory[block.key] = numbers.tolist()
            if block.total_key:
                memory[block.total_key] = (values.sum(), *memory[block.total_key][1:])
        return with_light(self.template, self.field(x), self.q(x), self.template.evolve(memory=memory))

    def scales(self, x: Real) -> Real:
        """A unit for each unknown, such that a relative change ε of the field, q or a memory block has a norm near ε.

        A change of q is weighted as the amplitude of the higher transverse mode that it is equivalent to. It keeps a
        small weight even where there is no light.
        """
        scales, power = np.empty(self.size), squared(self.field(x)).sum(axis=0)
        scales[: self.field_size] = np.sqrt(power.sum())
        weights = np.sqrt(power / power.sum() + 0.1 / len(power))
        self.q(scales)[:] = (1 + 1j) * 2 * self.q(x).imag / weights
        for block in self.memory_blocks:
            sizes = np.abs(x[block.place])
            sizes = sizes + 1e-12 * (sizes.max() or 1e12)
            scales[block.place] = np.sqrt(sizes * sizes.sum()) if block.total_key else sizes * len(sizes) ** 0.5
        return scales

    def stepped(self, x: Real, step: Real, rotate_phase: bool = False) -> Real:
        """x + step to first order, but such that the beam stays confined and the inversion stays positive.

        With `rotate_phase`, a change of phase is applied as a rotation, which adds no power. A chirp can then change in
        large steps.
        """
        moved, field = x + step, self.field(x)
        if rotate_phase:
            power = squared(field).sum(axis=0)
            angle = np.clip((field.conj() * self.field(step)).sum(axis=0).imag / (power + 1e-4 * power.max()), -2, 2)
            self.field(moved)[:] = (self.field(moved) - 1j * angle * field) * np.exp(1j * angle)
        rayleigh_range = self.q(x).imag
        change = self.q(step) / rayleigh_range
        change /= np.maximum(1, np.abs(change))
        self.q(moved)[:] = self.q(x).real + rayleigh_range * (change.real + 1j * np.exp(change.imag))
        for block in self.memory_blocks:
            if block.is_inversion:
                moved[block.place] = np.maximum(moved[block.place], 1e-4 * x[block.place])
        return moved


def _dynamic_entries(key: str, states: Sequence[BeamState], round_trip_time: float) -> Any:
    """The indices of the values in `state.memory[key]` that are not constants, counters or clocks."""
    if len({len(state.memory.get(key, ())) for state in states}) > 1:
        raise ValueError(
            f"state.memory[{key!r}] changes its length from one round trip to the next, so there is no steady state. "
            "Make your element store the same number of values on every pass."
        )
    steps = np.diff([state.memory[key] for state in states], axis=0)
    is_counter = (steps == steps[0].round()).all(axis=0)
    is_clock = np.isclose(steps, round_trip_time, rtol=1e-6, atol=0).all(axis=0)
    return np.flatnonzero(~(is_counter | is_clock))
