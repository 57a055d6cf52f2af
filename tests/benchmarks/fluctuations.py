"""`self_starting` against runs in a window of a whole round trip: `fluctuations.py [growth] [noise]`."""

import sys
from pathlib import Path

import attrs
import numpy as np

import optocav as oc
from optocav.cavity.altering import without_noise
from optocav.starting.transverse import shapes_of, with_light
from optocav.units import ms


def lasing(cavity, beam="gaussian", round_trips=20_000):
    """CW light from a run, which is independent of the solver in `self_starting`."""
    grid = oc.TimeGrid(1, cavity.round_trip_time)
    return oc.simulate(cavity, grid=grid, beam=beam, round_trips=round_trips, warn=False).state


def spread_out(cw, power):
    """The CW state with that profile of its power, over a whole round trip."""
    grid = oc.TimeGrid(len(power), cw.grid.window / len(power))
    return with_light(cw, shapes_of(cw), cw.power * power / power.mean(), grid)


def measured_kappa(cavity, cw, height, modes, round_trips):
    """The extra gain per watt, in a run, of a sech² peak of that height that lasts 1/modes of the round trip.

    The first third of the run lets the peak's beam settle. The fit has a quadratic term, because the peak gathers a
    chirp, on which the dispersion then acts.
    """
    samples = 2 ** int(np.ceil(np.log2(6 * modes)))
    t = np.arange(samples) / samples - 0.5
    start = spread_out(cw, 1 + (height - 1) / np.cosh(np.clip(1.7627 * t * modes, -50, 50)) ** 2)
    trips = np.linspace(round_trips // 3, round_trips, 12).astype(int)
    run = oc.simulate(
        without_noise(cavity), initial=start, round_trips=round_trips, snapshots=trips + cw.round_trip, warn=False
    )
    powers = np.array([run.snapshots[cw.round_trip + trip].power for trip in trips])
    slope = np.polyfit(trips, np.log(powers.max(axis=1) / np.median(powers, axis=1)), 2)[1]
    return slope / np.ptp(start.power)


@attrs.frozen
class Dephasing(oc.Element):
    """Lets the phase of each mode walk at random, so that the beat notes have a full width of `linewidth`."""

    linewidth: float

    def propagate(self, state):
        kicks = np.random.default_rng([state.seed, state.round_trip]).normal(size=state.grid.samples)
        return state.filtered(np.exp(1j * np.sqrt(np.pi * self.linewidth * state.grid.window) * kicks))


def build_up_time(cavity, cw, modes, seed, longest, linewidth=0):
    """The seconds until noise of that many modes has half of its energy within 1/modes of the round trip, or None."""
    samples = 2 ** int(np.ceil(np.log2(8 * modes)))
    spectrum = np.exp(2j * np.pi * np.random.default_rng(seed).random(samples))
    field = np.fft.ifft(spectrum * (np.abs(np.fft.fftfreq(samples, 1 / samples)) <= modes / 2))
    start = spread_out(cw, np.abs(field) ** 2)
    start = start.evolve(E=start.E * np.exp(1j * np.angle(field)), seed=seed)
    if linewidth:
        cavity = cavity.insert(1, oc.Directional(forward=Dephasing(linewidth)))

    def gathered(state):
        near = np.abs(state.grid.t) <= state.grid.window / modes / 2
        return state.centered().power[near].sum() > state.power.sum() / 2

    count = int(longest / cavity.round_trip_time)
    options = {"round_trips": count, "callback": gathered, "callback_every": 100, "snapshots": 0, "warn": False}
    state = oc.simulate(cavity, initial=start, **options).state
    return (state.round_trip - cw.round_trip) * cavity.round_trip_time if gathered(state) else None


def growth():
    import lab_lasers

    lasers = {
        "Zürich, slow SESAM": (oc.presets.zurich_laser(), 20_000, 150),
        "Yb:YAG, SESAM": (oc.presets.yb_sesam_laser(), 300_000, 300),
        "Ti:sapphire, gain aperture": (lab_lasers.round_ti_sapphire(), 5000, 900),
        "Milan, slit": (oc.presets.milan_laser(slices=8), 5000, 900),
        "Thin disk, iris": (lab_lasers.disk(), 500_000, 900),
    }
    for name, (cavity, settling, round_trips) in lasers.items():
        for beam in ("wave",) if "Milan" in name else ("gaussian", "wave"):  # there a Gaussian beam never settles
            found = oc.self_starting(cavity, beam=beam)
            modes = cavity.round_trip_time / found.fluctuation_duration if "SESAM" in name else 10
            cw = lasing(cavity, beam, settling)
            kappa = measured_kappa(cavity, cw, found.fluctuation_power / found.cw_power, modes, round_trips)
            print(
                f"| {name} | {beam} | {found.kappa:.3g} | {kappa:.3g} | {cw.power[0] / found.cw_power:.3f}", flush=True
            )


def noise():
    def show(name, found, times):
        seen = ", ".join(f"{time / ms:.3f}" if time else "never" for time in times)
        print(f"| {name} | margin {found.margin:.3g} | {found.time and found.time / ms} ms | {seen} ms |", flush=True)

    lasers = {"Zürich": (oc.presets.zurich_laser(), 20_000), "Yb:YAG": (oc.presets.yb_sesam_laser(), 300_000)}
    for name, (cavity, settling) in lasers.items():
        cw, free = lasing(cavity, round_trips=settling), oc.self_starting(cavity, 1.0)
        modes = cavity.round_trip_time / free.fluctuation_duration
        show(name, free, [build_up_time(cavity, cw, modes, seed, 10 * free.time) for seed in range(5)])
        for margin in (3, 1.2, 0.5, 0.2) if name == "Zürich" else ():
            width = free.margin / margin
            times = [build_up_time(cavity, cw, modes, seed, 10 * free.time, width) for seed in range(3)]
            show(name, oc.self_starting(cavity, width), times)


if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parents[1]))
    for study in sys.argv[1:] or ("growth", "noise"):
        {"growth": growth, "noise": noise}[study]()
