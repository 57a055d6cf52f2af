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
"""A function that takes a step of the route and the state before it, and returns the state after it."""


@attrs.frozen
class Cavity(Arrangement, abc.ABC):
    """The base class of `LinearCavity` and `RingCavity`. A cavity is immutable: methods return changed copies.

    Several methods take a plane in the cavity. It is given by `after`, the name or index of the element that light has
    just left, and by the `direction` of the light. `after=None` is the reference plane, where a round trip starts and
    ends.

    Attributes:
        elements: The elements, in their order on the optical table. Nested lists are flattened.
        wavelength: The carrier's vacuum wavelength, in metres.
        grid: The time grid that `simulate` uses unless it is given one.
        route: Each pass through an element in one round trip, in order.
    """

    grid: TimeGrid | None = attrs.field(default=None, kw_only=True, validator=_checks.of_type(TimeGrid))
    route: tuple[Step, ...] = attrs.field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if not self.elements:
            raise ValueError("A cavity cannot be empty: it needs at least one element.")
        names.check_distinct(self.elements)
        object.__setattr__(self, "route", build_route(self.elements, self._order(), self.wavelength))

    @abc.abstractmethod
    def _order(self) -> list[tuple[int, Direction]]:
        """The index in `elements` and the direction of the light, for each pass of a round trip."""

    @property
    def round_trip_time(self) -> float:
        """The group delay of one round trip, in seconds."""
        return self.route[-1].end

    @property
    def repetition_rate(self) -> float:
        """The number of round trips per second, in Hz."""
        if not self.round_trip_time:
            raise ValueError("The cavity has no length, and so no repetition rate. Add a FreeSpace.")
        return 1 / self.round_trip_time

    def propagate(self, state: BeamState) -> BeamState:
        """The state after one round trip from the reference plane."""
        return deque(self.walk(state), maxlen=1).pop()[1]

    def walk(self, state: BeamState) -> Iterator[tuple[Step, BeamState]]:
        """Propagate a state through one round trip, and yield each step of `route` with the state after it."""
        self._check_state(state)
        yield from self._walk(state, stepper_for(state, self))

    def _walk(self, state: BeamState, stepper: Stepper) -> Iterator[tuple[Step, BeamState]]:
        start, count = state.clock, state.round_trip
        for step in self.route:
            try:
                with np.errstate(all="ignore"):  # BeamState raises its own error for NaN or infinity
                    state = stepper(step, state)
            except DivergenceError as error:
                raise DivergenceError(f"In round trip {count + 1}, at {step}: {error}") from None
            if step is self.route[-1]:
                state = state.evolve(clock=start + step.end, round_trip=count + 1)
            elif step.end > step.start:
                state = state.evolve(clock=start + step.end)
            yield step, state

    def _passes(self, state: BeamState) -> Iterator[tuple[Element, BeamState, BeamState]]:
        """Like `walk`, but yield each element with the states before and after it."""
        for step, after in self.walk(state):
            yield step.element, state, after
            state = after

    def probe(self, state: BeamState, after: str | int, direction: Direction | None = None) -> BeamState:
        """The state just after an element, in the round trip that starts with `state`.

        Without a `direction`, it is the state after the element's first pass.
        """
        wanted = self.route[self._locate(after, direction)]
        return next(found for step, found in self.walk(state) if step is wanted)

    def outputs(self, state: BeamState) -> list[BeamState]:
        """The output beam of each pass of an `OutputCoupler`, in the round trip that starts with `state`.

        Each beam is given in air, behind the coupler's substrate. For a subclass of `OutputCoupler`, the output has the
        energy that the subclass removes from the cavity.
        """
        beams, exit_optics = [], self._exit_optics()
        for k, (coupler, before, after) in enumerate(self._passes(state)):
            if isinstance(coupler, OutputCoupler):
                plain = type(coupler) is OutputCoupler or not before.energy
                share = coupler.transmission if plain else max(1 - after.energy / before.energy, 0)
                beam = before.evolve(E=before.E * share**0.5)
                for element in exit_optics.get(k, ()):
                    beam = pass_through(beam, element)
                beams.append(beam)
        return beams

    def _exit_optics(self) -> dict[int, list[Element]]:
        """The optics that each output beam crosses on its way out, by the index in `route` of the coupler's pass."""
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
        """The round-trip ABCD matrix at low power, starting from a plane.

        Its shape is (2, 2, 2): tangential or sagittal plane, row, column. With `apertures=False` it leaves out the
        apertures, and is real.
        """
        first = self._locate(after, direction) + 1
        steps = self.route[first:] + self.route[:first]
        return abcd.chain(step_matrix(step.element, self.wavelength, apertures) for step in steps)

    def stability(self) -> tuple[float, float]:
        """The stability parameter (A+D)/2 of the cold cavity without its apertures: tangential, then sagittal.

        The cavity is stable if both lie between −1 and 1.
        """
        tangential, sagittal = abcd.half_trace(self.ray_matrix(apertures=False)).real
        return float(tangential), float(sagittal)

    def mode(self, after: str | int | None = None, direction: Direction | None = None) -> complex | Complex:
        """The beam parameter q of the cold cavity's fundamental mode at a plane, apertures included.

        It is a number for a round beam, and a (tangential, sagittal) pair for an astigmatic one.

        Raises:
            NoModeError: If no beam is confined. The message names the plane and the kind of instability.
        """
        q = abcd.eigenmode(self.ray_matrix(after, direction))
        return complex(q[0]) if q[0] == q[1] else q

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the cavity to a laser file: TOML text in lab units, which `load` reads back as an equal cavity."""
        from optocav.files.laser import save

        save(self, path)

    def _locate(self, after: str | int | None, direction: Direction | None) -> int:
        """The index in `route` of the step that ends at a plane."""
        _checks.choose("direction", direction, (None, "forward", "backward"))
        if after is None:
            return len(self.route) - 1
        for (position, way), k in self._exit_steps(self.route, after).items():
            is_end = isinstance(self, LinearCavity) and position in {0, len(self.elements) - 1}
            if direction in {None, way} or is_end:
                return k
        raise ValueError(f"Light does not pass {after!r}{f' going {direction}' if direction else ''}.")

    @property
    def _has_own_round_trip(self) -> bool:
        """Whether a subclass overrides `propagate` or `walk`, so that `route` alone does not describe a round trip."""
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
    """An element's ray matrix at low power, with or without its apertures."""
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
        for end, unused_side in ((self.elements[0], "forward"), (self.elements[-1], "backward")):
            if isinstance(end, Directional) and getattr(end, unused_side) and not (end.forward and end.backward):
                message = (
                    f"Light passes an end element only as it arrives, so the {unused_side} side of this Directional "
                    "never acts. Use the other side, or add an end mirror beyond it."
                )
                warnings.warn(message, OptocavWarning, stacklevel=4)
        out: list[tuple[int, Direction]] = [(k, "forward") for k in range(1, count)]
        return out + [(k, "backward") for k in reversed(range(count - 1))]


@attrs.frozen
class RingCavity(Cavity):
    """A travelling-wave cavity: each element once, in order. The reference plane is before `elements[0]`."""

    def _order(self) -> list[tuple[int, Direction]]:
        if any(isinstance(item, Directional) and item.backward and not item.forward for item in self.elements):
            message = (
                "Light goes only forward round a ring, so a Directional with only a backward side never acts. "
                "Use forward=... instead."
            )
            warnings.warn(message, OptocavWarning, stacklevel=4)
        return [(k, "forward") for k in range(len(self.elements))]
