"""Sweeps: the same numbers everywhere, failures, resuming, and export."""

import csv
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import attrs
import numpy as np
import pytest
from checkout import ROOT

import optocav as oc
from optocav.units import THz, fs, nJ, nm

laser = oc.presets.paper_laser
AXES = {"gdd": [-120 * fs**2, -200 * fs**2], "bandwidth": [100 * THz, 8 * THz, 60 * THz]}
QUICK = {"grid": oc.TimeGrid(128, 12 * fs), "round_trips": 2500, "progress": False}


@pytest.fixture(scope="module")
def serial():
    return oc.sweep(laser, AXES, seeds=[0, 1], workers=1, **QUICK)


def test_each_point_is_its_own_simulation_and_no_pulse_has_no_width(serial):
    alone = oc.simulate(laser(gdd=-200 * fs**2, bandwidth=60 * THz), grid=QUICK["grid"], round_trips=2500, seed=1)
    assert serial["duration"][1, 2, 1] == alone.pulse.duration
    assert serial.shape == serial["outcome"].shape == (2, 3, 2)
    assert (serial["duration"].mask == (serial["outcome"] != oc.Outcome.MODE_LOCKED)).all()
    assert serial["duration"].mask[:, 1].all()


def test_the_numbers_do_not_depend_on_workers_or_order(serial):
    assert oc.sweep(laser, AXES, seeds=[0, 1], workers=2, **QUICK).rows == serial.rows
    with ThreadPoolExecutor(3) as threads:
        backwards = oc.sweep(laser, {k: v[::-1] for k, v in AXES.items()}, seeds=[1, 0], executor=threads, **QUICK)
    assert backwards.rows[::-1] == serial.rows


def test_continuation_shows_hysteresis():
    @attrs.frozen
    class Bistable(oc.Element):
        drive: float

        def propagate(self, state):
            x = np.log10(state.energy / nJ)
            return state.evolve(E=state.E * 10 ** (0.05 * (self.drive + x - x**3)))

    start = oc.BeamState.noise(oc.TimeGrid(4, fs), 800 * nm, 1j, power=1e4)
    axes = {"drive": [-1, 0, 1, 0, -1]}
    options = {"initial": start, "round_trips": 200, "progress": False, "workers": 1}

    def energies(**more):
        return (
            oc.sweep(lambda drive: oc.RingCavity([Bistable(drive)], 800 * nm), axes, **options, **more)["energy"][
                [1, 3], 0
            ]
            / nJ
        )

    assert energies(continuation="drive").tolist() == pytest.approx([0.1, 10])
    assert energies().tolist() == pytest.approx([0.1, 0.1])


def killing_laser(marker):
    """A laser whose point 1 kills its worker: once if `marker` is a path, else always. Point 2 raises."""

    @attrs.frozen
    class Trap(oc.LossElement):
        point: int

        def transmission(self, state):
            if self.point == 1 and state.round_trip == 5 and not (marker and os.path.exists(marker)):
                if marker:
                    open(marker, "w").close()
                os._exit(1)
            return 1 / (self.point - 2) ** 2 / 100 + 0.98

    return lambda point: attrs.evolve(laser(), elements=[Trap(point), *laser().elements])


SHORT = QUICK | {"round_trips": 20}


def test_it_goes_on_past_a_bad_cavity_a_bad_element_and_a_dead_worker():
    def build(point):
        return laser(gdd=-120) if point == 3 else killing_laser(None)(point)

    with pytest.warns(oc.OptocavWarning, match="3 of 6 points"):
        found = oc.sweep(build, {"point": range(6)}, workers=2, **SHORT)
    assert list(found["outcome"][:, 0]) == ["UNSTEADY", "FAILED", "FAILED", "FAILED", "UNSTEADY", "UNSTEADY"]
    for error, words in zip(
        found["error"][1:4, 0], ["worker was lost", "ZeroDivisionError", "gdd must lie"], strict=True
    ):
        assert words in error


@pytest.mark.slow
def test_on_a_dask_cluster_that_loses_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    build, axes = killing_laser(str(tmp_path / "killed")), {"point": [0, 3, 4, 1, 5, 6, 7]}
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": str(tmp_path),
        "threads_per_worker": 1,
    }
    with distributed.LocalCluster(n_workers=2, **options) as cluster, distributed.Client(cluster) as client:
        found = oc.sweep(build, axes, executor=client, **SHORT)
    assert (tmp_path / "killed").exists()
    assert found.rows == oc.sweep(build, axes, workers=1, **SHORT).rows


SCRIPT = """
import attrs, optocav as oc
print("started", flush=True)

@attrs.frozen
class Leak(oc.LossElement):
    share: float
    def transmission(self, state):
        return 1 - self.share

def build(share):
    laser = oc.presets.paper_laser()
    return attrs.evolve(laser, elements=[Leak(share), *laser.elements])

def log(result):
    with open("ran", "a") as file:
        print(result.cavity[0].share, file=file)
    return {"peaks": result.history.peaks[-1]}

found = oc.sweep(build, {"share": [k / 200 for k in range(12)]}, grid=oc.TimeGrid(64, 12e-15), round_trips=1500,
                 measure=log, continuation="share", seeds=[0, 1], workers=2, checkpoint="study.sqlite")
found.to_csv("study.csv")
"""


def stored_points(path):
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as database:
        return database.execute("SELECT count(*) FROM points").fetchone()[0]
    return 0


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends signals to a process group")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_script_without_a_main_guard_resumes_after_a_kill(tmp_path, name):
    (tmp_path / "study.py").write_text(SCRIPT)
    command, options = (
        [sys.executable, "study.py"],
        {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE},
    )
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        while stored_points(tmp_path / "study.sqlite") < 5 and process.poll() is None:
            time.sleep(0.02)
        os.killpg(process.pid, getattr(signal, name))
        process.communicate()
    if name == "SIGINT":
        assert "NOT_RUN" in (tmp_path / "study.csv").read_text()
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as database:
        (done,) = database.execute("SELECT count(*) FROM points").fetchone()
    assert 5 <= done < 24
    (tmp_path / "ran").unlink()
    assert subprocess.run(command, check=True, **options).stdout.split() == [b"started"]
    assert len((tmp_path / "ran").read_text().split()) == 24 - done
    resumed = (tmp_path / "study.csv").read_text()

    # The same again in one go, from code that has no file, as in a notebook's cell.
    (tmp_path / "study.sqlite").unlink()
    subprocess.run([sys.executable, "-c", SCRIPT], check=True, **options)
    assert (tmp_path / "study.csv").read_text() == resumed


def test_a_checkpoint_of_another_study_is_refused_and_kept(tmp_path):
    def run(build=laser, axes=AXES, name="study", **changes):
        return oc.sweep(build, axes, workers=1, checkpoint=tmp_path / name, **(SHORT | changes))

    first = run()
    (tmp_path / "notes").write_text("not a database, but somebody's notes")
    for changes, message in [
        ({"axes": {"gdd": [0.0]}}, "other axes"),
        ({"round_trips": 21}, "other options"),
        ({"build": lambda **values: laser(spm=0, **values)}, "other cavities"),
        ({"name": "notes"}, "cannot be used"),
    ]:
        with pytest.raises(ValueError, match=message):
            run(**changes)
    assert run().rows == first.rows
    assert (tmp_path / "notes").read_text().endswith("notes")


def test_checkpoint_format_1_still_resumes(tmp_path):
    shutil.copy(ROOT / "tests/data/sweep_format_1.sqlite", tmp_path / "study")
    options = {"grid": oc.TimeGrid(16, 12 * fs), "round_trips": 30, "workers": 1, "progress": False}
    found = oc.sweep(
        laser,
        {"spm": [1, 0.5]},
        continuation="spm",
        checkpoint=tmp_path / "study",
        measure=lambda _: {"mark": 2},
        **options,
    )
    assert found["mark"][:, 0].tolist() == [1, 2]  # the first point is the file's
    assert found["energy"][1, 0] / oc.sweep(laser, {"spm": [1, 0.5]}, continuation="spm", **options)["energy"][
        1, 0
    ] == pytest.approx(1)


def test_csv_has_every_digit_empty_cells_and_inert_text(serial, tmp_path):
    serial.to_csv(tmp_path / "a.csv")
    with open(tmp_path / "a.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert (float(rows[0]["gdd"]), float(rows[0]["duration"]), rows[2]["duration"]) == (
        -120 * fs**2,
        serial["duration"][0, 0, 0],
        "",
    )
    oc.sweep(lambda label: laser(), {"label": ["=1+1", "a,b"]}, workers=1, **SHORT).to_csv(tmp_path / "a.csv")
    assert [line[:6] for line in (tmp_path / "a.csv").read_text().splitlines()[1:]] == ["'=1+1,", '"a,b",']


def test_xarray(serial):
    pytest.importorskip("xarray")
    duration = serial.to_xarray()["duration"]
    assert duration.sel(gdd=-200 * fs**2, bandwidth=60 * THz, seed=1) == serial["duration"][1, 2, 1]
    assert (duration.units, int(duration.isnull().sum())) == ("s", serial["duration"].mask.sum())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"build": laser()}, "must be a function"),
        ({"axes": {"gdb": [1]}}, "does not fit"),
        ({"axes": {"gdd": 0.0}}, "must be a list"),
        ({"axes": {"gdd": []}}, "no points"),
        ({"axes": {"gdd": range(2000), "spm": range(2000)}}, "limit"),
        ({"continuation": "spm"}, "continuation must be"),
        ({"roundtrips": 5}, "roundtrips"),
        ({"executor": 4}, "must be an Executor"),
    ],
)
def test_bad_arguments_are_refused_at_once(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        oc.sweep(**({"build": laser, "axes": AXES} | arguments))


def test_points_after_a_failure_are_run_again_once_it_is_mended(tmp_path):
    def run(build, **options):
        return oc.sweep(build, {"spm": [1, 0.5, 0]}, continuation="spm", workers=1, **SHORT, **options)

    with pytest.warns(oc.OptocavWarning, match="1 of 3"):
        run(lambda spm: laser(spm=spm) if spm < 1 else None, checkpoint=tmp_path / "study")
    assert run(laser, checkpoint=tmp_path / "study").rows == run(laser).rows
