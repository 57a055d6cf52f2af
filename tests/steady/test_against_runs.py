"""The quick forms of the benchmarks that compare `steady_pulse` with plain runs, and that map it."""

import runpy

import pytest
from checkout import ROOT

import optocav as oc

BENCHMARKS = ROOT / "tests/benchmarks"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("laser", "setting", "verdict"),
    [
        ("soft_aperture", (1.7, -400), "Q_SWITCHING"),
        ("yb_sesam", (1.5, 0.01), "STABLE"),
        ("yb_sesam", (3.0, 0.002), "CW_BREAKTHROUGH"),
        ("paper", (2.56, -120), "STABLE"),
        ("round_wave", (0.85, -100), "STABLE"),
    ],
)
def test_a_disturbed_run_does_what_the_multipliers_say(laser, setting, verdict):
    study = runpy.run_path(str(BENCHMARKS / "steady_agreement.py"))
    build, beam, *_ = study["LASERS"][laser]
    found = oc.steady_pulse(build(*setting), beam=beam)
    seen = study["compare"](found)
    assert (found.verdict, seen.stays) == (verdict, verdict == "STABLE")
    assert seen.mismatch < 0.005
    assert seen.growth == pytest.approx(seen.predicted, rel=0.05)


def test_the_corners_of_the_benchmarks_map():
    study = runpy.run_path(str(BENCHMARKS / "steady_speed.py"))["locking_map"](2, workers=1)
    assert study["outcome"][0, :, 0].tolist() == ["NOT_LASING", "STABLE"]
    assert study["outcome"][1, 1, 0] != "STABLE"
