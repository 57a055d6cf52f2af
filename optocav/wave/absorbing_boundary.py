"""An absorbing boundary for the periodic time window."""

import math

import attrs
import numpy as np

from optocav._physics import Real
from optocav.elements import LossElement
from optocav.state import BeamState

ONSET = math.cos(0.6 * math.pi)
"""The loss begins 30 % of the window away from the pulse. This is the cosine of that distance as an angle."""


@attrs.frozen
class AbsorbingBoundary(LossElement):
    """Removes the dispersive waves that a pulse sheds, before they can meet it again.

    The time window is periodic, so they would re-enter from the other side. In a real laser they never meet the pulse
    again, because the round trip is far longer than any time window. The loss moves with the pulse, and rises smoothly
    over the 40 % of the window that is furthest from it.
    """

    def transmission(self, state: BeamState) -> Real:
        angles = 2 * np.pi * np.arange(state.grid.samples) / state.grid.samples
        # The periodic window is a circle, on which the pulse lies at the mean angle, weighted with the power squared.
        center = np.angle(state.power**2 @ np.exp(1j * angles))
        # `depth` rises from 0 at the onset of the loss to 1 opposite the pulse.
        depth = np.maximum(ONSET - np.cos(angles - center), 0) / (1 + ONSET)
        return np.asarray((1 - depth**2) ** 2)
