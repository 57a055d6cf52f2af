"""A state as one vector of real numbers: the field, the beam parameters, and what elements remember."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from optocav._physics import Complex, Real, squared
from optocav.cavity import Cavity
from optocav.design.lasing import gains
from optocav.state import BeamState
from optocav.wave import WaveState

HEADER = 5
"""The numbers that come before the ions in a local inversion's memory."""

_UNKNOWN = 1e-12
"""The slowest rate of a memory whose physics is not known."""


class MemoryBlock(NamedTuple):
    """The entries of one memory that are unknowns."""

    key: str
    entries: Any
    """Their indices in the memory."""
    place: slice
    """Where they lie in the vector."""
    slowest: float
    """The least share of its way to rest that an entry goes in a round trip."""
    total: str | None
    """The key whose first number is their sum."""

    @property
    def ions(self) -> bool:
        return self.slowest > _UNKNOWN


def beam_of(state: BeamState) -> Complex:
    """q, of shape (planes, samples). A wave has no such unknown, and so no planes."""
    return np.empty((0, state.grid.samples), complex) if isinstance(state, WaveState) else np.atleast_2d(state.q)


def with_light(state: BeamState, field: Complex, beam: Complex, like: BeamState | None = None) -> BeamState:
    """A state with these `components` and this `beam_of`, in the model of `state`. The rest is that of `like`."""
    if isinstance(state, WaveState):
        return WaveState(like or state, field.reshape(*state.mode_basis.shape, -1), state.mode_basis)
    return (like or state).evolve(E=field[0], q=beam if len(beam) == 2 else beam[0])


class Unknowns:
    """`states` are three successive ones, away from rest. Every vector stands for a state at the first one's clock."""

    def __init__(self, cavity: Cavity, states: Sequence[BeamState]) -> None:
        self.template = state = states[0]
        self.grid, self.modes = state.grid, len(state.components)
        self.field_size = 2 * self.modes * self.grid.samples
        self.size = self.light_size = self.field_size + 2 * beam_of(state).size
        self.blocks: list[MemoryBlock] = []
        known = set()
        for gain in gains(cavity):
            key, points = gain.memory_key, f"{gain.memory_key} nodes"
            refill = -np.expm1(-cavity.round_trip_time / gain.lifetime)
            known |= {key, points}
            if gain.saturation == "local" and points in state.memory:
                self._add(points, np.arange(HEADER, len(state.memory[points])), refill, key)
            elif key in state.memory:
                self._add(key, np.arange(1), refill)
        for key in sorted(state.memory.keys() - known):
            self._add(key, _changing(key, states, cavity.round_trip_time), _UNKNOWN)
        self._kept = {block.key: np.array(state.memory[block.key]) for block in self.blocks}

    def _add(self, key: str, entries: Any, slowest: float, total: str | None = None) -> None:
        if len(entries):
            self.blocks.append(MemoryBlock(key, entries, slice(self.size, self.size + len(entries)), slowest, total))
            self.size += len(entries)

    def light(self, x: Real) -> Complex:
        """A view of the field's rows, followed by the beam's."""
        return x[: self.light_size].view(complex).reshape(-1, self.grid.samples)

    def field(self, x: Real) -> Complex:
        return self.light(x)[: self.modes]

    def beam(self, x: Real) -> Complex:
        return self.light(x)[self.modes :]

    def vector(self, state: BeamState) -> Real:
        x = np.empty(self.size)
        light = self.light(x)
        light[: self.modes], light[self.modes :] = state.components, beam_of(state)
        for block in self.blocks:
            x[block.place] = np.array(state.memory[block.key])[block.entries]
        return x

    def state(self, x: Real) -> BeamState:
        memory: dict[str, Any] = dict(self.template.memory)
        for block in self.blocks:
            numbers = self._kept[block.key].copy()
            numbers[block.entries] = values = np.maximum(x[block.place], 0) if block.ions else x[block.place]
            memory[block.key] = numbers.tolist()
            if block.total:
                memory[block.total] = (values.sum(), *memory[block.total][1:])
        return with_light(self.template, self.field(x), self.beam(x), self.template.evolve(memory=memory))

    def scales(self, x: Real) -> Real:
        """Units in which a change of the whole field, beam or memory by a share ε has a norm of about ε.

        A change of q counts as the higher mode that it amounts to, and a little even where there is no light.
        """
        scales, power = np.empty(self.size), squared(self.field(x)).sum(axis=0)
        scales[: self.field_size] = np.sqrt(power.sum())
        weights = np.sqrt(power / power.sum() + 0.1 / len(power))
        self.beam(scales)[:] = (1 + 1j) * 2 * self.beam(x).imag / weights
        for block in self.blocks:
            sizes = np.abs(x[block.place])
            sizes = sizes + 1e-12 * (sizes.max() or 1e12)
            scales[block.place] = np.sqrt(sizes * sizes.sum()) if block.total else sizes * len(sizes) ** 0.5
        return scales

    def moved(self, x: Real, step: Real, turning: bool = False) -> Real:
        """x + step to first order, but the beam stays confined and the ions positive.

        With `turning`, a change of phase adds no power, which lets a chirp change in long steps.
        """
        moved, field = x + step, self.field(x)
        if turning:
            power = squared(field).sum(axis=0)
            turn = np.clip((field.conj() * self.field(step)).sum(axis=0).imag / (power + 1e-4 * power.max()), -2, 2)
            self.field(moved)[:] = (self.field(moved) - 1j * turn * field) * np.exp(1j * turn)
        height = self.beam(x).imag
        change = self.beam(step) / height
        change /= np.maximum(1, np.abs(change))
        self.beam(moved)[:] = self.beam(x).real + height * (change.real + 1j * np.exp(change.imag))
        for block in self.blocks:
            if block.ions:
                moved[block.place] = np.maximum(moved[block.place], 1e-4 * x[block.place])
        return moved


def _changing(key: str, states: Sequence[BeamState], round_trip_time: float) -> Any:
    """The entries of a memory that are neither constants, counters nor clocks."""
    if len({len(state.memory.get(key, ())) for state in states}) > 1:
        raise ValueError(f"The memory {key!r} changes its length from pass to pass, so no state can repeat.")
    steps = np.diff([state.memory[key] for state in states], axis=0)
    counts = (steps == steps[0].round()).all(axis=0)
    ticks = np.isclose(steps, round_trip_time, rtol=1e-6, atol=0).all(axis=0)
    return np.flatnonzero(~(counts | ticks))
