"""What is printed on any terminal, and what a notebook shows."""

import io
import locale
import sys

import pytest
from checkout import ROOT

import optocav as oc
from optocav import design
from optocav.units import MW, THz, deg, fs, nm

LASER = oc.presets.soft_aperture_laser().replace("crystal", name="Kristall ü 結晶")


@pytest.fixture(scope="module")
def study():
    axes = {"bandwidth": [8 * THz, 100 * THz], "gdd": [-120 * fs**2, -130 * fs**2]}
    return oc.sweep(oc.presets.paper_laser, axes, grid=oc.TimeGrid(128, 12 * fs), round_trips=3000, workers=1)


@pytest.mark.parametrize("encoding", ["ascii", "cp437", "cp932", "cp1251", "cp1252", "utf-8"])
@pytest.mark.parametrize("to_file", [False, True])
def test_everything_prints_in_any_encoding(paper_run, study, encoding, to_file, monkeypatch):
    report = design.report(LASER, 0.1 * MW)
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    if to_file:
        monkeypatch.setattr(locale, "getpreferredencoding", lambda _: encoding)
    else:
        monkeypatch.setattr(sys, "stdout", stream)
    print(LASER, report, design.dispersion_budget(LASER), paper_run, paper_run.pulse, study, [study], file=stream)
    printed = stream.buffer.getvalue().decode(encoding)
    assert ("GDD (fs²)" if encoding in {"cp437", "cp1252", "utf-8"} else "GDD (fs^2)") in printed
    assert ("結晶" if encoding in {"cp932", "utf-8"} else r"\u7d50\u6676") in printed


def test_a_report_is_a_string_and_needs_no_standard_output(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    report = design.report(LASER)
    assert isinstance(report, str)
    assert "Waists" in report.splitlines()


def test_a_sweep_prints_which_points_locked(study):
    rows = [line.split()[:6] for line in str(study).splitlines()[-4:]]
    assert rows[0] == ["8", "THz", "-120", "fs²", "CW", "-"]
    assert rows[2][:5] == ["100", "THz", "-120", "fs²", "MODE_LOCKED"]
    assert float(rows[2][5]) == pytest.approx(60.1, abs=0.2)


def test_a_large_sweep_prints_its_locked_points_only():
    rows = tuple({"outcome": "MODE_LOCKED" if k in {7, 400} else "CW"} for k in range(500))
    lines = str(oc.Sweep({"slices": tuple(range(500)), "seed": (0,)}, rows)).splitlines()
    assert len(lines) < 10
    assert [line.split()[:2] for line in lines[-2:]] == [["7", "MODE_LOCKED"], ["400", "MODE_LOCKED"]]


CELLS = {
    "import optocav as oc; laser = oc.presets.paper_laser()": [],
    "result = oc.simulate(laser, grid=oc.TimeGrid(128, 12e-15), snapshots=[500, 900], progress=False)": [],
    "result.plot()": ["image/png"],
    "figure = oc.plots.pulse(result)": ["image/png"],
    "import matplotlib.pyplot as plt; oc.plots.spectrum(result, plt.gca())": ["image/png"],
    "oc.plots.animate(result)": ["text/html"],
    "oc.design.report(laser)": ["text/plain"],
    "result.pulse": ["text/plain"],
}


@pytest.mark.slow
def test_a_notebook_shows_each_thing_once_and_readably(monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    pytest.importorskip("ipykernel")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in CELLS])
    nbclient.execute(notebook, cwd=str(ROOT))
    shown = [[output.data for output in cell.outputs if "data" in output] for cell in notebook.cells]
    richest = [[next(k for k in ("text/html", "image/png", "text/plain") if k in data) for data in s] for s in shown]
    assert richest == list(CELLS.values())
    assert shown[-3][0]["text/html"].count("data:image/png") == 2
    assert "Dispersion" in shown[-2][0]["text/plain"].splitlines()
    assert "fs (transform limit" in shown[-1][0]["text/plain"]


def test_a_flat_coupler_is_not_taken_for_a_fold_in_the_report():
    laser = oc.presets.hard_aperture_laser()
    crystal = [laser["crystal"], oc.FreeSpace(0.01), oc.OutputCoupler(0.01)]
    report = design.report(oc.LinearCavity([*laser.elements[:5], crystal, *laser.elements[6:]], laser.wavelength))
    assert "on M1 and M2 that compensates crystal" in report


def test_an_element_prints_in_lab_units():
    assert str(oc.CurvedMirror(0.1, 5 * deg, 0.99, name="M1")) == (
        "CurvedMirror(radius=100 mm, angle=5°, reflectivity=99 %) 'M1'"
    )
    assert "cross_section=3e-19 cm², lifetime=3.2 µs" in str(oc.presets.soft_aperture_laser()["crystal"])


def test_a_mode_prints_in_lab_units():
    """Half of a confocal cavity has a Rayleigh range of its own length, and w₀² = λL/π."""
    cavity = oc.LinearCavity([oc.FlatMirror(), oc.FreeSpace(0.25), oc.CurvedMirror(0.5)], 1000 * nm)
    printed = " ".join(str(oc.design.eigenmode(cavity)).split())
    assert "radius 282.1 µm 282.1 µm wavefront R/n flat flat Rayleigh range 250 mm 250 mm" in printed
    assert printed.endswith("90.00° 90.00°")
