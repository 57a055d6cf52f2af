"""The beam radius along a round trip, and its waists."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import attrs
import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from optocav import _checks, abcd
from optocav._physics import PLANES, Complex, Plane, Real
from optocav.cavity import Cavity, Direction, Step
from optocav.design import constant_power
from optocav.elements import (
    BirefringentFilter,
    Element,
    FreeSpace,
    GratingPair,
    HerriottCell,
    Plate,
    PrismPair,
    ThermalLens,
    ThickKerrMedium,
)
from optocav.elements.base import cold_matrix, is_inferred, pass_through
from optocav.state import BeamState
from optocav.wave import WaveState

_THICK_ELEMENTS = (
    ThickKerrMedium,
    ThermalLens,
    FreeSpace,
    Plate,
    PrismPair,
    GratingPair,
    BirefringentFilter,
    HerriottCell,
)
"""The beam is followed through these elements. For any other it is known only at the entrance and the exit."""

_FRACTIONS = (1 - np.cos(np.linspace(0, np.pi, 129))) / 2
"""Where an element is sampled, as fractions of its length. They are densest at the ends, where a focus usually is."""


@attrs.frozen(eq=False)
class Caustic:
    """The beam along one round trip.

    Attributes:
        distance: The path from the reference plane in metres, out and back.
        radius: w there in metres, of shape (2, points). Inside a tilted slab, refraction widens the tangential
            radius, and that is included.
        q: The reduced beam parameter, of the same shape.
        step: For each point, the index in `cavity.route` of the pass that it belongs to.
        cavity: The cavity.
    """

    distance: Real
    radius: Real
    q: Complex
    step: "np.typing.NDArray[np.int64]"
    cavity: Cavity = attrs.field(repr=False)


@attrs.frozen
class Waist:
    """A focus of the cold mode. Lengths are in metres.

    Attributes:
        plane: "tangential" or "sagittal".
        radius: The waist radius w₀.
        distance: The path from the reference plane to the waist.
        element: The name of the element in which it lies, or its position if it has no name.
        offset: The path from that element's entrance to the waist.
        direction: The direction in which the light travels there.
    """

    plane: Plane
    radius: float
    distance: float
    element: str | int
    offset: float
    direction: Direction


def caustic(cavity: Cavity, state: BeamState | None = None, time: float | None = None) -> Caustic:
    """The beam along a round trip. It is the cold mode, unless a `state` at the reference plane is given.

    The beam of a state varies along the pulse. `time` chooses the instant, in seconds after the peak; by default it is
    the peak itself.
    """
    _checks.expect("cavity", cavity, Cavity)
    sample, passes = 0, _cold_passes(cavity) if state is None else cavity._passes(state)
    if state is not None:
        shift = round(_checks.DELAY.check("time", time or 0.0) / state.grid.dt)
        sample = (int(state.power.argmax()) + shift) % state.grid.samples
    distances, qs, radii, steps, start = [], [], [], [], 0.0
    for k, (element, before, after) in enumerate(passes):
        fractions, q = _q_inside(element, before, after, sample, cold=state is None)
        slab = element.plate if isinstance(element, ThickKerrMedium | ThermalLens | BirefringentFilter) else element
        stretch = slab.stretch(cavity.wavelength) if isinstance(slab, Plate) else 1.0
        distances.append(start + fractions * element.path_length)
        radii.append(abcd.width(q, cavity.wavelength) * [[stretch], [1.0]])
        qs.append(q)
        steps.append(np.full(len(fractions), k))
        start += element.path_length
    return Caustic(np.hstack(distances), np.hstack(radii), np.hstack(qs), np.hstack(steps), cavity)


def _cold_passes(cavity: Cavity) -> Iterator[tuple[Element, BeamState, BeamState]]:
    """Each element of the route, with the cold mode before and after it."""
    state = constant_power.probe_state(abcd.eigenmode(cavity.ray_matrix())[:, np.newaxis], 0.0, cavity.wavelength)
    for step in cavity.route:
        before, state = state, constant_power.pass_element(step.element, state)
        yield step.element, before, state


def _q_inside(element: Element, before: BeamState, after: BeamState, sample: int, cold: bool) -> tuple[Real, Complex]:
    """Points inside an element, as fractions of its length, and q at those points, of shape (2, points)."""

    def pair(q: Complex) -> Complex:
        return np.broadcast_to(q[..., sample], 2)

    first, last = pair(before.q), pair(after.q)
    if not isinstance(element, _THICK_ELEMENTS) or is_inferred(element) or not element.path_length:
        return np.array([0.0, 1.0]), np.column_stack([first, last])
    if isinstance(element, HerriottCell):
        return _q_inside_cell(element, before, sample, cold)
    if isinstance(before, WaveState):
        return _FRACTIONS, _interpolated_q(first, last, cold_matrix(element, before.wavelength)[:, 0, 1].real)
    if isinstance(element, ThickKerrMedium):
        inner: list[Complex] = []
        cross = partial(constant_power.pass_element, element) if cold else element.sliced(before.wavelength).cross
        cross(before, lambda q: inner.append(pair(q).copy()))
        return np.linspace(0, 1, element.slices + 1), np.column_stack([first, *inner])
    if isinstance(element, ThermalLens):
        parts = (element._part(fraction).ray_matrix(before.wavelength) for fraction in _FRACTIONS[1:])
        return _FRACTIONS, np.column_stack([first, *(abcd.transform_pairs(m, first) for m in parts)])
    foci = -first.real / (last - first).real
    fractions = np.union1d(_FRACTIONS, foci[(foci > 0) & (foci < 1)])
    return fractions, first[:, np.newaxis] + np.outer(last - first, fractions)


def _q_inside_cell(cell: HerriottCell, state: BeamState, sample: int, cold: bool) -> tuple[Real, Complex]:
    """`_q_inside` for a Herriott cell, which is followed from mirror to mirror."""
    distances, qs, start = [], [], 0.0
    for part in cell.unfolded():
        before, state = state, constant_power.pass_element(part, state) if cold else pass_through(state, part)
        fractions, q = _q_inside(part, before, state, sample, cold)
        distances.append(start + fractions * part.path_length)
        qs.append(q)
        start += part.path_length
    return np.hstack(distances) / start, np.hstack(qs)


def _interpolated_q(first: Complex, last: Complex, lengths: Real) -> Complex:
    """The second-moment q of a full wave inside an element, interpolated between its two faces.

    w² is taken as the cubic that has the right value and slope at each face, which is exact if the element has no lens
    inside. `lengths` is the element's reduced length in each plane.
    """
    inverse = 1 / np.array([first, last])
    (start, end), (slope, end_slope) = -1 / inverse.imag, -2 * lengths * inverse.real / inverse.imag
    cubic = [start, slope, 3 * (end - start) - 2 * slope - end_slope, 2 * (start - end) + slope + end_slope]
    squares, slopes = (polyval(_FRACTIONS, terms) for terms in (cubic, polyder(cubic)))
    q: Complex = squares / (slopes / (2 * lengths[:, np.newaxis]) - 1j)
    return q


def waists(cavity: Cavity, direction: Direction = "forward") -> list[Waist]:
    """The cold mode's waists in one direction, those on flat end mirrors included, tangential ones first."""
    _checks.choose("direction", direction, ("forward", "backward"))
    beam, found = caustic(cavity), []
    moving = np.array([step.direction == direction for step in cavity.route])[beam.step[:-1]]
    moving &= np.diff(beam.distance) > 0
    for plane, q, radius in zip(PLANES, beam.q, beam.radius, strict=True):
        past = np.where(np.abs(q.real) < 1e-7 * q.imag, 0, q.real)  # the distance past the waist
        spots = []
        for k in np.flatnonzero(moving & (past[:-1] <= 0) & (past[1:] >= 0) & (past[:-1] != past[1:])):
            share = past[k] / (past[k] - past[k + 1])
            waist = radius[k] * q[k].imag / abs(q[k]) * np.sqrt(1 + share * (q[k + 1].imag / q[k].imag - 1))
            distance = beam.distance[k] + share * (beam.distance[k + 1] - beam.distance[k])
            offset = distance - beam.distance[np.searchsorted(beam.step, beam.step[k])]
            place = _name_or_position(cavity.route[beam.step[k]])
            spots.append(Waist(plane, float(waist), float(distance), place, float(offset), direction))
        found += spots[:1] + [b for a, b in pairwise(spots) if b.distance - a.distance > 1e-9]
    return found


def _name_or_position(step: Step) -> str | int:
    return step.position if step.element.name is None else step.element.name
