"""The steady pulse of the full wave, against a program that shares no code with optocav."""

import pytest
from lasers import round_laser

import optocav as oc
from optocav.units import fs, mm


@pytest.mark.parametrize(
    ("pump", "gdd", "duration", "power"),
    [(0.6, -100, 59.8, 0.1146), (0.8, -200, 53.9, 0.2447), (1, -400, 70.2, 0.3736)],
)
def test_stable_pulses(pump, gdd, duration, power):
    # The Gaussian beam Q-switches in the last two. In the last, waves that re-enter a short window push the pulse.
    found = oc.steady_pulse(round_laser(pump, gdd), beam="wave")
    assert found.stable
    assert found.pulse.duration / fs == pytest.approx(duration, rel=0.01)
    assert found.output_power == pytest.approx(power, rel=0.01)
    assert found.relaxation.damping > 0


def test_a_start_in_either_model():
    cavity = round_laser(0.8, -400)
    gaussian = oc.steady_pulse(cavity, beam="gaussian")
    wave = oc.steady_pulse(cavity, beam=oc.WaveBasis(14), initial=gaussian)
    assert wave.pulse.duration / fs == pytest.approx(112.9, rel=0.005)
    assert oc.steady_pulse(cavity, initial=wave).state.basis == wave.state.basis
    back = oc.steady_pulse(cavity, beam="gaussian", initial=wave)
    assert back.pulse.duration == pytest.approx(gaussian.pulse.duration, rel=1e-3)


def test_a_pulse_past_the_stability_edge():
    cavity = round_laser(3, -800).replace("long gap", length=75.3 * mm).replace("short gap", length=85.9 * mm)
    assert oc.steady_pulse(cavity, beam="gaussian").verdict == "NO_MODE"
    found = oc.steady_pulse(cavity)
    run = oc.simulate(cavity, initial=found.state.evolve(E=1.02 * found.state.E), round_trips=1500, warn=False)
    assert found.stable
    assert oc.measure_pulse(run.state).duration == pytest.approx(found.pulse.duration, rel=1e-3)


def test_a_slow_absorber_in_either_model():
    gaussian, wave = (oc.steady_pulse(oc.presets.zurich_laser(), beam=beam) for beam in ("gaussian", "wave"))
    assert wave.output_power == pytest.approx(gaussian.output_power, rel=0.01)
    assert wave.relaxation.frequency == pytest.approx(gaussian.relaxation.frequency, rel=0.03)


def test_the_full_wave_refuses_gaussian_only_elements():
    with pytest.raises(ValueError, match="Gaussian"):
        oc.steady_pulse(oc.presets.paper_laser(), beam="wave")
    with pytest.raises(ValueError, match="beam must be"):
        oc.steady_pulse(oc.presets.paper_laser(), beam="full")
