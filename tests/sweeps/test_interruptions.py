"""Sweeps that meet Ctrl-C, a locked checkpoint, a failure in a continuation, or workers that lack a module."""

import _thread
import importlib
import multiprocessing
import sqlite3
import sys
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing

import attrs
import cloudpickle
import pytest
import scipy.linalg  # noqa: F401  (its BLAS is then among those counted)
import threadpoolctl

import optocav as oc
from optocav.sweeps import checkpoint
from optocav.units import fs

laser = oc.presets.paper_laser
SHORT = {"grid": oc.TimeGrid(16, 12 * fs), "round_trips": 5, "progress": False, "engine": "numpy"}
AXES = {"spm": [1, 0.75, 0.5, 0.25]}


def stored(path):
    with closing(sqlite3.connect(path)) as database:
        return [number for (number,) in database.execute("SELECT number FROM points")]


class Stalling(Executor):
    """Finishes the first two jobs at once, has the third broken off by Ctrl-C if asked, and never does the rest."""

    def __init__(self, broken=False):
        self.futures, self.broken = [], broken

    def submit(self, function, *arguments):
        self.futures.append(future := Future())
        if len(self.futures) <= 2:
            future.set_result(function(*arguments))
        elif len(self.futures) == 3 and self.broken:
            future.set_exception(KeyboardInterrupt())
        return future


def test_ctrl_c_as_on_windows_ends_the_wait(tmp_path, monkeypatch):
    # Like Ctrl-C on Windows, interrupt_main sets a flag and wakes no waiting thread.
    executor, put = Stalling(), checkpoint.Checkpoint.put
    rescue = threading.Timer(30, lambda: executor.futures[-1].set_exception(RuntimeError("still waiting")))

    def put_then_press(self, number, *rest):
        put(self, number, *rest)
        if number == 1:
            threading.Timer(0.3, _thread.interrupt_main).start()

    monkeypatch.setattr(checkpoint.Checkpoint, "put", put_then_press)
    rescue.start()
    found = oc.sweep(laser, AXES, executor=executor, checkpoint=tmp_path / "study", **SHORT)
    rescue.cancel()
    assert [future.cancelled() for future in executor.futures] == [False, False, True, True]
    assert list(found["outcome"][:, 0] == "NOT_RUN") == [False, False, True, True]


@pytest.mark.parametrize("moment", ["building", "storing"])
def test_ctrl_c_keeps_every_finished_point(tmp_path, monkeypatch, moment):
    put = checkpoint.Checkpoint.put

    def press_then_put(self, number, *rest):
        if moment == "storing" and number == 0:
            _thread.interrupt_main()
        put(self, number, *rest)

    def build(spm):
        if moment == "building" and spm == 0.25:
            _thread.interrupt_main()
        return laser(spm=spm)

    monkeypatch.setattr(checkpoint.Checkpoint, "put", press_then_put)
    found = oc.sweep(build, AXES, executor=Stalling(broken=True), checkpoint=tmp_path / "study", **SHORT)
    assert list(found["outcome"][:, 0] == "NOT_RUN") == [False, False, True, True]
    assert stored(tmp_path / "study") == [0, 1]


@pytest.mark.parametrize("lock", ["BEGIN", "BEGIN EXCLUSIVE"])
@pytest.mark.parametrize("lets_go", [True, False])
def test_another_program_locks_the_checkpoint(tmp_path, monkeypatch, lock, lets_go):
    monkeypatch.setattr(checkpoint, "LOCK_TIMEOUT", 0.2)
    other = sqlite3.connect(tmp_path / "study", isolation_level=None)

    def build(spm):
        if spm == 0.75:
            other.execute(lock)
            other.execute("SELECT * FROM points").fetchall()
        if spm == 0.25 and lets_go:
            other.close()
        return laser(spm=spm)

    options = {"workers": 1, "checkpoint": tmp_path / "study", **SHORT}
    if lets_go:
        found = oc.sweep(build, AXES, **options)
    else:
        with closing(other), pytest.warns(oc.OptocavWarning, match="lacks 3 finished points"):
            found = oc.sweep(build, AXES, **options)
    assert stored(tmp_path / "study") == ([0, 1, 2, 3] if lets_go else [0])
    assert found.rows == oc.sweep(laser, AXES, workers=1, **SHORT).rows == oc.sweep(laser, AXES, **options).rows


def test_a_checkpoint_that_stays_unreadable_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "LOCK_TIMEOUT", 0.2)
    with closing(sqlite3.connect(tmp_path / "study")) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(TimeoutError, match=r"Another program keeps .*study locked"):
            oc.sweep(laser, AXES, workers=1, checkpoint=tmp_path / "study", **SHORT)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::optocav.OptocavWarning")
@pytest.mark.parametrize("where", ["build", "run"])
def test_a_resumed_continuation_equals_one_run_in_one_go(tmp_path, where):
    failing, ran = set(), []

    @attrs.frozen
    class Flaky(oc.Element):
        step: int

        def propagate(self, state):
            if where == "run" and self.step in failing:
                raise OSError("not today")
            return state

    def build(step):
        if where == "build" and step in failing:
            raise OSError("not today")
        return attrs.evolve(laser(), elements=[Flaky(step), *laser().elements])

    def run(**options):
        ran.clear()
        options |= {"continuation": "step", "workers": 1, "measure": lambda result: ran.append(result) or {}}
        return oc.sweep(build, {"step": range(5)}, seeds=[0, 1], **options, **SHORT).rows

    # Each step: the points that fail, and how many must be run for each seed.
    course = [({0}, 4), ({0}, 0), ({1}, 4), ({1}, 0), (set(), 4)]
    if where == "build":
        course += [({0, 1, 2, 3, 4}, 0), (set(), 0), ({2}, 2), ({2}, 0), (set(), 3)]
    for failing, count in course:
        resumed = run(checkpoint=tmp_path / "study")
        assert len(ran) == 2 * count, failing
        assert resumed == run()


def test_the_users_own_modules_reach_workers_that_cannot_import_them(tmp_path, monkeypatch):
    (tmp_path / "site-packages").mkdir()
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab/units.py").write_text("def double(x): return 2 * x")
    for name in ("my_measures.py", "site-packages/installed_here.py"):
        (tmp_path / name).write_text(
            "import lab.units\ndef measure(result): return {'twice': lab.units.double(result.round_trips)}"
        )
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as far:
        far.submit(int).result()  # it starts before the folders are on the path
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.syspath_prepend(tmp_path / "site-packages")
        mine, installed = map(importlib.import_module, ["my_measures", "installed_here"])
        found = oc.sweep(laser, AXES, executor=far, measure=mine.measure, **SHORT)
        with pytest.warns(oc.OptocavWarning, match="cannot load it: .*No module named 'installed_here'"):
            oc.sweep(laser, AXES, executor=far, measure=installed.measure, **SHORT)
    assert found["twice"][:, 0].tolist() == [10] * 4
    assert not cloudpickle.list_registry_pickle_by_value()
    for name in ("my_measures", "installed_here", "lab", "lab.units"):
        del sys.modules[name]


def test_blas_has_one_thread_on_the_users_executor_and_gets_the_others_back():
    def threads(_=None):
        return {"threads": max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())}

    if not threadpoolctl.threadpool_info():
        pytest.skip("this BLAS cannot be limited once it is loaded")
    with threadpoolctl.threadpool_limits(2), ThreadPoolExecutor(3) as executor:
        found = oc.sweep(laser, AXES, seeds=range(3), executor=executor, measure=threads, **SHORT)
        assert threads() == {"threads": 2}
    assert (found["threads"] == 1).all()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as far:
        assert (oc.sweep(laser, AXES, executor=far, measure=threads, **SHORT)["threads"] == 1).all()
