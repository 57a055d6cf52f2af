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
_LARGEST_TABLE = 200_000


@attrs.frozen(eq=False, repr=False)
class Misalignment:
    """The ray that repeats itself after a round trip, for a small tilt of each mirror in turn.

    Heights are across the beam, in the unfolded cavity. A positive tilt steers the reflected beam towards positive
    heights. Printed, it is a table of the shifts in µm for each mrad.
    """

    cavity: Cavity
    _mirrors: tuple[tuple[int, ...], ...]  # for each, its passes in the route
    _matrices: Real  # step, plane, row, column
    _kicks: Real  # step, plane: the n·slope that a mirror there adds for each radian
    _closing: Real  # plane, row, column: from where a ray that starts on the axis ends, to the start that repeats

    def shift(self, mirror: str | int, after: str | int | None = None, direction: Direction | None = None) -> Real:
        """How far the axis moves just after an element, in metres for each radian of tilt, in both planes."""
        return self._rays([self._passes(mirror)])[self.cavity._locate(after, direction), :, 0, 0].copy()

    def slope(self, mirror: str | int, after: str | int | None = None, direction: Direction | None = None) -> Real:
        """How far the axis turns there, as n·slope for each radian of tilt."""
        return self._rays([self._passes(mirror)])[self.cavity._locate(after, direction), :, 1, 0].copy()

    def _rays(self, mirrors: Sequence[tuple[int, ...]]) -> Real:
        """Of shape (step, plane, (height, n·slope), mirror). They are traced when asked for, to save memory."""
        kicks = np.zeros((len(self._matrices), 2, 2, len(mirrors)))
        for column, steps in enumerate(mirrors):
            kicks[steps, :, 1, column] = self._kicks[steps, :]

        def traced(ray: Real) -> Real:
            return np.array([ray := matrix @ ray + kick for matrix, kick in zip(self._matrices, kicks, strict=True)])

        return traced(self._closing @ traced(np.zeros(kicks.shape[1:]))[-1])

    def _passes(self, mirror: str | int) -> tuple[int, ...]:
        step = self.cavity._locate(mirror, None)
        for steps in self._mirrors:
            if step in steps:
                return steps
        raise ValueError(f"{label(self.cavity[mirror])} is not a mirror.")

    def __repr__(self) -> str:
        if len(self._mirrors) * len(self._matrices) > _LARGEST_TABLE:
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
    """The cold cavity's response to a tilt of each mirror, apertures left out. Any end of a linear cavity is one.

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
                f"In the {plane} plane the cavity is on an edge of stability where any tilt loses the beam."
            )
    return Misalignment(cavity, mirrors, matrices, kicks, sign * np.linalg.inv(np.eye(2) - trip))


def _mirror_passes(cavity: Cavity) -> tuple[tuple[int, ...], ...]:
    """For each mirror, in the order of the table, the indices in the route of its passes."""
    found: dict[tuple[int, str | int | None], list[int]] = {}
    for k, step in enumerate(cavity.route):
        if isinstance(step.element, _MIRRORS):
            found.setdefault((step.position, k if isinstance(cavity, RingCavity) else step.element.name), []).append(k)
    if isinstance(cavity, LinearCavity):
        for end in {0, len(cavity.elements) - 1} - {position for position, _ in found}:
            found[end, None] = [cavity._locate(end, None)]
    return tuple(tuple(found[key]) for key in sorted(found, key=lambda key: key[0]))
