"""Gain from a pumped inversion."""

from functools import partial
from typing import Any, Literal, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from optocav import _checks, abcd
from optocav._physics import Complex, LineShape, photon_energy
from optocav.elements import gain_line, slips
from optocav.elements.base import Element, added_later
from optocav.elements.inversion import Inversion, LocalInversion, UniformInversion
from optocav.elements.inversion_grid import Rings
from optocav.elements.media import Plate
from optocav.elements.pump import Pump
from optocav.elements.rates import Rates
from optocav.elements.slices import Slices
from optocav.materials import LaserIon
from optocav.state import BeamState


def _optional(*validators: _checks.Validator) -> Any:
    return attrs.field(default=None, validator=list(validators), metadata=added_later(None))


@attrs.frozen(kw_only=True)
class PumpedGain(Element):
    """Ions that a pump excites. Thin alone; spread along a `ThickKerrMedium` as its `gain`.

    At each place of each slice, the excited ions per area follow dn/dt = pump/hν_pump − n/τ, and give the power
    exponent g = (σ_e + σ_a)·n − σ_a·ions_per_area/slices. A pass costs one ion for each photon that it adds, where it
    adds it. A Gaussian beam sees the mean ⟨g⟩ over its intensity, and is guided: 1/w_x² grows by
    ⟨g·(1 − 4x²/w_x²)⟩/w_x². The spectrum is shaped by the cross-sections at each frequency, for the mean of ⟨g⟩
    weighted by power. Each pass adds spontaneous emission.

    A gain with a `name` may stand in several places of a cavity. Light then meets one inversion several times, as
    in a disk that serves as a fold, or in a multipass.

    `state.memory[memory_key]` is (the number N of excited ions, the clock at the last pass, the number of passes).

    Attributes:
        pump_power: The absorbed pump power, in watts. See `ThickKerrMedium.pumped_with` for the incident one.
        pump_wavelength: In metres.
        pump_radius: The pump's 1/e² radius in metres. At a tilted face it is widened like the beam.
        cross_section: σ_e at the line's centre, in m².
        lifetime: The upper level's lifetime τ, in seconds.
        bandwidth: The FWHM of the line L, in Hz.
        line_shape: "lorentzian", "gaussian", or the table that `with_spectrum` makes.
        center_wavelength: The line's centre in metres; at the carrier by default.
        absorption_cross_section: σ_a at the line's centre in m², for reabsorption.
        ions_per_area: The doping density times the path, in 1/m². Reabsorption needs it.
        initial_ions: N at the first pass, in the pump's shape. With 0, the run starts as the pump is switched on.
        noise: A factor on the power of the spontaneous emission; 0 turns it off.
        saturation: "local", or "uniform" for the model of optocav 0.1.0, in which the inversion keeps the shape
            of a collimated pump, so that light also drains ions that it never touches.
        pump_m2: The pump's M². With it, the pump diverges from a waist of `pump_radius`; without, it is collimated.
        pump_focus: The path from the face that the pump enters to that waist, in metres; by default to the middle.
        pump_absorption: Beer's coefficient in 1/m. Without it, the pump is absorbed evenly.
        pump_direction: "forward" enters by the same face as forward light, and "backward" by the other.
            "both" sends half of the power each way.
        dn_dT: The host's, in 1/K. With `conductivity`, the heat of the quantum defect makes a thermal lens. A wave
            meets all of it. A Gaussian beam meets the parabola on the axis: twice too strong, if as wide as the pump.
        conductivity: The host's, in W/(m·K).
        resolution: A factor on the points of the inversion, in radius and in angle, up to 4. The default resolves
            beams from a ninth of the pump's radius on, and up to twice as wide in one plane as in the other.
        pump_order: The pump's intensity falls as exp(−2·(r/pump_radius)^pump_order). 2 is a Gaussian. The image of
            a fibre is a flat top, of order 6 to 20. The limit is 40.
        temperature: The crystal's, in kelvin. With it, the absorption follows from the emission by McCumber's
            relation, σ_a/σ_e ∝ exp(hν/kT). Without it and without a table, both have one shape.
        absorption_shape: The table of the absorption that `with_spectrum` makes.
    """

    pump_power: float = attrs.field(validator=_checks.NON_NEGATIVE)
    pump_wavelength: float = attrs.field(validator=_checks.WAVELENGTH)
    pump_radius: float = attrs.field(validator=[_checks.RADIUS, slips.BEAM_RADIUS])
    cross_section: float = attrs.field(validator=[_checks.POSITIVE, _checks.CROSS_SECTION])
    lifetime: float = attrs.field(validator=[_checks.LIFETIME, slips.LIFETIME])
    bandwidth: float = attrs.field(validator=_checks.BANDWIDTH)
    line_shape: LineShape | gain_line.Table = attrs.field(default="lorentzian", validator=gain_line.validate)
    center_wavelength: float | None = attrs.field(default=None, validator=_checks.WAVELENGTH)
    absorption_cross_section: float = attrs.field(default=0.0, validator=_checks.CROSS_SECTION)
    ions_per_area: float = attrs.field(
        default=0.0, validator=[_checks.NON_NEGATIVE, slips.IONS_PER_AREA, slips.ION_DENSITY]
    )
    initial_ions: float = attrs.field(default=0.0, validator=_checks.NON_NEGATIVE)
    noise: float = attrs.field(default=1.0, validator=_checks.NON_NEGATIVE)
    saturation: Literal["local", "uniform"] = attrs.field(
        default="local", validator=_checks.one_of("local", "uniform"), metadata=added_later("uniform")
    )
    pump_m2: float | None = _optional(_checks.Range(1, 1e4))
    pump_focus: float | None = _optional(_checks.Range(-1, 1, "m", "Units are SI: write 7 * mm."), slips.PUMP_FOCUS)
    pump_absorption: float | None = _optional(
        _checks.Range(0, 1e6, "1/m", "Write 4.6 / cm.", zero=False), slips.PUMP_ABSORPTION
    )
    pump_direction: Literal["forward", "backward", "both"] = attrs.field(
        default="forward", validator=_checks.one_of("forward", "backward", "both"), metadata=added_later("forward")
    )
    dn_dT: float | None = _optional(_checks.Range(-1e-2, 1e-2, "1/K"))
    conductivity: float | None = _optional(_checks.POSITIVE, slips.CONDUCTIVITY)
    resolution: int = attrs.field(default=1, validator=_checks.count(1, 4), metadata=added_later(1))
    pump_order: float = attrs.field(default=2.0, validator=_checks.Range(2, 40), metadata=added_later(2.0))
    temperature: float | None = _optional(_checks.Range(50, 1000, "K", "It is in kelvin: a room has 295."))
    absorption_shape: gain_line.Table | None = attrs.field(
        default=None, validator=gain_line.validate_absorption, metadata=added_later(None)
    )

    def __attrs_post_init__(self) -> None:
        # A dye has a large cross-section too, but a short lifetime. No laser ion's product is far above 1e-26 m²·s.
        for name in ("cross_section", "absorption_cross_section"):
            if getattr(self, name) * self.lifetime > 2e-25:
                slips.CROSS_SECTION.check(self, name)
        if self.pump_focus is not None and self.pump_m2 is None:
            raise ValueError("PumpedGain: a collimated pump has no focus. Give pump_m2 too: 1 for a Gaussian beam.")
        if self.saturation == "uniform" and (self.pump_m2 or self.pump_absorption):
            raise ValueError('PumpedGain: pump_m2 and pump_absorption need saturation="local".')
        if self.saturation == "uniform" and self.pump_order != 2:
            raise ValueError('PumpedGain: a flat-topped pump needs saturation="local".')
        if self.temperature and self.absorption_shape:
            raise ValueError("PumpedGain: the absorption has a table, so it takes no temperature.")
        if self.temperature and not self.absorption_cross_section:
            raise ValueError(
                "PumpedGain: the temperature only shapes the reabsorption, so it needs an absorption_cross_section."
            )
        if (self.dn_dT is None) != (self.conductivity is None):
            raise ValueError("PumpedGain: the thermal lens needs both dn_dT and conductivity.")
        if self.absorption_cross_section and not self.ions_per_area:
            raise ValueError(
                "PumpedGain: reabsorption needs ions_per_area, the doping density times the path. "
                "For 3 mm of 5 at.% Yb:YAG that is 5 * 1.38e26 * 3 * mm."
            )

    @classmethod
    def of(cls, ion: LaserIon, *, pump_power: float, pump_radius: float, **rest: Any) -> Self:
        """The gain of an ion from `optocav.materials`. Further keywords override its constants."""
        _checks.expect("ion", ion, LaserIon)
        constants = {k: v for k, v in attrs.asdict(ion).items() if k not in {"name", "host", "source"}}
        return cls(pump_power=pump_power, pump_radius=pump_radius, **(constants | rest))

    def with_spectrum(
        self, wavelengths: ArrayLike, cross_sections: ArrayLike, absorption: ArrayLike | None = None
    ) -> Self:
        """The gain with a measured line: emission cross-sections in m² at `wavelengths` in metres, in any order.

        It is linear in frequency between them, and 0 outside. `cross_section`, `center_wavelength` and `bandwidth`
        become the table's peak, its place and its FWHM, so changing them later scales, moves or stretches the line.
        Repeated wavelengths are averaged, a baseline just below zero is clipped, and a table in cm² is refused.

        `absorption` gives σ_a at the same wavelengths, and so sets `absorption_cross_section`.
        """
        return attrs.evolve(self, **gain_line.measured(wavelengths, cross_sections, absorption))

    def sliced(self, wavelength: float, host: Plate | None = None, slices: int = 1) -> Slices:
        """What solvers read: this gain in the `slices` of a `host`, or as one thin slice."""
        if self.pump_wavelength > wavelength:
            raise ValueError(
                f"PumpedGain: the pump ({self.pump_wavelength:g} m) must have a shorter wavelength "
                f"than the laser ({wavelength:g} m)."
            )
        host = host or Plate(0.0)
        stretch, pump_in = host.stretch(wavelength), partial(self._pump, wavelength, host)
        rates = self._rates(wavelength, stretch)
        inversion: Inversion = UniformInversion(rates, self.pump_radius, slices)
        if self.saturation == "local":
            rings = Rings.of(self.resolution, rates.reabsorption > 0, self.pump_order)
            inversion = LocalInversion(rates, pump_in, slices, rings)
        lens = None
        if self.dn_dT and self.conductivity:
            heat = self.pump_power * (1 - self.pump_wavelength / wavelength)
            lens = heat * self.dn_dT / self.conductivity * pump_in(slices).heat_lens(stretch)
        return Slices(wavelength=wavelength, order=range(slices), inversion=inversion, heat=lens)

    def _rates(self, wavelength: float, stretch: float) -> Rates:
        """With an absorption spectrum the reference is the carrier, since such a laser may run far off the centre."""
        emitted, absorbed, center = self.cross_section, self.absorption_cross_section, self.center_wavelength
        line = emission = absorption = gain_line.shaped(self.line_shape, self.bandwidth, center, wavelength)
        if self.temperature:
            places = center or wavelength, self.pump_wavelength, wavelength
            absorption = gain_line.mccumber(emission, self.temperature, *places)
        elif self.absorption_shape:
            absorption = gain_line.shaped(self.absorption_shape, self.bandwidth, center, wavelength)
        if absorption is not emission:
            # Either may vanish at the carrier, and a reference must not.
            heights = [max(float(shape(np.zeros(1))[0]), 1e-3) for shape in (emission, absorption)]
            emitted, absorbed = emitted * heights[0], absorbed * heights[1]
            emission, absorption = map(gain_line.weighted, [(1 / heights[0], emission), (1 / heights[1], absorption)])
            share = emitted / (emitted + absorbed)
            line = gain_line.weighted((share, emission), (1 - share, absorption))
        return Rates(
            key=self.memory_key,
            lifetime=self.lifetime,
            pumped_ions=self.pump_power * self.lifetime / photon_energy(self.pump_wavelength),
            initial_ions=self.initial_ions,
            cross_section=(emitted + absorbed) / stretch,
            reabsorption=absorbed * self.ions_per_area,
            emission=self.noise * emitted / (emitted + absorbed),
            photon=photon_energy(wavelength),
            line=line,
            emission_line=emission,
            absorption_line=absorption,
        )

    def _pump(self, wavelength: float, host: Plate, slices: int) -> Pump:
        """The pump takes the host's index at the laser's wavelength, which is within about 1 % of its own."""
        angle = (self.pump_m2 or 0) * self.pump_wavelength / (np.pi * self.pump_radius)
        if host.length:
            spread = angle * host.ray_matrix(wavelength)[:, 0, 1].real
            focus = 0.5 if self.pump_focus is None else self.pump_focus / host.length
            pump = Pump.entering(slices, (self.pump_absorption or 0) * host.length, self.pump_radius, spread, focus)
        else:
            pump = Pump.entering(slices, 0, np.hypot(self.pump_radius, angle * (self.pump_focus or 0)), np.zeros(2), 0)
        if self.pump_order != 2:
            pump = attrs.evolve(pump, order=self.pump_order)
        if self.pump_direction == "both":
            return pump.from_both_ends()
        return pump if self.pump_direction == "forward" else pump.mirrored()

    def propagate(self, state: BeamState) -> BeamState:
        return self.sliced(state.wavelength).cross(state)

    def ray_matrix(self, wavelength: float) -> Complex:
        return self.sliced(wavelength).ray_matrix() if self.dn_dT else abcd.identity()

    @property
    def amplifies(self) -> bool:
        return True
