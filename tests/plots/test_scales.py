"""Time axes suit the pulse, and colour scales suit the sign and the range of what they show."""

import attrs
import numpy as np
import pytest
from checkout import ROOT

import optocav as oc
from optocav import plots
from optocav.simulation.beams import in_model
from optocav.units import fs, nJ, nm, ps


def sech(duration):
    return oc.BeamState.sech(oc.TimeGrid(512, duration / 16), 800 * nm, 1j, energy=nJ, duration=duration)


def with_satellite(height):
    """A 70 fs pulse on the coarse grid of a chirped one, with a lobe of that relative power 1.5 ps later."""
    state = oc.BeamState.sech(oc.TimeGrid(1024, 14 * fs), 800 * nm, 1j, energy=nJ, duration=70 * fs)
    return state.evolve(E=state.E + height**0.5 * np.roll(state.E, 107))


def margin_map(margins):
    rows = [
        {"outcome": "NO_PULSE"} if m is None else {"outcome": "STABLE" if m > 0 else "Q_SWITCHING", "margin": m}
        for m in margins
    ]
    return oc.Sweep({"pump_power": (1.0, 2.0), "gdd": (-2e-28, -1e-28), "seed": (0,)}, tuple(rows), True)


def bar_labels(figure):
    figure.draw_without_rendering()
    bar = figure.axes[-1]
    low, high = bar.get_ylim()
    assert not any(label.get_text() for label in bar.get_yticklabels(minor=True))
    return [label.get_text() for label in bar.get_yticklabels() if low <= label.get_position()[1] <= high]


@pytest.mark.parametrize(("duration", "unit"), [(400 * fs, "fs"), (3 * ps, "ps")])
@pytest.mark.parametrize("draw", [plots.pulse, plots.autocorrelation, plots.space_time])
def test_a_time_axis_has_the_unit_of_the_pulse(draw, duration, unit):
    assert draw(sech(duration)).axes[0].get_xlabel().endswith(f"({unit})")


def test_no_panel_of_a_picosecond_run_is_in_femtoseconds():
    run, state = oc.load(ROOT / "tests/data/gaussian_run_format_2.npz"), sech(3 * ps)
    ones = np.ones_like(run.history.peaks)
    history = attrs.evolve(run.history, spike_width=3 * ps * ones, peaks=ones)
    run = attrs.evolve(
        run, state=state, history=history, snapshots={0: state, 1: state}, outcome=oc.Outcome.MODE_LOCKED
    )
    figure = run.plot()
    labels = [figure.get_suptitle(), *(text for ax in figure.axes for text in (ax.get_xlabel(), ax.get_ylabel()))]
    assert not any("fs" in text for text in labels)
    widths = next(ax for ax in figure.axes if ax.get_ylabel() == "FWHM (ps)")
    assert np.nanmax([line.get_ydata() for line in widths.lines]) == pytest.approx(3)


@pytest.mark.parametrize("draw", [plots.pulse, plots.autocorrelation, plots.space_time])
def test_faint_far_lobes_do_not_make_a_compressed_pulse_a_sliver(draw):
    ax = draw(with_satellite(0.02)).axes[0]
    assert ax.get_xlabel().endswith("(fs)")
    assert ax.dataLim.x1 < 10.1 * 70


def test_a_compressed_pulse_is_smooth_and_a_strong_satellite_stays_in_view():
    ax, right = plots.pulse(with_satellite(0.02)).axes
    t, power = ax.lines[0].get_data()
    assert np.ptp(t[power > power.max() / 2]) == pytest.approx(70, abs=2)
    assert t[power.argmax()] == pytest.approx(0, abs=1e-6)
    assert right.texts[0].get_text().startswith("2% of the energy lies")
    wide, right = plots.pulse(with_satellite(0.15)).axes
    assert (wide.get_xlabel(), wide.dataLim.x1 > 1.5, list(right.texts)) == ("Time (ps)", True, [])


@pytest.mark.parametrize("margins", [[2e-5, 3e-3, -0.04, None], [0.01, 0.02, -0.03, None], [-0.01, -0.02, -0.03, None]])
def test_a_map_shows_negative_margins_on_a_scale_centred_on_zero(margins):
    figure = plots.sweep(margin_map(margins), "margin")
    ax = figure.axes[0]
    mesh = ax.collections[0]
    assert sorted(mesh.get_array().compressed()) == sorted(margins[:3])
    assert mesh.norm(0.0) == pytest.approx(0.5)
    assert all(np.sign(m) * (mesh.norm(m) - 0.5) > 0.1 for m in margins[:3])
    assert [patch.get_facecolor()[3] for patch in ax.patches] == [1, 0]  # only the cell without a pulse is covered
    numbers = [float(text.replace("−", "-")) for text in bar_labels(figure)]
    assert min(numbers) == -max(numbers) < 0


def test_logarithmic_colour_bars_have_plain_labels():
    rows = tuple({"outcome": "STABLE", "duration": duration * fs} for duration in (15, 40, 90, 300))
    assert bar_labels(plots.sweep(attrs.evolve(margin_map([]), rows=rows))) == ["20", "50", "100", "200"]
    assert bar_labels(plots.space_time(sech(ps))) == ["0.0001", "0.001", "0.01", "0.1", "1"]


def test_the_radius_of_a_full_wave_is_drawn_only_where_there_is_light():
    cavity = oc.presets.soft_aperture_laser()
    state = oc.BeamState.sech(oc.TimeGrid(256, 5 * fs), 800 * nm, cavity.mode(), energy=nJ, duration=100 * fs)
    wave, gaussian = (
        plots.pulse(light).axes[1].lines[0].get_xdata() for light in (in_model(cavity, state, "wave"), state)
    )
    assert wave.max() == pytest.approx(100 / 1.7627 * np.arccosh(10), abs=5)  # where sech² falls to 1 %
    assert gaussian.max() > 390
