"""The Milan laser against its measurements: where it mode-locks, and its power and pulse duration."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq
from scipy.stats import qmc

import optocav as oc
from optocav.presets import milan_laser
from optocav.units import THz, fs, mm, nJ, ns, um
from optocav.wave import WaveBasis

TABLE = np.loadtxt(Path(__file__).with_name("milan_points.csv"), delimiter=",", skiprows=2)
POINTS = TABLE[:, :4]  # where the laser mode-locked: the two arms, the mirror spacing z and the rod's position x, in mm
MODELS = {"Gaussian": "gaussian", "wave": WaveBasis((10, 8))}
CW = oc.TimeGrid(1, 12 * ns)
FOR_MAP = {"gdd": -3000 * fs**2, "slices": 8}
SAMPLES = 16
# The plausible range of each input that the paper does not state. SAMPLES sets of values are drawn from them.
RANGES = {
    "pump_radius": (22 * um, 45 * um),
    "pump_absorption": (80, 150),
    "dn_dT": (0, 13e-6),
    "gdd": (-3000 * fs**2, -800 * fs**2),
    "bandwidth": (15 * THz, 50 * THz),
}


def at(point):
    """The preset's arguments for a row of `POINTS`."""
    return dict(zip(("first_arm", "second_arm", "spacing", "position"), point * mm, strict=True))


def open_run(beam, **settings):
    """A CW run without the slit."""
    return oc.simulate(milan_laser(slit=None, **settings), grid=CW, beam=beam, round_trips=1000, warn=False)


def fitted_loss(beam, **settings):
    """The loss at which the laser without a slit gives the measured CW output of 850 mW."""
    return brentq(lambda loss: open_run(beam, loss=loss, **settings).output_power - 0.85, 0, 0.1, xtol=5e-4)


def knocked(lasing, width, grid, plane, **settings):
    """Run from a seed pulse, with the slit's half-width at `width` times the beam radius of the CW run `lasing`.

    The run stops early if the pulse is lost.
    """
    radius = np.atleast_2d(lasing.state.widths)[0 if plane == "tangential" else -1, 0]
    cavity = milan_laser(slit=width * radius, slit_plane=plane, **settings)
    start = lasing.state.with_pulse(7 * max(grid.dt, 10 * fs), max(0.45 * lasing.state.energy, 40 * nJ), grid=grid)

    def lost(state):
        return state.round_trip > start.round_trip + 300 and oc.measure_pulse(state) is None

    options = {"max_round_trips": 1500, "callback": lost, "callback_every": 50, "snapshots": 0, "warn": False}
    return oc.simulate(cavity, initial=start, **options)


def held_pulse(beam, grid, plane="tangential", **settings):
    """A run that ends with a single pulse, steady to 5 %, or None if bisecting the slit's width finds none."""
    try:
        lasing = open_run(beam, **settings)
    except oc.NoModeError:
        return None
    narrow, wide = 0.7, 1.5
    for _ in range(4):
        result = knocked(lasing, width := (narrow + wide) / 2, grid, plane, **settings)
        late = result.history.since(result.round_trips - 300)
        is_steady = len(late) == 300 and np.ptp(late.weighted_power) < 0.05 * late.weighted_power.mean()
        if is_steady and oc.measure_pulse(result.state):
            return result
        too_lossy = len(late) and late.energy.min() < 0.2 * max(lasing.state.energy, 100 * nJ)
        narrow, wide = (width, wide) if too_lossy else (narrow, width)
    return None


def locks(point, beam, plane="tangential", **settings):
    return held_pulse(beam, oc.TimeGrid(80, 20 * fs), plane, **settings | at(point) | FOR_MAP) is not None


def has_mode(point):
    """Whether the cold cavity is stable at this point."""
    return max(map(abs, milan_laser(dn_dT=0, **at(point)).stability())) < 1


def other_points():
    """A lattice of points over the rest of the stability zones, at least 0.7 mm from every measured point."""
    for arms in np.unique(POINTS[:, :2], axis=0):
        for z in np.arange(112.6, 124, 1.0):
            for x in np.arange(40, 60, 2.5):
                point = np.array([*arms, z, x])
                if np.linalg.norm(POINTS - point, axis=1).min() > 0.7 and has_mode(point):
                    yield point


def locking_map(beam, others, heat):
    """Whether the model mode-locks at each measured point, and at each of the `others`. `heat` is dn/dT in 1/K."""
    loss = fitted_loss(beam, dn_dT=heat, slices=8)
    return [np.array([locks(point, beam, dn_dT=heat, loss=loss) for point in points]) for points in (POINTS, others)]


def pulses(beam):
    """Yield the output in mW and three durations in fs, for each set of assumed inputs that mode-locks.

    The durations are those at M1, at M2 and at the transform limit. The geometry is one at which the real laser started
    by itself.
    """
    low, high = np.transpose(list(RANGES.values()))
    for values in qmc.scale(qmc.Sobol(len(RANGES), seed=0).random(SAMPLES), low, high):
        settings = dict(zip(RANGES, values, strict=True)) | {"slices": 8}
        settings["loss"] = fitted_loss(beam, **settings)
        if result := held_pulse(beam, oc.TimeGrid(112, 10 * fs), **settings):
            near, far = oc.measure_pulse(result.state), oc.measure_pulse(result.probe("M2"))
            yield result.output_power * 1e3, near.duration / fs, far.duration / fs, near.transform_limit / fs


def doubled():
    """A convergence check: print the pulse with a longer window, a finer time step, more modes and more slices."""
    usual = {"beam": MODELS["wave"], "grid": oc.TimeGrid(112, 10 * fs), "slices": 8}
    grids = [{"grid": oc.TimeGrid(224, dt * fs)} for dt in (10, 5)]
    for change in ({}, *grids, {"beam": WaveBasis((20, 16))}, {"slices": 16}):
        result = held_pulse(**usual | change)
        print(change, result and (result.output_power, oc.measure_pulse(result.state).duration / fs), flush=True)


def draw(others, found):
    figure, axes = plt.subplots(1, 2, figsize=(11, 4.6), layout="constrained")
    for ax, arms in zip(axes, np.unique(POINTS[:, :2], axis=0), strict=True):
        cavity = milan_laser(slit=None, dn_dT=0, first_arm=arms[0] * mm, second_arm=arms[1] * mm)
        spacings, positions = np.linspace(112, 124, 200) * mm, np.linspace(39, 60, 200) * mm
        chart = oc.design.sensitivity_map(cavity, ("first gap", "second gap"), spacings, positions)
        oc.plots.sensitivity_map(chart, ax=ax)
        ax.collections[0].set_clim(-1.2, 1.2)
        for points, locked, marker, name in zip((POINTS, others), found, "os", ("measured", "other"), strict=True):
            for wanted, face, verdict in ((True, "black", "locks"), (False, "none", "does not lock")):
                z, x = points[(points[:, 0] == arms[0]) & (locked == wanted), 2:].T
                ax.plot(x, z, marker, mfc=face, mec="black", ms=4, mew=0.6, label=f"{name} point, wave {verdict}")
        ax.set_title(f"Arms of {arms[0]:.0f} and {arms[1]:.0f} mm")
    axes[1].legend(fontsize="small", loc="upper left")
    figure.savefig("built_milan.png")


def compare():
    """Print the tables, and save built_milan.png."""
    others, cold = np.array(list(other_points())), np.array([has_mode(point) for point in POINTS])
    print(
        f"| Locks at | {len(POINTS)} measured points | of them, {sum(~cold)} with no cold mode | {len(others)} others |"
    )
    for name, beam in MODELS.items():
        for heat in (0, 13e-6):
            measured, rest = found = locking_map(beam, others, heat)
            shares = " | ".join(f"{locks.mean():.0%}" for locks in (measured, measured[~cold], rest))
            print(f"| {name}, dn/dT = {heat:g} | {shares} |", flush=True)
            if name == "wave" and not heat:
                draw(others, found)
        turned = [locks(point, beam, "sagittal", dn_dT=0) for point in POINTS[::8]]
        print(f"{name}, sagittal slit: locks at {sum(turned)} of {len(turned)} measured points")
        band = np.reshape(list(pulses(beam)), (-1, 4))
        names = ("mW", "fs at M1", "fs at M2", "fs transform limit")
        spans = (f"{column.min():.0f} to {column.max():.0f} {unit}" for column, unit in zip(band.T, names, strict=True))
        print(f"{name}: {len(band)} of {SAMPLES} settings mode-lock.", *(spans if len(band) else ()), sep="\n  ")
    doubled()
