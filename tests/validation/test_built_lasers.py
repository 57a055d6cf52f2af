"""Quick forms of the comparisons with the Milan and Bar-Ilan lasers. They hold the manual's misses too."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from checkout import ROOT

import optocav as oc
from optocav.units import fs, mm

FOLDER = ROOT / "examples/built_lasers"
milan, bar_ilan = (SimpleNamespace(**runpy.run_path(str(FOLDER / name))) for name in ("milan.py", "bar_ilan.py"))


def test_milan_locked_where_the_beam_shrinks_at_the_slit():
    points = [point for point in milan.POINTS if milan.has_mode(point)]
    lasers = (oc.presets.milan_laser(dn_dT=0, slit=None, **milan.at(point)) for point in points[::3])
    assert np.mean([oc.design.kerr_sensitivity(laser)[0] < 0 for laser in lasers]) > 0.9


def test_milans_power_and_duration():
    assert milan.open_run("wave", slices=8).output_power == pytest.approx(0.85, rel=0.03)
    result = milan.held_pulse(milan.MODELS["wave"], oc.TimeGrid(112, 10 * fs), slices=8)
    assert 0.3 < result.output_power < 0.45
    assert 50 * fs < oc.measure_pulse(result.probe("M2")).duration < 80 * fs < oc.measure_pulse(result.state).duration


def test_milan_locks_only_with_a_tangential_slit_on_the_right_side_of_the_focus():
    measured, mirrored = np.array([[850, 850, 116.8, 50.75], [850, 850, 116.8, 45]])
    assert milan.locks(measured, milan.MODELS["wave"], dn_dT=0)
    assert not milan.locks(measured, milan.MODELS["wave"], "sagittal", dn_dT=0)
    assert not milan.locks(mirrored, milan.MODELS["wave"], dn_dT=0)


def test_bar_ilans_pulse_survives_where_cw_light_fails():
    settings = bar_ilan.ASSUMED[0] | {"loss": 0.17, "zero": 1.06}
    assert min(oc.presets.bar_ilan_laser(delta=0.19 * mm, dn_dT=0).stability()) < -1
    inside, outside = (
        bar_ilan.mean_output(bar_ilan.cw_run(bar_ilan.laser(d, 0.05, 2.7, **settings))) for d in (0.85, 1.25)
    )
    locked = bar_ilan.pulsed(1.25, 0.05, 2.7, gdd=-60 * fs**2, **settings)
    assert outside == pytest.approx(0.048, rel=0.1)
    assert min(inside, bar_ilan.mean_output(locked)) > 2.5 * outside
    assert 0.65 * 0.199 < bar_ilan.mean_output(locked) < 0.8 * 0.199
    assert oc.measure_pulse(locked.state).transform_limit / fs == pytest.approx(16, rel=0.2)
