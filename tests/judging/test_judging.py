"""Runs that never become steady, and the limits that a run passes on its way."""

import re

import numpy as np
import pytest
from lab_lasers import calgo

import optocav as oc
from optocav.engine.records import COLUMNS, measure
from optocav.judging.classification import judge
from optocav.judging.scales import lifetime_in_round_trips
from optocav.judging.transients import Transients
from optocav.simulation.recording import Recorder
from optocav.units import deg, fs, mm, nJ, nm, um

GRID = oc.TimeGrid(256, 8 * fs)
PULSE = oc.BeamState.sech(GRID, 800 * nm, 1j, energy=1 * nJ, duration=100 * fs)
EMPTY = oc.RingCavity([oc.FlatMirror()], 800 * nm)


def yb(coupler, gdd, pump_radius, gaps=(50.108, 54.915)):
    gain = oc.PumpedGain.of(
        oc.materials.yb_yag,
        pump_power=1,
        pump_radius=pump_radius * um,
        ions_per_area=1.38e24,
        saturation="uniform",
        name="gain",
    )
    crystal = oc.ThickKerrMedium(2 * mm, material=oc.materials.yag, brewster=True, gain=gain, slices=8)
    fold, (first, second) = oc.CurvedMirror(100 * mm, angle=5.016 * deg), (oc.FreeSpace(gap * mm) for gap in gaps)
    left = [oc.FlatMirror(), oc.DispersiveElement(gdd * fs**2 / 2), oc.FreeSpace(0.85), fold, first]
    return oc.LinearCavity([*left, crystal, second, fold, oc.FreeSpace(0.55), oc.OutputCoupler(coupler)], 1030 * nm)


def run(cavity, **options):
    result = oc.simulate(cavity, warn=False, **options)
    return result, " ".join(result.warnings)


def verdict(energy, cavity=EMPTY, stride=1):
    """Of one pulse whose energy in nJ has this history, thinned as a long one is."""
    trips = np.arange(1, len(energy) + 1)
    kept = ((trips - 1) % stride == 0) | (trips > len(trips) - 2000)
    energy, ones = energy[kept] * nJ, np.ones(kept.sum())
    peak = 0.88 * energy / (100 * fs)
    history = oc.History(trips[kept], energy, peak, 100 * fs * ones, ones, peak * 2 / 3, mm * ones, ones, GRID.window)
    return judge(cavity, history, PULSE.evolve(round_trip=len(trips)))


def test_irregular_giant_spikes_are_q_switching():
    result, _ = run(yb(0.1, -15000, 15), grid=oc.TimeGrid(256, 30 * fs), round_trips=60_000)
    assert result.outcome is oc.Outcome.Q_SWITCHED
    assert 0.1 < result.output_power < 940 / 1030


def test_slowly_fading_spikes_after_switching_on_are_not():
    cavity, n = yb(0.1, -15000, 15), np.arange(60_000)
    comb = np.exp(8 * (np.cos(2 * np.pi * n / 500) - 1))
    assert verdict(comb * np.exp(-n / 200_000), cavity) == ("UNSTEADY", False)
    heights = np.random.default_rng(0).uniform(0.5, 2, 121)[(n + 250) // 500]
    assert verdict(comb * heights, cavity) == ("Q_SWITCHED", False)


@pytest.mark.parametrize("period", [900, 2800, 5000])
@pytest.mark.parametrize("jitter", [0, 0.01, 0.04, 0.08, 0.2])
def test_spikes_are_q_switching_however_regular(period, jitter):
    """A longer window holds more noise, which averages out, so that the same laser's spikes are more alike."""
    n = np.arange(60_000)
    heights = np.exp(jitter * np.random.default_rng(0).standard_normal(99))[(n + period // 2) // period]
    assert verdict(heights * np.exp(20 * (np.cos(2 * np.pi * n / period) - 1)), calgo())[0] == "Q_SWITCHED"


@pytest.mark.slow
@pytest.mark.parametrize("samples", [256, 512])
def test_a_q_switching_laser_is_called_so_in_any_window(samples):
    assert run(calgo(), grid=oc.TimeGrid(samples, 25 * fs), round_trips=36_000)[0].outcome == "Q_SWITCHED"


def test_fast_chaos_in_a_thinned_history_is_not():
    energy = [0.95]
    for _ in range(100_000):
        energy.append(energy[-1] * np.exp(3 * (1 - energy[-1])))
    assert verdict(np.array(energy), stride=8) == ("UNSTEADY", True)


@pytest.mark.parametrize(
    ("cavity", "doing"),
    [
        (yb(0.01, -2000, 20), "the light fluctuates chaotically"),
        (yb(0.03, -12000, 15, (53.163, 53.5)), "pulsates regularly"),
    ],
)
def test_a_run_that_has_stopped_changing_stops_and_says_what_it_does(cavity, doing):
    result, said = run(cavity, grid=oc.TimeGrid(64, 60 * fs))
    assert result.outcome is oc.Outcome.UNSTEADY
    assert result.round_trips < 6 * lifetime_in_round_trips(cavity)
    assert "has stopped changing" in said
    assert doing in said
    assert "Run longer" not in str(result)


N = np.arange(40_000)
RIPPLE, JITTER = 0.1 * np.sin(N / 7), 0.05 * np.random.default_rng(1).standard_normal(len(N))


@pytest.mark.parametrize(
    ("energy", "stops"),
    [
        (1 + RIPPLE, True),
        (1 + JITTER, True),
        (1 + RIPPLE[:15_000], False),
        (1 + RIPPLE * np.exp(-N / 1e6), False),
        (1 + JITTER * np.exp(-N / 1e5), False),
        (1 + JITTER + 0.02 * N / len(N), False),
        (1 + JITTER * (N < 37_500) + RIPPLE / 20, False),
    ],
    ids=["regular", "noisy", "short", "ringing down", "calming", "drifting", "just calmed"],
)
def test_a_laser_that_is_slowly_on_its_way_is_not_stopped(energy, stops):
    assert verdict(energy) == ("UNSTEADY", stops)


def test_noise_like_light_that_fills_the_spectrum_is_pointed_out():
    _, said = run(yb(0.01, -2000, 20), grid=oc.TimeGrid(256, 20 * fs), round_trips=30_000)
    assert "spectrum reaches the edge" in said


@pytest.mark.parametrize("round_trips", [1, 30, 100, 3000])
def test_plain_noise_and_cw_light_get_no_warning(round_trips):
    cavity = oc.presets.paper_laser(offset=-0.5 * mm)
    assert run(cavity, grid=oc.TimeGrid(256, 40 * fs), round_trips=round_trips)[0].warnings == ()


@pytest.mark.parametrize(("samples", "message"), [(64, "is only 8."), (128, "fills the window")])
def test_an_outcome_that_hangs_on_the_window_says_so(samples, message):
    cavity = yb(0.03, -17500, 22.3, (53.163, 53.5))
    assert message in run(cavity, grid=oc.TimeGrid(samples, 60 * fs), round_trips=160_000)[1]


def test_so_does_light_that_breathes_in_a_short_window():
    cavity = yb(0.03, -17500, 22.3, (53.163, 53.5)).replace("gain", saturation="local")
    assert "the window" in run(cavity, grid=oc.TimeGrid(64, 60 * fs), round_trips=100_000)[1]


@pytest.mark.parametrize(("round_trips", "reflectivity"), [(10, 1), (400, 1), (30, 0.9)])
def test_a_pulse_that_outgrows_the_window_is_not_cw(round_trips, reflectivity):
    ring = oc.RingCavity([oc.FlatMirror(reflectivity), oc.DispersiveElement(1000 * fs**2)], 800 * nm)
    seed = oc.BeamState.gaussian(oc.TimeGrid(512, 4 * fs), 800 * nm, 1j, energy=1 * nJ, duration=30 * fs)
    result, said = run(ring, initial=seed, round_trips=round_trips)
    assert result.outcome is not oc.Outcome.CW
    assert "window of 2.048 ps" in said


def test_collapse_on_the_way_is_remembered_by_a_continued_run_too():
    rod, lens = oc.ThickKerrMedium(20 * mm, 3e-20), oc.ThinLens(10 * mm)  # its mode has a Rayleigh range of 10 mm
    ring = oc.RingCavity([rod, lens, oc.FlatMirror(0.7)], 800 * nm)
    result = oc.BeamState.gaussian(oc.TimeGrid(256, 20 * fs), 800 * nm, ring.mode(), energy=3e-6, duration=500 * fs)
    for round_trips in (8, 1):
        result = oc.simulate(ring, initial=result, round_trips=round_trips, warn=False)
        assert re.search("in round trip 1, the peak power reached .* collapse", " ".join(result.warnings))
    assert result.state.power.max() < 0.1 * rod.critical_power(800 * nm)


def test_one_bad_round_trip_is_remembered_after_the_history_has_dropped_it():
    past = Transients(PULSE, 0)
    recorder, rows = Recorder(PULSE, None, past.see), np.tile(measure(PULSE, 1), (300_000, 1))
    rows[150_001, [COLUMNS.index("peak_power"), COLUMNS.index("spike_width")]] = 1e9, GRID.dt
    for piece in np.array_split(rows, 20):
        recorder.add(piece)
    assert recorder.history().peak_power.max() < 1e9
    assert (past.peak_power, past.peak_at, past.unresolved_at) == (1e9, 150_002, 150_002)


def test_the_spike_after_switching_on_is_listed_but_does_not_interrupt():
    result = oc.simulate(oc.presets.yb_sesam_laser().replace("gain", saturation="uniform"))
    assert result.outcome is oc.Outcome.MODE_LOCKED
    assert "Earlier in the run" in result.warnings[0]
