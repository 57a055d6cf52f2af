"""`optimize` from wide bounds and without a start, each answer confirmed by a run: `lab_designs.py [BOX ...]`."""

import sys
import time
from pathlib import Path

from lab_verdicts import initial_state, stable_duration

import optocav as oc
from optocav.units import fs, mm, um

sys.path.append(str(Path(__file__).parents[1]))
from lab_lasers import disk, ti_sapphire


def box(spacing, gap, gdd, **more):
    scaled = {"spacing": (spacing, mm), "gap": (gap, mm), "gdd": (gdd, fs**2)}
    return {name: (low * unit, high * unit) for name, ((low, high), unit) in scaled.items()} | more


DISK = {"spacing": (323.5 * mm, 325.5 * mm), "offset": (-8 * mm, -2 * mm), "iris": (1.6 * mm, 2.6 * mm)}
BOXES = {
    "wide": (ti_sapphire, box((103.4, 106), (51, 57), (-400, -50), pump=(1.2, 2.5)), 20 * fs),
    "far_side": (ti_sapphire, box((103, 105.5), (53.5, 58), (-300, -30), pump=(1, 2.2)), 20 * fs),
    "weak_pump": (ti_sapphire, box((102.5, 107), (50, 56), (-600, -40), pump=(0.9, 1.6)), 20 * fs),
    "pump_radius": (ti_sapphire, box((103.5, 106.5), (52, 57), (-350, 0), pump_radius=(10 * um, 25 * um)), 20 * fs),
    "disk": (disk, DISK | {"gdd": (-30_000 * fs**2, -6000 * fs**2)}, 300 * fs),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or BOXES:
        build, bounds, duration = BOXES[name]
        began = time.perf_counter()
        best = oc.optimize(build, bounds, {"duration": duration})
        print(f"{name}: {best.steady!r} after {time.perf_counter() - began:.0f} s", best.parameters, *best.warnings)
        round_trips = 24_000 if build is disk else 1600
        print(
            "    stable duration in a run:",
            stable_duration(best.cavity, initial_state(best.steady, duration, False), round_trips),
            flush=True,
        )
