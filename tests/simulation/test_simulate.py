"""Starting, stopping, recording and judging a run."""

import signal
import sys
import tracemalloc

import attrs
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import optocav as oc
from optocav.observables.self_focusing import kerr_load
from optocav.units import THz, fs, mm, nJ, nm, ps, um

laser = oc.presets.paper_laser
SMALL = oc.TimeGrid(256, 8 * fs)
ENGINES = pytest.mark.parametrize("engine", ["numpy", "compiled"])


def inserted(element, cavity=None):
    cavity = cavity or laser()
    return attrs.evolve(cavity, elements=[*cavity.elements[:-1], element, cavity.elements[-1]])


def test_it_stops_by_itself_at_the_steady_state(paper_run):
    result = oc.simulate(laser())
    assert result.outcome is oc.Outcome.MODE_LOCKED
    assert result.round_trips < 3000
    assert result.pulse.duration / paper_run.pulse.duration == pytest.approx(1, rel=1e-3)


def test_it_stops_at_the_stated_limit_and_reports_no_pulse_too_early():
    result = oc.simulate(laser(), max_round_trips=550, warn=False)
    assert (result.round_trips, result.outcome, result.pulse) == (550, oc.Outcome.UNSTEADY, None)
    assert result.outcome.hint in str(result)


def test_the_seed_selects_the_noise_and_the_beam_starts_in_the_complex_mode():
    first, again, other = (oc.simulate(laser(), round_trips=0, seed=seed).state for seed in (1, 1, 2))
    assert first == again
    assert not np.allclose(first.E, other.E)
    assert laser().propagate(first).q == pytest.approx(first.q, rel=1e-6)


def test_the_history_ends_with_the_result(paper_run):
    history, pulse = paper_run.history, paper_run.pulse
    assert_array_equal(history.round_trip, np.arange(1, 3001))
    last = (
        history.energy[-1] / pulse.energy,
        history.peak_power[-1] / pulse.peak_power,
        history.duration[-1] / pulse.duration,
    )
    assert last == pytest.approx((1, 1, 1), rel=1e-3)
    soft = paper_run.probe("soft aperture").energy / paper_run.probe("gain").energy
    assert history.gain[-1] * soft * (1 - 0.0975) == pytest.approx(1, rel=1e-6)
    assert paper_run.output_power == pytest.approx(pulse.energy * 0.0975 / (1 - 0.0975) * 96.222e6, rel=1e-4)
    assert paper_run.output.energy * 96.222e6 == pytest.approx(paper_run.output_power, rel=1e-4)


def test_snapshots_are_the_states_of_their_round_trips():
    result = oc.simulate(laser(), grid=SMALL, round_trips=50, snapshots=[0, 7, 50, 99])
    assert list(result.snapshots) == [0, 7, 50]
    assert result.snapshots[7] == oc.simulate(laser(), grid=SMALL, round_trips=7).state
    assert 10 <= len(oc.simulate(laser(), grid=SMALL, snapshots=20).snapshots) <= 20
    assert len(oc.simulate(laser(), grid=SMALL, round_trips=50, snapshots=10).snapshots) == 10


def test_memory_is_bounded_over_a_million_round_trips():
    grid = oc.TimeGrid(8, 8 * fs)
    oc.simulate(laser(), grid=grid, round_trips=1)
    tracemalloc.start()
    history = oc.simulate(laser(), grid=grid, round_trips=1_000_000).history
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 32e6  # half of what the bare rows would take
    assert 40_000 < len(history) <= 100_000
    assert_array_equal(history.round_trip[-2000:], np.arange(998_001, 1_000_001))


def test_a_callback_sees_the_states_and_can_stop_the_run():
    seen = []
    result = oc.simulate(laser(), grid=SMALL, callback=lambda s: seen.append(s) or len(seen) == 3, callback_every=5)
    assert [state.round_trip for state in seen] == [5, 10, 15]
    assert result.state == seen[-1] == oc.simulate(laser(), grid=SMALL, round_trips=15).state


@pytest.mark.parametrize("round_trips", [None, 2000])
def test_the_progress_bar_shows_the_energy_and_the_outcome_and_changes_nothing(round_trips, capsys):
    result = oc.simulate(laser(), grid=SMALL, round_trips=round_trips, progress=True)
    last = capsys.readouterr().err.split("\r")[-1]
    assert f"{result.round_trips:,} round trips" in last
    assert f"{result.state.energy / nJ:.3g} nJ, MODE_LOCKED" in last
    assert ("100%" in last) == bool(round_trips)
    assert result.state == oc.simulate(laser(), grid=SMALL, round_trips=round_trips).state


@pytest.mark.parametrize("progress", [False, True])
def test_it_runs_without_standard_error(progress, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert oc.simulate(laser(), grid=SMALL, round_trips=5, engine="numpy", progress=progress).round_trips == 5


@ENGINES
def test_ctrl_c_keeps_what_was_computed(engine):
    @attrs.frozen
    class Presses(oc.LossElement):
        def transmission(self, state):
            if state.round_trip == 20:
                signal.raise_signal(signal.SIGINT)
            return 1

    cavity = inserted(oc.Directional(Presses()))
    result = oc.simulate(cavity, grid=SMALL, round_trips=10**8, engine=engine, warn=False)
    assert result.interrupted
    assert 20 < result.round_trips == len(result.history) < 1000
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@attrs.frozen
class FailsAt(oc.LossElement):
    round_trip: int

    def transmission(self, state):
        return np.nan if state.round_trip + 1 >= self.round_trip else 1.0


@ENGINES
@pytest.mark.parametrize("round_trip", [1, 77])
def test_divergence_names_the_round_trip_and_the_element(engine, round_trip):
    result = oc.simulate(inserted(FailsAt(round_trip, name="bad")), grid=SMALL, engine=engine, warn=False)
    assert (result.outcome, result.pulse, result.output_power) == (oc.Outcome.DIVERGED, None, None)
    assert f"round trip {round_trip}, at FailsAt 'bad' (element 10, forward)" in result.failure
    assert result.round_trips == len(result.history) == round_trip - 1


def test_an_element_that_fails_on_any_light_is_named_too():
    class Broken(oc.Element):
        def propagate(self, state):
            return state.evolve(E=state.E * np.nan)

    assert "round trip 1, at Broken" in oc.simulate(inserted(Broken())).failure


@ENGINES
def test_an_unconfined_beam_and_an_unsaturated_gain_diverge(engine):
    start = oc.simulate(laser(), grid=SMALL, round_trips=0).state
    result = oc.simulate(laser(aperture_radius=None), initial=start, engine=engine, warn=False)
    assert result.outcome is oc.Outcome.DIVERGED
    assert "beam radius passed" in result.failure

    ring = oc.RingCavity([oc.GainMedium(9, 1e300, 30 * um, 100 * THz)], start.wavelength)
    assert (
        "at GainMedium (element 0, forward): The power passed"
        in oc.simulate(ring, initial=start, engine=engine, warn=False).failure
    )


@pytest.mark.parametrize("round_trips", [None, 300, 20_000])
def test_below_threshold_is_not_lasing(round_trips):
    result = oc.simulate(laser(small_signal_gain=1.05), grid=SMALL, round_trips=round_trips)
    assert (result.outcome, result.pulse) == (oc.Outcome.NOT_LASING, None)


def test_a_pumped_laser_is_not_called_dark_while_its_inversion_builds():
    grid = oc.TimeGrid(64, 30 * fs)
    assert oc.simulate(oc.presets.soft_aperture_laser(pump_power=0.3), grid=grid).outcome is oc.Outcome.NOT_LASING
    assert oc.simulate(oc.presets.soft_aperture_laser(), grid=grid, round_trips=250).outcome is oc.Outcome.UNSTEADY
    assert oc.simulate(oc.presets.yb_sesam_laser(), round_trips=500, warn=False).outcome is oc.Outcome.UNSTEADY


@attrs.frozen
class Ricker(oc.Element):
    """Maps the energy as x → x·exp(r(1 − x)), which doubles its period at r = 2 and is chaotic by r = 3."""

    rate: float

    def propagate(self, state):
        return state.evolve(E=state.E * np.exp(self.rate * (1 - state.energy / nJ) / 2))


@pytest.mark.parametrize(
    ("rate", "round_trips", "outcome"),
    [
        (1.8, None, "MODE_LOCKED"),
        (1.998, 400, "UNSTEADY"),
        (2.2, None, "PERIOD_DOUBLED"),
        (2.6, None, "PERIOD_DOUBLED"),
        (3.0, 3000, "UNSTEADY"),
    ],
)
def test_period_doubling_is_told_from_ringing_and_chaos(rate, round_trips, outcome):
    pulse = oc.BeamState.sech(SMALL, 800 * nm, 1j, energy=0.95 * nJ, duration=100 * fs)
    result = oc.simulate(oc.RingCavity([Ricker(rate)], 800 * nm), initial=pulse, round_trips=round_trips)
    assert result.outcome.name == outcome


def test_q_switching_is_told_from_turn_on_spiking():
    spiking = oc.simulate(oc.presets.yb_sesam_laser(), round_trips=9000, warn=False)
    assert np.ptp(spiking.history.since(4500).energy) > 0.5 * spiking.history.since(4500).energy.mean()
    assert spiking.outcome is oc.Outcome.UNSTEADY

    cavity = oc.presets.yb_sesam_laser(pump_power=1.5, modulation_depth=0.01).replace("gain", saturation="uniform")
    bursting = oc.simulate(cavity, round_trips=200_000, warn=False)
    assert (bursting.outcome, bursting.pulse) == (oc.Outcome.Q_SWITCHED, None)
    assert 0.5 < bursting.output_power < 1.5 * 940 / 1030


@pytest.mark.parametrize(
    ("grid", "changes", "message"),
    [
        (oc.TimeGrid(64, 4 * fs), {}, "fills the window"),
        (oc.TimeGrid(80, 4 * fs), {}, "fills the window"),
        (oc.TimeGrid(128, 40 * fs), {}, "spectrum reaches the edge"),
        (SMALL, {"small_signal_gain": 9, "delta": 0.3 * mm, "offset": 0, "slices": 20}, "self-focusing collapse"),
    ],
)
def test_warnings(grid, changes, message):
    with pytest.warns(oc.OptocavWarning) as caught:
        result = oc.simulate(laser(**changes), grid=grid, round_trips=2000)
    assert any(message in str(warning.message) for warning in caught)
    assert message in str(result)


def test_a_seed_pulse_without_inversion_and_a_spectrum_past_the_data_are_pointed_out():
    cavity = oc.presets.soft_aperture_laser()
    pulse = oc.BeamState.sech(cavity.grid, cavity.wavelength, cavity.mode(), energy=30 * nJ, duration=100 * fs)
    with pytest.warns(oc.OptocavWarning, match="no inversion"):
        oc.simulate(cavity, initial=pulse, round_trips=1)
    narrow = oc.RingCavity([oc.MeasuredMirror([799 * nm, 801 * nm], [0, 0])], 800 * nm)
    with pytest.warns(oc.OptocavWarning, match="past the data"):
        oc.simulate(narrow, initial=pulse, round_trips=1)


@pytest.mark.parametrize("recenter", [False, True])
def test_a_drifting_pulse_stays_in_the_window(recenter):
    cavity = laser().replace("dispersion", tod=1500 * fs**3)
    result = oc.simulate(cavity, grid=SMALL, round_trips=6000, recenter=recenter, snapshots=range(3000, 6001, 50))
    peaks = np.array([state.power.argmax() for state in result.snapshots.values()])
    assert np.abs(peaks - 128).max() < 20 if recenter else np.ptp(peaks) > 230
    assert result.outcome is oc.Outcome.MODE_LOCKED
    assert np.ptp(result.history.duration[3000:]) < 0.01 * result.pulse.duration


@ENGINES
def test_a_ramp_sets_the_parameter_of_each_round_trip(engine):
    ring = oc.RingCavity([oc.FlatMirror(name="mirror")], 800 * nm)
    state = oc.BeamState.noise(oc.TimeGrid(4, 1 * ps), 800 * nm, 1j)
    ramp = oc.Ramp("mirror", "reflectivity", values=(1, 0.6, 0.8), round_trips=(2, 6, 8))
    result = oc.simulate(ring, initial=state, round_trips=9, ramps=ramp, engine=engine, warn=False)
    assert result.history.energy / state.energy == pytest.approx(np.cumprod([1, 1, 0.9, 0.8, 0.7, 0.6, 0.7, 0.8, 0.8]))
    assert result.cavity["mirror"].reflectivity == 0.8


def test_a_run_waits_for_its_ramp(paper_run):
    ramp = oc.Ramp("dispersion", "gdd", values=(-60 * fs**2, -90 * fs**2), round_trips=(5000, 5500))
    result = oc.simulate(laser(), initial=paper_run, ramps=ramp)
    assert result.pulse.duration / oc.simulate(laser(gdd=-180 * fs**2)).pulse.duration == pytest.approx(1, rel=1e-3)


def test_two_knocks_on_one_mirror_both_act():
    knocks = [oc.Ramp.knock(laser(), "long arm", by=0.1, at=at, duration=10) for at in (40, 10)]
    runs = (oc.simulate(laser(), grid=SMALL, round_trips=n, ramps=knocks) for n in (5, 15, 30, 45, 60))
    assert [run.cavity["long arm"].length for run in runs] == pytest.approx([0.9, 1, 0.9, 1, 0.9])


def test_light_that_cannot_come_back_is_pointed_out():
    ramp = oc.Ramp("gain", "small_signal_gain", (0.5, 3.24), (600, 700))
    with pytest.warns(oc.OptocavWarning, match="died out completely"):
        dark = oc.simulate(laser(), grid=SMALL, round_trips=1500, ramps=ramp)
    with pytest.warns(oc.OptocavWarning, match="initial field is zero"):
        oc.simulate(laser(), initial=dark, round_trips=20)


def test_a_continued_run_is_judged_on_its_present_cavity(paper_run):
    assert oc.simulate(laser(), initial=paper_run, round_trips=3).outcome is oc.Outcome.MODE_LOCKED
    weaker = oc.simulate(laser(small_signal_gain=0.8), initial=paper_run, round_trips=300)
    assert (weaker.outcome, weaker.changed_at, len(weaker.history)) == (oc.Outcome.NOT_LASING, 3000, 3300)


def test_a_continued_run_gets_the_snapshots_that_it_asks_for():
    first = oc.simulate(laser(), grid=SMALL, round_trips=1000, snapshots=[0, 10])
    assert list(oc.simulate(laser(), initial=first, round_trips=10, snapshots=1, warn=False).snapshots) == [0, 1010]
    assert len(oc.simulate(laser(), initial=first, round_trips=200, snapshots=50, warn=False).snapshots) == 52


def test_collapse_is_seen_where_the_pulse_is_compressed():
    stretcher = oc.DispersiveElement(3000 * fs**2)
    short = oc.BeamState.sech(oc.TimeGrid(1024, 4 * fs), 800 * nm, 0.5j * mm, energy=100 * nJ, duration=20 * fs)
    ring = oc.RingCavity(
        [oc.DispersiveElement(-3000 * fs**2), oc.ThickKerrMedium(1 * mm, 3e-20, 1.76), stretcher], 800 * nm
    )
    with pytest.warns(oc.OptocavWarning, match=r"is 2\.[23].* times the critical power, and the beam is near or past"):
        oc.simulate(ring, initial=stretcher.propagate(short), round_trips=0)
    wide = stretcher.propagate(short).evolve(q=10j)  # the same plate is far shorter than the length of its focus
    assert not oc.simulate(ring, initial=wide, round_trips=1).warnings


@pytest.mark.parametrize(("ratio", "depth"), [(0.5, 30), (0.9, 1), (6, 0.1)])
def test_the_contraction_is_that_of_the_traced_beam(ratio, depth):
    """From a waist, w² = w₀²·(1 + (1 − P/P_c)·z²) at z Rayleigh ranges."""
    medium = oc.ThickKerrMedium(depth * mm, 3e-20, slices=400)
    power = ratio * medium.critical_power(800 * nm)
    state = oc.BeamState(grid=oc.TimeGrid(1, 1 * ps), wavelength=800 * nm, E=[power**0.5], q=1j * mm)
    traced = 1 - (medium.propagate(state).width[0] / state.width[0]) ** 2 / (1 + depth**2)
    found = kerr_load(oc.RingCavity([medium], 800 * nm), state).contraction
    assert (found, traced) == pytest.approx([ratio * depth**2 / (1 + depth**2)] * 2, rel=0.005)


def test_only_true_from_a_callback_stops_a_run():
    assert oc.simulate(laser(), grid=SMALL, round_trips=5, callback=lambda state: state.energy).round_trips == 5


def test_a_modulator_out_of_step_and_a_window_past_the_round_trip_are_pointed_out():
    cavity = inserted(oc.AmplitudeModulator(0.1, 1.37 * laser().repetition_rate))
    result = oc.simulate(cavity, grid=oc.TimeGrid(16, 1000 * ps), round_trips=1, warn=False)
    assert "longer than the round trip" in result.warnings[0]
    assert "1.37 times the repetition rate" in result.warnings[1]


def test_recentering_against_a_modulator_is_pointed_out():
    cavity = inserted(oc.AmplitudeModulator(0.1, laser().repetition_rate))
    with pytest.warns(oc.OptocavWarning, match="against the modulator"):
        oc.simulate(cavity, grid=SMALL, round_trips=1, recenter=True)


def test_slices_that_are_longer_than_the_focus_are_pointed_out():
    def warnings(slices):  # the mode's Rayleigh range is 1.4 mm
        ring = oc.RingCavity([oc.ThickKerrMedium(20 * mm, 3e-20, slices=slices), oc.ThinLens(5.1 * mm)], 800 * nm)
        return " ".join(oc.simulate(ring, grid=SMALL, round_trips=0, warn=False).warnings)

    assert ("7.1 Rayleigh ranges" in warnings(2), "Rayleigh" in warnings(18)) == (True, False)
