"""The time of `steady_pulse`: `steady_speed.py [map]`. With `map`, also that of a 25 × 25 map on two cores."""

import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

import optocav as oc
from optocav.units import fs

sys.path.append(str(Path(__file__).parents[1]))
from lab_lasers import ti_sapphire
from lasers import round_laser


def seconds(job, repeats=3):
    """The shortest time of several repeats."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return min(times)


def locking_map(points, workers=2):
    axes = {"gdd": np.linspace(-800, -150, points) * fs**2, "pump_power": np.linspace(0.5, 2, points)}
    return oc.sweep(oc.presets.soft_aperture_laser, axes, steady=True, workers=workers, progress=False)


if __name__ == "__main__":
    for name in ("paper_laser", "soft_aperture_laser", "yb_sesam_laser", "zurich_laser"):
        print(f"{name}: {seconds(partial(oc.steady_pulse, getattr(oc.presets, name)())):.2f} s")
    for setting in [(0.8, -400), (0.8, -200), (1, -400)]:
        print(f"Round wave {setting}: {seconds(partial(oc.steady_pulse, round_laser(*setting), beam='wave')):.2f} s")
    print(f"Astigmatic wave, 20 fs: {seconds(partial(oc.steady_pulse, ti_sapphire(), beam='wave'), 2):.1f} s")
    for options in [{}, {"pump_power": 1.0, "modulation_depth": 0.02}]:
        cavity = oc.presets.yb_sesam_laser(**options)
        trips = int(10 * cavity["gain"].lifetime * cavity.repetition_rate)
        run = seconds(partial(oc.simulate, cavity, round_trips=trips, warn=False), 1)
        print(
            f"Yb {options}: ten lifetimes take {run:.1f} s, {run / seconds(partial(oc.steady_pulse, cavity)):.0f} times"
        )
    if "map" in sys.argv:
        began = time.perf_counter()
        study = locking_map(25)
        print(f"Map: {time.perf_counter() - began:.0f} s", dict(Counter(study["outcome"].ravel())))
        oc.plots.sweep(study, "peak_power").savefig("locking_map.png")
