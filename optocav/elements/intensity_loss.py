"""`IntensityLoss`, the base class for a user's own loss that depends on the local intensity."""

import abc

import attrs
import numpy as np
from numpy.typing import ArrayLike

from optocav._physics import Real
from optocav.elements.base import Element, LossElement, checked_ratio
from optocav.state import BeamState


def _quadrature() -> tuple[Real, Real]:
    """A rule for averaging over a Gaussian beam: intensities relative to the axis, and the power fraction of each.

    A Gaussian beam's power is distributed evenly over the intensities. The Gauss-Legendre points are cubed so that they
    reach into the wings, where a strongly saturated absorber still absorbs.
    """
    points, weights = np.polynomial.legendre.leggauss(20)
    roots = (points + 1) / 2
    return roots**3, 1.5 * roots**2 * weights


_RELATIVE_INTENSITIES, _POWER_FRACTIONS = _quadrature()


@attrs.frozen
class IntensityLoss(LossElement):
    """A thin loss that depends on the local intensity. Subclass it under `@attrs.frozen` and define `transmission_at`.

    It acts on the full wave point by point, and so reshapes the beam. A Gaussian beam keeps its shape, and sees the
    transmission averaged over its profile.
    """

    @abc.abstractmethod
    def transmission_at(self, intensity: Real) -> ArrayLike:
        """The power transmission, from 0 to 1, for each `intensity` in W/m².

        The array has the shape (points across the beam, time samples).
        """

    def transmission(self, state: BeamState) -> Real:
        return np.asarray(
            _POWER_FRACTIONS
            @ local_ratios(self, np.outer(_RELATIVE_INTENSITIES, 2 / np.pi * state.power / state.width**2))
        )


def local_ratios(element: IntensityLoss, intensity: Real) -> Real:
    """Call `element.transmission_at`, and check that it returns a power ratio for each intensity."""
    ratios = checked_ratio(element, element.transmission_at(intensity), intensity.shape, "transmission_at")
    return np.broadcast_to(ratios, intensity.shape)


def acts_locally(element: Element) -> bool:
    """Whether the element is an `IntensityLoss` that is fully described by its `transmission_at`."""
    kind = type(element)
    return (
        issubclass(kind, IntensityLoss)
        and kind.transmission is IntensityLoss.transmission
        and kind.propagate is LossElement.propagate
    )
