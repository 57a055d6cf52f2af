"""The presets of today's lasers are stable, give what such lasers give, and have converged."""

import runpy

import pytest
from checkout import ROOT

import optocav as oc
from optocav.units import MHz, fs, mm

STUDY = runpy.run_path(str(ROOT / "tests/benchmarks/lab_presets.py"))
# The usual ranges of such lasers: the shortest output in fs, the power in watts, and the rate in MHz.
# The last entry is the one setting that is doubled here. The benchmark doubles them all.
USUAL = {
    "ti_sapphire_laser": ((12, 30), (0.3, 1), (70, 110), "slices"),
    "yb_calgo_laser": ((60, 300), (1, 6), (60, 110), None),
    "thin_disk_laser": ((140, 350), (15, 60), (10, 60), None),
    "chirped_pulse_laser": ((30, 90), (0.4, 2), (2, 15), "slices"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", USUAL)
def test_a_preset_is_stable_with_room_to_spare(name):
    *ranges, setting = USUAL[name]
    found = oc.steady_pulse(getattr(oc.presets, name)())
    assert (found.verdict.name, found.warnings) == ("STABLE", ())
    assert found.cw_advantage > 0.002
    numbers = oc.compress(found.output).pulse.duration / fs, found.output_power, found.cavity.repetition_rate / MHz
    assert all(low < number < high for number, (low, high) in zip(numbers, ranges, strict=True))
    assert (found.self_starting.margin > 0.5) == (name == "yb_calgo_laser")
    if setting:
        assert STUDY["largest_change"](found, STUDY["doublings"](found)[setting]) < STUDY["ALLOWED"]


@pytest.mark.parametrize("name", ["ti_sapphire_laser", "yb_calgo_laser", "chirped_pulse_laser"])
def test_gdd_is_the_round_trips(name):
    assert oc.design.dispersion_budget(getattr(oc.presets, name)(gdd=-77 * fs**2)).gdd / fs**2 == pytest.approx(-77)


def test_a_crystal_or_a_plate_outside_its_fold_is_refused():
    with pytest.raises(ValueError, match="coupler_gap must lie between"):
        oc.presets.ti_sapphire_laser(coupler_gap=110 * mm)
    with pytest.raises(ValueError, match="plate_offset must lie between"):
        oc.presets.thin_disk_laser(plate_offset=-6)
