"""The figure of a steady pulse."""

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from optocav._text import quantity
from optocav.plots.fields import pulse, spectrum
from optocav.simulation import measure_pulse
from optocav.steady import SteadyPulse


def steady_summary(found: SteadyPulse) -> Figure:
    """Plot the pulse and its spectrum inside the laser. If there is a coupler, a second row shows the output."""
    states = {"Inside, at the reference plane": found._require_state()}
    if found._outputs:
        states["Output"] = found.output
    figure, axes = plt.subplots(
        len(states), 2, figsize=(11, 0.4 + 3.3 * len(states)), squeeze=False, layout="constrained"
    )
    for (place, state), (left, right) in zip(states.items(), axes, strict=True):
        pulse(state, left)
        spectrum(state, right)
        if measured := measure_pulse(state):
            left.set_title(f"{place}: {quantity(measured.duration, 's', 3)}, {quantity(measured.energy, 'J', 3)}")
            right.set_title(f"Spectral width {quantity(measured.spectral_width, 'm', 3)}")
    power = "" if found.output_power is None else f", with {quantity(found.output_power, 'W', 3)} of output"
    figure.suptitle(f"{found.verdict.name}{power}")
    return figure
