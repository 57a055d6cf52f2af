"""A Gaussian beam with no time dependence, described by its waist and its M²."""

from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from optocav import _checks, abcd
from optocav._physics import PLANES, Complex, Real
from optocav._text import quantity, table
from optocav.state import BeamState
from optocav.units import nm


def _pair(label: str, value: ArrayLike, allowed: _checks.Range) -> Real:
    if np.shape(value) not in {(), (2,)}:
        raise ValueError(f"GaussianBeam: {label} must be a number or a (tangential, sagittal) pair.")
    pair = np.array([allowed.check(f"GaussianBeam: {label}", v) for v in np.broadcast_to(value, 2).tolist()])
    pair.flags.writeable = False
    return pair


def _waist_pair(value: ArrayLike) -> Real:
    return _pair("waist_radius", value, _checks.RADIUS)


def _position_pair(value: ArrayLike) -> Real:
    return _pair("waist_position", value, _checks.FINITE)


def _m2_pair(value: ArrayLike) -> Real:
    return _pair("m2", value, _checks.Range(1, 1e6))


@attrs.frozen
class GaussianBeam:
    """A Gaussian beam at one plane.

    Each attribute except the wavelength is a (tangential, sagittal) pair, and a single number is used for both.
    Distances and angles are those in air. Inside a medium of index n, the waist is n times as far away.

    Attributes:
        wavelength: The vacuum wavelength, in metres.
        waist_radius: The 1/e² intensity radius w₀ at the waist, in metres.
        waist_position: How far ahead the waist lies, in metres. If it is negative, the beam diverges from a waist
            behind this plane. That waist is virtual if there are optics in between.
        m2: The beam quality M². The beam is M times as wide as the fundamental mode of the same q. No element
            changes it. A Gaussian aperture narrows the beam, but how much it improves the beam quality cannot be
            told from M² alone.
    """

    wavelength: float = attrs.field(validator=_checks.WAVELENGTH)
    waist_radius: Real = attrs.field(converter=_waist_pair, eq=tuple)
    waist_position: Real = attrs.field(default=np.zeros(2), converter=_position_pair, eq=tuple)
    m2: Real = attrs.field(default=np.ones(2), converter=_m2_pair, eq=tuple)

    @classmethod
    def from_q(cls, wavelength: float, q: ArrayLike, m2: ArrayLike = 1.0) -> Self:
        """The beam with the reduced beam parameter `q`, such as `cavity.mode()` returns."""
        if not np.all(np.imag(q) > 0):
            raise ValueError("GaussianBeam: Im q must be positive. At a waist, q = iπw²/λ.")
        _checks.WAVELENGTH.check("GaussianBeam: wavelength", wavelength)
        waist = abcd.width(1j * np.imag(q), wavelength) * np.sqrt(_m2_pair(m2))
        return cls(wavelength, waist, 0.0 - np.real(q), m2)

    @classmethod
    def from_state(cls, state: BeamState) -> Self:
        """The beam of a state at the time of its highest power.

        For a full wave, it is the beam with the same second moments, and so with the same M².
        """
        _checks.expect("The state", state, BeamState)
        peak = state.sampled([state.power.argmax()])
        m2 = np.maximum(np.round(peak.m2, 9), 1)  # rounded, so that a Gaussian beam has exactly 1
        # A state's q gives the radius and the curvature, as if M² were 1.
        q, inverse = peak.q[..., 0], 1 / peak.q[..., 0]
        return cls.from_q(state.wavelength, np.where(m2 == 1, q, 1 / (inverse.real + 1j * m2 * inverse.imag)), m2)

    @property
    def q(self) -> Complex:
        """The reduced beam parameter in metres. Its imaginary part is the Rayleigh range."""
        q: Complex = abcd.waist_q(self.waist_radius, self.wavelength) / self.m2 - self.waist_position
        return q

    @property
    def radius(self) -> Real:
        """The 1/e² intensity radius w at this plane, in metres."""
        radius: Real = abcd.width(self.q, self.wavelength) * np.sqrt(self.m2)
        return radius

    @property
    def divergence(self) -> Real:
        """The half-angle of the far field, M²λ/(πw₀), in radians."""
        return self.waist_radius / self.q.imag

    def __str__(self) -> str:
        lengths = {
            "radius": self.radius,
            "waist radius": self.waist_radius,
            "waist position": self.waist_position,
        }
        rows = [[name, *(quantity(round(x, 12), "m") for x in pair)] for name, pair in lengths.items()]
        rows.append(["half-angle", *(quantity(angle, "rad") for angle in self.divergence)])
        if self.m2.max() > 1:
            rows.append(["M²", *(f"{m2:g}" for m2 in self.m2)])
        return f"GaussianBeam at {self.wavelength / nm:g} nm\n{table([['', *PLANES], *rows])}"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}
