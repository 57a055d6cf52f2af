"""The first jobs, before anything is compiled; a damaged cache; and Numba switched off."""

import importlib
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

import optocav as oc
from optocav.cli import main
from optocav.engine.cache import Readiness
from optocav.engine.kernels.jit import entry_point
from optocav.simulation import engine_choice
from optocav.units import fs

LASER, GRID = oc.presets.paper_laser(), oc.TimeGrid(256, 8 * fs)


def printed(script, **environment):
    done = subprocess.run([sys.executable, "-c", script], env=os.environ | environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def doubled(x):
    return 2 * x


@pytest.fixture
def cache(tmp_path, monkeypatch):
    importlib.import_module("optocav.gaussian.compiled")  # first, so that the real engine keeps its usual cache
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.fixture
def cold(cache, monkeypatch):
    """Each job finds the cache as a new process would before the first compilation."""
    monkeypatch.setattr(engine_choice, "_readiness", lambda wave: Readiness(entry_point(doubled)))
    monkeypatch.setattr(engine_choice, "_numpy_seconds", lambda cavity, state: 1.0)
    monkeypatch.setattr(engine_choice, "SHORT_JOB", 10)
    monkeypatch.setattr(engine_choice, "ALL_SHORT_JOBS", 25)


def test_the_command_and_a_sweep_choose_their_engines(cold, tmp_path):
    assert main(["run", "--round-trips", "2", "-q", "-o", str(tmp_path / "run")]) == 0
    assert oc.load(tmp_path / "run.npz").engine == "numpy"
    oc.sweep(lambda gdd: LASER, {"gdd": [0]}, grid=GRID, round_trips=3, workers=1, progress=False)
    assert Readiness(entry_point(doubled)).numpy_seconds == 2


@pytest.mark.slow
def test_a_short_first_job_prints_the_same_numbers_without_compiling(tmp_path):
    script = "import optocav as oc; print(ascii(str(oc.simulate(oc.presets.paper_laser()))))"
    assert printed(script, NUMBA_CACHE_DIR=str(tmp_path)).strip() == ascii(str(oc.simulate(LASER, engine="compiled")))
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.usefixtures("cold")
def test_a_long_job_compiles_and_so_do_many_short_ones():
    def engine(count, **options):
        return oc.simulate(LASER, grid=GRID, round_trips=count, warn=False, **options).engine

    assert (engine(11), engine(1, engine="compiled"), engine(30, engine="numpy")) == ("compiled", "compiled", "numpy")
    assert [engine(10) for _ in range(3)] == ["numpy", "numpy", "compiled"]
    entry_point(doubled)(1)
    assert engine(1) == "compiled"
    assert Readiness(entry_point(doubled)).numpy_seconds == 0


@pytest.mark.usefixtures("cold")
def test_a_job_that_proves_long_starts_again(monkeypatch):
    monkeypatch.setattr(engine_choice, "judging_span", lambda cavity: 1)
    first, later = (oc.simulate(LASER, grid=GRID, engine=engine, warn=False) for engine in ("auto", "compiled"))
    assert Readiness(entry_point(doubled)).numpy_seconds == 10
    assert (first.engine, first.state, first.snapshots) == ("compiled", later.state, later.snapshots)
    assert np.array_equal(first.history.energy, later.history.energy)


@pytest.mark.usefixtures("cold")
def test_a_callback_sees_each_round_trip_once(monkeypatch):
    monkeypatch.setattr(engine_choice, "judging_span", lambda cavity: 1)
    seen = []
    oc.simulate(LASER, grid=GRID, max_round_trips=20, callback=lambda state: seen.append(state.round_trip), warn=False)
    assert seen == list(range(1, 21))


DAMAGE = {
    "empty": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "garbage": lambda data: np.random.default_rng(0).bytes(len(data)),
    "a hole": lambda data: data[: len(data) // 3] + bytes(64) + data[len(data) // 3 + 64 :],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("kind", ["nbi", "nbc"])
def test_a_damaged_cache_file_is_replaced(cache, kind, damage):
    entry_point(doubled)(1)
    (file,) = cache.rglob(f"*.{kind}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    again, later = entry_point(doubled), entry_point(doubled)
    assert not Readiness(again).is_ready
    assert again(2) == 4
    assert Readiness(later).is_ready
    assert later(3) == 6
    assert sum(later.stats.cache_hits.values()) == 1


@pytest.mark.slow
def test_without_numbas_compiler_everything_runs_in_numpy():
    script = """
import optocav as oc
paper, grid = oc.presets.paper_laser(), oc.TimeGrid(128, 8e-15)
options = {"grid": grid, "round_trips": 3, "engine": "compiled", "warn": False}
print(*(oc.simulate(oc.presets.yb_sesam_laser(), beam=beam, **options).engine for beam in ("gaussian", "wave")))
print(f"{oc.steady_pulse(paper, grid=grid, beam='gaussian').pulse.duration * 1e15:.0f}")
"""
    assert printed(script, NUMBA_DISABLE_JIT="1").split() == ["numpy", "numpy", "60"]
