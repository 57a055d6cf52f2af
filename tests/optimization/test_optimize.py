"""The search for a design, and the fit of unknown inputs."""

import runpy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from checkout import ROOT
from lab_lasers import calgo, disk
from lasers import round_laser, two_mirror_laser

import optocav as oc
from optocav.optimization import solver
from optocav.steady.screening import quick_verdict, rough_pulse
from optocav.units import fs, mm, um

GDD = {"gdd": (-200 * fs**2, -40 * fs**2)}


@pytest.fixture(autouse=True)
def no_worker_processes(monkeypatch):
    """These searches are too short to gain from them."""
    monkeypatch.setattr(solver, "SERIAL_SECONDS", 1e9)


def paper(gdd):
    return oc.presets.paper_laser(gdd=gdd)


@pytest.mark.slow
def test_the_shortest_pulse_lies_one_margin_from_the_edge():
    assert not oc.steady_pulse(paper(-40 * fs**2)).stable
    best = oc.optimize(paper, GDD, "shortest", start={"gdd": -40 * fs**2}, margin=0.05, tries=20)
    gdd, tolerance = best.parameters["gdd"], best.tolerances["gdd"]
    assert best.stable
    assert best.cavity == paper(gdd)
    assert not best.warnings
    assert "A higher gdd would do better, but" in best.limits[0]
    assert [oc.steady_pulse(paper(gdd + step * fs**2)).stable for step in (8, 24)] == [True, False]
    assert (tolerance.low, tolerance.below, tolerance.above) == (-200 * fs**2, None, "CW_BREAKTHROUGH")
    assert oc.steady_pulse(paper(tolerance.high)).stable
    assert not oc.steady_pulse(paper(gdd + 1.4 * (tolerance.high - gdd))).stable
    assert all(part in str(best) for part in ("fs²", "(bound)", "CW_BREAKTHROUGH", "STABLE"))


@pytest.mark.slow
def test_a_fit_finds_the_inputs_of_another_program():
    # It gave 111.8 fs and 0.242 W for 0.8 W of pump and −400 fs².
    measured = {"duration": 111.8 * fs, "output_power": 0.242}
    bounds = {"pump": (0.3, 1.5), "gdd": (-900, -100)}
    fit = oc.optimize(round_laser, bounds, measured, beam="gaussian", margin=0, tries=12)
    assert fit.parameters == pytest.approx({"pump": 0.8, "gdd": -400}, rel=0.015)
    assert fit.reached == pytest.approx(measured, rel=2e-3)
    assert not fit.warnings
    # The output rises by 0.64 W for each watt of pump, so 1 % of it is 3.8 mW of pump.
    assert fit.uncertainties["pump"] == pytest.approx(0.0038, rel=0.1)
    assert "±" in str(fit) or "+/-" in str(fit)


@pytest.mark.slow
def test_a_fit_of_the_loss_and_the_pump_spot():
    def build(loss, spot):
        return oc.presets.yb_sesam_laser().replace("M3", reflectivity=1 - loss).replace("gain", pump_radius=spot)

    true = oc.steady_pulse(build(0.007, 56 * um))
    measured = {"output_power": true.output_power, "relaxation_frequency": true.relaxation.frequency}
    fit = oc.optimize(
        build, {"loss": (0, 0.02), "spot": (40 * um, 65 * um)}, measured, beam="gaussian", margin=0, tries=6
    )
    assert fit.parameters == pytest.approx({"loss": 0.007, "spot": 56 * um}, rel=0.02)


@pytest.mark.slow
def test_a_goal_of_your_own_and_parameters_that_build_refuses():
    def build(gdd):
        if gdd < -150 * fs**2:
            raise ValueError("No such mirrors.")
        return paper(gdd)

    best = oc.optimize(build, GDD, lambda found: -found.pulse.duration, tries=30)
    assert -150 * fs**2 <= best.parameters["gdd"] < -135 * fs**2
    assert (best.tolerances["gdd"].below, best.tolerances["gdd"].low >= -150 * fs**2) == ("REFUSED", True)
    assert "No such mirrors" in best.warnings[0]
    with pytest.raises(ValueError, match=r"refused all.*No such mirrors"):
        oc.optimize(build, {"gdd": (-300 * fs**2, -200 * fs**2)}, tries=2)


@pytest.mark.slow
def test_it_says_where_it_falls_short():
    nearest = oc.optimize(paper, {"gdd": (-50 * fs**2, -30 * fs**2)}, tries=4)
    assert (nearest.stable, nearest.tolerances) == (False, {})
    assert "Widen the bounds" in str(nearest)
    too_short = str(oc.optimize(paper, GDD, {"duration": 35 * fs}, tries=6))
    assert all(part in too_short for part in ("duration is 35 fs, but", "the verdict there is CW_BREAKTHROUGH"))
    no_mode = oc.optimize(
        lambda gap: round_laser(1, -400).replace("long gap", length=gap), {"gap": (0.1, 0.2)}, tries=2
    )
    assert no_mode.steady.verdict == "NO_MODE"
    assert "confines a beam" in no_mode.warnings[0]


@pytest.mark.slow
def test_a_tolerance_does_not_jump_over_an_unstable_band():
    start = {"net_gdd": -180 * fs**2}
    bounds = {"net_gdd": (-200 * fs**2, 200 * fs**2)}
    best = oc.optimize(lambda net_gdd: paper(net_gdd), bounds, {"duration": 100 * fs}, start=start, tries=1)
    assert best.tolerances["net_gdd"].high < -60 * fs**2
    assert " fs" in str(best).splitlines()[2]


@pytest.mark.slow
def test_a_fit_that_is_not_fixed_has_no_uncertainties():
    pinned = oc.optimize(paper, GDD, {"duration": 200 * fs}, margin=0, tries=1)
    measured = {"duration": 60 * fs, "output_power": 0.1958}
    loose = oc.optimize(lambda gdd, idle: paper(gdd), GDD | {"idle": (0, 1)}, measured, margin=0, tries=1)
    assert pinned.uncertainties == loose.uncertainties == {}
    assert "at a bound of gdd" in str(pinned)
    assert "do not fix every parameter" in str(loose)


def test_ctrl_c_keeps_the_best_so_far_and_an_error_names_the_place():
    calls = []

    def build(gdd):
        calls.append(gdd)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return paper(gdd)

    best = oc.optimize(build, GDD)
    assert (best.stable, best.tolerances) == (True, {})
    assert "interrupted" in str(best)
    with pytest.raises(AttributeError, match="That was at gdd = -120"):
        oc.optimize(paper, GDD, lambda found: found.relaxation.frequency)


@pytest.mark.parametrize(
    ("arguments", "error", "says"),
    [
        ({"build": 3}, TypeError, "must be a function"),
        ({"build": lambda gdd: 3}, TypeError, "What build returns"),
        ({"bounds": {}}, ValueError, "number of parameters"),
        ({"bounds": {"gap": (0, 1)}}, TypeError, "does not fit"),
        ({"bounds": {"gdd": 1}}, ValueError, "must be a pair"),
        ({"bounds": {"gdd": (0, -1)}}, ValueError, "must rise"),
        ({"bounds": {"gdd": (0, float("nan"))}}, ValueError, "bound of 'gdd'"),
        ({"goal": "best"}, ValueError, "shortest"),
        ({"goal": {}}, ValueError, "empty"),
        ({"goal": {"length": 1}}, ValueError, "duration"),
        ({"goal": {"duration": -1}}, ValueError, "duration"),
        ({"goal": lambda found: None}, TypeError, "goal returns"),
        ({"start": {"gdd": 1}}, ValueError, "start's gdd"),
        ({"start": {"gap": 1}}, ValueError, "a value for each"),
        ({"margin": 2}, ValueError, "margin"),
        ({"beam": "ray"}, ValueError, "beam"),
        ({"workers": 0}, ValueError, "workers"),
        ({"executor": 3}, TypeError, "executor"),
        ({"callback": 3}, TypeError, "callback"),
    ],
)
def test_bad_arguments(arguments, error, says):
    with pytest.raises(error, match=says):
        oc.optimize(**{"build": paper, "bounds": GDD} | arguments)


def test_the_quick_verdict_sees_slow_q_switching():
    build = runpy.run_path(str(ROOT / "examples/design_yb_yag.py"))["build"]
    cavity = build(52.967 * mm, 51.597 * mm, -9804 * fs**2, 0.02027)
    quick, full = quick_verdict(rough_pulse(cavity, "gaussian")), oc.steady_pulse(cavity, beam="gaussian")
    assert quick.verdict == full.verdict == "Q_SWITCHING"
    assert quick.margin == pytest.approx(full.margin, rel=0.1)


@pytest.mark.slow
def test_an_optimum_at_a_bound_lies_inside_it_and_says_so():
    def build(gain):
        return oc.presets.paper_laser(small_signal_gain=gain, gdd=-200 * fs**2)

    best = oc.optimize(build, {"gain": (1.2, 3.4)}, "most power", tries=12)
    assert best.parameters == {"gain": 3.4}
    assert best.limits == ("A higher gain would do better, but its bound is 3.4.",)


def test_it_never_returns_less_than_a_stable_start():
    bounds, start = {"gdd": (-12_000 * fs**2, -2500 * fs**2), "pump": (6, 10)}, {"gdd": -3400 * fs**2, "pump": 8.2}
    given = oc.steady_pulse(calgo(**start), beam="gaussian")
    best = oc.optimize(
        calgo,
        bounds,
        {"duration": 165 * fs},
        start=start,
        tries=2,
        beam="gaussian",
        callback=lambda tried, *_: tried > 4,
    )
    assert (given.stable, best.stable) == (True, True)
    assert abs(best.steady.pulse.duration - 165 * fs) <= abs(given.pulse.duration - 165 * fs) + 1e-3 * fs


@pytest.mark.slow
def test_a_search_on_the_wave_for_the_outputs_duration():
    def build(gdd):
        return disk(323.85 * mm, -6 * mm, 2.35 * mm, gdd)

    best = oc.optimize(build, {"gdd": (-12_800 * fs**2, -12_100 * fs**2)}, {"output_duration": 280 * fs}, tries=2)
    assert (best.stable, best.steady.beam, best.steady.critical_ratio > 5) == (True, "wave", True)
    assert oc.measure_pulse(best.steady.output).duration == pytest.approx(280 * fs, rel=0.01)


@pytest.mark.slow
def test_workers_and_executors_give_the_same_answer(monkeypatch):
    def searched(**options):
        return oc.optimize(lambda gdd: paper(gdd), GDD, {"duration": 80 * fs}, tries=3, margin=0, **options).parameters

    monkeypatch.setattr(solver, "SERIAL_SECONDS", 0)
    with ThreadPoolExecutor(3) as pool:
        assert searched(workers=1) == searched(workers=2) == searched(executor=pool)


def test_a_fit_to_cw_numbers_solves_for_no_pulse(monkeypatch):
    def build(loss, pump):
        loss = 1 if loss > 0.06 else loss  # there it cannot lase
        return two_mirror_laser(1, 1).replace(0, reflectivity=1 - loss).replace("gain", pump_power=pump)

    monkeypatch.setattr(solver, "_solve", None)
    true = build(0.02, 70)
    measured = {"threshold_power": oc.design.threshold(true), "cw_power": oc.design.cw_output(true)}
    fit = oc.optimize(build, {"loss": (0, 0.1), "pump": (20, 200)}, measured)
    assert fit.parameters == pytest.approx({"loss": 0.02, "pump": 70}, rel=1e-3)
    assert (fit.warnings, "threshold_power" in str(fit), "steady" in vars(fit)) == ((), True, False)
    assert fit.steady.verdict == "NO_PULSE"  # it is solved on demand


@pytest.mark.slow
def test_self_starting_as_a_goal():
    def build(depth):
        return oc.presets.yb_sesam_laser(modulation_depth=depth)

    wanted = oc.self_starting(build(0.006)).margin
    fit = oc.optimize(build, {"depth": (0.001, 0.007)}, {"starting_margin": wanted}, margin=0, tries=1)
    assert fit.parameters["depth"] > 0.0059
    assert oc.self_starting(fit.cavity).margin > 0.99 * wanted


def test_a_second_ctrl_c_keeps_the_quick_verdict(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(solver, "steady_pulse", interrupt)
    best = oc.optimize(paper, GDD, callback=lambda tried, *_: np.greater(tried, 2))
    assert (best.stable, "interrupted" in str(best)) == (True, True)


@pytest.mark.slow
def test_the_rough_pulse_of_a_slowly_settling_disk_is_not_a_transient():
    cavity = disk(324.34 * mm, -2.306 * mm, 2.457 * mm, -7032 * fs**2)
    rough, full = rough_pulse(cavity, "auto"), oc.steady_pulse(cavity)
    assert rough.verdict == "CW_BREAKTHROUGH"
    assert rough.pulse.duration == pytest.approx(full.pulse.duration, rel=0.02, abs=0)
    assert rough.cw_advantage == pytest.approx(full.cw_advantage, rel=0.1)
