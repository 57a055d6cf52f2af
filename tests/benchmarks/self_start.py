"""The round trips that the paper's laser needs to form one pulse, against the length of the time window.

Usage: `self_start.py [LARGEST_POWER_OF_2]`.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import optocav as oc
from optocav.units import fs, ps

SEEDS = range(4)


def start_time(samples):
    """For each seed, the first round trip with one pulse, masked if there is none by the limit."""
    study = oc.sweep(
        oc.presets.paper_laser,
        {},
        SEEDS,
        grid=oc.TimeGrid(samples, 8 * fs),
        callback=lambda state: oc.measure_pulse(state) is not None,
        callback_every=max(50, samples // 8),
        round_trips=200_000,
        measure=lambda result: {"start": min(result.history.round_trip[~result.history.duration.mask], default=None)},
        progress=False,
    )
    return study["start"]


if __name__ == "__main__":
    sizes = 2 ** np.arange(8, int(sys.argv[1] if sys.argv[1:] else 15) + 1)
    windows, starts = sizes * 8 * fs / ps, []
    for size, window in zip(sizes, windows, strict=True):
        starts.append(start_time(size))
        print(f"{window:.0f} ps: {starts[-1]}", flush=True)
    medians = np.ma.median(np.ma.array(starts), axis=1)
    slope, offset = np.ma.polyfit(np.log(windows), np.ma.log(medians), 1)
    print(f"The median grows as the window to the power {slope:.2f}")
    figure, ax = plt.subplots(layout="constrained")
    ax.loglog(windows, np.ma.array(starts), ".", color="C0")
    ax.loglog(windows, np.exp(offset) * windows**slope, color="C3", label=f"window to the power {slope:.2f}")
    ax.set(xlabel="Window (ps)", ylabel="Round trips until there is one pulse")
    ax.legend()
    figure.savefig("self_start.png")
