"""Speed ratios, each from a side-by-side run: `python tests/benchmarks/speed.py [CASE ...]`."""

import os
import platform
import re
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np
import plain_numpy
import rocket_fft

import optocav as oc
from optocav.units import fs, mm
from optocav.wave import WaveBasis

lasers = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "lasers.py")))
LASER = oc.presets.paper_laser()


def hardware():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"NumPy {np.__version__}, Numba {numba.__version__}, rocket-fft {rocket_fft.__version__}"
    )


def seconds(job):
    began = time.perf_counter()
    job()
    return time.perf_counter() - began


def side_by_side(*jobs, repeats=21):
    """The median µs for each unit of work, from turns taken in rotation. A job is (function, units)."""
    for job, _ in jobs:
        job()
    turns = [[seconds(job) / units * 1e6 for job, units in jobs] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*turns, strict=True)]


def simulation(cavity, round_trips, **options):
    return lambda: oc.simulate(cavity, round_trips=round_trips, warn=False, **options), round_trips


@numba.njit
def fft_pairs(field, count):
    axes = np.zeros(1, np.int64)
    for _ in range(count):
        rocket_fft.c2c(field, field, axes, True, 1.0, 1)
        rocket_fft.c2c(field, field, axes, False, 1 / len(field), 1)


def paper():
    start = oc.simulate(LASER, round_trips=0).state
    iris = runpy.run_path(str(Path(__file__).parents[2] / "examples/custom_loss.py"))["cavity"]
    ours, plain, pair, custom = side_by_side(
        simulation(LASER, 3000),
        (lambda: plain_numpy.run(start.E, start.q, 300), 300),
        (lambda: fft_pairs(start.E.copy(), 6000), 6000),
        simulation(iris, 3000),
    )
    print(f"Paper's laser {ours:.1f} µs, plain NumPy {plain:.0f} µs: {plain / ours:.1f} times as fast")
    print(f"Bare compiled FFT pair {pair:.1f} µs: a round trip is {ours / pair:.2f} pairs")
    print(f"With a Python loss, passed twice, {custom:.0f} µs: {custom / ours:.2f} times as long")


def stages():
    """Where the time of the paper's round trip goes."""
    from optocav.engine.records import RECORD
    from optocav.gaussian.compiled import CompiledEngine
    from optocav.gaussian.kernels.entry import PER_BLOCK, WHOLE_WINDOW, execute

    steady, rows = oc.simulate(LASER).state, np.empty(8, RECORD)
    engine = CompiledEngine(LASER, steady)

    def repeated(stage, times):
        engine._restore(steady)
        execute(engine._machine, 0, stage, 0, 1, PER_BLOCK | WHOLE_WINDOW, rows[:1])
        return seconds(lambda: execute(engine._machine, stage, stage + 1, 0, 1, PER_BLOCK | WHOLE_WINDOW, rows[:times]))

    costs = [
        f"{type(stage).__name__} {statistics.median(repeated(k, 8) - repeated(k, 2) for _ in range(300)) / 6 * 1e6:.1f}"
        for k, stage in enumerate(engine._stages)
    ]
    print(f"Stages of that round trip, in µs: {', '.join(costs)}")


def astigmatic():
    cavity = oc.presets.soft_aperture_laser()
    ours, plain = side_by_side(simulation(cavity, 3000), simulation(cavity, 50, engine="numpy"))
    print(f"Ti:sapphire preset {ours:.0f} µs, engine='numpy' {plain:.0f} µs: {plain / ours:.0f} times as fast")


def saturation():
    cavity = oc.presets.soft_aperture_laser()
    local, uniform = side_by_side(
        simulation(cavity, 3000), simulation(cavity.replace("gain", saturation="uniform"), 3000)
    )
    print(f"Local saturation {local:.0f} µs, uniform {uniform:.0f} µs: {local / uniform:.2f} times as long")


def wave():
    cavity = lasers.round_laser(0.8, -400)
    start = lasers.seeded(cavity, oc.TimeGrid(256, 8 * fs), round_trips=500).state
    full, gaussian, plain = side_by_side(
        simulation(cavity, 2000, initial=start, beam="wave"),
        simulation(cavity.replace("gain", saturation="uniform"), 10_000, initial=start),
        simulation(cavity, 100, initial=start, beam="wave", engine="numpy"),
        repeats=11,
    )
    print(f"Round wave {full:.0f} µs: {full / gaussian:.1f} times the Gaussian's {gaussian:.1f} µs with uniform gain")
    print(f"Its NumPy form {plain:.0f} µs: {plain / full:.0f} times as long")
    took = seconds(lambda: lasers.seeded(lasers.slit_laser(116.8, 438), oc.TimeGrid(256, 8 * fs), beam="wave"))
    print(f"Astigmatic wave on 256 samples, from start to steady pulse: {took:.1f} s")


def wave_growth():
    """A round trip against modes, samples and slices."""
    sizes = [(12, 256, 8), (24, 256, 8), (48, 256, 8), (12, 1024, 8), (12, 4096, 8), (12, 256, 32), ((12, 12), 256, 8)]
    for modes, samples, slices in sizes:
        options = {"grid": oc.TimeGrid(samples, 8 * fs), "beam": WaveBasis(modes), "snapshots": 0}
        cavity = lasers.round_laser(0.8, -400, slices)
        short, long = side_by_side(*((simulation(cavity, n, **options)[0], 1) for n in (20, 320)), repeats=3)
        print(f"Wave of {modes} modes, {samples} samples, {slices} slices: {(long - short) / 300:.0f} µs")


def stability():
    cavity, gaps = oc.presets.soft_aperture_laser(), np.linspace(60, 100, 300) * mm
    took = seconds(lambda: oc.design.stability_map(cavity, ("long gap", "length", gaps), ("short gap", "length", gaps)))
    print(f"300 × 300 stability map: {took:.2f} s")


def sweep():
    axes = {"gdd": np.linspace(-300, -80, 20) * fs**2, "small_signal_gain": np.linspace(2.5, 3.5, 20)}
    job = partial(oc.sweep, oc.presets.paper_laser, axes, round_trips=3000, progress=False)
    # One, two, two, one: a machine whose speed drifts then weighs on both alike.
    times = [seconds(partial(job, workers=workers)) for workers in (1, 2, 2, 1)]
    one, two = (times[0] + times[3]) / 2, (times[1] + times[2]) / 2
    print(f"400-point sweep, {one:.1f} s on one core, {two:.1f} s on two: {one / two:.2f} times as fast")


def command():
    with tempfile.TemporaryDirectory() as folder:
        options = {
            "cwd": folder,
            "env": os.environ | {"NUMBA_CACHE_DIR": folder},
            "capture_output": True,
            "check": True,
        }
        first, *warm = (
            seconds(lambda: subprocess.run([sys.executable, "-m", "optocav", "run"], **options)) for _ in range(6)
        )
    print(f"optocav run: {first:.1f} s the first time, then {statistics.median(warm):.1f} s")


def imports():
    script = "import sys, optocav; print(sorted({'numba', 'matplotlib'} & set(sys.modules)))"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.strip()
    print(f"Of Numba and Matplotlib, import optocav loads {loaded}")


CASES = {
    case.__name__: case
    for case in (paper, stages, astigmatic, saturation, wave, wave_growth, stability, sweep, command, imports)
}

if __name__ == "__main__":
    print(hardware())
    for name in sys.argv[1:] or CASES:
        CASES[name]()
