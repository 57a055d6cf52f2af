"""The Bar-Ilan laser against its measurements: past the stability edge, CW light fails and the pulse survives."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq

import optocav as oc
from optocav.presets import bar_ilan_laser
from optocav.units import deg, fs, mm, nJ, ns, um
from optocav.wave import WaveBasis

BASIS, GRID = WaveBasis((12, 12)), oc.TimeGrid(96, 3 * fs)
# The two measured settings: the paper's mirror offset δ (mm), the output coupling, the pump (W) and the CW output (W).
ROWS = ((1.25, 0.05, 2.7, 0.048), (0.85, 0.12, 2.8, 0.222))
# The measured ratio of CW to mode-locked output, from δ = 0.65 mm in steps of 0.1 mm.
RATIOS = (1.00, 0.89, 0.69, 0.49, 0.30, 0.26, 0.24, 0.27, 0.31, 0.37, 0.46, 0.59, 0.69)
# Five sets of values for the inputs that the paper does not state.
ASSUMED = [
    dict(zip(("pump_radius", "dn_dT", "offset", "clear_aperture", "fold_angle"), values, strict=True))
    for values in (
        (18 * um, 6e-6, 0.0, 3 * mm, 5 * deg),
        (24 * um, 13e-6, 0.3 * mm, 2.5 * mm, 5 * deg),
        (20 * um, 6e-6, 0.0, 3 * mm, 6 * deg),
        (22 * um, 0.0, 0.5 * mm, 3.5 * mm, 4 * deg),
        (15 * um, 3e-6, -0.3 * mm, 3 * mm, 5.5 * deg),
    )
]
GDDS = -np.array([60, 100, 150, 220]) * fs**2


def laser(delta, coupler, pump, *, zero, **settings):
    """The preset at the paper's δ, in mm. `zero` is the δ at which the cold cavity becomes unstable."""
    return bar_ilan_laser(delta=(delta - zero) * mm, coupler=coupler, incident_power=pump, **settings)


def cw_run(cavity, beam=BASIS):
    """A CW run, on a time grid of a single point."""
    return oc.simulate(cavity, grid=oc.TimeGrid(1, 13 * ns), beam=beam, round_trips=1200, warn=False)


def mean_output(result):
    """The output power averaged over 300 round trips, as a power meter reads it, since some runs oscillate."""
    return result.output_power * result.history.energy[-300:].mean() / (result.state.energy or 1)


def fitted(settings):
    """`settings`, with the `loss` and `zero` that give the two measured CW powers. No mode-locked data are used."""
    settings = settings | {"zero": 1.0}

    def power_error(value, name, row):
        return mean_output(cw_run(laser(*row[:3], **settings | {name: value}))) - row[3]

    for _ in range(2):
        settings["loss"] = brentq(power_error, 0.0, 0.3, args=("loss", ROWS[1]), xtol=3e-3)
        settings["zero"] = brentq(power_error, 0.5, 1.6, args=("zero", ROWS[0]), xtol=0.01)
    return settings


def pulsed(delta, coupler, pump, beam=BASIS, grid=GRID, **settings):
    """The run from a seed pulse, if it ends with a single pulse that is steady to 5 %, and otherwise None."""
    try:
        inside = cw_run(laser(settings["zero"] - 0.3, coupler, pump, **settings), beam).state
    except oc.NoModeError:
        return None
    start = inside.with_pulse(25 * fs, max(0.7 * inside.energy, 25 * nJ), grid=grid)

    def lost(state):
        return state.round_trip > start.round_trip + 300 and oc.measure_pulse(state) is None

    options = {"max_round_trips": 800, "callback": lost, "callback_every": 50, "snapshots": 0, "warn": False}
    result = oc.simulate(laser(delta, coupler, pump, **settings), initial=start, **options)
    late = result.history.weighted_power[-200:]
    is_steady = len(late) == 200 and np.ptp(late) < 0.05 * late.mean()
    return result if is_steady and oc.measure_pulse(result.state) else None


def shortest(row, beam, settings):
    """Describe the pulse at the least negative GDD that mode-locks, which is where an experimenter sets the prisms."""
    result = next(filter(None, (pulsed(*row[:3], beam, gdd=gdd, **settings) for gdd in GDDS)), None)
    if result is None:
        return "no steady pulse"
    pulse, gdd = oc.measure_pulse(result.state), oc.design.dispersion_budget(result.cavity).gdd
    power, duration = mean_output(result) * 1e3, pulse.transform_limit / fs
    return f"{power:.0f} mW, {duration:.1f} fs from the spectrum, at {gdd / fs**2:.0f} fs²"


def at_threshold(delta, settings):
    """The lowest pump power that mode-locks, in steps of 12 %, with the CW and the mode-locked output at that power."""
    for pump in 1.9 * 1.12 ** np.arange(11):
        if locked := pulsed(delta, 0.05, pump, gdd=GDDS[-1], **settings):
            return pump, mean_output(cw_run(locked.cavity)), mean_output(locked)
    return np.nan, np.nan, np.nan


def doubled(settings):
    """A convergence check: print one pulse with a longer window, a finer time step, more modes and more slices."""
    changes = {
        "grid": (oc.TimeGrid(192, 3 * fs), oc.TimeGrid(192, 1.5 * fs)),
        "beam": (WaveBasis((18, 18)),),
        "slices": (16,),
    }
    for change in [{}, *({name: value} for name in changes for value in changes[name])]:
        result = pulsed(*ROWS[0][:3], gdd=GDDS[1], **settings, **change)
        print(change, result and (mean_output(result), oc.measure_pulse(result.state).transform_limit / fs), flush=True)


def compare():
    """Print the comparison, and save built_bar_ilan.png."""
    sets = [fitted(settings) for settings in ASSUMED]
    for settings in sets:
        print(f"Fitted: loss {settings['loss']:.1%}, zero of δ {settings['zero']:.2f} mm")
        for row in ROWS:
            for name, beam in (("wave", BASIS), ("Gaussian", "gaussian")):
                print(f"  {row[1]:.0%} coupler, {name}: {shortest(row, beam, settings)}", flush=True)
    for settings in sets[:2]:
        falling = [mean_output(cw_run(laser(delta, *ROWS[0][1:3], **settings))) for delta in np.arange(0.65, 1.5, 0.2)]
        print("CW watts from δ = 0.65 mm, 0.2 mm apart:", np.round(falling, 3))
        print("The 12 % row, 0.25 mm further out:", shortest((1.1, *ROWS[1][1:]), BASIS, settings))
    doubled(sets[1])

    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    deltas = np.arange(0.85, 1.7, 0.2)
    right.plot(0.65 + 0.1 * np.arange(len(RATIOS)), RATIOS, "ko", label="measured")
    for settings, color in zip(sets[:3], ("C0", "C1", "C2"), strict=True):
        pumps, cw, locked = np.transpose([at_threshold(delta, settings) for delta in deltas])
        print("Locking threshold (W):", pumps.round(2), "CW over locked:", (cw / locked).round(2), flush=True)
        name = f"pump {settings['pump_radius'] / um:.0f} µm, folds at {settings['fold_angle'] / deg:g}°"
        right.plot(deltas, cw / locked, "s-", color=color, label=name)
        left.plot(deltas, pumps, "s-", color=color)
    left.plot(1.25, 2.7, "ko")
    left.set(xlabel="δ (mm)", ylabel="Mode-locking threshold (W)")
    right.set(xlabel="δ (mm)", ylabel="CW over locked output there")
    right.legend(fontsize="small")
    figure.savefig("built_bar_ilan.png")
