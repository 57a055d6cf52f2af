"""What a `StandingWaveGain` needs of its place in the cavity and of the time window.

A run checks this as it starts. Building a cavity does not, so that any stored cavity still opens.
"""

from collections.abc import Iterator
from contextlib import suppress

from optocav import abcd
from optocav._text import quantity
from optocav.cavity.cavities import Cavity, LinearCavity
from optocav.elements import Plate, StandingWaveGain, ThickKerrMedium
from optocav.elements.base import label
from optocav.errors import DivergenceError, NoModeError
from optocav.grid import TimeGrid


def check_hole_burning(cavity: Cavity, grid: TimeGrid) -> list[str]:
    """The warnings for conditions that are only just met.

    Raises:
        ValueError: If the gain cannot be modelled in its place or on this time grid.
    """
    gains = {step.position: step.element for step in cavity.route if isinstance(step.element, StandingWaveGain)}
    found: list[str] = []
    for position, gain in gains.items():
        _check_place(cavity, position, gain)
        found += [*_echo_warnings(gain, grid), *_ellipticity_warnings(cavity, position, gain)]
    return found


def _check_place(cavity: Cavity, position: int, gain: StandingWaveGain) -> None:
    if not isinstance(cavity, LinearCavity):
        raise ValueError(f"{label(gain)} needs a standing wave, and a one-way ring has none. Use a PumpedGain.")
    sides = cavity.elements[:position], cavity.elements[position + 1 :]
    nearer = min(sides, key=lambda side: sum(element.path_length for element in side))
    distance = sum(element.path_length for element in nearer)
    # Its own crystal may stand on the mirror's side of it.
    glass = sum(element.path_length for element in nearer if isinstance(element, Plate | ThickKerrMedium))
    if distance - min(glass, gain.length) > gain.gap + 0.01 * gain.length:
        raise ValueError(
            f"{label(gain)} is {quantity(distance, 'm')} from the nearer end mirror, but its gap is {gain.gap:g} m. "
            "Put it next to that mirror, or give it that gap. In mid-cavity a pulse does not meet its own "
            "reflection: use a PumpedGain."
        )


def _echo_warnings(gain: StandingWaveGain, grid: TimeGrid) -> Iterator[str]:
    if grid.samples == 1 or gain.echo_delay <= grid.window / 2:
        return
    message = (
        f"The echo in {label(gain)} comes up to {quantity(gain.echo_delay, 's')} after the pulse, and wraps round the "
        f"window of {quantity(grid.window, 's')}. Use a window of at least twice that delay."
    )
    if gain.echo_delay > 0.9 * grid.window:  # it would meet the pulse again, and burn holes that are not there
        raise ValueError(message)
    yield message


def _ellipticity_warnings(cavity: Cavity, position: int, gain: StandingWaveGain) -> Iterator[str]:
    with suppress(NoModeError, DivergenceError):
        widths = abcd.width(abcd.eigenmode(cavity.ray_matrix(position)), cavity.wavelength)
        if (ratio := widths.max() / widths.min()) > 1.5:
            yield (
                f"{label(gain)} takes the beam to be round, but the mode there is {ratio:.1f} times as wide in one "
                "plane as in the other. Its gain and saturation are only rough. Reduce the astigmatism, or use a "
                "PumpedGain, which allows an elliptical beam but has no hole burning."
            )
