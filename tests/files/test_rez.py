"""reZonator files. The tests of its own samples, which are GPL, skip unless `OPTOCAV_REZ_SAMPLES` has them."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from checkout import ROOT
from numpy.testing import assert_allclose

import optocav as oc
from optocav import abcd
from optocav.cli.sources import load_cavity
from optocav.units import fs, mm, nJ, um

DATA = ROOT / "tests/data"
FOLDER = os.environ.get("OPTOCAV_REZ_SAMPLES", "")
SAMPLES = Path(FOLDER)
needs_samples = pytest.mark.skipif(not FOLDER, reason="OPTOCAV_REZ_SAMPLES does not name reZonator's samples")


def element(kind, label="", disabled=False, **params):
    def entry(key, value):
        unit = "mm" if key[0] in "LRF" else "deg" if key == "Alpha" else "none"
        return dict(zip(("value", "unit"), value if isinstance(value, tuple) else (value, unit), strict=True))

    params = {key: entry(key, value) for key, value in params.items()}
    return {"type": f"Elem{kind}", "label": label, "is_disabled": disabled, "params": params}


@pytest.fixture
def read(tmp_path):
    def write_and_read(*elements, trip="RR", version="2.1", encoding="utf-8", **extra):
        schema = {"schema_version": version, "trip_type": trip, "elements": elements, **extra}
        schema["builtin_params"] = {"lambda": {"value": 8000, "unit": "Ao"}}
        (tmp_path / "a.rez").write_text(json.dumps(schema, ensure_ascii=False), encoding=encoding)
        return oc.read_rez(tmp_path / "a.rez")

    return write_and_read


@needs_samples
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("z_crystal", (0.839731969, 0.639893862)),
        ("ring", (0.046715785, -0.398788718)),
        ("v_empty", (-0.522027033, 0.035855083)),
        ("spherical_symm_ex", (-0.777777778, -0.777777778)),
        ("interfaces_brewster_rr_elem", (0.5, 0.6)),
        ("interfaces_brewster_rr", (0.5, 0.6)),
        ("test_stability", (-0.946404361, 0.411007405)),
    ],
)
def test_half_traces_of_the_samples(name, expected):
    assert oc.read_rez(SAMPLES / f"{name}.rez").stability() == pytest.approx(expected, abs=5e-10)


@needs_samples
def test_every_resonator_sample_opens_and_has_a_mode():
    paths = [path for path in SAMPLES.glob("*.rez") if json.loads(path.read_bytes())["trip_type"] != "SP"]
    assert len(paths) >= 11
    for path in paths:
        assert "Waists" in oc.design.report(oc.read_rez(path))


@needs_samples
def test_interfaces_and_the_crystal_element_agree():
    parts, whole = (oc.read_rez(SAMPLES / f"interfaces_brewster_rr{end}.rez") for end in ("", "_elem"))
    assert_allclose(parts.ray_matrix(), whole.ray_matrix(), atol=1e-12)
    assert parts.repetition_rate == pytest.approx(whole.repetition_rate)


@pytest.mark.parametrize(
    ("encoding", "labels"), [("cp1251", ["Зеркало", "Л1"]), ("cp1252", ["Rückspiegel", "Miroir à 45°"])]
)
def test_labels_in_a_legacy_code_page(read, encoding, labels):
    with pytest.warns(oc.OptocavWarning, match=f"read as {encoding}"):
        cavity = read(*(element("FlatMirror", label) for label in labels), encoding=encoding)
    assert [mirror.name for mirror in cavity.elements] == labels


@pytest.mark.parametrize(("encoding", "label"), [("cp1250", "Zwierciadło"), ("gbk", "晶体"), ("cp932", "表面")])
def test_any_other_code_page_can_be_named(read, tmp_path, encoding, label):
    read(element("FlatMirror", label))
    (tmp_path / "b.rez").write_text((tmp_path / "a.rez").read_text(encoding="utf-8"), encoding=encoding)
    assert oc.read_rez(tmp_path / "b.rez", encoding=encoding)[0].name == label
    with pytest.raises(ValueError, match="an encoding called 'latinate'"):
        oc.read_rez(tmp_path / "b.rez", encoding="latinate")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_labels_units_and_disabled_elements_then_a_simulation(read, encoding):
    cavity = read(
        element("CurveMirror", "M", R=100, Alpha=(60, "amin")),
        element("AxiconLens", "off", disabled=True),
        element("EmptyRange", "µ gap", L=(50_000, "mkm"), n=1),
        element("BrewsterPlate", "Cr", L=3, n=1.76),
        element("FlatMirror", "M"),
        trip="SW",
        encoding=encoding,
        formulas=[{"code": "os.exit()"}],
    )
    assert [e.name for e in cavity.elements] == ["M", "µ gap", "Cr", "M (2)"]
    assert (cavity.wavelength / mm, cavity["µ gap"].length, cavity["M"].angle) == pytest.approx(
        (8e-4, 0.05, np.pi / 180)
    )
    assert cavity["Cr"].length == pytest.approx(3 * mm * np.hypot(1, 1.76) / 1.76)
    laser = cavity.replace("Cr", oc.ThickKerrMedium(cavity["Cr"].length, 3e-20, 1.76, brewster=True))
    assert laser.stability() == pytest.approx(cavity.stability())
    start = oc.BeamState.sech(oc.TimeGrid(128, 10 * fs), laser.wavelength, laser.mode(), energy=nJ, duration=100 * fs)
    assert oc.simulate(laser, initial=start, round_trips=5).state.energy / nJ == pytest.approx(1)


@pytest.mark.parametrize(("version", "convex", "flat"), [("2.0", -50, 0), ("2.1", 50, "inf")])
def test_both_sign_conventions_give_the_lensmakers_formula(read, version, convex, flat):
    lens = read(element("ThickLens", L=6, n=1.5, R1=convex, R2=flat), version=version)
    faces = [element("SphericalInterface", R=radius, n1=9, n2=9) for radius in (convex, flat)]
    parts = read(faces[0], element("MediumRange", L=6, n=1.5), faces[1], element("Point"), version=version)
    for cavity in (lens, parts):
        assert_allclose(cavity.ray_matrix()[0], [[0.96, 0.004], [-10, 1]])


@pytest.mark.parametrize("focal_length", [100, -100])
def test_a_thermal_lens_focuses_at_f_behind_its_face(read, focal_length):
    (a, _), (c, _) = read(element("ThermoLens", L=40, n=1.8, F=focal_length)).ray_matrix()[0]
    assert -a / c == pytest.approx(focal_length * mm)


def test_grin_elements(read):
    grin = {"L": 100, "n": 2, "n2t": (50, "inv_m2"), "n2s": (0, "inv_m2")}
    expected = [[[np.cos(0.5), np.sin(0.5) / 10], [-10 * np.sin(0.5), np.cos(0.5)]], [[1, 0.05], [0, 1]]]
    face = element("NormalInterface")
    assert_allclose(read(element("GrinLens", **grin)).ray_matrix(), expected)
    assert_allclose(read(face, element("GrinMedium", **grin), face, element("Point")).ray_matrix(), expected)


def test_tilted_interfaces_make_a_tilted_crystal(read):
    parts = [
        element("TiltedInterface", Alpha=30),
        element("MediumRange", L=10, n=1.5),
        element("TiltedInterface", Alpha=-30),
    ]
    for cavity in (read(*parts, element("Point")), read(element("TiltedCrystal", L=10, n=1.5, Alpha=30))):
        assert_allclose(cavity.ray_matrix()[:, 0, 1], [0.01 * 1.5 * 0.75 / 2, 0.01 / 1.5])


def test_apertures_cylinders_and_matrices(read):
    aperture = element("GaussApertureLens", Ft=100, Fs=200, alpha2t=(1e6, "inv_m2"), alpha2s=(0, "inv_m2"))
    assert_allclose(read(aperture).ray_matrix()[:, 1, 0], [-10 - 0.8j / (2 * np.pi), -5])
    assert_allclose(read(element("CylinderLensS", F=100, Alpha=60)).ray_matrix()[:, 1, 0], [0, -5])
    mirror, matrix = element("FlatMirror"), element("Matrix1", A=2, B=(0, "m"), C=(0, "inv_m"), D=0.5)
    assert_allclose(read(mirror, matrix, mirror, trip="SW").ray_matrix()[0], np.diag([4, 0.25]))


def test_a_medium_without_interfaces_keeps_its_length_with_a_warning(read):
    with pytest.warns(oc.OptocavWarning, match="no interfaces"):
        cavity = read(element("EmptyRange", L=10, n=1), element("MediumRange", L=30, n=1.5))
    assert cavity.ray_matrix()[0, 0, 1] == pytest.approx(0.04)


@pytest.mark.parametrize(
    ("elements", "options", "message"),
    [
        ([element("FlatMirror")], {"trip": "XY"}, "trip type is 'XY'"),
        ([element("FlatMirror")], {"version": "3.0"}, "format 3.0"),
        ([element("Formula", "mine")], {}, "ElemFormula 'mine'.*no match"),
        ([element("EmptyRange", "d", L=(1, "furlong"))], {}, "'d'.*furlong"),
        ([element("EmptyRange", "d", L="__import__('os')")], {}, "not a number"),
        ([element("EmptyRange", "d", L=-1)], {}, "'d'.*negative"),
        ([element("CurveMirror", "m")], {}, "'R' is missing"),
        ([], {}, "empty"),
    ],
)
def test_refusals(read, elements, options, message):
    with pytest.raises(ValueError, match=message):
        read(*elements, **options)


@pytest.mark.parametrize(
    "text", ["", "[PREFERENCES]", "[]", '{"schema_version": "2.1"', pytest.param("[" * 100_000, id="deep")]
)
def test_other_files_are_refused(tmp_path, text):
    (tmp_path / "a.rez").write_text(text)
    with pytest.raises(ValueError, match="not a reZonator 2 file"):
        oc.read_rez(tmp_path / "a.rez")


def test_a_coated_rod_keeps_its_true_radii():
    cavity = oc.read_rez(DATA / "coated_rod.rez")
    assert [e.name for e in cavity.elements] == ["M1", "rod", "M2"]
    assert cavity["M1"].radius == pytest.approx(0.1)
    for same in (cavity.replace("M1", radius=0.1), cavity.replace("rod", oc.ThickKerrMedium(0.03, 0, 1.82))):
        assert_allclose(oc.design.eigenmode(same).radius / um, 98.32, atol=0.005)


GRIN = {"L": 30, "n": 1.5, "n2t": 0, "n2s": 0}


@pytest.mark.parametrize(
    ("inner", "b"),
    [
        ([element("GrinMedium", **GRIN)], 30),
        ([element("Point"), element("MediumRange", L=30, n=1.5), element("Point")], 30),
        ([element("Plate", L=15, n=1.5), element("MediumRange", L=20, n=1.5)], 30),
        ([element("GrinLens", **GRIN)], 20),
        ([element("NormalInterface"), element("MediumRange", L=30, n=1.5), element("NormalInterface")], 20),
    ],
)
def test_a_mirror_lies_in_the_medium_that_rezonator_gives_it(read, inner, b):
    cavity = read(element("CurveMirror", "M", R=100), *inner, element("CurveMirror", R=200), trip="SW")
    assert cavity["M"].radius == pytest.approx(0.1)
    assert cavity.stability()[0] == pytest.approx(2 * (1 - b / 100) * (1 - b / 200) - 1)


def test_an_end_element_is_passed_once(read):
    items = json.loads((DATA / "graded_end_mirror.rez").read_bytes())["elements"]
    for cavity in (read(*items, trip="SW"), read(*items[::-1], trip="SW")):
        assert cavity.stability() == pytest.approx((-0.2, -0.2))
        assert abcd.half_trace(cavity.ray_matrix()) == pytest.approx([-0.2 - 0.3j * 0.08 / (2 * np.pi)] * 2)


@pytest.mark.parametrize(
    "end",
    [element("ThickLens", L=6, n=1.5, R1=50, R2="inf"), element("Matrix1", A=0.96, B=0.004, C=-10, D=1)],
)
def test_a_lopsided_end_is_crossed_from_left_to_right(read, end):
    gap, mirror = element("EmptyRange", L=0), element("FlatMirror")
    for cavity in (read(end, gap, mirror, trip="SW"), read(mirror, gap, end, trip="SW")):
        assert_allclose(cavity.ray_matrix()[0], [[0.96, 0.004], [-10, 1]])


def test_an_interface_as_an_end_gives_a_warning(read):
    with pytest.warns(oc.OptocavWarning, match="Add an end mirror"):
        read(element("NormalInterface"), element("MediumRange", L=3, n=1.5), element("FlatMirror"), trip="SW")


def test_a_gaussian_aperture_inside_a_medium(read):
    aperture = element("GaussAperture", alpha2t=1e6, alpha2s=1e6)
    cavity = read(aperture, element("MediumRange", L=100, n=2))
    assert abcd.half_trace(cavity.ray_matrix()) == pytest.approx([1 - 0.05j * 0.8 / (2 * np.pi)] * 2)


def test_custom_parameters_are_left_alone(read):
    custom = {"rate": (5, "Hz"), "L": (3, "furlong"), "n": (None, "none")}
    cavity = read(element("CurveMirror", R=100, **custom), element("EmptyRange", L=30, f=(1, "Hz")))
    assert cavity.stability() == pytest.approx((0.7, 0.7))


@pytest.mark.parametrize("opener", [oc.read_rez, load_cavity])
def test_a_file_of_rezonator_1_is_to_be_saved_again(opener):
    with pytest.raises(ValueError, match="Open it in reZonator 2, and save it"):
        opener(str(DATA / "two_mirrors.she"))


def pump(mode, active=True, **params):
    params = {key: {"value_t": v, "value_s": v, "unit": "none" if key == "MI" else "mm"} for key, v in params.items()}
    return {"mode": mode, "is_active": active, "params": params}


Z = np.pi * 0.1**2 / 8e-4 / 2  # the Rayleigh range in mm of a waist of 0.1 mm with M² = 2
INVERSE = complex((1 / complex(Z, Z)).real, (1 / complex(Z, Z)).imag / 2)


@pytest.mark.parametrize(
    "source",
    [
        pump("Waist", w_0=0.1, z_w=Z, MI=2),
        pump("Front", w=0.1 * 2**0.5, R=2 * Z, MI=2),
        pump("Complex", Re=(1 / INVERSE).real, Im=-(1 / INVERSE).imag, MI=2),
        pump("InvComplex", Re=INVERSE.real, Im=INVERSE.imag, MI=2),
    ],
)
def test_a_single_pass_file_and_its_input_beam(read, source, tmp_path):
    items = element("EmptyRange", L=100 - Z), element("ThinLens", "lens", F=100)
    line = read(*items, trip="SP", pumps=[pump("Waist", False, w_0=1, z_w=0, MI=1), source])
    assert_allclose([line.source.waist_radius, line.source.waist_position], [[0.1 * mm] * 2, [-Z * mm] * 2])
    focus = line.propagate(line.source)
    assert_allclose([focus.waist_position, focus.waist_radius], [[0.1] * 2, [0.1 * 0.1 / Z] * 2])
    with pytest.raises(ValueError, match="single-pass system, not a cavity"):
        load_cavity(str(tmp_path / "a.rez"))


def test_a_ray_is_no_source(read):
    with pytest.warns(oc.OptocavWarning, match="no source"):
        assert read(element("Point"), trip="SP", pumps=[pump("RayVector", y=1)]).source is None
    with pytest.raises(ValueError, match="the input beam"):
        read(element("Point"), trip="SP", pumps=[pump("Waist", w_0=0, z_w=0, MI=1)])


@needs_samples
def test_the_single_pass_sample():
    line = oc.read_rez(SAMPLES / "interfaces_lens_sp.rez")
    assert line.source.waist_radius == pytest.approx((100 * um, 100 * um))
    assert line.source.waist_position == pytest.approx((-0.1, -0.1))
