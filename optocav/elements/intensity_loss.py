"""The base of a user's loss that depends on the intensity at each place."""

import abc

import attrs
import numpy as np
from numpy.typing import ArrayLike

from optocav._physics import Real
from optocav.elements.base import Element, LossElement, checked_ratio
from optocav.state import BeamState


def _quadrature() -> tuple[Real, Real]:
    """Intensities over that on the axis, and the share of a Gaussian beam's power that each stands for.

    That power is spread evenly over the intensities. Gauss's points are cubed, to reach into the wings, which is
    where a strongly saturated absorber still absorbs.
    """
    points, weights = np.polynomial.legendre.leggauss(20)
    roots = (points + 1) / 2
    return roots**3, 1.5 * roots**2 * weights


_LEVELS, _SHARES = _quadrature()


@attrs.frozen
class IntensityLoss(LossElement):
    """A thin loss that follows the local intensity. Subclass it under `@attrs.frozen` and write `transmission_at`.

    It acts on a wave place by place, and so reshapes it. A Gaussian beam keeps its shape, and passes the mean over
    its profile.
    """

    @abc.abstractmethod
    def transmission_at(self, intensity: Real) -> ArrayLike:
        """The power ratio, from 0 to 1, for each `intensity` in W/m². The array has shape (places, samples)."""

    def transmission(self, state: BeamState) -> Real:
        return np.asarray(_SHARES @ local_ratios(self, np.outer(_LEVELS, 2 / np.pi * state.power / state.width**2)))


def local_ratios(element: IntensityLoss, intensity: Real) -> Real:
    """What `element.transmission_at` returns, with a clear error if that is no power ratio for each intensity."""
    ratios = checked_ratio(element, element.transmission_at(intensity), intensity.shape, "transmission_at")
    return np.broadcast_to(ratios, intensity.shape)


def acts_locally(element: Element) -> bool:
    """Whether it is an `IntensityLoss` whose `transmission_at` says all that it does."""
    kind = type(element)
    return (
        issubclass(kind, IntensityLoss)
        and kind.transmission is IntensityLoss.transmission
        and kind.propagate is LossElement.propagate
    )
