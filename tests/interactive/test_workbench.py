"""Editing on the workbench, and what it knows at once. No browser and no worker is started here."""

import base64
import csv
import math

import attrs
import lab_lasers
import numpy as np
import pytest
from checkout import ROOT

import optocav as oc
from optocav.judging.transients import IN_THE_TRANSIENT
from optocav.steady import Verdict
from optocav.units import fs, mm, nJ, nm, ps, um

pytest.importorskip("bokeh")
from optocav.interactive import charts, cold, parameters, rearranging
from optocav.interactive.actions import perform
from optocav.interactive.bench import Bench
from optocav.interactive.catalogue import catalogue
from optocav.interactive.files import MAX_UPLOAD
from optocav.interactive.jobs import build_up
from optocav.interactive.jobs.locking_map import Cell
from optocav.interactive.jobs.pool import Pool
from optocav.interactive.jobs.pulse import Summary
from optocav.interactive.page import readouts
from optocav.interactive.page.view import View


@pytest.fixture(autouse=True)
def no_workers(monkeypatch):
    monkeypatch.setattr(Pool, "_assign", lambda *_: None)


@pytest.fixture
def bench():
    return Bench(oc.presets.soft_aperture_laser())


def id_of(bench, label):
    return next(part.id for part in bench.laser.parts if bench.laser.label(part) == label)


def type_in(bench, label, path, text):
    perform(bench, "set_value", key=f"{id_of(bench, label)}/{path}", value=text)


def drop(bench, name, content):
    perform(bench, "open_file", name=name, content=base64.b64encode(content).decode())


def page_of(bench):
    """All sections, none of which may have failed."""
    html = "".join(View(bench).changes()["sections"].values())
    assert "This cannot be shown" not in html, html[html.index("This cannot be shown") :][:200]
    return html


@pytest.mark.parametrize(
    ("label", "path", "text", "owner", "value"),
    [
        ("long gap", "length", "75.3", "long gap", 75.3 * mm),
        ("long gap", "length", "7.6 cm", "long gap", 76 * mm),
        ("coupler", "transmission", "5", "coupler", 0.05),
        ("M1", "angle", "9", "M1", math.radians(9)),
        ("crystal", "gain/pump_power", "1500 mW", "gain", 1.5),
        ("crystal", "gain/pump_radius", "25", "gain", 25 * um),
        ("crystal", "gain/pump_m2", "1.2", "gain", 1.2),
        ("crystal", "gain/pump_absorption", "4", "gain", 400),
        ("crystal", "slices", "12", "crystal", 12),
    ],
)
def test_values_are_typed_in_lab_units(bench, label, path, text, owner, value):
    type_in(bench, label, path, text)
    assert bench.message is None
    assert getattr(bench.laser.cavity[owner], path.split("/")[-1]) == pytest.approx(value)


@pytest.mark.parametrize(
    ("label", "path", "text", "says"),
    [
        ("long gap", "length", "-3", "cannot be less than 0 mm"),
        ("long gap", "length", "3 fs", "wrong kind of unit"),
        ("long gap", "length", "nan", "not a number"),
        ("long gap", "length", "", "not a number"),
        ("coupler", "transmission", "120", "cannot be more than 100 %"),
        ("crystal", "slices", "2.5", "whole number"),
        ("M1", "radius", "0", "must not be zero"),
        ("M1", "name", "M2", "already called M2"),
        ("M1", "__class__", "1", "no longer in the laser"),
    ],
)
def test_a_bad_value_gets_a_message_and_loses_no_edit(bench, label, path, text, says):
    type_in(bench, "short gap", "length", "88")
    before = bench.laser
    type_in(bench, label, path, text)
    assert says in bench.message.text
    assert bench.laser is before
    assert len(bench.past) == 1


def test_steps_pass_through_zero_and_stop_at_a_limit(bench):
    key = f"{id_of(bench, 'coupler')}/transmission"
    assert parameters.parameter(bench.laser, key).step == pytest.approx(0.001)
    perform(bench, "nudge", key=key, by=-0.3)
    assert bench.laser.cavity["coupler"].transmission == 0
    perform(bench, "add", value="chirped mirrors")
    for _ in range(6):
        perform(bench, "nudge", key=f"{bench.selected_id}/gdd", by=10 * fs**2)
    assert bench.laser.cavity["chirped mirrors"].gdd == pytest.approx(10 * fs**2, rel=1e-9, abs=0)


def test_a_mirror_moves_its_short_gap_and_a_crystal_slides_between_its_gaps(bench):
    def gaps():
        return [round(bench.laser.cavity[name].length / mm, 6) for name in ("long gap", "short gap", "short arm")]

    for distance in (0.5 * mm, 2 * mm):
        perform(bench, "drag", id=id_of(bench, "M2"), distance=distance)
    assert gaps() == [76.06, 89.64, 500]
    perform(bench, "dismiss")
    perform(bench, "drag", id=id_of(bench, "crystal"), distance=-1 * mm)
    assert gaps() == [75.06, 90.64, 500]
    perform(bench, "drag", id=id_of(bench, "crystal"), distance=1.0)
    assert gaps() == [165.7, 0, 500]
    page_of(bench)
    perform(bench, "undo")
    perform(bench, "undo")
    assert bench.laser.cavity == oc.presets.soft_aperture_laser()
    perform(bench, "redo")
    assert gaps() == [76.06, 89.64, 500]


def test_adding_and_switching_off_move_no_other_part(bench):
    def length():
        return sum(element.path_length for element in bench.laser.cavity.elements)

    first, before = bench.laser.cavity, length()
    perform(bench, "select", id=id_of(bench, "short arm"))
    perform(bench, "add", value="glass plate")
    assert length() == pytest.approx(before)
    assert bench.cold.dispersion.gdd / fs**2 == pytest.approx(-280 + 2 * 36.16, abs=0.1)  # 1 mm of silica, twice
    perform(bench, "switch", id=bench.selected_id, value=False)
    assert length() == pytest.approx(before)
    assert bench.laser.cavity.stability() == pytest.approx(first.stability())
    perform(bench, "save")
    assert "glass plate" in bench.message.text
    perform(bench, "remove", id=bench.selected_id)
    assert bench.laser.cavity == first


def test_a_laser_is_built_part_after_part(bench):
    perform(bench, "open_preset", value="just two mirrors")
    perform(bench, "select", id=id_of(bench, "gap"))
    for kind in ("curved mirror", "gap", "Yb:YAG crystal"):
        perform(bench, "add", value=kind)
    assert "1030 nm" in bench.message.text
    for kind in ("gap", "curved mirror"):
        perform(bench, "add", value=kind)
    lengths = [element.path_length / mm for element in bench.laser.cavity.elements]
    assert lengths == pytest.approx([0, 750, 0, 100, 3, 100, 0, 750, 0])


def test_advice_keeps_the_parts_that_are_switched_off(bench):
    perform(bench, "switch", id=id_of(bench, "prisms"), value=False)
    advised = bench.laser.cavity.replace("M1", radius=0.14).insert("M1", oc.DispersiveElement(-9 * fs**2))
    taken = rearranging.with_cavity(bench.laser, advised)
    assert taken.with_parts(taken.parts).cavity == advised
    assert {part.id for part in bench.laser.parts} < {part.id for part in taken.parts}
    assert isinstance(taken.part(id_of(bench, "prisms")).element, oc.PrismPair)


def test_a_part_that_stands_in_two_places_changes_in_both():
    fold = oc.CurvedMirror(1.0, name="fold")
    gap = oc.FreeSpace(0.2)
    bench = Bench(oc.LinearCavity([oc.FlatMirror(), gap, fold, gap, fold, gap, oc.FlatMirror()], 1e-6))
    type_in(bench, "fold", "radius", "2 m")
    assert [bench.laser.cavity[k].radius for k in (2, 4)] == [2, 2]


def test_the_edges_of_a_two_mirror_cavity():
    cavity = oc.LinearCavity([oc.CurvedMirror(0.3), oc.FreeSpace(0.2), oc.CurvedMirror(0.5)], 1e-6)
    assert np.ravel(cold.stable_zones(cavity, 1)) == pytest.approx([0, 0.3, 0.5, 0.8], abs=1e-9)
    bench = Bench(cavity)
    assert readouts.zones(bench).words.endswith("+100 mm")
    type_in(bench, "gap", "length", "460")
    assert readouts.zones(bench).words == "Stable if 40 mm longer"
    assert "no mode" in page_of(bench)
    perform(bench, "set_value", **readouts.zones(bench).stabilizing_edit)
    assert bench.laser.cavity[1].length == pytest.approx(0.65)


def test_the_edges_of_an_astigmatic_laser_are_those_of_the_stability_map():
    cavity = lab_lasers.ti_sapphire()
    expected = oc.design.stability_map(cavity, (4, "length", np.linspace(0.04, 0.07, 50))).zones()
    assert np.ravel(cold.stable_zones(cavity, 4)) == pytest.approx(np.ravel(expected), abs=1e-9)


@pytest.mark.parametrize("name", [*oc.presets.__all__, "ti_sapphire", "calgo", "disk", "chirped"])
def test_every_laser_shows_and_every_field_reads_what_it_shows(name):
    bench = Bench(getattr(oc.presets if name in oc.presets.__all__ else lab_lasers, name)())
    for part, tab in zip(bench.laser.parts, ["map", "search", "build-up", *["pulse"] * 3], strict=False):
        perform(bench, "select", id=part.id)
        perform(bench, "open_tab", tab=tab)
        page_of(bench)
    for found in parameters.all_parameters(bench.laser):
        if found.kind not in {"table", "switch"}:
            expected = pytest.approx(found.value, rel=1e-5, abs=0) if found.can_vary else found.value
            assert found.read(found.text) == expected, found.title


def test_every_part_of_the_catalogue_can_be_added_and_saved(bench):
    for kind in (kind for group in catalogue().values() for kind in group):
        perform(bench, "select", id=id_of(bench, "short arm"))
        perform(bench, "add", value=kind)
        perform(bench, "save")
        assert bench.message is None, kind
        page_of(bench)
        perform(bench, "undo")


@pytest.mark.filterwarnings("ignore::optocav.OptocavWarning")
def test_no_rearrangement_breaks_the_page(bench):
    random = np.random.default_rng(0)
    while len(bench.laser.parts) > 2:
        action, arguments = [
            ("remove", {}), ("reorder", {"by": -1}), ("switch", {"value": False}), ("drag", {"distance": -1.0}),
        ][random.integers(4)]  # fmt: skip
        perform(bench, action, id=bench.laser.parts[random.integers(len(bench.laser.parts))].id, **arguments)
        page_of(bench)
        perform(bench, "set_shape", value="ring" if random.random() < 0.2 else "linear")
        page_of(bench)


def test_air_counts_as_a_gap():
    bench = Bench(oc.design.with_air(oc.presets.soft_aperture_laser()))
    perform(bench, "drag", id=id_of(bench, "M2"), distance=1 * mm)
    assert bench.laser.cavity["short gap"].length == pytest.approx(88.64 * mm)
    assert [bench.laser.label(found.part) for found in bench.cold.sensitivities] == ["crystal", "coupler"]
    page_of(bench)


def test_a_users_own_element_is_edited_and_reopened():
    @attrs.frozen
    class Iris(oc.LossElement):
        radius: float

        def transmission(self, state):
            return 1 - np.exp(-2 * (self.radius / state.width) ** 2)

    bench = Bench(oc.presets.paper_laser().insert("coupler", Iris(2 * mm)))
    type_in(bench, "iris", "radius", "1.5")
    perform(bench, "save")
    drop(bench, "again.toml", bench.files.downloads[0].text.encode())
    assert (bench.laser.title, bench.laser.cavity[-2]) == ("again", Iris(1.5 * mm))


@pytest.mark.parametrize(
    ("name", "content", "says"),
    [
        ("laser.py", b"raise SystemExit", "runs no scripts"),
        ("../laser.toml", b"wavelength = [", "../laser.toml"),
        ("laser.rez", b"\xff\x00", "laser.rez"),
        ("big.csv", None, "over the limit of 16 MiB"),
    ],
)
def test_a_bad_file_is_refused_by_its_own_name(bench, name, content, says):
    drop(bench, name, content or bytes(MAX_UPLOAD + 1))
    assert says in bench.message.text
    assert "tmp" not in bench.message.text
    assert not bench.past


def test_a_mirrors_table_coats_the_selected_mirror_once_its_question_is_answered(bench):
    table = "nm,GDD first,GDD second\n" + "".join(f"{nm},-40,-70\n" for nm in range(700, 901, 10))
    perform(bench, "select", id=id_of(bench, "M1"))
    drop(bench, "coating.csv", table.encode())
    perform(bench, "read_table", kind="mirror")
    assert "GDD second" in bench.files.upload.problem
    assert "Read it again" in page_of(bench)
    perform(bench, "set_reader_option", name="gdd", value="GDD second")
    perform(bench, "read_table", kind="mirror")
    assert bench.files.upload is None
    assert bench.laser.cavity["M1"].radius == 150 * mm
    assert bench.cold.dispersion.gdd / fs**2 == pytest.approx(-280 - 2 * 70, abs=0.5)


def test_a_power_curve_is_asked_whether_its_pump_is_absorbed(bench):
    drop(bench, "curve.csv", b"Pump (W),Output (mW)\n1,0\n2,100\n3,300\n4,500\n")
    perform(bench, "read_table", kind="power curve")
    assert "absorbed" in bench.files.upload.problem
    perform(bench, "set_reader_option", name="absorbed", value="no")
    perform(bench, "read_table", kind="power curve")
    assert bench.comparisons.measurements["power curve"].absorbed is False


def test_the_exported_mode_is_that_of_a_plano_concave_cavity():
    bench = Bench(oc.LinearCavity([oc.FlatMirror(), oc.FreeSpace(0.25), oc.CurvedMirror(0.5)], 1e-6))
    perform(bench, "export", plot="mode")
    rows = list(csv.DictReader(bench.files.downloads[0].text.splitlines()))
    z, w = ([float(row[f"tangential: {c}"]) for row in rows] for c in ("Distance along the beam (mm)", "Radius (µm)"))
    assert w == pytest.approx(np.sqrt(1e-6 * 0.25 / np.pi) / um * np.hypot(1, np.array(z) / 250))
    perform(bench, "export", plot="pulse")
    assert "no data" in bench.message.text


def test_a_map_refuses_two_parameters_that_set_one_gap(bench):
    position = f"{id_of(bench, 'M1')}/{parameters.POSITION}"
    perform(bench, "set_span", tab="map", index=1, what="key", value=position)
    perform(bench, "start", tab="map")
    assert "independent" in bench.message.text
    assert bench.studies.map is None


@pytest.mark.parametrize("reason", ["", "The net GDD is positive."])
def test_an_unstable_verdict_has_its_reason_or_else_its_hint(bench, reason):
    bench.solution.found = found = oc.SteadyPulse(cavity=bench.laser.cavity, verdict=Verdict.NO_PULSE, reason=reason)
    bench.solution.summary = Summary.of(found)
    page = page_of(bench)
    assert reason in page
    assert (Verdict.NO_PULSE.hint in page) == (not reason)


def test_the_build_up_shows_no_warning_about_a_first_spike_that_left_no_trace(bench):
    run = oc.load(ROOT / "tests/data/gaussian_run_format_2.npz")
    warnings = (f"{IN_THE_TRANSIENT} the beam collapsed.", "The time step is too long.")
    run = attrs.evolve(run, cavity=bench.laser.cavity, warnings=warnings, outcome=oc.Outcome.MODE_LOCKED)
    assert build_up._closing_lines(run)[1:] == [warnings[1]]
    assert build_up._closing_lines(attrs.evolve(run, outcome=oc.Outcome.UNSTEADY))[1:] == list(warnings)


@pytest.mark.parametrize(("duration", "unit", "size"), [(70 * fs, "fs", fs), (3 * ps, "ps", ps)])
def test_a_pulse_with_a_faint_far_lobe_is_charted_on_its_own_scale(duration, unit, size):
    state = oc.BeamState.sech(oc.TimeGrid(1024, duration / 5), 800 * nm, 1j, energy=nJ, duration=duration)
    state = state.evolve(E=state.E + 0.14 * np.roll(state.E, 200))
    found = charts.pulse_charts(state, oc.measure_pulse(state))
    for name in ("pulse", "autocorrelation"):
        assert found[name].x.endswith(f"({unit})")
        assert np.abs(found[name].series["model"]["x"]).max() < 17 * duration / size


def test_a_cell_of_the_map_states_a_negative_margin():
    assert Cell({}, "Q-switches", margin=-0.0031).words == "Q-switches, stability margin −0.0031"
