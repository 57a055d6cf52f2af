"""Where a Gaussian beam stops standing in for the full wave."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from optocav import abcd
from optocav._physics import Complex
from optocav.cavity import Cavity
from optocav.elements import Element, HardAperture
from optocav.elements.base import label
from optocav.elements.inversion import LocalInversion, gaussian
from optocav.elements.slices import Slices
from optocav.errors import DivergenceError
from optocav.simulation.self_focusing import highest_critical_ratio, kerr_load, trial_matrix
from optocav.state import BeamState
from optocav.wave.compatibility import check_element, is_crystal
from optocav.wave.state import GaussianOnly

STRONGEST_LENS = 0.12
"""The peak over the critical power up to which a Gaussian beam gives the wave's pulse."""

WEAKEST_KICK = 0.2
"""A round trip's nonlinear phase over the sine of its Gouy phase, below which a crystal is too thin to matter."""

MOST_CLIPPED = 0.01
"""The part of a round trip's loss that hard apertures may take from a Gaussian beam that is to act like the wave."""

CHECK_THE_WAVE = 'Check it with beam="wave".'


def allows_wave(cavity: Cavity) -> bool:
    """Whether none of the built-in elements exists only for a Gaussian beam."""
    try:
        for step in cavity.route:
            check_element(step.element)
    except GaussianOnly:
        return False
    return True


def past_the_range(cavity: Cavity, state: BeamState, gain: float, swing: float = 1.0) -> Iterator[str]:
    """The reasons why this Gaussian state is no good stand-in for a wave.

    `gain` is the saturated power gain of a round trip. `swing` is a factor on the peak power, for a run that swings.
    """
    if swing * highest_critical_ratio(cavity, state, gain) > STRONGEST_LENS:
        with suppress(DivergenceError):
            cold = abcd.chain(
                trial_matrix(step.element.without_apertures(), cavity.wavelength) for step in cavity.route
            )
            load, sine = kerr_load(cavity, state), max(1 - np.abs(abcd.half_trace(cold).real).max() ** 2, 0) ** 0.5
            if swing * load.critical_ratio > STRONGEST_LENS and swing * load.phase > WEAKEST_KICK * sine:
                yield (
                    f"The peak is {swing * load.critical_ratio:.3g} of the critical power. Above {STRONGEST_LENS}, "
                    f"a Gaussian beam departs from a real one, and Q-switches too readily. {CHECK_THE_WAVE}"
                )
    clipped, aperture = 0.0, None
    for element, peak in _beams_at_the_peak(cavity, state):
        if isinstance(element, HardAperture):
            clipped, aperture = clipped + 1 - float(HardAperture.transmission(element, peak).max()), element
    if aperture and clipped > max(MOST_CLIPPED * math.log(max(gain, 1)), 1e-5):
        yield (
            f"{label(aperture)} clips {clipped:.1%} of a Gaussian beam in a round trip. A real beam diffracts and "
            f"reshapes itself, so it loses another share. {CHECK_THE_WAVE}"
        )


def unresolved_gain(cavity: Cavity, state: BeamState) -> Iterator[str]:
    """A warning if the inversion is sampled too coarsely across this beam."""
    crystals: list[Any] = [met for met in _beams_at_the_peak(cavity, state) if is_crystal(met[0])]
    missed = max(
        (_quadrature_error(crystal.sliced(cavity.wavelength), peak.q) for crystal, peak in crystals), default=0
    )
    if missed > 0.01:
        yield f"The nodes of the inversion miss this beam's gain by {missed:.1%}. Raise the PumpedGain's resolution."


def _beams_at_the_peak(cavity: Cavity, state: BeamState) -> Iterator[tuple[Element, BeamState]]:
    """Each element, with the one sample at the pulse's peak as it arrives there. The trace ends if it runs away."""
    peak = state.sampled([int(state.power.argmax())])
    with suppress(DivergenceError):
        for step in cavity.route:
            element: Any = step.element
            yield element, peak
            if is_crystal(element):
                slices = element.sliced(cavity.wavelength)
                peak = peak.evolve(q=slices.trace(peak.q, peak.power, slices.order)[0])
            else:
                peak = peak._transformed(trial_matrix(element, cavity.wavelength))


def _quadrature_error(slices: Slices, q: Complex) -> float:
    """By how much the nodes miss the closed form of the unsaturated gain, for the beam that enters with q."""
    if not isinstance(slices.inversion, LocalInversion):
        return 0.0
    nodes, found, exact = slices.inversion.nodes(), 0.0, 0.0
    shares = nodes.shares
    for depth, k in enumerate(slices.order):
        squares = abcd.width(q + (depth + 0.5) * slices.length[:, np.newaxis], slices.wavelength) ** 2
        found += float(shares[k] @ gaussian(np.array([nodes.x[k], nodes.y[k]]) ** 2, squares)[:, 0])
        exact += nodes.pump.overlap(k, squares)
    return abs(found / exact - 1)
