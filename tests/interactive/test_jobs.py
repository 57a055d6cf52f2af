"""The workbench's jobs, in real worker processes and without a browser."""

import base64
import os
import signal
import time

import attrs
import numpy as np
import pytest

import optocav as oc
from optocav.units import fs, mm, nm

pytest.importorskip("bokeh")
from optocav.interactive.actions import perform
from optocav.interactive.bench import Bench
from optocav.interactive.jobs import pool, search
from optocav.interactive.page.view import View

PATIENCE = 300


@pytest.fixture(scope="module")
def shared():
    bench = Bench(oc.presets.paper_laser())
    yield bench
    bench.close()


@pytest.fixture
def bench(shared):
    """The paper's laser, solved."""
    perform(shared, "open_preset", value="paper_laser")
    finish(shared)
    return shared


def wait(source, condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        source.poll(0.1)


def finish(bench):
    bench.poll()
    wait(bench, lambda: not bench.pool.busy)


def key_of(bench, name, argument):
    return next(f"{part.id}/{argument}" for part in bench.laser.parts if part.element.name == name)


def shown(bench):
    update = View(bench).changes()
    assert "This cannot be shown" not in "".join(update["sections"].values())
    return update


def test_an_edit_cancels_the_job_and_marks_the_numbers_as_stale(bench):
    assert bench.solution.summary.pulse.duration == pytest.approx(60 * fs, rel=0.02, abs=0)
    assert 'data-verdict="STABLE"' in shown(bench)["sections"]["verdict"]
    first, key = bench.solution, key_of(bench, "dispersion", "gdd")
    perform(bench, "set_value", key=key, value="-70")
    overtaken = bench.solution
    bench.poll()
    perform(bench, "set_value", key=key, value="-80")
    page = shown(bench)
    assert bench.shown is first
    assert "data-verdict" not in page["sections"]["verdict"]
    assert page["plots"] == {"mode": "current", "pulse": "stale", "spectrum": "stale", "autocorrelation": "stale"}
    finish(bench)
    assert not overtaken.running
    assert bench.shown.found.cavity["dispersion"].gdd == pytest.approx(-80 * fs**2, rel=1e-9, abs=0)
    perform(bench, "undo")
    perform(bench, "undo")
    assert bench.shown is bench.solution is first


def test_the_plotted_pulse_has_the_stated_widths(bench):
    pulse = bench.solution.summary.pulse
    for plot, width in {"pulse": pulse.duration / fs, "spectrum": pulse.spectral_width / nm}.items():
        x, y = bench.charts()[plot].series["model"].values()
        assert np.ptp(x[y > y.max() / 2]) == pytest.approx(width, rel=0.03)


def test_a_killed_worker_gives_a_message_and_the_next_try_works(bench):
    perform(bench, "set_value", key=key_of(bench, "dispersion", "gdd"), value="-65")
    for pid in bench.pool.pids:
        os.kill(pid, signal.SIGTERM)
    finish(bench)
    assert "ended unexpectedly" in shown(bench)["sections"]["verdict"]
    assert bench.laser.cavity["dispersion"].gdd == pytest.approx(-65 * fs**2, rel=1e-9, abs=0)
    perform(bench, "retry")
    finish(bench)
    assert bench.solution.found.stable


def test_an_element_that_raises_is_quoted(bench):
    @attrs.frozen
    class Fragile(oc.LossElement):
        def transmission(self, state):
            print("A print must not disturb the pipe.", flush=True)
            raise RuntimeError("cracked")

    bench.edit(bench.laser.of(bench.laser.cavity.insert("coupler", Fragile())))
    finish(bench)
    assert "RuntimeError: cracked" in shown(bench)["sections"]["verdict"]


def test_a_cancelled_task_frees_its_worker_and_a_deaf_one_is_replaced(monkeypatch):
    def endless(report, deaf):
        while True:
            try:
                report(os.getpid())
                time.sleep(0.02)
            except BaseException:
                if not deaf:
                    raise

    def pid_of_the_next_task(deaf):
        pids = []
        job = workers.start(pids.append, endless, deaf)
        wait(workers, lambda: pids or job.error)
        job.cancel()
        return pids[0]

    workers = pool.Pool()
    try:
        first = pid_of_the_next_task(deaf=False)
        assert pid_of_the_next_task(deaf=True) == first
        monkeypatch.setattr(pool, "CANCEL_TIMEOUT", 0.1)
        assert pid_of_the_next_task(deaf=False) != first
    finally:
        workers.close()


def test_advice_is_in_the_editors_units_and_gives_what_it_promises(bench):
    perform(bench, "advise")
    finish(bench)
    before, move = bench.solution.found.margin, bench.solution.advice[0]
    assert "_" not in "".join(move.change for move in bench.solution.advice)
    perform(bench, "take_advice", index=0)
    finish(bench)
    assert bench.solution.found.margin > before
    assert bench.solution.summary.pulse.duration == pytest.approx(move.summary.pulse.duration, rel=0.01, abs=0)


def test_compiling_shows_as_progress_and_is_not_cut_short(bench, tmp_path):
    def compile_slowly(_):
        import numba

        def stub():
            pass

        @numba.extending.overload(stub)
        def wait_for_the_test():
            while not (tmp_path / "go on").exists():
                time.sleep(0.02)
            time.sleep(0.2)
            (tmp_path / "compiled").touch()
            return lambda: 1

        numba.njit(lambda: stub())()

    perform(bench, "set_value", key=key_of(bench, "dispersion", "gdd"), value="-66")
    bench.solution.cancel()
    bench.solution.job = job = bench.pool.start(print, compile_slowly)
    wait(bench, lambda: job.compiling or job.error)
    assert "Compiling the simulation" in shown(bench)["sections"]["verdict"]
    job.cancel()
    bench.poll()
    (tmp_path / "go on").touch()
    wait(bench, (tmp_path / "compiled").exists)


def test_a_click_on_the_map_moves_the_laser_there(bench):
    perform(bench, "open_tab", tab="map")
    perform(bench, "set_map_size", value="5")
    for what, value in {"low": "72.5", "high": "74.5"}.items():
        perform(bench, "set_span", tab="map", index=0, what=what, value=value)
    perform(bench, "start", tab="map")
    found = bench.studies.map
    wait(bench, lambda: len(found.cells) >= 3 or found.error)
    perform(bench, "stop", tab="map")
    perform(bench, "take_cell", index=2)
    finish(bench)
    x, y = found.cells[2].values.values()
    assert (bench.laser.cavity["short gap"].length, bench.laser.cavity["gain"].small_signal_gain) == (x, y)
    assert f"<h2>{found.cells[2].headline}</h2>" in shown(bench)["sections"]["verdict"]
    assert shown(bench)["plots"]["map"] == "current"
    perform(bench, "set_value", key=key_of(bench, "M1", "radius"), value="151")
    assert shown(bench)["plots"]["map"] == "stale"
    perform(bench, "open_tab", tab="pulse")


@pytest.mark.slow
def test_a_search_reaches_its_goal(bench, monkeypatch):
    monkeypatch.setattr(search, "worker_count", lambda: 1)
    perform(bench, "open_tab", tab="search")
    perform(bench, "remove_span", index=1)
    perform(bench, "set_span", tab="search", index=0, what="key", value=key_of(bench, "dispersion", "gdd"))
    perform(bench, "set_goal", value="output_duration")
    perform(bench, "set_target", value="66")
    perform(bench, "start", tab="search")
    finish(bench)
    assert "The final design" in shown(bench)["sections"]["study"]
    perform(bench, "take_design", index=len(bench.studies.search.designs) - 1)
    finish(bench)
    assert bench.solution.summary.pulse.duration == pytest.approx(66 * fs, rel=0.02, abs=0)
    perform(bench, "open_tab", tab="pulse")


def test_the_build_up_goes_from_noise_to_the_papers_pulse(bench):
    perform(bench, "open_tab", tab="build-up")
    perform(bench, "start", tab="build-up")
    finish(bench)
    frames = bench.studies.build_up.frames
    assert (frames[0].one_pulse, frames[-1].one_pulse) == (False, True)
    assert frames[-1].power.max() == pytest.approx(bench.solution.found.pulse.peak_power, rel=0.03)
    assert "one steady pulse" in shown(bench)["sections"]["study"]
    perform(bench, "set_value", key=key_of(bench, "short gap", "length"), value=f"{73 * mm} m")
    assert shown(bench)["plots"]["film"] == "stale"
    perform(bench, "open_tab", tab="pulse")


def test_a_measurement_is_drawn_over_the_model_and_goes_into_the_report(bench):
    wavelengths = np.linspace(740, 820, 200)
    rows = (f"{x},{np.exp(-4 * np.log(2) * ((x - 780) / 12) ** 2)}" for x in wavelengths)
    content = base64.b64encode("\n".join(["Wavelength (nm),Intensity", *rows]).encode()).decode()
    perform(bench, "open_file", name="lab.csv", content=content)
    perform(bench, "read_table", kind="spectrum")
    finish(bench)
    assert set(bench.charts()["spectrum"].series) == {"model", "measured"}
    assert "<td>12 nm</td>" in shown(bench)["sections"]["verdict"]
    perform(bench, "report")
    finish(bench)
    ((name, text),) = shown(bench)["downloads"]
    assert name == "paper_laser.html"
    assert "12 nm" in text
    perform(bench, "forget", kind="spectrum")
    assert set(bench.charts()["spectrum"].series) == {"model"}
