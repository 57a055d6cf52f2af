"""The full wave in a Kerr medium or a pumped crystal, by the split-step method.

The crystal is cut into slices. Between two slices the field diffracts, which is done in the transverse modes. In a
slice it gets its Kerr phase, thermal phase and gain, which is done at quadrature points across the beam.
"""

from functools import cached_property, partial

import attrs
import numpy as np

from optocav import abcd
from optocav._physics import Complex, Real, squared
from optocav.elements.inversion import LocalInversion
from optocav.elements.inversion_grid import InversionGrid
from optocav.elements.rates import DARK
from optocav.elements.saturation import Saturation, depletion, saturating
from optocav.elements.slices import Slices
from optocav.state import BeamState
from optocav.wave.mode_basis import Matrices, ModeBasis, apply_matrices, compose
from optocav.wave.state import WaveState

MAX_ENTRIES = 2**24
"""The most matrix entries that one crystal may need: its slices times the square of the number of modes."""


def as_reference_beam_sees(slices: Slices) -> Slices:
    """The slices with half of their thermal lens, which is about what a beam of the pump's size sees."""
    return slices if slices.heat is None else attrs.evolve(slices, heat=slices.heat / 2)


@attrs.frozen(eq=False, slots=False)
class SplitStepCrystal:
    """One pass through a crystal, with the matrices between its slices worked out in advance.

    Attributes:
        slices: The element's own description of its slices.
        sections: The groups of slices between which dispersion is applied, each with its spectral response.
        bases: The modes at the middle of each slice, by the slice's number.
        steps: The map onto the quadrature points of each slice, by its number. It starts from the points of the slice
            before, or for the first slice from the modes.
        exit_matrices: The map from the last slice's points back to the modes.
        basis: The modes behind the crystal.
        first_pass: An earlier pass through the same gain medium. This pass then uses that one's inversion grid.
    """

    slices: Slices
    sections: list[tuple[range, Complex | float]]
    bases: list[ModeBasis]
    steps: list[Matrices]
    exit_matrices: Matrices
    basis: ModeBasis
    first_pass: "SplitStepCrystal | None" = None

    @classmethod
    def of(cls, slices: Slices, basis: ModeBasis, state: BeamState) -> "SplitStepCrystal":
        """Trace the reference beam through the slices, from the `basis` at the entrance."""
        if len(slices.order) * sum(axis.count**2 for axis in basis.axes) > MAX_ENTRIES:
            raise ValueError(f"Slices times modes² is over the limit of {MAX_ENTRIES:,}. Use fewer of either.")
        bases, steps, back, ahead, guide = [], [], basis.identity, slices.half, as_reference_beam_sees(slices)
        for index in slices.order:
            gouy, basis = basis.propagate(ahead)
            bases.append(basis)
            steps.append(compose(basis.to_points, compose(gouy, back)))
            back, behind = basis.from_points, abcd.product(slices.half, abcd.lens(guide.cold_lens(index)))
            ahead = abcd.product(slices.half, behind)
        gouy, basis = basis.propagate(behind)
        way = slices.order.step
        return cls(slices, slices.sections(state.grid), bases[::way], steps[::way], compose(gouy, back), basis)

    @cached_property
    def _coordinates(self) -> Real:
        """x, y and the area of the quadrature points, of shape (3, slices, points)."""
        return np.array([basis.quadrature_points() for basis in self.bases]).transpose(1, 0, 2)

    @property
    def areas(self) -> Real:
        """The area of each quadrature point, of shape (slices, points)."""
        return np.asarray(self._coordinates[2])

    @cached_property
    def thermal_phase_factor(self) -> Complex:
        """exp(iφ) at each point, for the part of the thermal phase that is not already in the reference beam."""
        (x, y, _), taken = self._coordinates, as_reference_beam_sees(self.slices).heat
        parabola = 0 if taken is None else -np.pi / self.basis.wavelength * (taken[:, :1] * x**2 + taken[:, 1:] * y**2)
        return np.asarray(np.exp(1j * (self.slices.heat_phase(x, y) - parabola)))

    @cached_property
    def points(self) -> InversionGrid | None:
        """The grid on which the inversion is computed, or None without a gain.

        Its `layout` identifies it in a stored state: the numbers of modes, then the mean beam radii. The last radius is
        made negative, to tell this grid from the `Rings` of a Gaussian beam.
        """
        inversion = self.slices.inversion
        if self.first_pass:
            return self.first_pass.points
        if not isinstance(inversion, LocalInversion):
            return None
        beams = np.array([basis.radii for basis in self.bases])
        radii, (x, y, area) = beams.mean(axis=0), self._coordinates
        layout = (*self.basis.shape, float(radii[0]), -float(radii[1]))
        return InversionGrid(
            inversion.rates, inversion.pump_in(inversion.slices).fitted_to(x, y, area, beams), layout, x, y, area
        )

    def stored(self, state: BeamState) -> Real:
        """The excited ions at each point after the last pass, interpolated if that pass used another grid."""
        assert self.points is not None
        return self.points.stored(state, (self.first_pass or self)._earlier_points)

    def _earlier_points(self, slices: int, layout: tuple[float, ...]) -> InversionGrid:
        """The inversion grid that a stored state used, rebuilt from its number of slices and its layout."""
        own, inversion = self.points, self.slices.inversion
        assert own is not None
        assert isinstance(inversion, LocalInversion)
        if layout[-1] > 0:
            return inversion.points(slices, layout)
        scale = np.divide(layout[2:], own.layout[2:])
        if (slices, *layout[:2]) == own.header[:3] and np.abs(scale - 1).max() < 0.02:
            return own
        shape, wavelength = (int(layout[0]), int(layout[1])), self.basis.wavelength
        nearest = (self.bases[int((k + 0.5) / slices * len(self.bases))] for k in range(slices))
        bases = (ModeBasis.of(shape, abcd.waist_q(scale * basis.radii, wavelength), wavelength) for basis in nearest)
        return InversionGrid(
            own.rates,
            inversion.pump_in(slices),
            layout,
            *np.transpose([f.quadrature_points() for f in bases], (1, 0, 2)),
        )

    def apply(self, state: WaveState) -> WaveState:
        return saturating(partial(self._propagate, state)) if self.points else self._propagate(state, 0.0)[0]

    def _propagate(self, state: WaveState, saturation: float) -> tuple[WaveState, float]:
        """The state behind the crystal, and how much the pass depleted the gain."""
        field, shape = state.modes, state.modes.shape
        gain = _GainPass(self, self.points, state, saturation) if self.points else None
        for section in self.sections:
            run, response = section
            field = _filtered(field, response)
            for index in run:
                field = apply_matrices(self.steps[index], field)
                power = squared(field).reshape(-1, shape[-1])
                exponent = 1j * self.slices.kerr / self.areas[index, :, np.newaxis] * power
                if gain:
                    exponent += gain.amplify(index, power)[:, np.newaxis] / 2
                field = field * (np.exp(exponent) * self.thermal_phase_factor[index, :, np.newaxis]).reshape(shape)
            if gain and section is self.sections[-1]:
                field, state = gain.finish(field)
            field = _filtered(field, response)
        return state.with_modes(apply_matrices(self.exit_matrices, field), self.basis), gain.depletion if gain else 0.0

    def fundamental(self) -> Real:
        """The fundamental mode at the quadrature points. Spontaneous emission is added in this shape."""
        first = np.zeros((*self.basis.shape, 1), complex)
        first[0, 0] = 1
        return apply_matrices(self.basis.to_points, first).real


class _GainPass:
    """The gain's part of one pass: the pump refills the inversion, each slice amplifies, and the ions are spent."""

    def __init__(self, crystal: SplitStepCrystal, points: InversionGrid, state: WaveState, saturation: float) -> None:
        self._crystal, self._points, self._before, rates = crystal, points, state, points.rates
        self._ions = rates.refilled(crystal.stored(state), rates.pumped_ions * points.shares, state)
        self._exponents = rates.cross_section * (self._ions - points.transparent) / points.area
        self._powers, self.depletion = np.zeros_like(self._ions), 0.0
        self._chance_per_watt = rates.cross_section * state.grid.dt / rates.photon / points.area
        self._saturation = Saturation(rates, state, saturation) if saturation else None

    def amplify(self, index: int, power: Real) -> Real:
        """The exponent of the power gain at each point of one slice, which is crossed by that power."""
        self._powers[index] = power.sum(axis=1)
        if saturation := self._saturation:
            g, chance = self._exponents[index], self._chance_per_watt[index] * self._powers[index]
            energy = self._powers[index].sum() * self._before.grid.dt
            points = self._points
            held = points.rates.cross_section / points.area[index], self._ions[index], points.transparent[index]
            g[:] = saturation.blend(g, saturation.exponents(index, *held, chance, energy))
        return np.asarray(self._exponents[index])

    def finish(self, field: Complex) -> tuple[Complex, WaveState]:
        """Apply the gain spectrum, add spontaneous emission, and take (exp(g) − 1)·fluence/hν ions from each point."""
        rates, state, g, powers = self._points.rates, self._before, self._exponents, self._powers
        totals, per_watt = powers.sum(axis=1), state.grid.dt / rates.photon
        mean = float(((g * powers).sum(axis=1) / (totals + DARK)).sum())
        response, noise = rates.spectrum(mean, state)
        height, balance = rates.heights_met(field, state.grid)
        field = np.fft.ifft(np.fft.fft(field) * response + self._crystal.fundamental() * noise)
        if self._saturation:
            field *= self._saturation.amplitude(squared(field).sum() * state.grid.dt)
        photons = (squared(field).sum() - totals[self._crystal.slices.order[0]]) * per_watt
        thickness = np.divide(np.expm1(g), g, out=np.ones_like(g), where=g != 0)
        chance = self._chance_per_watt * powers * thickness
        self.depletion = depletion(chance.max(), mean)
        left = self._points.drained(self._ions, height * chance, balance, photons, self._saturation)
        return field, self._points.remembered(state, left)


def _filtered(field: Complex, response: Complex | float) -> Complex:
    return np.fft.ifft(np.fft.fft(field) * response) if isinstance(response, np.ndarray) else field
