"""Saving, loading and continuing."""

import json
import subprocess
import sys

import attrs
import numpy as np
import pytest
from checkout import ROOT
from hypothesis import given, settings
from numpy.testing import assert_array_equal

import optocav as oc
from optocav.engine.records import COLUMNS
from optocav.testing import cavities
from optocav.units import fs, mm, nJ

GRID = oc.TimeGrid(128, 12 * fs)


@attrs.frozen
class Iris(oc.LossElement):
    radius: float

    def transmission(self, state):
        return 1 - np.exp(-2 * (self.radius / state.width) ** 2)


def with_iris():
    laser = oc.presets.paper_laser()
    return attrs.evolve(laser, elements=[*laser.elements[:-1], Iris(2 * mm, name="iris"), laser.elements[-1]])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.npz"


def assert_same_run(first, second):
    assert first.state == second.state
    for column in ("round_trip", *COLUMNS):
        assert_array_equal(getattr(first.history, column), getattr(second.history, column))


def test_all_of_a_run_comes_back(paper_run, path):
    paper_run.save(path)
    loaded = oc.load(path)
    assert_same_run(loaded, paper_run)
    assert (loaded.cavity, loaded.snapshots, loaded.pulse) == (paper_run.cavity, paper_run.snapshots, paper_run.pulse)
    assert str(loaded) == str(paper_run)


def test_plain_numpy_opens_it(paper_run, path):
    paper_run.save(path)
    with np.load(path, allow_pickle=False) as file:
        assert all(file[name].dtype != object for name in file)
        meta = json.loads(str(file["meta"]))
        assert np.sum(np.abs(file["E"]) ** 2) * meta["state"]["dt"] / nJ == pytest.approx(18.84, abs=0.01)
    assert (meta["format_version"], meta["version"], meta["state"]["seed"]) == (2, oc.__version__, 0)


@settings(max_examples=40)
@given(cavities())
def test_any_built_in_cavity_comes_back(tmp_path, cavity):
    state = oc.BeamState.noise(oc.TimeGrid(4, 10 * fs), cavity.wavelength, 1j)
    oc.simulate(cavity, initial=state, round_trips=0, engine="numpy", warn=False).save(tmp_path / "run")
    assert oc.load(tmp_path / "run").cavity == cavity


@pytest.mark.parametrize("engine", ["compiled", "numpy"])
@pytest.mark.parametrize(
    "build", [oc.presets.paper_laser, oc.presets.soft_aperture_laser, oc.presets.yb_sesam_laser, with_iris]
)
def test_a_continued_run_equals_the_uninterrupted_one_bit_for_bit(build, engine, path):
    cavity, count = build(), 700 if engine == "compiled" else 12
    ramp = oc.Ramp("coupler", "transmission", (0.05, 0.06), (3, count), steps=7)
    options = {"engine": engine, "ramps": ramp, "warn": False}
    whole = oc.simulate(cavity, grid=GRID, round_trips=count, seed=3, **options)
    oc.simulate(cavity, grid=GRID, round_trips=count // 2 + 1, seed=3, **options).save(path)
    loaded = oc.load(path)
    assert loaded.ramps == (ramp,)
    assert_same_run(oc.simulate(cavity, initial=loaded, round_trips=count // 2 - 1, **options), whole)
    assert oc.simulate(cavity, initial=loaded.state, round_trips=count // 2 - 1, **options).state == whole.state


def test_so_does_one_on_a_long_window(path):
    cavity, grid = oc.presets.paper_laser(), oc.TimeGrid(2**18, 2 * fs)
    oc.simulate(cavity, grid=grid, round_trips=3).save(path)
    assert_same_run(
        oc.simulate(cavity, initial=oc.load(path), round_trips=2), oc.simulate(cavity, grid=grid, round_trips=5)
    )


def test_a_run_with_a_users_element_opens_without_its_class(path):
    result = oc.simulate(with_iris(), grid=GRID)
    result.save(path)
    script = "import sys, optocav as oc; r = oc.load(sys.argv[1]); r.save(sys.argv[1]); r.plot(); print(r, r.cavity)"
    printed = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", script, path], capture_output=True, encoding="utf-8", check=True
    ).stdout
    assert str(result) in printed
    assert "'Iris'" in printed
    loaded = oc.load(path)
    assert loaded.cavity.stability() == result.cavity.stability()
    with pytest.raises(ValueError, match="Iris was defined by a user"):
        oc.simulate(loaded.cavity, initial=loaded)


def test_format_1_still_opens_and_continues():
    loaded = oc.load(ROOT / "tests/data/run_format_1.npz")
    assert (loaded.round_trips, loaded.seed, loaded.grid, loaded.version) == (40, 7, oc.TimeGrid(32, 12 * fs), "0.1.0")
    assert (len(loaded.history), list(loaded.snapshots), len(loaded.ramps)) == (40, [20], 1)
    assert loaded.cavity["crystal"].material == oc.materials.sapphire
    assert loaded.cavity["iris"].arguments == (("radius", "0.002"),)
    assert loaded.state.memory["gain"][2] == 80
    assert oc.simulate(loaded.cavity.replace("iris", Iris(2 * mm)), initial=loaded, round_trips=5).round_trips == 45


def rewritten(path, **changes):
    with np.load(path) as file:
        arrays = dict(file)
    meta = json.loads(str(arrays["meta"])) | changes.pop("meta", {})
    np.savez(path, **(arrays | {"meta": json.dumps(meta)} | changes))


def flip_a_byte(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "truncated"),
        (flip_a_byte, "damaged"),
        (lambda path: path.write_text(""), "not a saved optocav run"),
        (lambda path: np.savez(path, x=[1]), "not a saved optocav run"),
        (lambda path: rewritten(path, meta={"format_version": 3}), "newer"),
        (lambda path: rewritten(path, meta={"cavity": {"type": "os.system"}}), "does not know"),
        (lambda path: rewritten(path, E=np.array([print], dtype=object)), "damaged"),
        (lambda path: rewritten(path, history_gain=[1.0]), "differ in length"),
    ],
)
def test_a_spoilt_file_gets_a_clear_error(paper_run, path, spoil, message):
    paper_run.save(path)
    spoil(path)
    with pytest.raises(ValueError, match=message):
        oc.load(path)


def test_a_failed_write_leaves_the_old_file(paper_run, path, monkeypatch):
    def full_disk(file, **arrays):
        file.write(b"PK")
        raise OSError("No space left")

    paper_run.save(path)
    monkeypatch.setattr(np, "savez", full_disk)
    with pytest.raises(OSError, match="No space"):
        paper_run.save(path)
    assert oc.load(path).state == paper_run.state
    assert list(path.parent.iterdir()) == [path]


def test_a_cavity_with_its_own_round_trip_is_not_loaded_as_a_plain_one(path):
    class Lossy(oc.LinearCavity):
        def propagate(self, state):
            return super().propagate(state.evolve(E=0.9 * state.E))

    oc.simulate(Lossy(oc.presets.paper_laser().elements, 780e-9), grid=GRID, round_trips=2).save(path)
    with pytest.raises(ValueError, match="Lossy was defined by a user"):
        oc.simulate(oc.load(path).cavity, initial=oc.load(path))
