"""Where the elements of a cavity stand on the optical table, for drawing its layout.

A position is a complex number x + iy in metres, and a direction is a complex number of modulus 1.
"""

import cmath
import itertools
import math
from collections.abc import Sequence
from typing import Literal, TypeAlias

import attrs
import numpy as np

from optocav import elements as el
from optocav._physics import Complex, Real
from optocav.cavity import Cavity, LinearCavity, Step
from optocav.elements.base import is_gas
from optocav.units import deg, mm

Fold: TypeAlias = Literal["z", "x"]
"""Whether a linear cavity is drawn as a Z, or as an X whose arms cross."""

MIRRORS = (el.FlatMirror, el.CurvedMirror, el.OutputCoupler, el.MeasuredMirror, el.SaturableAbsorber)
_DEFAULT_FOLD_ANGLE = 5 * deg
"""The angle of incidence at which a folding mirror is drawn if it has none of its own."""
_MAX_FOLD_PATTERNS = 32
"""The number of patterns of left and right turns that are tried to close a ring."""


@attrs.frozen
class Station:
    """One thing on the table: a thick element, or a group of thin elements with no gap between them.

    Attributes:
        steps: The passes through its elements, by their index in `cavity.route`, the list of a round trip's passes.
        start: The position at which the light enters.
        end: The position at which the light leaves.
        heading: The direction of the arriving light.
        facing: The normal of a mirror's front, or of a slab's faces.
        angle: The signed angle of incidence at which a folding mirror is drawn, in radians. It is positive if the
            beam turns to the left.
    """

    steps: dict[int, Step]
    start: complex = 0j
    end: complex = 0j
    heading: complex = 1
    facing: complex = 1
    angle: float = 0.0

    @property
    def elements(self) -> list[el.Element]:
        return [step.element for step in self.steps.values()]

    @property
    def length(self) -> float:
        return self.elements[0].path_length

    @property
    def path(self) -> Complex:
        """The corners of the beam's path. In a multipass cell it steps sideways from mirror to mirror."""
        if not isinstance(cell := self.elements[0], el.HerriottCell):
            return np.array([self.start, self.end])
        turns = np.arange(2 * cell.round_trips)
        sideways = (self.end - self.start) * (turns + 0.5) / len(turns)
        return np.array(
            [self.start, *(self.start + sideways + self.heading * cell.spacing / 2 * (-1) ** turns), self.end]
        )

    @property
    def mirror(self) -> el.Element | None:
        """The mirror that is drawn for the group, if it has any: the most tilted one, and of those the most curved."""
        mirrors = [element for element in self.elements if isinstance(element, MIRRORS)]
        return max(mirrors, key=lambda m: (abs(getattr(m, "angle", 0)), abs(curvature(m))), default=None)

    @property
    def given_angle(self) -> float:
        """The angle of incidence that the cavity states for the mirror, without its sign. Zero if there is none."""
        return abs(getattr(self.mirror, "angle", 0.0))


def curvature(mirror: el.Element) -> float:
    """1/R in 1/m, positive for a concave mirror and zero for a flat one."""
    return 1 / getattr(mirror, "radius", math.inf)


def is_gap(element: el.Element) -> bool:
    """Whether it is free space, or a stretch of gas."""
    return isinstance(element, el.FreeSpace) or is_gas(element)


def slab(element: el.Element) -> el.Plate | None:
    """The element as a plate, if it is a block of glass or a crystal. Otherwise None."""
    plate = getattr(element, "plate", element)
    return plate if isinstance(plate, el.Plate) and not is_gas(element) else None


def refraction(element: el.Element, wavelength: float) -> tuple[float, float]:
    """The angle of incidence on a slab, prism pair or grating pair, and the angle by which it turns the beam inside.

    Both are in radians, and are zero for any other element.
    """
    if isinstance(element, el.GratingPair):
        return -element.angle, math.pi - element.angle + element.diffraction_angle(wavelength)
    if isinstance(element, el.PrismPair):
        brewster = math.atan(element.material.index(wavelength))
        return brewster, 4 * brewster - math.pi
    if (plate := slab(element)) is None:
        return 0.0, 0.0
    index = plate.refractive_index(wavelength)
    outside = math.atan(index) if plate.brewster else plate.angle
    return outside, outside - math.asin(math.sin(outside) / index)


def arrange(cavity: Cavity, fold: Fold) -> list[Station] | None:
    """Place the cavity's stations on the table.

    The beam through the focus (see `focus_leg`) runs along the x axis. `fold` applies only to a linear cavity.

    Returns None if the cavity has no length, if a ring cannot be closed, or if no folding mirror has an angle of
    incidence. The exception is a linear cavity with a tilted slab and no folding mirrors, which is placed.
    """
    stations, linear = stations_of(cavity), isinstance(cavity, LinearCavity)
    folds = [k for k, s in enumerate(stations) if s.mirror and not (linear and k in {0, len(stations) - 1})]
    given = np.array([stations[k].given_angle for k in folds])
    bends = [refraction(s.elements[0], cavity.wavelength) for s in stations]
    tilted = any(bend[0] and slab(s.elements[0]) for s, bend in zip(stations, bends, strict=True))
    if not cavity.round_trip_time or not (given.any() or (tilted and linear and not folds)):
        return None
    displacements = np.array([_displacement(s.elements[0], bend[1]) for s, bend in zip(stations, bends, strict=True)])
    leg = focus_leg(stations)
    if linear:
        # The folds of a Z turn left and right alternately. In an X, the two around the focus turn the same way.
        flips = [1 if fold == "x" and leg and k == leg[1] else -1 for k in folds]
        angles: Real = np.where(given, given, _DEFAULT_FOLD_ANGLE) * np.cumprod(flips, dtype=float)
    elif (closing := _ring_closing_angles(displacements, folds, given)) is None:
        return None
    else:
        angles = closing
    headings = _headings(len(stations), folds, angles)
    headings /= headings[leg[0] + 1] if leg else 1
    # places[k] is where the light enters station k, and where it leaves the one before.
    places = np.cumsum([0, *(headings[:-1] * displacements)])
    for k, station in enumerate(stations):
        # The beam leaves a Herriott cell on the side that takes the later stations away from the earlier ones.
        apart = (places[k + 1 :].mean() - places[: k + 1].mean() - headings[k] * displacements[k]) / headings[k]
        if linear and isinstance(station.elements[0], el.HerriottCell) and apart.imag < 0:
            places[k + 1 :] -= 2 * headings[k] * displacements[k]
    turns, placed = dict(zip(folds, angles, strict=True)), []
    for k, station in enumerate(stations):
        # A mirror faces the arriving light, except for a linear cavity's first one, at which the light starts.
        tilt = math.pi - turns.get(k, 0.0) if station.mirror and (k or not linear) else bends[k][0]
        facing = headings[k] * cmath.rect(1, tilt)
        placed.append(Station(station.steps, places[k], places[k + 1], headings[k], facing, turns.get(k, 0.0)))
    return placed


def _displacement(element: el.Element, bend: float) -> complex:
    """The vector from where light enters an element to where it leaves, if it arrives along the x axis."""
    if isinstance(element, el.HerriottCell):
        return 1j * min(100 * mm, element.spacing / 5)
    return cmath.rect(element.path_length, bend)


def focus_leg(stations: Sequence[Station]) -> tuple[int, int] | None:
    """The indices of the two neighbouring mirrors between which the beam is taken to have its focus.

    They are the pair with a Kerr medium between them, or else with a slab, or else the closest pair. With fewer than
    two mirrors it is None.
    """

    def rank(ends: tuple[int, int]) -> tuple[bool, bool, float]:
        between = [s.elements[0] for s in stations[ends[0] : ends[1]]]
        kerr = any(isinstance(element, el.ThickKerrMedium) and not is_gas(element) for element in between)
        return not kerr, not any(map(slab, between)), sum(element.path_length for element in between)

    return min(itertools.pairwise(k for k, s in enumerate(stations) if s.mirror), key=rank, default=None)


def stations_of(cavity: Cavity) -> list[Station]:
    """Group the elements into stations, in the order in which forward light meets them. They have no positions yet."""
    # In the route, a mirror that is coated on a medium has the effective radius R/n. It is drawn with its true R.
    own = (
        s._replace(element=cavity[s.position]) if isinstance(cavity[s.position], MIRRORS) else s for s in cavity.route
    )
    steps = list(enumerate(own))
    if isinstance(cavity, LinearCavity):
        first = [(k, step) for k, step in steps if step.position == 0]
        steps = first[::-1] + [(k, step) for k, step in steps if step.direction == "forward"]
    else:  # a ring is cut open at the start of its longest gap
        cut = max(steps, key=lambda item: item[1].element.path_length)[0]
        steps = steps[cut:] + steps[:cut]
    # Neighbouring thin elements share the key None. Each thick one has its index as a key, and so stands alone.
    groups = itertools.groupby(steps, lambda item: item[0] if item[1].element.path_length else None)
    return [Station(dict(group)) for _, group in groups]


def _headings(count: int, folds: list[int], angles: Real) -> Complex:
    """The direction of the light before each station, and after the last."""
    turns = np.zeros(count + 1)
    turns[np.array(folds, dtype=int) + 1] = np.pi - 2 * angles
    headings: Complex = np.exp(1j * np.cumsum(turns))
    return headings


def _ring_closing_angles(displacements: Complex, folds: list[int], given: Real) -> Real | None:
    """The signed angles of incidence that close a ring with its true lengths, as near to the given ones as possible.

    They are fitted by least squares: the beam must return to its first position, in its first direction. A mirror
    without a given angle is almost free. Returns None if no fit closes the ring.
    """
    from scipy.optimize import least_squares  # slow to import, and only needed here

    def residuals(angles: Real, wanted: Real) -> list[float]:
        headings = _headings(len(displacements), folds, angles)
        # The factor 1e3 makes closing the ring count for far more than keeping the wanted angles.
        gap, kink = 1e3 * (headings[:-1] @ displacements) / np.abs(displacements).sum(), 1e3 * (headings[-1] - 1)
        return [gap.real, gap.imag, kink.real, kink.imag, *(np.where(given, 1, 1e-3) * (angles - wanted))]

    signs = itertools.islice(itertools.product([1], *[[1, -1]] * (len(folds) - 1)), _MAX_FOLD_PATTERNS)
    starts = (np.where(given, given, _DEFAULT_FOLD_ANGLE) * side for side in signs)
    best = min(
        (least_squares(residuals, start, args=(start,), max_nfev=60) for start in starts), key=lambda fit: fit.cost
    )
    return (best.x + np.pi / 2) % np.pi - np.pi / 2 if np.abs(best.fun[:4]).max() < 0.01 else None
