"""Apertures, which turn a change of beam size into a change of loss."""

from typing import Literal

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import PLANES, Complex, Plane, Real
from optocav.elements import slips
from optocav.elements.base import Element, LinearOptic, LossElement
from optocav.state import BeamState

IRIS_WEIGHTS = np.cos((np.arange(16) + 0.5) * np.pi / 32) ** 2
"""cos²φ at 16 azimuths φ in one quadrant. The midpoint rule over them averages an elliptical beam over an iris."""


@attrs.frozen
class SoftAperture(LossElement):
    """A diffraction loss that sets in smoothly once the beam radius w exceeds the aperture's radius a.

    The field becomes E/(1 + max(w − a, 0)²/(2a²)). This is the loss used in `presets.paper_laser`.

    Attributes:
        radius: The aperture's radius a, in metres.
    """

    radius: float = attrs.field(validator=[_checks.RADIUS, slips.SOFT_RADIUS])

    def transmission(self, state: BeamState) -> Real:
        excess = np.maximum(state.width / self.radius - 1, 0)
        ratio: Real = 1 / (1 + excess**2 / 2) ** 2
        return ratio


@attrs.frozen
class HardAperture(LossElement):
    """An iris or a slit, which removes the power that falls outside it.

    The full wave is diffracted at the edge. A Gaussian beam keeps its shape and only loses power: an iris transmits 1 −
    exp(−2a²/w²) and a slit erf(√2·a/w). For an elliptical beam, the iris's transmission is averaged over the azimuth φ,
    with w² = w_t²·cos²φ + w_s²·sin²φ.

    Attributes:
        radius: The iris's radius or half the slit's width, a, in metres.
        shape: "iris" or "slit".
        plane: The plane in which a slit cuts the beam: "tangential" or "sagittal".
    """

    radius: float = attrs.field(validator=[_checks.RADIUS, slips.BEAM_RADIUS])
    shape: Literal["iris", "slit"] = attrs.field(default="iris", validator=_checks.one_of("iris", "slit"))
    plane: Plane = attrs.field(default="tangential", validator=_checks.one_of(*PLANES))

    def transmission(self, state: BeamState) -> Real:
        relative_squares = np.atleast_2d(state.widths**2 / (2 * self.radius**2))
        if self.shape == "slit":
            from scipy.special import erf  # slow to import, and rarely needed

            ratio: Real = erf(relative_squares[0 if self.plane == "tangential" else -1] ** -0.5)
            return ratio
        weights = IRIS_WEIGHTS if len(relative_squares) == 2 else IRIS_WEIGHTS[:1]
        clipped = sum(np.exp(-1 / (c * relative_squares[0] + (1 - c) * relative_squares[-1])) for c in weights)
        return np.asarray(1 - clipped / len(weights))

    def transverse_screen(self, x: Real, y: Real, wavelength: float) -> Real:
        distance = np.hypot(x, y) if self.shape == "iris" else np.abs(x if self.plane == "tangential" else y)
        return (distance < self.radius).astype(float)


@attrs.frozen
class ArtificialAperture(LinearOptic):
    """A lossless aperture that narrows the beam: 1/q → 1/q − iλ/(2πa²).

    The beam keeps all its energy, which no real aperture allows. It is the aperture of `presets.paper_laser`.

    Attributes:
        radius: The aperture's radius a, in metres.
    """

    radius: float = attrs.field(validator=[_checks.RADIUS, slips.BEAM_RADIUS])

    def ray_matrix(self, wavelength: float) -> Complex:
        return abcd.lens(abcd.aperture_lens_power(1 / (2 * self.radius**2), wavelength))


@attrs.frozen
class GaussianAperture(Element):
    """An aperture with the Gaussian power transmission exp(−2x²/a_t² − 2y²/a_s²).

    In each plane it adds 1/a² to the beam's 1/w², and transmits the fraction w_out/w_in of the power.

    Attributes:
        radius: The radius a_t in the tangential plane, in metres. With `math.inf`, that plane is not affected.
        sagittal_radius: The radius a_s in the sagittal plane, in metres. By default it equals `radius`.
    """

    radius: float = attrs.field(validator=[_checks.Range(0, zero=False, infinite=True), slips.BEAM_RADIUS])
    sagittal_radius: float | None = attrs.field(
        default=None, validator=[_checks.Range(0, zero=False, infinite=True), slips.BEAM_RADIUS]
    )

    def __attrs_post_init__(self) -> None:
        _checks.RADIUS.check("GaussianAperture: radius", min(self.radius, self.sagittal_radius or np.inf))

    def ray_matrix(self, wavelength: float) -> Complex:
        radii = np.array([self.radius, self.sagittal_radius or self.radius])
        return abcd.lens(abcd.aperture_lens_power(1 / radii**2, wavelength))

    def propagate(self, state: BeamState) -> BeamState:
        narrowed = state.evolve(q=abcd.transform(self.ray_matrix(state.wavelength), state.q))
        return narrowed.evolve(E=state.E * (narrowed.width / state.width))

    def transverse_screen(self, x: Real, y: Real, wavelength: float) -> Real:
        return np.exp(-((x / self.radius) ** 2) - (y / (self.sagittal_radius or self.radius)) ** 2)
