"""Where and how quickly the Milan laser started by itself, against `self_starting`."""

import matplotlib.pyplot as plt
import milan
import numpy as np

import optocav as oc
from optocav.presets import milan_laser
from optocav.units import kHz, ms

STARTED = milan.TABLE[:, 4] == 1
WAVE, LINEWIDTH = milan.MODELS["wave"], 3.5 * kHz
SLIT = 1.1
"""The slit's half-width divided by the beam radius without a slit. The papers do not state it; this is the preset's."""

# The point at which the build-up time was measured, with the pump powers in watts and the measured times.
TIMED_POINT = np.array([850, 850, 116.3, 50.5])
PUMPS, TIMES = np.array([3.5, 4.0, 4.5, 5.1, 6.0]), np.array([17, 8, 5.4, 2.1, 1.6]) * ms


def with_slit(point, heat, width=SLIT):
    """The preset's arguments at a point, with dn/dT = `heat` and a slit whose half-width is `width` beam radii."""
    settings = milan.at(point) | {"dn_dT": heat, "slices": 8}
    return settings | {"slit": width * milan.open_run(WAVE, **settings).state.widths[0, 0]}


def margins(points, heat):
    """The starting margin at each point."""
    lasers = (milan_laser(**with_slit(point, heat)) for point in points)
    return np.array([oc.self_starting(laser, LINEWIDTH, beam=WAVE).margin for laser in lasers])


def ranked_rightly(margins, started):
    """Of all pairs of points of which only one started, the fraction in which that one has the higher margin."""
    return np.mean(margins[started, np.newaxis] > margins[~started])


def at_each_pump(heat, linewidth, width=SLIT):
    settings = with_slit(TIMED_POINT, heat, width)
    return [oc.self_starting(milan_laser(incident_power=pump, **settings), linewidth) for pump in PUMPS]


def compare():
    """Print the comparison, and save built_milan_starting.png."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    right.semilogy(PUMPS, TIMES / ms, "ko", label="measured")
    equal_arms, rows = milan.POINTS[:, 0] == 850, []
    for color, (heat, name) in zip(("C0", "C3"), {0: "no thermal lens", 13e-6: "thermal lens"}.items(), strict=True):
        found = margins(milan.POINTS, heat)
        print(f"{name}: {ranked_rightly(found, STARTED):.1%} of pairs,", end=" ")
        print(f"{ranked_rightly(found[equal_arms], STARTED[equal_arms]):.1%} with equal arms.", end=" ")
        print(f"{sum(found == 0)} points have no CW light, {sum(found[STARTED] == 0)} of which started.")
        for group, verb in ((STARTED, "started"), (~STARTED, "needed a knock")):
            print(f"  {verb}: least, median and highest margin", np.percentile(found[group], [0, 50, 100]).round(3))
            left.plot(found[group], len(rows) + np.linspace(-0.25, 0.25, group.sum()), ".", color=color)
            rows.append(f"{verb},\n{name}")
        for width in (0.9, SLIT, 1.3):
            free = at_each_pump(heat, 1.0, width)  # a linewidth of 1 Hz is no dephasing
            times = np.array([start.time or np.nan for start in free])
            print(f"  slit of {width} radii: ms without dephasing", (times / ms).round(2), end="; ")
            print("margins", np.round([start.margin / LINEWIDTH for start in free], 3), flush=True)
            if width == SLIT:
                right.semilogy(PUMPS, times / ms, color=color, label=f"without dephasing, {name}")
    left.set(xlabel="Margin at a linewidth of 3.5 kHz", yticks=range(len(rows)), yticklabels=rows)
    right.set(xlabel="Pump power (W)", ylabel="Build-up time (ms)")
    right.legend()
    figure.savefig("built_milan_starting.png")
