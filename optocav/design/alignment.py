"""How far the beam's axis moves when a mirror is tilted."""

from collections.abc import Sequence
from itertools import chain

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import PLANES, Real
from optocav._text import printable, table
from optocav.cavity import Cavity, Direction, LinearCavity, RingCavity
from optocav.cavity.cavities import step_matrix
from optocav.cavity.immersion import CURVED, surrounding_indices
from optocav.cavity.text import short_label
from optocav.design.modes import first_exits
from optocav.elements import FlatMirror, FreeSpace
from optocav.elements.base import label
from optocav.errors import NoModeError
from optocav.units import mm

_MIRRORS = (FlatMirror, *CURVED)

_MAX_TABLE_WORK = 200_000
"""The table is printed only if the number of mirrors times the number of steps is at most this."""


@attrs.frozen(eq=False, repr=False)
class Misalignment:
    """How the beam's axis responds to a small tilt of each mirror in turn.

    The axis is the closed ray: the one that repeats itself after a round trip. Heights are measured across the beam, in
    the unfolded cavity. A positive tilt steers the reflected beam towards positive heights. Printing it gives a table
    of the shifts in µm per mrad.
    """

    cavity: Cavity
    _mirrors: tuple[tuple[int, ...], ...]  # for each mirror, the indices of its passes in the route
    _matrices: Real  # the ray matrices, of shape (step, plane, 2, 2)
    _kicks: Real  # the n·slope that a mirror adds per radian of tilt, of shape (step, plane)
    _to_closed_ray: Real  # (plane, 2, 2): maps the end of a ray launched on the axis to the start of the closed ray

    def shift(self, mirror: str | int, after: str | int | None = None, direction: Direction | None = None) -> Real:
        """The axis's shift just after an element, in metres per radian of the mirror's tilt, for both planes."""
        return self._rays([self._passes(mirror)])[self.cavity._locate(after, direction), :, 0, 0].copy()

    def slope(self, mirror: str | int, after: str | int | None = None, direction: Direction | None = None) -> Real:
        """The axis's change of n·slope just after an element, per radian of the mirror's tilt, for both planes."""
        return self._rays([self._passes(mirror)])[self.cavity._locate(after, direction), :, 1, 0].copy()

    def _rays(self, mirrors: Sequence[tuple[int, ...]]) -> Real:
        """The closed ray for a unit tilt of each mirror, of shape (step, plane, (height, n·slope), mirror).

        The rays are traced on demand rather than stored, to save memory.
        """
        kicks = np.zeros((len(self._matrices), 2, 2, len(mirrors)))
        for column, steps in enumerate(mirrors):
            kicks[steps, :, 1, column] = self._kicks[steps, :]

        def traced(ray: Real) -> Real:
            return np.array([ray := matrix @ ray + kick for matrix, kick in zip(self._matrices, kicks, strict=True)])

        return traced(self._to_closed_ray @ traced(np.zeros(kicks.shape[1:]))[-1])

    def _passes(self, mirror: str | int) -> tuple[int, ...]:
        step = self.cavity._locate(mirror, None)
        for steps in self._mirrors:
            if step in steps:
                return steps
        raise ValueError(f"{label(self.cavity[mirror])} is not a mirror, so it cannot be tilted. Name a mirror.")

    def __repr__(self) -> str:
        if len(self._mirrors) * len(self._matrices) > _MAX_TABLE_WORK:
            return f"<Misalignment of {len(self._mirrors):,} mirrors, too many for a table. Use shift and slope.>"
        rays, ends = self._rays(self._mirrors), first_exits(self.cavity)
        firsts = [self.cavity.route[steps[0]] for steps in self._mirrors]
        rows = [["at", *(short_label(step.element, step.position) for step in firsts)]]
        for position, element in enumerate(self.cavity.elements):
            if not isinstance(element, FreeSpace):
                shifts = rays[ends[position], :, 0].T / mm
                rows.append([short_label(element, position), *(f"{t:z.1f}, {s:z.1f}" for t, s in shifts)])
        title = "Shift of the beam (µm; tangential, sagittal) for 1 mrad of tilt of each mirror"
        return printable(f"{title}\n{table(rows)}")


def misalignment(cavity: Cavity) -> Misalignment:
    """The cold cavity's response to a tilt of each mirror, with the apertures left out.

    The two end elements of a linear cavity count as mirrors, whatever their class.

    A tilt δ turns the reflected ray by 2δ in the tangential plane, and by 2δ·cos θ in the sagittal. In a ring, each
    reflection swaps left and right, so list every mirror: an odd number gives another result than an even one.

    Raises:
        NoModeError: If the cavity has no single axis, as between two flat mirrors.
    """
    _checks.expect("cavity", cavity, Cavity)
    mirrors, elements = _mirror_passes(cavity), [step.element for step in cavity.route]
    if not mirrors:
        raise ValueError("The cavity has no mirror to tilt.")
    matrices = np.array([step_matrix(element, cavity.wavelength, apertures=False).real for element in elements])
    indices = surrounding_indices(elements, cavity.wavelength)
    kicks = np.zeros((len(elements), 2))
    for k in chain(*mirrors):
        kicks[k] = 2 * indices[k] * np.array([1, np.cos(getattr(elements[k], "angle", 0))])
    swapped = isinstance(cavity, RingCavity) and len(mirrors) % 2
    sign = np.array([-1 if swapped else 1, 1])[:, np.newaxis, np.newaxis]
    trip = sign * cavity.ray_matrix(apertures=False).real
    for plane, half in zip(PLANES, abcd.half_trace(trip), strict=True):
        if abs(half - 1) < abcd.EDGE_TOLERANCE:
            raise NoModeError(
                f"In the {plane} plane the cavity is on a stability edge, (A+D)/2 = 1, where any tilt loses the beam. "
                "Change a distance to move it into a stability zone."
            )
    return Misalignment(cavity, mirrors, matrices, kicks, sign * np.linalg.inv(np.eye(2) - trip))


def _mirror_passes(cavity: Cavity) -> tuple[tuple[int, ...], ...]:
    """For each mirror, in the order of `cavity.elements`, the indices of its passes in the route."""
    found: dict[tuple[int, str | int | None], list[int]] = {}
    for k, step in enumerate(cavity.route):
        if isinstance(step.element, _MIRRORS):
            found.setdefault((step.position, k if isinstance(cavity, RingCavity) else step.element.name), []).append(k)
    if isinstance(cavity, LinearCavity):
        for end in {0, len(cavity.elements) - 1} - {position for position, _ in found}:
            found[end, None] = [cavity._locate(end, None)]
    return tuple(tuple(found[key]) for key in sorted(found, key=lambda key: key[0]))
