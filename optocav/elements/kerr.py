"""The Kerr medium: self-focusing and self-phase modulation."""

import copy
import math
from functools import partial
from typing import Literal, Self

import attrs

from optocav import _checks
from optocav._physics import Complex, Real
from optocav.elements import slips
from optocav.elements.apertures import ArtificialAperture
from optocav.elements.base import Element, added_later
from optocav.elements.media import Plate
from optocav.elements.pumped import PumpedGain
from optocav.elements.slices import Slices
from optocav.materials import Material
from optocav.state import BeamState

MAX_SLICES = 10_000

# The coefficients (lens, phase) of each model.
# For a slice of length l: 1/f = lens·n₂lP/w⁴ and φ = phase·n₂lP/(λw²).
_MODELS = {"variational": (2 / math.pi, 2.0), "parabolic": (8 / math.pi, 4 / math.pi)}


@attrs.frozen
class ThickKerrMedium(Element):
    """A Kerr medium, such as a laser crystal, whose index n + n₂I causes self-focusing and self-phase modulation.

    It is cut into slices of length l. For a Gaussian beam of power P and radius w, each slice acts as a thin lens of
    focal length f at its centre, and adds the phase φ:

    | `model` | 1/f | Phase φ | Critical power |
    |---|---|---|---|
    | "variational" | 2n₂lP/(πw⁴) | 2n₂lP/(λw²) | λ²/(2πn·n₂) |
    | "parabolic" | 8n₂lP/(πw⁴) | 4n₂lP/(πλw²) | λ²/(8πn·n₂) |

    The field E is multiplied by exp(+iφ). For an elliptical beam, with the tangential and sagittal radii w_t and w_s,
    w² is w_t·w_s, and w⁴ is w_t³w_s for the tangential lens and w_t·w_s³ for the sagittal one.

    Attributes:
        length: The path of the beam inside the medium, in metres.
        n2: The nonlinear index n₂, in m²/W. By default it is taken from `material`.
        index: A constant refractive index n, for a medium without dispersion. Give this or `material`.
        slices: The number of slices, at most 10,000. The default of 64 is within 1 % of the converged result for a
            crystal up to ten Rayleigh ranges long. The run time grows in proportion, and 8 to 16 are often enough.
        model: How the Kerr lens of a Gaussian beam is computed. "variational" averages over the mode. "parabolic",
            which `presets.paper_laser` uses, takes the curvature on the axis and is four times as strong.
        spm: A factor on the phase φ that leaves the lens unchanged. 0 turns self-phase modulation off.
        aperture: The radius, in metres, of an `ArtificialAperture` that is spread evenly over the slices.
        material: A `Material`, which supplies the index, n₂, the group delay and the dispersion.
        brewster: Whether the faces are at Brewster's angle.
        gain: A `PumpedGain` that is spread over the slices, which makes the medium a laser crystal.
        angle: The angle of incidence in radians, if it is not Brewster's.
        dispersion: Where the material's dispersion is applied. "spread" divides it among as many sections as the
            shortest pulse on the time grid needs, at most one for each slice. "faces" applies half of it at each face,
            which is always done if the gain has `saturation="uniform"`.
    """

    length: float = attrs.field(validator=[_checks.LENGTH, slips.THICKNESS])
    n2: float | None = attrs.field(default=None, validator=_checks.KERR_INDEX)
    index: float = attrs.field(default=1.0, validator=_checks.INDEX)
    slices: int = attrs.field(default=64, validator=_checks.count(1, MAX_SLICES))
    model: Literal["variational", "parabolic"] = attrs.field(default="variational", validator=_checks.one_of(*_MODELS))
    spm: float = attrs.field(default=1.0, validator=_checks.FINITE)
    aperture: float | None = attrs.field(default=None, validator=[_checks.RADIUS, slips.BEAM_RADIUS])
    material: Material | None = attrs.field(default=None, kw_only=True, validator=_checks.of_type(Material))
    brewster: bool = attrs.field(default=False, kw_only=True, validator=_checks.one_of(True, False))
    gain: PumpedGain | None = attrs.field(default=None, kw_only=True, validator=_checks.of_type(PumpedGain))
    angle: float = attrs.field(default=0.0, kw_only=True, validator=_checks.ANGLE, metadata=added_later(0.0))
    dispersion: Literal["spread", "faces"] = attrs.field(
        default="spread", kw_only=True, validator=_checks.one_of("spread", "faces"), metadata=added_later("faces")
    )
    _backward: bool = attrs.field(default=False, kw_only=True, alias="_backward", metadata=added_later(False))
    """Whether the light meets the slices in reverse order. That matters only if each slice has its own gain."""

    def __attrs_post_init__(self) -> None:
        _ = self.plate, self.kerr_index  # each raises an error for arguments that conflict
        if self.gain is not None and type(self.gain).propagate is not PumpedGain.propagate:
            raise TypeError(
                f"{type(self.gain).__name__} has its own propagate, which cannot be spread over slices. "
                "Put it next to the crystal, as an element of the cavity."
            )

    @property
    def plate(self) -> Plate:
        """The same slab without its nonlinearity, gain or aperture."""
        return Plate(self.length, self.index, material=self.material, angle=self.angle, brewster=self.brewster)

    @property
    def kerr_index(self) -> float:
        """The nonlinear index in use, in m²/W: `n2` if it was given, and otherwise the material's."""
        n2 = self.material.n2 if self.n2 is None and self.material else self.n2
        if n2 is None:
            raise ValueError("ThickKerrMedium needs n2, the nonlinear index in m²/W, or a material that has one.")
        return n2

    def critical_power(self, wavelength: float) -> float:
        """The power in watts at which self-focusing balances the diffraction of a round beam."""
        focusing = _MODELS[self.model][0] * self.plate.refractive_index(wavelength) * self.kerr_index
        return (wavelength / math.pi) ** 2 / focusing if focusing > 0 else math.inf

    def pumped_with(self, incident_power: float) -> Self:
        """A copy whose gain's `pump_power` is the part of `incident_power`, in watts, that it absorbs by Beer's law."""
        if self.gain is None or self.gain.pump_absorption is None:
            raise ValueError("To work out the absorbed power, the crystal needs a gain with a pump_absorption.")
        share = -math.expm1(-self.gain.pump_absorption * self.length)
        absorbed = share * _checks.NON_NEGATIVE.check("incident_power", incident_power)
        return attrs.evolve(self, gain=attrs.evolve(self.gain, pump_power=absorbed))

    def sliced(self, wavelength: float) -> Slices:
        """The medium as a row of thin slices, which is the form that the engines and solvers use."""
        plate, (lens, phase), order = self.plate, _MODELS[self.model], range(self.slices)
        # This is n₂l for one slice. Tilted faces widen the beam by `stretch`, which lowers its intensity.
        strength = self.kerr_index * self.length / self.slices / plate.stretch(wavelength)
        aperture = ArtificialAperture(self.aperture).ray_matrix(wavelength)[0, 1, 0] if self.aperture else 0j
        uniform = self.gain is not None and self.gain.saturation == "uniform"
        return attrs.evolve(
            self.gain.sliced(wavelength, plate, self.slices)
            if self.gain
            else Slices(wavelength=wavelength, order=order),
            order=order[::-1] if self._backward else order,
            length=plate.ray_matrix(wavelength)[:, 0, 1].real / self.slices,
            stretch=plate.stretch(wavelength),
            kerr=2 * math.pi * strength / wavelength,
            lens=lens * strength,
            phase=self.spm * phase * strength / wavelength,
            aperture=-aperture / self.slices,
            dispersion=partial(self.spectral_phase, wavelength) if self.material else None,
            spread=self.dispersion == "spread" and not uniform,
        )

    def propagate(self, state: BeamState) -> BeamState:
        return self.sliced(state.wavelength).cross(state)

    def ray_matrix(self, wavelength: float) -> Complex:
        if self.aperture is None and not (self.gain and self.gain.dn_dT):
            return self.plate.ray_matrix(wavelength)
        return self.sliced(wavelength).ray_matrix()

    def flipped(self) -> Self:
        if self.gain is None or self.gain.saturation == "uniform":
            return self
        other = copy.copy(self)  # not attrs.evolve, since a subclass may have an __init__ of its own
        object.__setattr__(other, "_backward", not self._backward)
        return other

    def without_apertures(self) -> Self:
        return attrs.evolve(self, aperture=None) if self.aperture else self

    @property
    def path_length(self) -> float:
        return self.length

    def transit_time(self, wavelength: float) -> float:
        return self.plate.transit_time(wavelength)

    def spectral_phase(self, wavelength: float, omega: Real) -> Real:
        return self.plate.spectral_phase(wavelength, omega)

    @property
    def amplifies(self) -> bool:
        return self.gain is not None


def gain_of(element: Element) -> PumpedGain | None:
    """The element itself if it is a `PumpedGain`, its `gain` if it is a crystal, and otherwise None."""
    gain = element.gain if isinstance(element, ThickKerrMedium) else element
    return gain if isinstance(gain, PumpedGain) else None
