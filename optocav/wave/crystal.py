"""A Kerr medium or a pumped gain for the wave: its phase and its gain act at each node of each slice."""

from functools import cached_property, partial

import attrs
import numpy as np

from optocav import abcd
from optocav._physics import Complex, Real, squared
from optocav.elements.inversion import LocalInversion
from optocav.elements.nodes import Nodes
from optocav.elements.rates import DARK
from optocav.elements.saturation import Saturation, depletion, saturating
from optocav.elements.slices import Slices
from optocav.state import BeamState
from optocav.wave.mode_basis import Matrices, ModeBasis, apply_matrices, compose
from optocav.wave.state import WaveState

MOST_ENTRIES = 2**24
"""The limit on slices times the entries of their matrices."""


def as_reference_beam_sees(slices: Slices) -> Slices:
    """The slices as the reference beam meets them: with half of the thermal lens, as a beam of the pump's size does."""
    return slices if slices.heat is None else attrs.evolve(slices, heat=slices.heat / 2)


@attrs.frozen(eq=False, slots=False)
class SplitStepCrystal:
    """The slices, with the reference beam traced through them.

    Attributes:
        slices: The element's own statement.
        sections: Its runs of slices on this grid, with their dispersion.
        frames: At the middle of each slice, by its number.
        steps: Onto the nodes of each slice, by its number, from those of the one before or from the modes.
        leaving: From the last nodes to the modes.
        frame: That of the modes behind the crystal.
        first_pass: An earlier pass through the same gain, whose nodes hold the ions for this one too.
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
        if len(slices.order) * sum(axis.count**2 for axis in basis.axes) > MOST_ENTRIES:
            raise ValueError(f"Slices times modes² is over the limit of {MOST_ENTRIES:,}. Use fewer of either.")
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
    def _points(self) -> Real:
        return np.array([basis.quadrature_points() for basis in self.bases]).transpose(1, 0, 2)

    @property
    def areas(self) -> Real:
        """Of shape (slices, nodes)."""
        return np.asarray(self._points[2])

    @cached_property
    def thermal_phase_factor(self) -> Complex:
        """At each node, the factor for the thermal phase that the reference beam has not taken up."""
        (x, y, _), taken = self._points, as_reference_beam_sees(self.slices).heat
        parabola = 0 if taken is None else -np.pi / self.basis.wavelength * (taken[:, :1] * x**2 + taken[:, 1:] * y**2)
        return np.asarray(np.exp(1j * (self.slices.heat_phase(x, y) - parabola)))

    @cached_property
    def nodes(self) -> Nodes | None:
        """Those of the gain. Their layout is the shape and the mean radii, the last negative to tell it from rings."""
        inversion = self.slices.inversion
        if self.first_pass:
            return self.first_pass.nodes
        if not isinstance(inversion, LocalInversion):
            return None
        beams = np.array([basis.radii for basis in self.bases])
        radii, (x, y, area) = beams.mean(axis=0), self._points
        layout = (*self.basis.shape, float(radii[0]), -float(radii[1]))
        return Nodes(
            inversion.rates, inversion.pump_in(inversion.slices).fitted_to(x, y, area, beams), layout, x, y, area
        )

    def stored(self, state: BeamState) -> Real:
        """The ions that the last pass left, which may have been on other nodes."""
        assert self.nodes is not None
        return self.nodes.stored(state, (self.first_pass or self)._earlier_nodes)

    def _earlier_nodes(self, slices: int, layout: tuple[float, ...]) -> Nodes:
        own, inversion = self.nodes, self.slices.inversion
        assert own is not None
        assert isinstance(inversion, LocalInversion)
        if layout[-1] > 0:
            return inversion.nodes(slices, layout)
        scale = np.divide(layout[2:], own.layout[2:])
        if (slices, *layout[:2]) == own.header[:3] and np.abs(scale - 1).max() < 0.02:
            return own
        shape, wavelength = (int(layout[0]), int(layout[1])), self.basis.wavelength
        nearest = (self.bases[int((k + 0.5) / slices * len(self.bases))] for k in range(slices))
        bases = (ModeBasis.of(shape, abcd.waist_q(scale * basis.radii, wavelength), wavelength) for basis in nearest)
        return Nodes(
            own.rates,
            inversion.pump_in(slices),
            layout,
            *np.transpose([f.quadrature_points() for f in bases], (1, 0, 2)),
        )

    def apply(self, state: WaveState) -> WaveState:
        return saturating(partial(self._propagate, state)) if self.nodes else self._propagate(state, 0.0)[0]

    def _propagate(self, state: WaveState, saturation: float) -> tuple[WaveState, float]:
        """Also returns the depletion of the gain."""
        field, shape = state.modes, state.modes.shape
        gain = _GainPass(self, self.nodes, state, saturation) if self.nodes else None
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
        """The first mode on the nodes, into which the gain emits."""
        first = np.zeros((*self.basis.shape, 1), complex)
        first[0, 0] = 1
        return apply_matrices(self.basis.to_points, first).real


class _GainPass:
    def __init__(self, crystal: SplitStepCrystal, nodes: Nodes, state: WaveState, saturation: float) -> None:
        self._crystal, self._nodes, self._before, rates = crystal, nodes, state, nodes.rates
        self._ions = rates.refilled(crystal.stored(state), rates.pumped_ions * nodes.shares, state)
        self._exponents = rates.cross_section * (self._ions - nodes.transparent) / nodes.area
        self._powers, self.depletion = np.zeros_like(self._ions), 0.0
        self._chance_per_watt = rates.cross_section * state.grid.dt / rates.photon / nodes.area
        self._saturation = Saturation(rates, state, saturation) if saturation else None

    def amplify(self, index: int, power: Real) -> Real:
        self._powers[index] = power.sum(axis=1)
        if saturation := self._saturation:
            g, chance = self._exponents[index], self._chance_per_watt[index] * self._powers[index]
            energy = self._powers[index].sum() * self._before.grid.dt
            nodes = self._nodes
            held = nodes.rates.cross_section / nodes.area[index], self._ions[index], nodes.transparent[index]
            g[:] = saturation.blend(g, saturation.exponents(index, *held, chance, energy))
        return np.asarray(self._exponents[index])

    def finish(self, field: Complex) -> tuple[Complex, WaveState]:
        """Shape the gain, add noise, and spend the ions: (exp(g) − 1)·fluence/hν at each node."""
        rates, state, g, powers = self._nodes.rates, self._before, self._exponents, self._powers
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
        left = self._nodes.drained(self._ions, height * chance, balance, photons, self._saturation)
        return field, self._nodes.remembered(state, left)


def _filtered(field: Complex, response: Complex | float) -> Complex:
    return np.fft.ifft(np.fft.fft(field) * response) if isinstance(response, np.ndarray) else field
