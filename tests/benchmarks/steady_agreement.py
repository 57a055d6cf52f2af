"""`steady_pulse` against plain runs from the slightly disturbed pulse: `steady_agreement.py [LASER ...]`."""

import itertools
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import optocav as oc
from optocav.cavity.altering import without_noise
from optocav.judging.scales import lifetime_in_round_trips
from optocav.units import fs

sys.path.append(str(Path(__file__).parents[1]))
from lasers import round_laser

LASERS = {
    "soft_aperture": (
        lambda pump, gdd: oc.presets.soft_aperture_laser(pump_power=pump, gdd=gdd * fs**2),
        "gaussian",
        [1.1, 1.3, 1.5, 1.7, 1.9],
        [-200, -280, -400, -600],
    ),
    "yb_sesam": (
        lambda pump, depth: oc.presets.yb_sesam_laser(pump_power=pump, modulation_depth=depth),
        "gaussian",
        [0.7, 1.0, 1.5, 2.2, 3.0],
        [0.002, 0.005, 0.01, 0.02],
    ),
    "paper": (
        lambda gain, gdd: oc.presets.paper_laser(small_signal_gain=gain, gdd=gdd * fs**2),
        "gaussian",
        [2.0, 2.56, 3.24, 4.0],
        [-30, -60, -120, -240],
    ),
    "round_wave": (round_laser, "wave", [0.7, 0.85, 1.0, 1.2], [-100, -150, -250, -400]),
}


class Comparison(NamedTuple):
    """What a run from the disturbed pulse did.

    Attributes:
        stays: Whether the run kept the pulse.
        mismatch: If it did, the relative error of the duration or of the energy, whichever is larger.
        growth: The growth per round trip that the run shows.
        predicted: The solver's growth. For the full wave it depends on the time window, so the run's window is used.
    """

    stays: bool
    mismatch: float
    growth: float
    predicted: float


def disturbed(state, size):
    """A little more energy, a shift of frequency, a wider beam and noise."""
    noise = np.random.default_rng(1).normal(size=(2, state.grid.samples)) * [[1], [1j]]
    shift = state.grid.t / oc.measure_pulse(state).duration
    changed = state.evolve(E=state.E * np.exp(size * (1 + 1j * shift)) + size * noise.sum(0) * abs(state.E).max() / 10)
    return changed if hasattr(state, "modes") else changed.evolve(q=state.q * (1 + size))


def spectrum(state):
    """The spectral amplitude, which shows a disturbance but does not depend on the overall phase or delay."""
    return np.abs(np.fft.fft(state.components)).ravel()


def on_the_runs_grid(found):
    """The steady pulse on a grid that also suits a run.

    The time step is halved if it is coarse, since a pulse that drifts across coarse samples ripples. The time window is
    made longer if CW light sets the margin, since that light needs room away from the pulse.
    """
    grid = found.state.grid
    if grid.dt > found.pulse.duration / 8:
        grid = oc.TimeGrid(2 * grid.samples, grid.dt / 2)
    if found.margin == found.cw_advantage / 2:
        grid = oc.TimeGrid(4 * grid.samples, grid.dt)
    moved = oc.steady_pulse(found.cavity, beam=found.beam, grid=grid, initial=found)
    return moved if moved.pulse else found  # a violently unstable pulse may not be found again


def observed_growth(found):
    """The highest growth among the modes that dominate the end of a run without noise, by Prony's method.

    As in the stability margin, the inversion's own recovery and the neutral modes are left out.
    """
    length = max(int((11 if found.margin < 0 else np.clip(2e4 * found.margin, 4, 8)) / abs(found.margin)), 8)
    every, spectra = int(np.clip(length / 200, 1, 1500)), []
    oc.simulate(
        without_noise(found.cavity),
        initial=disturbed(found.state, 1e-3 if found.stable else 1e-7),
        round_trips=min(200 * every, length),
        callback=lambda state: spectra.append(spectrum(state)),
        callback_every=every,
        warn=False,
    )
    changes = np.diff(spectra, axis=0)[len(spectra) // 3 :]
    series = np.hstack([changes[:-2], changes[1:-1], changes[2:]])
    left, sizes, right = np.linalg.svd(series[:-1], full_matrices=False)
    rank = np.count_nonzero(sizes > 1e-3 * sizes[0])
    series = series @ right[:rank].T
    factors, shapes = np.linalg.eig(series[1:].T @ left[:, :rank] / sizes[:rank])
    growths, sizes = np.log(np.abs(factors)) / every, np.abs(np.linalg.solve(shapes, series[-1]))
    lifetimes = -growths * lifetime_in_round_trips(found.cavity)
    sizes[(np.abs(growths) < 1e-6) | ((factors.imag == 0) & (lifetimes > 0.2) & (lifetimes < 30))] = 0
    return float(growths[sizes > 0.3 * sizes.max()].max())


def compare(found):
    length = int(np.clip(6 / abs(found.margin), 10_000, 200_000))
    run = oc.simulate(found.cavity, initial=disturbed(found.state, 1e-3), round_trips=length, warn=False)
    # A run's window is periodic, so it keeps the dispersive waves that a wave's solver absorbs.
    steady = found.state
    if found.beam == "wave" and found.stable:
        steady = oc.simulate(found.cavity, initial=steady, round_trips=2000, warn=False).state
    pulse, moved = oc.measure_pulse(run.state), np.linalg.norm(spectrum(run.state) - spectrum(steady))
    stays = pulse is not None and moved < 0.01 * np.linalg.norm(spectrum(found.state))
    names = ("duration", "energy") if stays else ()
    mismatch = max((abs(getattr(pulse, name) / getattr(found.pulse, name) - 1) for name in names), default=0)
    regridded = on_the_runs_grid(found)
    predicted = -(regridded if found.beam == "wave" else found).margin
    return Comparison(bool(stays), mismatch, observed_growth(regridded), predicted)


if __name__ == "__main__":
    rows = []
    for name in sys.argv[1:] or LASERS:
        build, beam, *axes = LASERS[name]
        for place in itertools.product(*axes):
            found = oc.steady_pulse(build(*place), beam=beam)
            if not found.pulse:
                run = oc.simulate(found.cavity, beam=beam, max_round_trips=30_000, warn=False)
                print(name, *place, found.verdict, "from noise:", run.outcome, flush=True)
                rows.append((run.outcome is not oc.Outcome.MODE_LOCKED, 0, np.nan))
                continue
            seen = compare(found)
            rows.append((seen.stays == found.stable, seen.mismatch, abs(seen.growth / seen.predicted - 1)))
            growths = f"{found.worst.kind} {seen.predicted:+.3e}, seen {seen.growth:+.3e} ({rows[-1][2]:.1%})"
            print(
                name,
                *place,
                found.verdict,
                "agrees" if rows[-1][0] else "DIFFERS",
                growths,
                *found.warnings,
                flush=True,
            )
    agrees, mismatches, errors = np.transpose(rows)
    errors = errors[~np.isnan(errors)]
    print(f"The verdict agrees at {agrees.sum():.0f} of {len(rows)} points")
    print(f"Duration and energy agree to {mismatches.max():.3%}")
    print(
        f"The growth agrees to 5 % at {np.sum(errors < 0.05)} of {len(errors)}; the median is {np.median(errors):.2%}"
    )
