"""The warnings of a finished run."""

from collections.abc import Iterable, Iterator

import numpy as np

from optocav._physics import LIGHT_SPEED, squared
from optocav._text import quantity
from optocav.cavity import Cavity
from optocav.cavity.names import descend
from optocav.elements import MeasuredMirror
from optocav.elements.base import label
from optocav.judging.beam_warnings import beam_warnings, collapse_warning
from optocav.judging.gaussian_range import needs_full_wave
from optocav.judging.grid_warnings import time_step_warning, window_warning
from optocav.judging.outcome import Outcome
from optocav.judging.scales import noise_ceiling, pumped_gains
from optocav.judging.time_series import STEADY, is_regular
from optocav.judging.transients import IN_THE_TRANSIENT, Transients
from optocav.materials import Material
from optocav.observables.history import History
from optocav.observables.pulse_shapes import is_pulsed
from optocav.state import BeamState


def run_warnings(
    cavity: Cavity, history: History, state: BeamState, outcome: Outcome, transients: Transients
) -> Iterator[str]:
    """The warnings about the grid and the model.

    There is at most one for each limit. It is about the last state if that is beyond the limit, and otherwise about an
    earlier moment of the run.
    """
    power = squared(state.E)
    # A pulse that is too long for the window shows as one deep hump that keeps its shape.
    shapes = history.weighted_power[-100:]
    hump = len(shapes) == 100 and history.peaks[-1] == 1 and np.ptp(shapes) < STEADY * shapes[-1]
    pulsed = is_pulsed(power) or bool(hump and power.min() < power.max() / 4)
    if outcome is Outcome.NOT_LASING and state.energy < noise_ceiling(state):
        pulsed = False
    found = (
        collapse_warning(cavity, state, max([1.0, *history.gain[-1:]]), transients),
        window_warning(cavity, history, state, outcome, transients, pulsed),
        time_step_warning(cavity, state, transients, pulsed),
    )
    yield from filter(None, found)
    if pulsed:
        yield from _data_range_warnings(cavity, state)
    yield from beam_warnings(cavity, history, state, outcome)


def affects_the_result(warning: str, cavity: Cavity, outcome: Outcome) -> bool:
    """Whether a warning is worth printing.

    Switching on a pump gives a giant first spike, which may pass the limits of the grid or the model. A laser that
    then settles keeps no trace of it.
    """
    settled = outcome in {Outcome.MODE_LOCKED, Outcome.CW}
    return not (warning.startswith(IN_THE_TRANSIENT) and pumped_gains(cavity) and settled)


def hint_for(outcome: Outcome, warnings: Iterable[str]) -> str:
    """What to try next. If the Gaussian beam was past its range, that comes before any change to the laser."""
    if needs_full_wave(warnings):
        return (
            "The Gaussian beam is past its range here, so the outcome may be wrong. Before you change the laser, run "
            f'it again with beam="wave". If the outcome stays the same: {outcome.hint}'
        )
    return outcome.hint


def stationary_warning(history: History) -> str:
    """What an unsteady run does, once its statistics have stopped changing."""
    later = history.since((history.round_trip[0] + history.round_trip[-1]) / 2)
    what = "one pulse" if later.duration.count() > 0.9 * len(later) else "the light"
    how = "pulsates regularly" if is_regular(later) else "fluctuates chaotically"
    energy, peak = (
        f"{quantity(values.min(), unit, 3)} to {quantity(values.max(), unit, 3)}"
        for values, unit in ((later.energy, "J"), (later.peak_power, "W"))
    )
    return (
        f"The run has stopped changing: {what} {how}, with an energy of {energy} and a peak power of {peak}. "
        "More round trips are unlikely to help."
    )


def extinction_warnings(cavity: Cavity, state: BeamState, has_ramps: bool) -> Iterator[str]:
    """A warning if the field has become exactly zero, from which no gain can bring it back."""
    if (has_ramps or pumped_gains(cavity)) and not state.energy:
        yield (
            "The light died out completely, and a gain without noise cannot start again, even above threshold. "
            "Use a PumpedGain with its noise on, ramp the gain down instead of up, or start anew from noise."
        )


def _data_range_warnings(cavity: Cavity, state: BeamState) -> Iterator[str]:
    spectrum, frequencies = state.spectrum, state.grid.frequencies + LIGHT_SPEED / state.wavelength
    for what, (shortest, longest) in _data_ranges(cavity).items():
        outside = (frequencies > LIGHT_SPEED / shortest) | (frequencies < LIGHT_SPEED / longest)
        if spectrum[outside].sum() > 1e-3 * spectrum.sum():
            span = f"{quantity(shortest, 'm')} to {quantity(longest, 'm')}"
            yield (
                f"The spectrum reaches past the data for {what} ({span}). The last known values are used beyond "
                "that range, so the wings of the spectrum are uncertain. Give data for a wider range."
            )


def _data_ranges(cavity: Cavity) -> dict[str, tuple[float, ...]]:
    ranges = {}
    for element in descend(cavity.elements):
        if isinstance(material := getattr(element, "material", None), Material):
            ranges[material.name] = material.valid_range
        elif isinstance(element, MeasuredMirror):
            ranges[label(element)] = element.wavelengths[0], element.wavelengths[-1]
    return ranges
