"""Linear and ring cavities."""

import abc
import os
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from functools import singledispatch
from typing import TypeAlias

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import Complex
from optocav.cavity import names, text
from optocav.cavity.arrangement import Arrangement
from optocav.cavity.immersion import surrounding_indices
from optocav.cavity.route import Direction, Step, build_route, passes
from optocav.elements import Directional, Element, FreeSpace, OutputCoupler
from optocav.elements.base import cold_matrix, pass_through
from optocav.errors import DivergenceError, OptocavWarning
from optocav.grid import TimeGrid
from optocav.state import BeamState
from optocav.units import MHz, nm

Stepper: TypeAlias = Callable[[Step, BeamState], BeamState]
"""Gives the state after a step of the route, from the state before it."""


@attrs.frozen
class Cavity(Arrangement, abc.ABC):
    """What `LinearCavity` and `RingCavity` share. A cavity is a value: methods return new ones.

    A plane is given as `after`, an element's name or index, and the `direction` in which light has just left
    that element. The reference plane, where a round trip starts and ends, is `after=None`.

    Attributes:
        elements: In the order of the optical table. Nested lists are flattened.
        wavelength: The carrier's vacuum wavelength, in metres.
        grid: The grid that `simulate` uses unless it is given one.
        route: The passes of one round trip, in order.
    """

    grid: TimeGrid | None = attrs.field(default=None, kw_only=True, validator=_checks.of_type(TimeGrid))
    route: tuple[Step, ...] = attrs.field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if not self.elements:
            raise ValueError("A cavity cannot be empty: it needs at least one element.")
        names.check_distinct(self.elements)
        object.__setattr__(self, "route", build_route(self.elements, self._order(), self.wavelength))

    @abc.abstractmethod
    def _order(self) -> list[tuple[int, Direction]]: ...

    @property
    def round_trip_time(self) -> float:
        """The group delay of one round trip, in seconds."""
        return self.route[-1].end

    @property
    def repetition_rate(self) -> float:
        """Round trips per second."""
        if not self.round_trip_time:
            raise ValueError("The cavity has no length, and so no repetition rate. Add a FreeSpace.")
        return 1 / self.round_trip_time

    def propagate(self, state: BeamState) -> BeamState:
        """The state after one round trip from the reference plane."""
        return deque(self.walk(state), maxlen=1).pop()[1]

    def walk(self, state: BeamState) -> Iterator[tuple[Step, BeamState]]:
        """Each step of one round trip, with the state after it."""
        self._check_state(state)
        yield from self._walk(state, stepper_for(state, self))

    def _walk(self, state: BeamState, stepper: Stepper) -> Iterator[tuple[Step, BeamState]]:
        start, count = state.clock, state.round_trip
        for step in self.route:
            try:
                with np.errstate(all="ignore"):  # a state refuses what is not finite
                    state = stepper(step, state)
            except DivergenceError as error:
                raise DivergenceError(f"In round trip {count + 1}, at {step}: {error}") from None
            if step is self.route[-1]:
                state = state.evolve(clock=start + step.end, round_trip=count + 1)
            elif step.end > step.start:
                state = state.evolve(clock=start + step.end)
            yield step, state

    def _passes(self, state: BeamState) -> Iterator[tuple[Element, BeamState, BeamState]]:
        """Each element of `walk`, with the state before it and after it."""
        for step, after in self.walk(state):
            yield step.element, state, after
            state = after

    def probe(self, state: BeamState, after: str | int, direction: Direction | None = None) -> BeamState:
        """The state after an element, in the round trip that starts with `state`; by default its first pass."""
        wanted = self.route[self._locate(after, direction)]
        return next(found for step, found in self.walk(state) if step is wanted)

    def outputs(self, state: BeamState) -> list[BeamState]:
        """The beam that leaves at each pass of an `OutputCoupler`, in the round trip that starts with `state`.

        It is taken in air, behind the substrate. A subclass lets out the energy that it removes.
        """
        beams, ways_out = [], self._ways_out()
        for k, (coupler, before, after) in enumerate(self._passes(state)):
            if isinstance(coupler, OutputCoupler):
                plain = type(coupler) is OutputCoupler or not before.energy
                share = coupler.transmission if plain else max(1 - after.energy / before.energy, 0)
                beam = before.evolve(E=before.E * share**0.5)
                for element in ways_out.get(k, ()):
                    beam = pass_through(beam, element)
                beams.append(beam)
        return beams

    def _ways_out(self) -> dict[int, list[Element]]:
        """For the index in `route` of each pass of a coupler, what its output crosses."""
        written = [element for element, _, _ in passes(self.elements, self._order())]
        return {
            k: element.way_out(self.wavelength, float(index))
            for k, (element, index) in enumerate(
                zip(written, surrounding_indices(written, self.wavelength), strict=True)
            )
            if isinstance(element, OutputCoupler)
        }

    def ray_matrix(
        self, after: str | int | None = None, direction: Direction | None = None, *, apertures: bool = True
    ) -> Complex:
        """The round-trip matrix at a plane and at vanishing power, of shape (2, 2, 2): plane, row, column."""
        first = self._locate(after, direction) + 1
        steps = self.route[first:] + self.route[:first]
        return abcd.chain(step_matrix(step.element, self.wavelength, apertures) for step in steps)

    def stability(self) -> tuple[float, float]:
        """The cold (A+D)/2, tangential then sagittal, apertures left out. Between −1 and 1 is stable."""
        tangential, sagittal = abcd.half_trace(self.ray_matrix(apertures=False)).real
        return float(tangential), float(sagittal)

    def mode(self, after: str | int | None = None, direction: Direction | None = None) -> complex | Complex:
        """The q of the cold mode at a plane, apertures included: a number, or a pair if it is astigmatic.

        Raises:
            NoModeError: If no beam is confined. The message names the plane and the kind of instability.
        """
        q = abcd.eigenmode(self.ray_matrix(after, direction))
        return complex(q[0]) if q[0] == q[1] else q

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a laser file: TOML text in lab units, from which `load` gives an equal cavity."""
        from optocav.files.laser import save

        save(self, path)

    def _locate(self, after: str | int | None, direction: Direction | None) -> int:
        """The index in `route` of the step that ends at a plane."""
        _checks.choose("direction", direction, (None, "forward", "backward"))
        if after is None:
            return len(self.route) - 1
        for (position, way), k in self._ends(self.route, after).items():
            turns = isinstance(self, LinearCavity) and position in {0, len(self.elements) - 1}
            if direction in {None, way} or turns:
                return k
        raise ValueError(f"Light does not pass {after!r}{f' going {direction}' if direction else ''}.")

    @property
    def _has_own_round_trip(self) -> bool:
        return type(self).propagate is not Cavity.propagate or type(self).walk is not Cavity.walk

    def __str__(self) -> str:
        title = f"{type(self).__name__} at {self.wavelength / nm:g} nm"
        if self.round_trip_time:
            title += f", {self.repetition_rate / MHz:.5g} MHz"
        return f"{title}\n{text.listing(self.elements)}"


@singledispatch
def stepper_for(state: BeamState, cavity: Cavity) -> Stepper:
    """The function that takes a state of this kind through a step of the cavity's route.

    A Gaussian beam passes each element on its own. The full wave registers a version that plans the whole round trip.
    """
    return lambda step, before: pass_through(before, step.element)


def step_matrix(element: Element, wavelength: float, apertures: bool) -> Complex:
    """An element's cold matrix, with or without what narrows the beam."""
    if apertures:
        return cold_matrix(element, wavelength)
    return cold_matrix(element.without_apertures(), wavelength).real.astype(complex)


@attrs.frozen
class LinearCavity(Cavity):
    """A standing-wave cavity.

    A round trip leaves `elements[0]`, meets the inner elements twice and the two ends once, and ends with
    `elements[0]`. "Forward" is away from `elements[0]`.
    """

    def _order(self) -> list[tuple[int, Direction]]:
        count = len(self.elements)
        if count < 2:
            raise ValueError("A LinearCavity needs at least two elements, its two ends.")
        if any(isinstance(self.elements[end], FreeSpace) for end in (0, -1)):
            message = "This LinearCavity ends in a FreeSpace, which light crosses only once. Add an end mirror."
            warnings.warn(message, OptocavWarning, stacklevel=4)
        for end, unmet in ((self.elements[0], "forward"), (self.elements[-1], "backward")):
            if isinstance(end, Directional) and getattr(end, unmet) and not (end.forward and end.backward):
                message = f"Light meets an end only on arriving, so the {unmet} side of this Directional never acts."
                warnings.warn(message, OptocavWarning, stacklevel=4)
        out: list[tuple[int, Direction]] = [(k, "forward") for k in range(1, count)]
        return out + [(k, "backward") for k in reversed(range(count - 1))]


@attrs.frozen
class RingCavity(Cavity):
    """A travelling-wave cavity: each element once, in order. The reference plane is before `elements[0]`."""

    def _order(self) -> list[tuple[int, Direction]]:
        if any(isinstance(item, Directional) and item.backward and not item.forward for item in self.elements):
            message = "Light goes forward round a ring, so a Directional with only a backward side never acts."
            warnings.warn(message, OptocavWarning, stacklevel=4)
        return [(k, "forward") for k in range(len(self.elements))]
