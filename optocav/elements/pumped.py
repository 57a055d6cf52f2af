"""`PumpedGain`, a gain medium whose inversion follows a rate equation from pass to pass."""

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
from optocav.units import nm


def _optional(*validators: _checks.Validator) -> Any:
    return attrs.field(default=None, validator=list(validators), metadata=added_later(None))


@attrs.frozen(kw_only=True)
class PumpedGain(Element):
    """The gain of optically pumped laser ions, with a rate equation for the inversion.

    On its own it is a thin element. Given as the `gain` of a `ThickKerrMedium`, it is spread along that crystal.
    `PumpedGain.of` fills in the constants of an ion from `optocav.materials`.

    At each point of each slice, the number n of excited ions per area follows dn/dt = I_abs/hν_pump − n/τ, where I_abs
    is the pump power absorbed per area. The slice multiplies the intensity by exp(g), with g = (σ_e + σ_a)·n −
    σ_a·ions_per_area/slices. Each photon added to the beam removes one excited ion at that point.

    A Gaussian beam sees the average ⟨g⟩ over its intensity profile. It is also gain-guided: 1/w_x² grows by ⟨g·(1 −
    4x²/w_x²)⟩/w_x². The spectrum is shaped by the cross-sections at each frequency, using the power-weighted mean of
    ⟨g⟩ over the time window. Each pass also adds spontaneous emission.

    A gain with a `name` may appear several times in a cavity. Light then passes through the same inversion several
    times, as in a thin disk used as a folding mirror, or in a multipass arrangement.

    `state.memory[memory_key]` is (the number N of excited ions, `state.clock` at the last pass, the number of passes).

    Attributes:
        pump_power: The absorbed pump power, in watts. To give the incident power, use `ThickKerrMedium.pumped_with`.
        pump_wavelength: The pump's wavelength, in metres.
        pump_radius: The pump's 1/e² radius, in metres. A tilted face widens it, as it does the laser beam.
        cross_section: The emission cross-section σ_e at the line centre, in m².
        lifetime: The upper level's lifetime τ, in seconds.
        bandwidth: The FWHM of the emission line, in Hz.
        line_shape: "lorentzian", "gaussian", or the table that `with_spectrum` makes.
        center_wavelength: The line centre, in metres. By default it is the cavity's wavelength.
        absorption_cross_section: The cross-section σ_a for reabsorption at the line centre, in m².
        ions_per_area: The doping density times the path in the crystal, in 1/m². It is needed for reabsorption.
        initial_ions: The number of excited ions at the first pass, distributed like the pump. With 0, the run starts at
            the moment when the pump is switched on.
        noise: A factor on the power of the spontaneous emission; 0 turns it off.
        saturation: "local" saturates the inversion point by point. "uniform" is the model of optocav 0.1.0, in which
            the inversion keeps the shape of a collimated pump, so light also depletes ions outside the beam.
        pump_m2: The pump's beam quality M². If it is given, the pump diverges from a waist of radius `pump_radius`.
            Otherwise the pump is collimated.
        pump_focus: The path from the pump's entrance face to its waist, in metres. By default the waist is in the
            middle of the crystal.
        pump_absorption: The absorption coefficient for the pump, in 1/m. Without it, the pump is absorbed evenly along
            the crystal.
        pump_direction: With "forward" the pump enters through the same face as the laser's forward pass, and with
            "backward" through the other. "both" sends half of the power each way.
        dn_dT: The host's thermo-optic coefficient, in 1/K. Together with `conductivity`, it turns the heat of the
            quantum defect into a thermal lens. The full wave sees the whole thermal phase, with its aberrations. A
            Gaussian beam sees only the parabola on the axis, which is twice too strong for a beam as wide as the pump.
        conductivity: The host's thermal conductivity, in W/(m·K).
        resolution: A factor from 1 to 4 on the number of grid points of the inversion, in radius and in angle. The
            default resolves beams down to a ninth of the pump's radius, and ellipticities up to 2.
        pump_order: The pump's intensity falls as exp(−2·(r/pump_radius)^pump_order). 2 is a Gaussian, and the
            flat-topped image of a fibre has an order of 6 to 20. The limit is 40.
        temperature: The crystal's temperature, in kelvin. If it is given, the absorption spectrum follows from the
            emission by McCumber's relation, σ_a/σ_e ∝ exp(hν/kT). With neither this nor `absorption_shape`, absorption
            and emission have the same line shape.
        absorption_shape: The absorption spectrum, as the table that `with_spectrum` makes.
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
    temperature: float | None = _optional(_checks.Range(50, 1000, "K", "It is in kelvin: room temperature is 295."))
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
            raise ValueError(
                "PumpedGain: the absorption has a table, so it takes no temperature. Leave temperature out."
            )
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
        """The gain of an ion from `optocav.materials`, such as `ti_sapphire`.

        `pump_power` is the absorbed power in watts, and `pump_radius` is in metres. Any other argument of `PumpedGain`
        may be given too, and overrides the ion's value.
        """
        _checks.expect("ion", ion, LaserIon)
        constants = {k: v for k, v in attrs.asdict(ion).items() if k not in {"name", "host", "source"}}
        return cls(pump_power=pump_power, pump_radius=pump_radius, **(constants | rest))

    def with_spectrum(
        self, wavelengths: ArrayLike, cross_sections: ArrayLike, absorption: ArrayLike | None = None
    ) -> Self:
        """A copy of the gain with a measured spectrum.

        The spectrum is interpolated linearly in frequency, and is 0 outside the table. `cross_section`,
        `center_wavelength` and `bandwidth` are set to the height, position and FWHM of its peak, so changing them later
        scales, shifts or stretches the line. Repeated wavelengths are averaged, and a baseline slightly below zero is
        clipped. A table in cm² is refused.

        Args:
            wavelengths: The wavelengths, in metres, in any order.
            cross_sections: The emission cross-section σ_e at each wavelength, in m².
            absorption: The absorption cross-section σ_a at each wavelength, in m². It sets `absorption_cross_section`.
        """
        return attrs.evolve(self, **gain_line.measured(wavelengths, cross_sections, absorption))

    def sliced(self, wavelength: float, host: Plate | None = None, slices: int = 1) -> Slices:
        """This gain in the form that the engines and solvers use: in the `slices` of a `host`, or as one thin slice."""
        if self.pump_wavelength > wavelength:
            raise ValueError(
                f"PumpedGain: the pump ({self.pump_wavelength / nm:g} nm) must have a shorter wavelength "
                f"than the laser ({wavelength / nm:g} nm). Check pump_wavelength."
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
        """The constants of the rate equation.

        Their reference frequency is the line centre. If the absorption has a spectrum of its own, it is the carrier
        instead, because such a laser may run far from the centre.
        """
        emitted, absorbed, center = self.cross_section, self.absorption_cross_section, self.center_wavelength
        line = emission = absorption = gain_line.shaped(self.line_shape, self.bandwidth, center, wavelength)
        if self.temperature:
            absorption = gain_line.mccumber(
                emission, self.temperature, center or wavelength, self.pump_wavelength, wavelength
            )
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
        """The pump beam in the slices. It takes the host's index at the laser wavelength, good to about 1 %."""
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
