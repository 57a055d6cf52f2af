"""A laser that is too far from the stability edge to start by itself, started by a seed pulse or by a knock."""

import matplotlib.pyplot as plt

import optocav as oc
from optocav.units import MW, fs, mm

cavity = oc.presets.soft_aperture_laser(long_gap=77.56 * mm, compensation="mirrors", slices=4)

if __name__ == "__main__":
    print(oc.self_starting(cavity))
    lasing = oc.simulate(cavity, grid=oc.TimeGrid(256, 20 * fs), round_trips=2000)
    # The knock shortens the gap by 2.1 mm and lets it return. Its start and duration are in round trips.
    knock = oc.Ramp.knock(cavity, "long gap", by=-2.1 * mm, at=2000, duration=24_000)
    starts = {
        "left alone": {"initial": lasing},
        "seed pulse": {"initial": lasing.state.with_pulse(130 * fs)},
        "knock": {"initial": lasing, "ramps": knock},
    }
    figure, ax = plt.subplots(layout="constrained")
    for name, start in starts.items():
        result = oc.simulate(cavity, round_trips=35_000, warn=False, **start)
        print(f"{name}: {result.outcome.name}")
        ax.plot(result.history.round_trip, result.history.peak_power / MW, label=name)
    ax.set(xlabel="Round trip", ylabel="Peak power (MW)")
    ax.legend()
    figure.savefig("starting.png")
