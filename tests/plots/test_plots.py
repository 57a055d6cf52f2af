"""Plots show the right numbers in the right units, and leave Matplotlib as they found it."""

import io

import attrs
import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

import optocav as oc
from optocav import design, plots
from optocav.units import MW, THz, fs, mm, nm

LASER = oc.presets.soft_aperture_laser().replace("crystal", name=r"$\bad$")
GAP = ("long gap", "length", np.linspace(60, 85, 50) * mm)
SPACINGS = np.linspace(150, 175, 20) * mm

DRAW = {
    "pulse": lambda run, ax: plots.pulse(run, ax),
    "spectrum": lambda run, ax: plots.spectrum(run, ax),
    "autocorrelation": lambda run, ax: plots.autocorrelation(run.state, ax),
    "fringes": lambda run, ax: plots.autocorrelation(run, ax, interferometric=True),
    "photodiode": lambda run, ax: plots.photodiode(run, 1000, ax),
    "rf_spectrum": lambda run, ax: plots.rf_spectrum(run, ax=ax),
    "build_up": lambda run, ax: plots.build_up(run, ax),
    "evolution": lambda run, ax: plots.evolution(run, ax),
    "layout": lambda run, ax: plots.layout(LASER, ax),
    "caustic": lambda run, ax: plots.caustic(LASER, ax=ax),
    "caustic inside": lambda run, ax: plots.caustic(LASER, inside=r"$\bad$", ax=ax),
    "kerr_beams": lambda run, ax: plots.kerr_beams(run.cavity, [0, 0.2 * MW], "crystal", ax=ax),
    "dispersion_budget": lambda run, ax: plots.dispersion_budget(LASER, ax),
    "stability": lambda run, ax: plots.stability_map(design.stability_map(LASER, GAP), ax),
    "stability 2D": lambda run, ax: plots.stability_map(
        design.stability_map(LASER, GAP, ("M1", "angle", [0, 0.1, 0.2])), ax
    ),
    "sensitivity": lambda run, ax: plots.sensitivity_map(
        design.sensitivity_map(LASER, ("short gap", "long gap"), SPACINGS, GAP[2]), ax=ax
    ),
}


@pytest.mark.parametrize("name", DRAW)
def test_it_draws_on_the_given_axes_or_its_own_and_changes_no_style(paper_run, name, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: pytest.fail("show was called"))
    style = dict(plt.rcParams)
    figure, ax = plt.subplots()
    assert DRAW[name](paper_run, ax) is figure
    assert ax.has_data()
    assert plt.get_fignums() == [figure.number]
    own = DRAW[name](paper_run, None)
    own.savefig(io.BytesIO())
    assert own is not figure
    assert dict(plt.rcParams) == style


def drawn_width(figure):
    x, y = figure.axes[0].lines[0].get_data()
    fine = np.linspace(x.min(), x.max(), 100_000)
    above = fine[np.interp(fine, np.sort(x), y[np.argsort(x)]) > y.max() / 2]
    return figure.axes[0].get_xlabel(), pytest.approx(np.ptp(above), rel=0.005)


def test_the_axes_are_in_lab_units():
    state = oc.BeamState.gaussian(oc.TimeGrid(1024, 2 * fs), 800 * nm, 1j, energy=1e-9, duration=100 * fs)
    state = state.evolve(E=np.roll(state.E, 500))
    assert drawn_width(plots.pulse(state)) == ("Time (fs)", 100)
    assert drawn_width(plots.autocorrelation(state)) == ("Delay (fs)", 141.4)
    assert drawn_width(plots.spectrum(state)) == ("Wavelength (nm)", 9.42)


@pytest.mark.parametrize(
    ("changes", "round_trips"), [({}, 0), ({}, 1), ({"bandwidth": 10 * THz}, 3000), ({"small_signal_gain": 0.1}, 500)]
)
def test_the_summary_of_a_run_without_a_pulse_claims_none(changes, round_trips):
    result = oc.simulate(oc.presets.paper_laser(**changes), grid=oc.TimeGrid(64, 0.5 * fs), round_trips=round_trips)
    figure = result.plot()
    figure.savefig(io.BytesIO())
    assert figure.get_suptitle() == f"{result.outcome.name} after {round_trips:,} round trips"


def test_a_sweep_marks_points_without_a_pulse():
    study = oc.sweep(
        oc.presets.paper_laser, {"bandwidth": [8 * THz, 100 * THz]}, grid=oc.TimeGrid(128, 12 * fs), workers=1
    )
    ax = plots.sweep(study).axes[0]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("bandwidth (THz)", "duration (fs)")
    assert ax.lines[0].get_ydata().tolist() == [None, pytest.approx(60.1, abs=0.2)]
    assert list(ax.lines[1].get_xdata()) == [8]


def test_a_sweep_in_which_nothing_locked_tells_the_outcomes_apart_and_has_no_scale():
    outcomes = ["NOT_LASING", "CW", "Q_SWITCHED", "MULTI_PULSE", "UNSTEADY", "FAILED"]
    study = oc.Sweep({"pump_power": tuple(range(6)), "seed": (0,)}, tuple({"outcome": name} for name in outcomes))
    ax = plots.sweep(study).axes[0]
    symbols = {line.get_label(): line.get_marker() for line in ax.get_legend_handles_labels()[0]}
    assert list(symbols) == outcomes
    assert len(set(symbols.values())) == 6
    assert [line.get_marker() for line in ax.lines[1:7]] == list(symbols.values())
    assert (ax.get_ylabel(), len(ax.get_yticks())) == ("duration", 0)


@pytest.mark.parametrize("second_pulse", [0, 0.7])
def test_drifting_pulses_are_drawn_as_straight_lines(paper_run, second_pulse):
    field = paper_run.state.E + second_pulse * np.roll(paper_run.state.E, 400)
    snapshots = {n: paper_run.state.evolve(E=np.roll(field, 37 * n**2)) for n in range(20)}
    picture = plots.evolution(attrs.evolve(paper_run, snapshots=snapshots)).axes[0].images[0].get_array()
    assert np.ptp(picture, axis=1).max() == 0


def test_a_restless_width_does_not_bury_the_energy(paper_run):
    widths = paper_run.history.spike_width * np.random.default_rng(0).uniform(1, 2, 3000)
    history = attrs.evolve(paper_run.history, spike_width=widths, round_trip=1000 * paper_run.history.round_trip)
    figure, ax = plt.subplots(figsize=(3.5, 3))
    plots.build_up(attrs.evolve(paper_run, history=history), ax).draw_without_rendering()
    right = figure.axes[1]
    assert ax.get_zorder() > right.get_zorder()
    assert right.lines[1].get_ydata()[-50:].std() < 0.5 * np.std(widths[-750:] / fs)
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_the_animation_has_a_frame_for_each_snapshot(tmp_path):
    result = oc.simulate(oc.presets.paper_laser(), round_trips=600, snapshots=6)
    plots.animate(result).save(tmp_path / "a.gif", writer="pillow")
    with Image.open(tmp_path / "a.gif") as image:
        assert image.n_frames == 6
