"""Warnings that can be given before a run starts, from the cavity, the time grid and the initial state."""

import math
from collections.abc import Iterator

from optocav._text import quantity
from optocav.cavity import Cavity
from optocav.cavity.names import descend
from optocav.elements import AmplitudeModulator
from optocav.elements.base import is_gas, label
from optocav.judging.hole_burning_warnings import check_hole_burning
from optocav.judging.scales import has_gain, pumped_gains
from optocav.observables.pulse_shapes import is_pulsed
from optocav.observables.self_focusing import (
    cold_beams,
)
from optocav.state import BeamState


def setup_warnings(cavity: Cavity, state: BeamState) -> Iterator[str]:
    """Each warning about running this cavity from this initial state."""
    yield from check_hole_burning(cavity, state.grid)
    if has_gain(cavity):
        if 0 < 1.01 * cavity.round_trip_time < state.grid.window:
            yield (
                f"The time window of {quantity(state.grid.window, 's')} is longer than the round trip, which takes "
                f"{quantity(cavity.round_trip_time, 's')}. Use fewer samples, or check the lengths: they are in metres."
            )
        if not state.E.any() and not any(gain.noise for gain in pumped_gains(cavity)):
            yield "The initial field is zero, and this gain adds no noise to start from. Leave out initial=."
    for element in descend(cavity.elements):
        cycles = element.frequency * cavity.round_trip_time if isinstance(element, AmplitudeModulator) else 0
        if cycles and abs(cycles - max(round(cycles), 1)) > 1e-3:
            yield (
                f"{label(element)} runs at {cycles:.4g} times the repetition rate. The model keeps it in step with "
                "the pulse all the same, but a real laser needs a whole multiple. Set its frequency to "
                f"{quantity(max(round(cycles), 1) / cavity.round_trip_time, 'Hz', 6)}."
            )
    yield from _coarse_slices(cavity)
    empty = [gain for gain in pumped_gains(cavity) if not gain.initial_ions and gain.memory_key not in state.memory]
    if empty and is_pulsed(state.power):
        yield (
            f"{label(empty[0])} starts with no inversion, so the initial pulse may die before the pump builds it up. "
            "Run the laser first, then start from result.state.with_pulse(duration)."
        )


def _coarse_slices(cavity: Cavity) -> Iterator[str]:
    """A slice is one thin lens, which cannot stand for a focus inside a crystal of over ten Rayleigh ranges.

    A gas is exempt: it adds next to nothing away from a focus, and `design.with_air` chooses its slices.
    """
    for medium, q in cold_beams(cavity):
        ranges = (medium.sliced(cavity.wavelength).length / q.imag).max()
        if not is_gas(medium) and ranges > 2 and ranges * medium.slices > 10:
            yield (
                f"Each slice of {label(medium)} is {ranges:.2g} Rayleigh ranges of the cold mode long, so its Kerr "
                f"lens and gain are only rough. Try slices={math.ceil(2 * ranges * medium.slices)}."
            )
            return
