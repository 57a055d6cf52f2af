"""The range in which the Gaussian beam gives the same answer as the full wave."""

import math
from collections.abc import Iterable, Iterator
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
from optocav.observables.self_focusing import highest_critical_ratio, kerr_load, trial_matrix
from optocav.state import BeamState
from optocav.wave.compatibility import check_element, is_crystal
from optocav.wave.state import GaussianOnly

MAX_CRITICAL_RATIO = 0.12
"""The ratio of peak power to critical power up to which the Gaussian beam gives the full wave's pulse."""

MIN_PHASE_RATIO = 0.2
"""The nonlinear phase of a round trip over the sine of its Gouy phase.

Below this value the Kerr medium is too thin to distort the beam, whatever the peak power.
"""

MAX_CLIPPED = 0.01
"""The share of a round trip's loss that hard apertures may cause before diffraction matters."""

CHECK_THE_WAVE = 'Check it with beam="wave".'
"""The sentence that ends every warning about the Gaussian beam's range, and by which such a warning is known."""


def needs_full_wave(warnings: Iterable[str]) -> bool:
    """Whether a result with these warnings comes from the Gaussian beam, where only the full wave can be trusted."""
    return any(CHECK_THE_WAVE in warning for warning in warnings)


def allows_wave(cavity: Cavity) -> bool:
    """Whether none of the built-in elements exists only for a Gaussian beam."""
    try:
        for step in cavity.route:
            check_element(step.element)
    except GaussianOnly:
        return False
    return True


def gaussian_beam_warnings(cavity: Cavity, state: BeamState, gain: float, swing: float = 1.0) -> Iterator[str]:
    """The reasons why the full wave would differ from this Gaussian state.

    `gain` is the saturated power gain of a round trip. In a run whose peak power fluctuates, `swing` is its highest
    recent value over the present one.
    """
    if swing * highest_critical_ratio(cavity, state, gain) > MAX_CRITICAL_RATIO:
        with suppress(DivergenceError):
            cold = abcd.chain(
                trial_matrix(step.element.without_apertures(), cavity.wavelength) for step in cavity.route
            )
            load, sine = kerr_load(cavity, state), max(1 - np.abs(abcd.half_trace(cold).real).max() ** 2, 0) ** 0.5
            if swing * load.critical_ratio > MAX_CRITICAL_RATIO and swing * load.phase > MIN_PHASE_RATIO * sine:
                yield (
                    f"The peak power is {swing * load.critical_ratio:.3g} times the critical power for self-focusing. "
                    f"Above {MAX_CRITICAL_RATIO} times, a real beam is no longer Gaussian, and the Gaussian model "
                    f"Q-switches too readily. {CHECK_THE_WAVE}"
                )
    clipped, aperture = 0.0, None
    for element, peak in _beams_at_the_peak(cavity, state):
        if isinstance(element, HardAperture):
            clipped, aperture = clipped + 1 - float(HardAperture.transmission(element, peak).max()), element
    if aperture and clipped > max(MAX_CLIPPED * math.log(max(gain, 1)), 1e-5):
        yield (
            f"{label(aperture)} clips {clipped:.1%} of a Gaussian beam in a round trip. A real beam diffracts and "
            f"changes its shape, so its loss is different. {CHECK_THE_WAVE}"
        )


def gain_resolution_warnings(cavity: Cavity, state: BeamState) -> Iterator[str]:
    """A warning if the inversion is sampled too coarsely across this beam."""
    crystals: list[Any] = [met for met in _beams_at_the_peak(cavity, state) if is_crystal(met[0])]
    missed = max(
        (_quadrature_error(crystal.sliced(cavity.wavelength), peak.q) for crystal, peak in crystals), default=0
    )
    if missed > 0.01:
        yield (
            f"The inversion is computed at too few points across this beam, so the gain is wrong by {missed:.1%}. "
            "Raise the PumpedGain's resolution."
        )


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
    """By how much the quadrature misses the closed form of the unsaturated gain, for the beam that enters with q."""
    if not isinstance(slices.inversion, LocalInversion):
        return 0.0
    points, found, exact = slices.inversion.points(), 0.0, 0.0
    shares = points.shares
    for depth, k in enumerate(slices.order):
        squares = abcd.width(q + (depth + 0.5) * slices.length[:, np.newaxis], slices.wavelength) ** 2
        found += float(shares[k] @ gaussian(np.array([points.x[k], points.y[k]]) ** 2, squares)[:, 0])
        exact += points.pump.overlap(k, squares)
    return abs(found / exact - 1)
