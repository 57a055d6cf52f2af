"""Comparing measurements with the model, and fitting hidden inputs. `benchmarks/calibration.py` repeats that fit."""

import hidden_laser
import lab_lasers
import numpy as np
import pytest
from hidden_laser import BOUNDS, HIDDEN, build
from pytest import approx  # noqa: PT013

import optocav as oc
from optocav.calibration import calibrate, compare
from optocav.measurements import Autocorrelation, PowerCurve, Spectrum
from optocav.units import fs, nm, um

C = 299_792_458.0
DELAY = np.linspace(-500, 700, 400) * fs


def gaussian_pulse(duration):
    return oc.BeamState.gaussian(oc.TimeGrid(512, 4 * fs), 800 * nm, 1j, energy=1e-9, duration=duration)


def gaussian_trace(duration, **rest):
    return Autocorrelation(DELAY, 3 + np.exp2(-2 * ((DELAY - 70 * fs) / duration) ** 2), **rest)


@pytest.fixture(scope="module")
def truth():
    return oc.steady_pulse(build(**HIDDEN))


@pytest.fixture(scope="module")
def curves(truth):
    rng = np.random.default_rng(0)
    return [hidden_laser.power_curve(truth.cavity, rng), *hidden_laser.traces(truth.output, rng)]


def test_a_gaussian_pulse_beside_its_closed_forms():
    frequency = C / (800 * nm) + np.linspace(-20e12, 20e12, 300)
    spectrum = Spectrum(
        C / frequency, np.exp2(-((2 * (frequency - C / (800 * nm)) * 50 * fs / 0.4413) ** 2)) * frequency**2
    )
    for measurement in (spectrum, gaussian_trace(50 * fs)):
        same = compare(gaussian_pulse(50 * fs), measurement)
        np.testing.assert_allclose(same.model, same.measured, atol=0.003)
    assert compare(gaussian_pulse(55 * fs), gaussian_trace(50 * fs)).rows()[0] == [
        "width",
        "70.7 fs",
        "77.8 fs",
        "+10.0 %",
    ]
    measured, model = compare(gaussian_pulse(55 * fs), spectrum).values["transform_limit"]
    assert (measured / fs, model / fs) == approx((50, 55), rel=0.003)


def test_glass_before_the_autocorrelator_stretches_the_models_pulse():
    stretched = 50 * np.hypot(1, 4 * np.log(2) * 20_000 / 50**2)
    model = compare(gaussian_pulse(50 * fs), gaussian_trace(50 * fs, gdd=20_000 * fs**2)).simulated
    assert model.width / fs == approx(np.sqrt(2) * stretched, rel=0.003)


def test_a_cavity_is_compared_by_its_output(truth, curves):
    for measurement in curves:
        found = compare(truth if isinstance(measurement, Spectrum) else truth.cavity, measurement)
        assert np.abs(found.model - found.measured).max() < 0.05
        figure = found.plot()
        assert found.rows()[0][3] in figure.axes[0].texts[0].get_text()
        assert len(figure.axes[0].lines) == 2


def test_incident_pump_is_absorbed_by_beers_law():
    laser, pump = lab_lasers.calgo(), np.array([4.0, 6, 8])
    output = oc.design.cw_output(laser, pump * (1 - np.exp(-2.4)))
    assert compare(laser, PowerCurve(pump, output, absorbed=False)).model == approx(output)
    unsaid = compare(laser, PowerCurve(pump, output))
    assert unsaid.model == approx(oc.design.cw_output(laser, pump))
    assert "absorbed=False" in str(unsaid)
    with pytest.raises(ValueError, match="pump_absorption"):
        compare(build(**HIDDEN), PowerCurve(pump, output, absorbed=False))


def test_a_long_power_curve_is_interpolated_closely():
    laser, pump = build(**HIDDEN), np.linspace(0, 3, 1000)
    model = compare(laser, PowerCurve(pump, pump / 2)).model
    assert model[30::120] == approx(oc.design.cw_output(laser, pump[30::120]), abs=0.002)


def test_nothing_is_made_up_where_there_is_no_peak_or_no_pulse(truth):
    flat = compare(truth, Autocorrelation(DELAY, np.ones(400)))
    assert (flat.values["width"][0], flat.notes) == (None, ("The measurement has no peak.",))
    flat.plot()
    with pytest.raises(ValueError, match="no pulse"):
        compare(build(**HIDDEN, pump=0.01), gaussian_trace(50 * fs))


def test_hidden_inputs_are_recovered_and_predict_another_pump(curves):
    fit = calibrate(build, BOUNDS, [curves[0], (curves[1], {"pump": 2.0}), (curves[2], {"pump": 2.0})])
    for name, (low, high) in BOUNDS.items():
        assert abs(fit.parameters[name] - HIDDEN[name]) < fit.uncertainties[name] < 0.25 * (high - low)
    assert (fit.warnings, fit.undetermined) == ((), ())
    duration = fit.predict("duration", pump=1.6)
    true = oc.measure_pulse(oc.steady_pulse(build(**HIDDEN, pump=1.6)).output).duration
    assert abs(duration.value - true) < duration.uncertainty < 0.05 * true
    assert "fs²" in str(fit)
    assert len(fit.plot().axes) == 3


def test_a_power_curve_solves_for_no_pulse_and_says_what_it_leaves_open(curves, monkeypatch):
    monkeypatch.setattr("optocav.calibration.fitting.steady_pulse", None)

    def two_losses(loss, scatter, gdd, coupler=0.03):
        return build(loss + scatter, HIDDEN["pump_radius"], gdd, coupler=coupler)

    fit = calibrate(two_losses, {"loss": (0, 0.012), "scatter": (0, 0.012), "gdd": BOUNDS["gdd"]}, curves[0])
    assert (fit.inseparable, fit.undetermined[-1]) == ((("loss", "scatter"),), "gdd")
    assert "cannot tell loss and scatter apart" in str(fit)
    # A prediction depends on their sum, which is known far better than independent errors would allow.
    independent = np.hypot(fit.uncertainties["loss"], fit.uncertainties["scatter"])
    total = fit.predict(lambda laser: 1 - laser["M3"].reflectivity ** 2)
    assert abs(total.value - HIDDEN["loss"]) < total.uncertainty < independent / 2
    low, high = fit.predict(lambda laser: oc.design.cw_output(laser, [1, 3]), coupler=0.08).band
    true = oc.design.cw_output(build(**HIDDEN, coupler=0.08), [1, 3])
    assert ((low < true) & (true < high) & (high - low < 0.1 * true)).all()


def test_curves_at_several_settings_find_the_loss_from_a_start_that_does_not_lase():
    rng = np.random.default_rng(1)
    couplers = [(hidden_laser.power_curve(build(**HIDDEN, coupler=t), rng), {"coupler": t}) for t in (0.01, 0.08)]

    def laser(loss, coupler):
        return build(loss, HIDDEN["pump_radius"], HIDDEN["gdd"], coupler=coupler)

    fit = calibrate(laser, {"loss": (0, 0.8)}, couplers, start={"loss": 0.75})
    assert abs(fit.parameters["loss"] - HIDDEN["loss"]) < fit.uncertainties["loss"] < 0.002


def test_a_model_that_cannot_explain_the_data_says_so(curves):
    fit = calibrate(lambda loss: build(loss, 54 * um, HIDDEN["gdd"]), {"loss": (0.04, 0.08)}, curves[0])
    assert "lower bound" in fit.warnings[0]
    assert "disagrees" in fit.warnings[1]


@pytest.mark.parametrize(
    ("bounds", "measurements", "options", "cause"),
    [
        ({"loss": (1, 0)}, None, {}, "bounds of loss"),
        (BOUNDS, ["spectrum.txt"], {}, "read_measurement"),
        (BOUNDS, [], {}, "number of measurements"),
        (BOUNDS, [Autocorrelation(DELAY, np.ones(400))], {}, "nothing to fit"),
        (BOUNDS, [(PowerCurve([1, 2], [0.1, 0.5]), {"loss": 0})], {}, "cannot also be a setting"),
        (BOUNDS, None, {"start": {"los": 0}}, "start must"),
        (BOUNDS, None, {"accuracy": 2}, "0.02 for 2 %"),
        (BOUNDS | {"pump_radius": (30, 90)}, None, {}, "Units are SI"),
    ],
)
def test_bad_input_names_its_cause(curves, bounds, measurements, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        calibrate(build, bounds, curves[0] if measurements is None else measurements, **options)
