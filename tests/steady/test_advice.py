"""Every failure points somewhere, and following the advice helps."""

import re

import pytest
from lab_lasers import calgo
from lasers import round_laser, two_mirror_laser

import optocav as oc
from optocav.judging.soliton_hints import hint_without_pulse
from optocav.steady.diagnosis import soliton_of
from optocav.units import fs


def test_advice_gives_values_at_which_the_pulse_is_stable(capsys):
    advice = oc.steady_pulse(round_laser(0.8, -200), beam="gaussian").advice()
    assert "settings tried" in capsys.readouterr().err
    assert "marked STABLE gives a stable pulse" in str(advice)
    changes = [move.change for move in advice.moves]
    assert all(any(setting in change for change in changes) for setting in ("GDD", "pump_power", "long gap", "Filter"))
    pump = float(re.search(r"pump_power 800 mW \S+ (\d+) mW", str(advice))[1]) / 1000
    gdd = float(re.search(r"round trip -200 fs\S+ \S+ (-\d+) fs", str(advice))[1])
    assert oc.steady_pulse(round_laser(pump, -200), beam="gaussian").stable
    assert oc.steady_pulse(round_laser(0.8, gdd), beam="gaussian").stable
    assert not oc.steady_pulse(round_laser((0.8 + pump) / 2, -200), beam="gaussian").stable


def test_a_soliton_that_would_be_too_weak():
    laser = round_laser(0.8, -100_000)
    hint = hint_without_pulse(laser, soliton_of(laser))
    assert "too weak" in hint
    gdd, duration = map(float, re.search(r"GDD of about (-\d+) fs\S+ would make one of ([\d.]+) fs", hint).groups())
    assert oc.steady_pulse(round_laser(0.8, gdd)).pulse.duration / fs == pytest.approx(duration, rel=0.25)


@pytest.mark.slow
def test_a_soliton_that_would_be_too_strong():
    def laser(gdd):
        return calgo(gdd * fs**2, pump=10, coupler=0.02, angles=0)

    found = oc.steady_pulse(laser(-1500))
    assert (found.verdict, "too strong" in found.reason) == ("NO_PULSE", True)
    gdd, duration = map(
        float, re.search(r"GDD of about (-\d+) fs\S+ would make one of (\d+) fs", found.reason).groups()
    )
    crystal = oc.design.dispersion_budget(laser(0)).gdd / fs**2
    assert oc.steady_pulse(laser(gdd - crystal)).pulse.duration / fs == pytest.approx(duration, rel=0.25)
    best = found.advice(progress=False).moves[0]
    assert (best.change[:3], best.found.stable) == ("GDD", True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cavity", "verdict", "says", "setting"),
    [
        (round_laser(0.2, -400), "NOT_LASING", "the CW threshold is 4", "pump_power"),
        (round_laser(0.8, -400).replace("long gap", length=0.09), "NO_MODE", "unstable", "gap: length"),
    ],
)
def test_advice_without_a_pulse(cavity, verdict, says, setting):
    found = oc.steady_pulse(cavity, beam="gaussian")
    assert (found.verdict, says in found.reason) == (verdict, True)
    assert any(setting in move.change and move.found.pulse for move in found.advice(progress=False).moves)


def test_where_nothing_helps_it_says_so():
    found = oc.steady_pulse(two_mirror_laser(1, 3))
    assert "needs a SaturableAbsorber" in found.reason
    assert "No single change" in str(found.advice(progress=False))


def with_a_very_weak_absorber(pump_power):
    return oc.steady_pulse(oc.presets.zurich_laser(pump_power=pump_power).replace("SESAM", modulation_depth=2e-4))


@pytest.mark.slow
def test_a_laser_at_four_times_its_threshold_is_not_said_to_be_below_it():
    found = with_a_very_weak_absorber(0.08)
    assert oc.design.threshold(found.cavity) < 0.025
    assert found.verdict != "NOT_LASING"


@pytest.mark.slow
def test_a_very_weak_absorber_makes_a_long_pulse_that_shortens_as_the_pump_rises():
    found = [with_a_very_weak_absorber(pump) for pump in (0.18, 0.2)]
    assert all(each.stable for each in found)
    assert found[0].pulse.duration > found[1].pulse.duration > 100e-12


def test_a_length_in_the_wrong_unit_is_not_sent_to_a_search():
    with pytest.warns(oc.OptocavWarning, match="unusual"):
        cavity = round_laser(0.8, -400).replace("long gap", length=75.77)
    found = oc.steady_pulse(cavity, beam="gaussian")
    advice = str(found.advice(progress=False))
    assert (found.verdict, "check the units" in advice, "optimize" in advice) == ("NO_MODE", True, False)
