"""The mode-locking map: a sweep of steady pulses."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from lasers import round_laser

import optocav as oc
from optocav.sweeps import point
from optocav.units import fs

AXES = {"small_signal_gain": [1.01, 2.56], "gdd": [-120 * fs**2, -20 * fs**2, -40 * fs**2]}


def mapped(axes=AXES, **options):
    return oc.sweep(oc.presets.paper_laser, axes, **{"steady": True, "workers": 1, "progress": False} | options)


@pytest.fixture(scope="module")
def study():
    return mapped(measure=lambda found: {"any": found.pulse and found.pulse.duration})


def test_its_columns(study):
    assert study["outcome"][..., 0].tolist() == [["NOT_LASING"] * 3, ["STABLE", "CW_BREAKTHROUGH", "STABLE"]]
    # An independent calculation gave 90, 25 and 30 fs.
    assert study["any"][1, :, 0].data / fs == pytest.approx([90, 25, 30], abs=0.6)
    assert study["duration"].mask[..., 0].tolist() == [[True] * 3, [False, True, False]]
    assert np.sign(study["margin"][1, :, 0]).tolist() == [1, -1, 1]
    assert "STABLE" in str(study)


def test_it_follows_the_branch_and_resumes(study, tmp_path, monkeypatch):
    starts, path = [], tmp_path / "map.sqlite"
    monkeypatch.setattr(point, "steady_pulse", lambda c, **k: starts.append("initial" in k) or oc.steady_pulse(c, **k))
    first = mapped(checkpoint=path)
    assert sorted(starts) == [False] * 4 + [True] * 2
    assert mapped(checkpoint=path).rows == first.rows
    assert len(starts) == 6
    assert (oc.load(path).rows, oc.load(path).steady) == (first.rows, True)
    with pytest.raises(ValueError, match="other options"):
        mapped(checkpoint=path, steady=False, continuation="gdd")


def test_workers_give_the_same_map(study):
    with ThreadPoolExecutor(2) as pool:
        assert mapped(workers=None, executor=pool)["margin"].tolist() == study["margin"].tolist()


def test_what_a_map_refuses():
    with pytest.raises(TypeError, match="cannot pass it to steady_pulse"):
        mapped(round_trips=10)
    with pytest.raises(ValueError, match="Leave seeds out"):
        mapped(seeds=range(2))
    with pytest.raises(ValueError, match="column of that name"):
        oc.sweep(lambda margin: None, {"margin": [1]}, steady=True)


def test_the_plot(study):
    ax, bar = oc.plots.sweep(study).axes
    assert [text.get_text() for text in ax.get_legend().texts] == ["CW_BREAKTHROUGH", "NOT_LASING"]
    assert (ax.get_ylabel(), bar.get_ylabel()) == ("GDD (fs²)", "duration (fs)")
    coloured = ax.collections[0].get_array()
    assert coloured.compressed() == pytest.approx([90, 30], abs=0.6)  # the axis is sorted
    assert coloured.mask.tolist() == [[True, False], [True, False], [True, True]]
    assert ax.patches[0].get_path().contains_point((2.56, -20))
    line = oc.Sweep({"gdd": study.axes["gdd"], "seed": (0,)}, study.rows[3:])
    assert oc.plots.sweep(line, "output_power").axes[0].get_ylabel() == "output power (mW)"
    with pytest.raises(ValueError, match="is text"):
        oc.plots.sweep(study, "outcome")


def test_a_map_over_the_wavelength_and_its_beam_radius():
    laser = oc.presets.paper_laser()
    axes = {"wavelength": [laser.wavelength, 1.01 * laser.wavelength]}
    found = oc.sweep(lambda wavelength: oc.LinearCavity(laser.elements, wavelength), axes, steady=True, workers=1)
    assert found["outcome"][:, 0].tolist() == ["STABLE"] * 2
    assert "round_trips" not in found.columns
    assert found["beam_radius"][0, 0] == pytest.approx(oc.simulate(laser).history.beam_radius[-1], rel=0.005)


def test_a_gaussian_map_marks_its_range_and_auto_takes_the_wave_there():
    axes = {"gdd": [-400, -200], "pump": [0.78, 0.8]}
    gaussian, auto = (
        oc.sweep(round_laser, axes, steady=True, workers=1, progress=False, **beam) for beam in ({}, {"beam": "auto"})
    )
    assert gaussian["beam_model"][..., 0].tolist() == [["gaussian"] * 2, ["gaussian, past its range"] * 2]
    assert auto["beam_model"][..., 0].tolist() == [["gaussian"] * 2, ["wave"] * 2]
    assert (gaussian["outcome"][1, 1, 0], auto["outcome"][1, 1, 0]) == ("Q_SWITCHING", "STABLE")
    assert "past its range at 2 points" in str(gaussian)
    assert oc.plots.sweep(gaussian).axes[0].lines[0].get_xydata().shape == (2, 2)


def test_an_auto_map_returns_to_the_gaussian_beam():
    found = oc.sweep(
        round_laser, {"pump": [0.8], "gdd": [-200, -500]}, steady=True, beam="auto", workers=1, progress=False
    )
    assert found["beam_model"].ravel().tolist() == ["wave", "gaussian"]
