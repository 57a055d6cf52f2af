"""`steady_pulse` against long runs, at random settings of the lasers that labs build: `lab_verdicts.py [LASER ...]`.

The runs have a periodic window of at least 3 ps and 30 durations, and no absorbing boundary. A Ti:sapphire run starts
from a seed of 30 fs in the CW laser, and so is independent of the solver. An ytterbium laser would ring too long after
that, so it starts from the solver's pulse, disturbed, if there is one.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from scipy.fft import next_fast_len

import optocav as oc
from optocav.steady.grids import resampled, suited_to
from optocav.units import fs, mm, ps, um

sys.path.append(str(Path(__file__).parents[1]))
from lab_lasers import calgo, disk, ti_sapphire

# For each laser: how many settings, their lowest and highest values, the seed's duration, and the round trips of a run.
LASERS = {
    "ti_sapphire": (
        ti_sapphire,
        40,
        [1.4, -220 * fs**2, 103.65 * mm, 54.2 * mm, 11 * um],
        [2.2, -90 * fs**2, 104.1 * mm, 55.7 * mm, 17 * um],
        30 * fs,
        2400,
    ),
    "calgo": (calgo, 4, [-5500 * fs**2, 6.5, 0.08, 0.012], [-2800 * fs**2, 9, 0.12, 0.025], 200 * fs, 12_000),
    "round_calgo": (
        partial(calgo, angles=0),
        6,
        [-5000 * fs**2, 7, 0.07, 0.01],
        [-2500 * fs**2, 10, 0.11, 0.022],
        200 * fs,
        24_000,
    ),
    "disk": (
        disk,
        10,
        [323.8 * mm, -6.2 * mm, 2.3 * mm, -13_500 * fs**2],
        [323.9 * mm, -5.7 * mm, 2.4 * mm, -11_500 * fs**2],
        270 * fs,
        24_000,
    ),
}


def settings(name):
    _, count, low, high, *_ = LASERS[name]
    return np.add(low, np.subtract(high, low) * np.random.default_rng(0).random((count, len(low))))


def initial_state(found, duration, seeded):
    """The first state of a run, with 1 % more amplitude and some noise."""
    if seeded or not found.pulse:
        grid = oc.TimeGrid(max(next_fast_len(round(3 * ps / (duration / 10))), 320), duration / 10)
        lasing = oc.simulate(found.cavity, grid=oc.TimeGrid(1, 1e-9), round_trips=1500, beam="wave", warn=False)
        state = lasing.state.with_pulse(duration, grid=grid)
    else:
        dt = suited_to(found.cavity, found.state).dt
        samples = next_fast_len(round(max(3 * ps, 40 * found.pulse.duration) / dt))
        state = resampled(found.state, oc.TimeGrid(samples, dt))
    noise = np.random.default_rng(1).normal(size=2 * state.grid.samples).view(complex)
    return state.evolve(E=1.01 * state.E + 1e-3 * np.abs(state.E).max() * noise)


def stable_duration(cavity, state, round_trips):
    """The pulse's duration at the end of a run. None unless it is one pulse whose ripple and background do not grow."""
    fluctuations, backgrounds = [], []
    for _ in range(8):
        run = oc.simulate(cavity, initial=state, round_trips=round_trips // 8, snapshots=0, warn=False)
        state, power, width = run.state, run.history.weighted_power, run.history.spike_width[-1]
        fluctuations.append(np.ptp(power) / power.mean())
        backgrounds.append(state.centered().power[np.abs(state.grid.t) > 5 * width].sum() / state.power.sum())
        if run.failure or (len(fluctuations) > 1 and (min(backgrounds[-2:]) > 0.25 or fluctuations[-1] > 0.8)):
            return None
    is_steady = fluctuations[-1] < 5e-3 or max(fluctuations[-2:]) < 0.95 * max(fluctuations[-4:-2])
    pulse = oc.measure_pulse(state)
    if not (pulse and is_steady and backgrounds[-1] < max(1.1 * backgrounds[-3], 1e-7)):
        return None
    # Dispersive waves belong to a soliton. A background of the pulse's own colours is CW light that has broken through.
    beside = state.centered().evolve(E=state.centered().E * (np.abs(state.grid.t) > 5 * width)).spectrum
    own = np.abs(state.grid.frequencies - pulse.frequencies[pulse.spectrum.argmax()]) < pulse.bandwidth / 2
    return pulse.duration if beside[own].sum() < 0.01 * state.spectrum.sum() else None


def compare(name, setting):
    """Whether the verdict agrees with the run and with twice the window, and by how much the durations differ."""
    build, *_, duration, round_trips = LASERS[name]
    found = oc.steady_pulse(build(*setting))
    run_duration, same = (
        stable_duration(found.cavity, initial_state(found, duration, name == "ti_sapphire"), round_trips),
        True,
    )
    if found.pulse and not any("too thin" in warning for warning in found.warnings):
        grid = suited_to(found.cavity, found.state)
        longer = oc.steady_pulse(found.cavity, grid=oc.TimeGrid(2 * grid.samples, grid.dt), initial=found)
        same = longer.verdict == found.verdict
    mismatch = abs(found.pulse.duration / run_duration - 1) if run_duration and found.stable else 0
    print(
        name,
        repr(found),
        found.margin,
        "run:",
        run_duration,
        "" if same else f"twice the window: {longer!r}",
        flush=True,
    )
    return found.stable == bool(run_duration), same, mismatch, found.stable


if __name__ == "__main__":
    rows = [compare(name, setting) for name in sys.argv[1:] or LASERS for setting in settings(name)]
    agrees, same, mismatches, stable = np.transpose(rows)
    print(
        f"The verdict agrees with the run at {agrees.sum():.0f} of {len(rows)} settings; {stable.sum():.0f} are stable"
    )
    print(f"Twice the window changes {len(rows) - same.sum():.0f} verdicts that are not flagged")
    print(f"The durations agree to {mismatches.max():.1%}")
