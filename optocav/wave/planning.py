"""From the elements' own statements of their physics to operations on a wave."""

import warnings
from typing import Any

import attrs
import numpy as np

from optocav import abcd
from optocav import elements as el
from optocav._physics import Complex, squared
from optocav.cavity import Cavity, Step
from optocav.elements import Element
from optocav.elements.base import cold_matrix, has_screen, is_inferred, is_linear, label, response_of
from optocav.elements.kerr import gain_of
from optocav.engine.numpy_engine import energy_ratio
from optocav.errors import OptocavWarning
from optocav.state import BeamState
from optocav.wave import screens
from optocav.wave.crystal import Crystal, guiding
from optocav.wave.frame import Frame, composed, mixed
from optocav.wave.multipass import repeated_passes, shared_beams
from optocav.wave.operations import Absorb, Call, Filter, Mix, Operation
from optocav.wave.state import GaussianOnly, WaveState, check_lossless
from optocav.wave.upstream import Upstream

MOST_OVERFLOW = 0.005
"""The share of the light that one element of a beamline may send out of the basis without a warning."""

_REAL_APERTURES = "a HardAperture or a GaussianAperture"
_INSTEAD: dict[type, str] = {
    el.GainMedium: "a PumpedGain",
    el.SoftAperture: f"a narrow pump, {_REAL_APERTURES}",
    el.ArtificialAperture: _REAL_APERTURES,
}


def check_element(element: Element) -> None:
    """Refuse what exists only in the Gaussian picture."""
    faults = [(f"{label(element)}", instead) for kind, instead in _INSTEAD.items() if isinstance(element, kind)]
    if isinstance(element, el.ThickKerrMedium):
        settings = {"model": ("variational", "its default model"), "spm": (1, "spm=1")}
        for name, (usual, instead) in (settings | {"aperture": (None, _REAL_APERTURES)}).items():
            if getattr(element, name) != usual:
                faults.append((f"{name}={getattr(element, name)!r} of {label(element)}", instead))
    if (gain := gain_of(element)) and gain.saturation == "uniform":
        faults.append((f"saturation='uniform' of {label(gain)}", "saturation='local'"))
    if faults:
        raise GaussianOnly(f"{faults[0][0]} exists only for a Gaussian beam. For a wave, use {faults[0][1]}.")


def is_crystal(element: Element) -> bool:
    return isinstance(element, el.ThickKerrMedium | el.PumpedGain) and not is_inferred(element)


def reference_matrix(element: Element, wavelength: float) -> Complex:
    """What an element does to the reference beam. A screen leaves it alone, even one that focuses."""
    found: Any = element
    if is_crystal(element) and (slices := found.sliced(wavelength)).heat is not None:
        return guiding(slices).ray_matrix()
    return abcd.identity() if has_screen(element) else cold_matrix(element, wavelength).real.astype(complex)


def is_round(element: Element, wavelength: float) -> bool:
    if has_screen(element):
        return screens.is_round(element, wavelength)
    tangential, sagittal = reference_matrix(element, wavelength)
    return bool(np.allclose(tangential, sagittal, rtol=1e-12, atol=0))


def operations(element: Element, frame: Frame, state: WaveState, upstream: Upstream) -> tuple[list[Operation], Frame]:
    """One pass, and the frame behind it. `state` gives the grid, and `upstream` the screens just before."""
    check_element(element)
    found: Any = element
    if has_screen(element):
        return [Mix(upstream.matrices(element, frame), frame, "screen")], frame
    if is_linear(element):
        try:
            gouy, frame = frame.through(check_lossless(element.ray_matrix(frame.wavelength)))
        except GaussianOnly as error:
            raise GaussianOnly(f"{label(element)}: {error}") from None
        return [Mix(gouy, frame), Filter(response_of(element, frame.wavelength, state.grid.omega))], frame
    if is_crystal(element):
        crystal = Crystal.of(found.sliced(frame.wavelength), frame, state)
        return [crystal], crystal.frame
    if isinstance(element, el.SaturableAbsorber) and not is_inferred(element):
        return [Absorb(element, frame)], frame
    if type(element) is el.Directional and not element.forward:
        return [], frame
    call = Call(element, frame)
    if not is_inferred(element) and isinstance(element, el.LossElement):
        return [call], frame
    faint = np.zeros((*frame.shape, state.grid.samples))
    faint[0, 0] = 1e-9
    return [call], call.apply(state.with_modes(faint, frame)).frame


def through(element: Element, state: WaveState) -> WaveState:
    """One element on its own, outside a cavity."""
    before = after = state.widened(not is_round(element, state.wavelength))
    for operation in operations(element, before.frame, before, state.upstream)[0]:
        after = operation.apply(after)
    if (share := overflow(element, before, after)) > MOST_OVERFLOW:
        message = (
            f"{label(element)} sends {share:.1%} of the light that passes it out of the wave's basis, so the power "
            "and the beam behind it are wrong by about as much. Use a WaveBasis with more modes."
        )
        warnings.warn(message, OptocavWarning, stacklevel=7)
    return after._unchecked(upstream=_passing(state.upstream, element, state.wavelength))


def overflow(element: Element, before: BeamState, after: BeamState) -> float:
    """The share of the transmitted light that a screen diffracts out of the basis, or a crystal to its last modes."""
    assert isinstance(before, WaveState)
    assert isinstance(after, WaveState)
    if has_screen(element):
        transmission = screens.overlaps([(element, np.ones(2))], before.frame, power=True)
        transmitted = np.vdot(before.modes, mixed(transmission, before.modes)).real
        return float(1 - after.power.sum() / transmitted) if transmitted > 0 else 0.0
    if not (is_crystal(element) and before.energy and after.energy):
        return 0.0
    inside = [squared(mixed(s.frame.edge_damping, s.modes)).sum() / s.power.sum() for s in (before, after)]
    return float(inside[0] - inside[1])


def _passing(upstream: Upstream, element: Element, wavelength: float) -> Upstream:
    if has_screen(element):
        return upstream.with_screen(element)
    return upstream.behind(reference_matrix(element, wavelength)) if upstream.screens else upstream


def _shared_pass(
    element: Any, frame: Frame, shared: Frame, state: WaveState, first_passes: dict[str, Crystal]
) -> tuple[list[Operation], Frame]:
    """A pass through a gain in the modes of `shared`, and back into those of the reference beam behind it."""
    check_element(element)
    crystal = Crystal.of(element.sliced(frame.wavelength), shared, state)
    assert crystal.slices.inversion is not None
    if (first := first_passes.setdefault(crystal.slices.inversion.rates.key, crystal)) is not crystal:
        crystal = attrs.evolve(crystal, first_pass=first)
    behind = frame.through(reference_matrix(element, frame.wavelength))[1]
    into = [] if frame.fits(shared) else [Mix(frame.onto(shared), shared, "basis")]
    back = [] if behind.fits(crystal.frame) else [Mix(crystal.frame.onto(behind), behind, "basis")]
    return [*into, crystal, *back], behind


class Plan:
    """The operations of each step of a round trip that starts and ends in a state's frame.

    The reference beam need not be a mode of the cavity: the last step takes up the mismatch, and absorbs what has
    reached the highest modes. On the way back through a gain it retraces itself, so that both directions meet the
    same nodes. A gain that stands in several places is crossed in the modes of a beam that all of its passes share.
    """

    def __init__(self, cavity: Cavity, state: WaveState) -> None:
        if state.frame.is_round and not all(is_round(step.element, cavity.wavelength) for step in cavity.route):
            raise ValueError('The cavity is astigmatic and the wave is round. Start it with simulate(beam="wave").')
        self.legs: list[list[Operation]] = []
        frame, exits, slices = state.frame, dict[tuple[str, int], Frame](), dict[str, int]()
        shared, first_passes = dict[int, Complex](), dict[str, Crystal]()
        if repeated_passes(cavity):
            matrices = [reference_matrix(step.element, cavity.wavelength) for step in cavity.route]
            shared = shared_beams(cavity, matrices, np.array(frame.q))
        # A round trip begins behind the screens that ended the one before.
        upstream, wavelength = Upstream(), cavity.wavelength
        for step in cavity.route:
            upstream = _passing(upstream, step.element, wavelength)
        others = sum(has_screen(step.element) for step in cavity.route) - 1
        for k, step in enumerate(cavity.route):
            leg: list[Operation] = []
            key = gain.memory_key if (gain := gain_of(step.element)) and is_crystal(step.element) else ""
            if key and slices.setdefault(key, count := getattr(step.element, "slices", 1)) != count:
                raise ValueError(f"Both directions share the gain {key!r}, so for a wave they need the same slices.")
            left = exits.pop((key, step.position), None) if step.direction == "backward" else None
            if left and not frame.fits(retraced := frame.at(-np.conj(left.q))):
                leg, frame = [Mix(frame.onto(retraced), retraced, "basis")], retraced
            if k in shared:
                more, frame = _shared_pass(step.element, frame, frame.at(shared[k]), state, first_passes)
            else:
                more, frame = operations(step.element, frame, state, upstream.last(others))
            upstream = _passing(upstream, step.element, wavelength)
            self.legs.append(leg + more)
            if key and step.direction == "forward":
                exits[key, step.position] = frame
        self.legs[-1].append(Mix(composed(frame.edge_damping, frame.onto(state.frame)), state.frame, "basis"))
        self._index = {id(step): k for k, step in enumerate(cavity.route)}

    def make(self, step: Step, state: BeamState, gains: list[float] | None = None) -> BeamState:
        """The state after a step of the route. `gains` collects the power ratios of what amplifies."""
        assert isinstance(state, WaveState)
        index, wave = self._index[id(step)], state
        if index == 0:
            wave = wave._unchecked(spill=wave.spill._replace(last=0.0))
        for operation in self.legs[index]:
            before, wave = wave, operation.apply(wave)
            if gains is not None and step.element.amplifies and not isinstance(operation, Mix):
                gains.append(energy_ratio(before, wave))
        return wave._unchecked(spill=wave.spill.after(wave.spill.last)) if index == len(self.legs) - 1 else wave
