"""A mirror whose dispersion and reflectivity are given by measured tables."""

from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np

from optocav import _checks
from optocav._physics import Complex, Real, angular_frequency
from optocav.elements.base import LinearOptic
from optocav.elements.mirrors import CurvedMirror
from optocav.units import nm

MAX_ROWS = 200_000

SCATTER = 0.1
"""Deviations up to this fraction of a measured curve's range are treated as noise."""


def merged_rows(axis: Real, values: Real, conflict: Callable[[int], str]) -> tuple[Real, Real]:
    """Sort a measured curve by `axis`, and average the rows that have the same value of `axis`.

    If such rows differ by more than `SCATTER`, the table contains two curves or a typing error. A ValueError is then
    raised, with the message `conflict(row)`.
    """
    rising, first, which = np.unique(axis, return_index=True, return_inverse=True)
    offsets = values - values[first][which]
    if (wrong := np.flatnonzero(np.abs(offsets) > SCATTER * np.ptp(values))).size:
        raise ValueError(conflict(int(wrong[0])))
    return rising, values[first] + np.bincount(which, offsets) / np.bincount(which)


def _column(values: Iterable[float]) -> tuple[float, ...]:
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "fiu" or not 2 <= len(array) <= MAX_ROWS:
        raise ValueError(f"MeasuredMirror: each column must be a list of 2 to {MAX_ROWS:,} numbers.")
    return tuple(array.astype(float).tolist())


def _within(allowed: _checks.Range) -> _checks.Validator:
    def validate(instance: Any, attribute: "attrs.Attribute[Any]", values: Any) -> None:
        if values is not None:
            for extreme in (np.min(values), np.max(values)):
                allowed.check(f"MeasuredMirror: {attribute.name}", extreme)

    return validate


@attrs.frozen
class MeasuredMirror(LinearOptic):
    """One reflection from a mirror with a measured GDD, reflectivity or both. `read_mirror` makes one from a file.

    Both curves are interpolated linearly in frequency, and keep their end values outside the table. The spectral phase
    is the GDD integrated twice from the carrier frequency, which must lie inside the table.

    Attributes:
        wavelengths: The wavelengths of the table, in metres, in increasing order.
        gdd: The group-delay dispersion at each wavelength, in s².
        reflectivity: The power reflectivity at each wavelength, from 0 to 1.
        radius: The radius of curvature, in metres; positive if concave. By default the mirror is flat.
        angle: The angle of incidence, in radians. It affects only the focusing.
    """

    wavelengths: tuple[float, ...] = attrs.field(converter=_column, validator=_within(_checks.WAVELENGTH))
    gdd: tuple[float, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(_column), validator=_within(_checks.GDD)
    )
    reflectivity: tuple[float, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(_column), validator=_within(_checks.FRACTION)
    )
    radius: float = attrs.field(default=np.inf, kw_only=True, validator=_checks.FOCUS)
    angle: float = attrs.field(default=0.0, kw_only=True, validator=_checks.ANGLE)

    def __attrs_post_init__(self) -> None:
        columns = [column for column in (self.gdd, self.reflectivity) if column is not None]
        if not columns or any(len(column) != len(self.wavelengths) for column in columns):
            raise ValueError("MeasuredMirror needs gdd or reflectivity, with one value for each wavelength.")
        if not (np.diff(self.wavelengths) > 0).all():
            raise ValueError("MeasuredMirror: the wavelengths must rise from row to row. Sort the table.")

    def _offsets(self, wavelength: float) -> Real:
        """The table's frequencies as offsets Ω from the carrier, in increasing order."""
        if not self.wavelengths[0] * (1 - 1e-12) <= wavelength <= self.wavelengths[-1] * (1 + 1e-12):
            raise ValueError(
                f"The mirror was measured from {self.wavelengths[0] / nm:g} to {self.wavelengths[-1] / nm:g} nm, "
                f"which leaves out the laser's {wavelength / nm:g} nm. Extend the table, or change the wavelength."
            )
        offsets: Real = angular_frequency(wavelength) * (wavelength / np.array(self.wavelengths[::-1]) - 1)
        return offsets

    def transit_time(self, wavelength: float) -> float:
        self._offsets(wavelength)  # so that building the cavity already refuses a carrier outside the table
        return 0.0

    def ray_matrix(self, wavelength: float) -> Complex:
        return CurvedMirror(self.radius, self.angle).ray_matrix(wavelength)

    def spectral_phase(self, wavelength: float, omega: Real) -> Real:
        if self.gdd is None:
            return np.zeros_like(omega)
        from scipy.interpolate import make_interp_spline  # slow to import, and only needed here

        offsets, gdd = self._offsets(wavelength), self.gdd[::-1]
        beyond = np.ptp(offsets)  # one more point on each side, so that the GDD stays constant beyond the table
        offsets = np.concatenate([[offsets[0] - beyond], offsets, [offsets[-1] + beyond]])
        phase = make_interp_spline(offsets, [gdd[0], *gdd, gdd[-1]], k=1).antiderivative(2)
        return np.asarray(phase(omega) - phase(0) - phase(0, 1) * omega, dtype=float)

    def throughput(self, wavelength: float, omega: Real) -> Real | float:
        return np.interp(omega, self._offsets(wavelength), self.reflectivity[::-1]) if self.reflectivity else 1.0
