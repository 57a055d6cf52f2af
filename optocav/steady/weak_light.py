"""What a round trip does to weak light far from the pulse. That light sees the gain as the pulse has saturated it."""

from typing import NamedTuple

import numpy as np

from optocav._physics import Complex, squared
from optocav.steady.round_trip import Linearization


class TransverseModes(NamedTuple):
    """The transverse eigenmodes of weak light in the pumped cavity, with the highest net gain first.

    Attributes:
        relative: The eigenvalue of each mode, divided by that of the first.
        shapes: The modes' coefficients in the full wave's basis, as columns.
        duals: The inverse of `shapes`, which projects a field onto the modes.
    """

    relative: Complex
    shapes: Complex
    duals: Complex


class WeakLightResponse:
    """The linear response of a round trip, measured with a `probe`: a short, weak pulse far from the laser's pulse.

    Ray matrices commute with spectral filters. The response is therefore a matrix that acts on the transverse modes,
    times a function of frequency.
    """

    def __init__(self, linearization: Linearization) -> None:
        trip = linearization.trip
        self._jacobian = Linearization(trip.periodic, linearization.x) if trip.absorbing else linearization

    def _spectra(self, shape: Complex, probe: Complex) -> Complex:
        unknowns = self._jacobian.unknowns
        v = np.zeros(unknowns.size)
        unknowns.field(v)[:] = np.outer(shape, probe)
        return np.fft.fft(unknowns.field(self._jacobian.response(v)))

    def transverse_modes(self, probe: Complex) -> TransverseModes:
        """The eigenmodes at the peak of the pulse's spectrum. This costs a round trip for each mode of the basis."""
        unknowns = self._jacobian.unknowns
        identity = np.eye(unknowns.modes, dtype=complex)
        if unknowns.modes == 1:
            return TransverseModes(identity[0], identity, identity)
        carrier = squared(np.fft.fft(unknowns.field(self._jacobian.x))).sum(axis=0).argmax()
        values, shapes = np.linalg.eig(np.transpose([self._spectra(unit, probe)[:, carrier] for unit in identity]))
        order = np.argsort(-np.abs(values))
        return TransverseModes(
            values[order] / (values[order[0]] or 1), shapes[:, order], np.linalg.pinv(shapes[:, order])
        )

    def response(self, probe: Complex, modes: TransverseModes | None = None) -> Complex:
        """The probe's spectrum after a round trip in the first of the `modes`. A Gaussian beam needs none."""
        if modes is None:
            return np.asarray(self._spectra(np.ones(1, complex), probe)[0])
        return np.asarray(modes.duals[0] @ self._spectra(modes.shapes[:, 0], probe))
