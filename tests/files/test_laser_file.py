"""A cavity as TOML text, and back."""

import codecs
import re
import shutil
import sqlite3
import sys
import warnings
from contextlib import closing
from pathlib import Path

import attrs
import lab_lasers
import numpy as np
import pytest
from checkout import ROOT
from hypothesis import given

import optocav as oc
from optocav.cli import main
from optocav.files import laser
from optocav.testing import strategies
from optocav.units import cm, deg, fs, mm, nm, uJ, um

PAGE = (ROOT / "docs/laser-file.md").read_text(encoding="utf-8")
TYPED = re.search(r"```toml\n(.*?)```", PAGE, re.S)[1]


@attrs.frozen
class Iris(oc.LossElement):
    radius: float
    blades: tuple[int, ...] = ()
    note: str = ""

    def transmission(self, state):
        return 1 - np.exp(-2 * (self.radius / state.width) ** 2)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "laser.toml"


@given(strategies.cavities())
def test_any_cavity_comes_back_equal(cavity):
    assert laser.from_text(laser.to_text(cavity)) == cavity


@given(strategies.elements())
def test_an_element_comes_back_from_a_table_with_its_defaults(element):
    assert laser.from_table(laser.to_table(element, defaults=True)) == element


@pytest.mark.parametrize(
    "build",
    [getattr(oc.presets, name) for name in oc.presets.__all__]
    + [lab_lasers.ti_sapphire, lab_lasers.calgo, lab_lasers.disk, lab_lasers.chirped],
)
def test_a_ready_made_laser_comes_back_equal(build, path):
    build().save(path)
    assert oc.load(path) == build()


def test_a_file_of_format_1_holds_what_the_run_with_every_element_does():
    with warnings.catch_warnings(action="ignore", category=oc.OptocavWarning):
        run = oc.load(ROOT / "tests/data/every_element_run_format_2.npz").cavity
        cavity = oc.load(ROOT / "tests/data/every_element_laser_format_1.toml")
        with pytest.raises(ValueError, match="does not hold the code of Iris"):
            laser.to_text(run)
        assert cavity == attrs.evolve(run.remove(19), grid=oc.TimeGrid(64, 2e-14))


def test_a_file_of_format_1_with_further_parts():
    pump = {"pump_power": 100, "pump_radius": 1 * mm, "pump_order": 8}
    assert oc.load(ROOT / "tests/data/further_parts_laser_format_1.toml").elements == (
        oc.SaturableAbsorber(0.01, 60 * uJ / cm**2, 1e-12, two_photon=2e-16),
        oc.PumpedGain.of(oc.materials.yb_yag, ions_per_area=1e23, temperature=295, **pump),
        oc.BirefringentFilter(0.5 * mm, 30 * deg),
        oc.GratingPair(600 / mm, 10 * mm, 20 * deg, 0.9),
        oc.HerriottCell(2, 0.5, 4, second_radius=np.inf),
        oc.Plate(1, material=oc.materials.air),
        oc.FlatMirror(),
    )


def test_the_manuals_example_is_the_cavity_that_a_script_builds():
    beam = {"pump_power": 7.5, "pump_radius": 150 * um, "ions_per_area": 1.1e20 / cm**2}
    gain = oc.PumpedGain.of(oc.materials.yb_calgo, **beam)
    crystal = oc.ThickKerrMedium(3 * mm, 9e-16 * cm**2, material=oc.materials.calgo, gain=gain, name="crystal")
    cavity = laser.from_text(TYPED)
    assert cavity.elements[1:4] == (oc.FreeSpace(75.3 * mm), crystal, oc.DispersiveElement(-1700 * fs**2))
    assert (cavity.wavelength, cavity.grid) == (1040 * nm, oc.TimeGrid(512, 20 * fs))
    assert {'length = "75.3 mm"', 'ion = "Yb:CALGO"', 'material = "CALGO"'} < set(laser.to_text(cavity).splitlines())


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + TYPED.replace("\n", "\r\n").replace(" um", "µm").encode(),
        TYPED.replace("\n", "\r").encode(),
        TYPED.encode("utf-16"),
        TYPED.replace(" u", " µ").replace("^2", "²").encode("cp1252"),
        TYPED.replace("Yb:CALGO", "yb_calgo").replace("CALGO", "calgo").split("\n", 2)[2].encode(),
    ],
    ids=["windows", "old mac", "utf-16", "code page", "no header"],
)
@pytest.mark.parametrize("name", ["laser.toml", "no suffix"])
def test_a_file_as_people_save_it(data, name, tmp_path):
    (tmp_path / name).write_bytes(data)
    assert oc.load(tmp_path / name) == laser.from_text(TYPED)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('length = "75', 'lenght = "75', 'element 1 (FreeSpace), there is no key "lenght". Did you mean "length"?'),
        ('"75.3 mm"', "75.3", 'element 1 (FreeSpace), length = 75.3 needs a unit. Write it as in "2.5 mm".'),
        ('"75.3 mm"', '"75.3 fs"', 'length = "75.3 fs" has the wrong kind of unit. Write it as in "2.5 mm".'),
        ('"75.3 mm"', '"75,3 mm"', 'length = "75,3 mm" has a comma'),
        ('"75.3 mm"', '"-75.3 mm"', 'length = "-75.3 mm" is refused: it must not be negative'),
        ('"75.3 mm"', '"__import__(1)"', "is not a number"),
        ('"75.3 mm"', "nan", "length = nan is not a number"),
        ('"75.3 mm"', "1979-05-27", "length = 1979-05-27 is not a number"),
        ('"75.3 mm"', '["1 mm"]', "element 1 (FreeSpace), length must be a real number"),
        ('"75.3 mm"', "75.3 mm", 'needs quotes: length = "75.3 mm".'),
        ('"75.3 mm"', "“75.3 mm”", "straight quotes"),
        ('length = "75.3 mm"', "", "element 1 (FreeSpace), length is missing"),
        ('"7.5 W"', '"7.5 mw"', '"7.5 mW" or "7.5 MW"'),
        ('"150 um"', '"150 m"', 'gain of element 2 (ThickKerrMedium "crystal") (PumpedGain), pump_radius = "150 m"'),
        ('"1040 nm"', '"1040 mm"', "Check the number and its unit."),
        ('"-1700 fs^2"', '"-1700 fs"', 'Write it as in "2.5 fs^2"'),
        ('"3 %"', "3", "write 0.1 for 10 %"),
        ('"CALGO"', '"saphire"', 'material = "saphire" is not built in. Did you mean "sapphire"?'),
        ('"Yb:CALGO"', '"Ti:Sapph"', 'ion = "Ti:Sapph" is not built in. Did you mean "Ti:sapphire"?'),
        ('name = "crystal"', 'model = "parabola"', 'Did you mean "parabolic"?'),
        ('name = "crystal"', 'brewster = "yes"', "must be true or false"),
        ('name = "crystal"', "name = 2", "name = 2 must be a text"),
        ('"FreeSpace"', '"Freespace"', 'Did you mean "FreeSpace"?'),
        ('"FreeSpace"', '"TimeGrid"', "is not a known Element"),
        ('type = "FreeSpace"', "", "element 1 has no type"),
        ("[[elements]]", "[[element]]", 'Did you mean "elements"?'),
        ('[[elements]]\ntype = "Free', 'type = "Free', "Begin each element with a line [[elements]]"),
        ("format_version = 1", "format_version = 2", "Upgrade optocav"),
        ("optocav-laser", "other", "not a laser file"),
        ("samples = 512", "samples = " + "[" * 5000, "nested too deeply"),
        ("samples = 512", "a." * 100_000 + "a = 1", "nested too deeply"),
        ("samples = 512", "#" * 2**24, "limit of 16 MiB"),
    ],
    ids=lambda text: text[:30].encode("ascii", "ignore").decode(),
)
def test_a_mistake_is_named(old, new, message, path):
    path.write_text(TYPED.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(ValueError, match=re.escape(message)) as caught:
        oc.load(path)
    assert str(caught.value).startswith(str(path))


@pytest.mark.parametrize("ion", laser.vocabulary.IONS.values(), ids=laser.vocabulary.IONS)
def test_an_ion_by_name_is_what_a_script_gets(ion):
    typed = {"ion": ion.name, "pump_power": "1 W", "pump_radius": "1 mm", "ions_per_area": "1e23 /m^2"}
    gain = oc.PumpedGain.of(ion, pump_power=1, pump_radius=1 * mm, ions_per_area=1e23)
    assert laser.from_table({"type": "PumpedGain", **typed}) == gain
    assert laser.to_table(gain).keys() == {"type", *typed}


def test_a_loss_without_its_percent_sign_is_questioned():
    with pytest.warns(oc.OptocavWarning, match='transmission of element 5.* write "1 %"'):
        laser.from_text(TYPED.replace('"3 %"', "1"))


@pytest.mark.parametrize("name", ['a "b" \\ ü 結晶\n[[elements]]', "3 mm", "none", ""])
def test_a_name_stays_text(name, path):
    cavity = oc.RingCavity([oc.FreeSpace(1, name=name), Iris(2 * mm, (1, 2), note=name)], 800 * nm)
    cavity.save(path)
    assert oc.load(path, classes=[Iris]) == cavity


def test_rarer_values_come_back(path):
    gain = oc.PumpedGain.of(oc.materials.yb_yag, pump_power=1, pump_radius=1 * mm, ions_per_area=1e23)
    glass = attrs.evolve(oc.materials.bk7, n2=1e-20)
    crystal = oc.ThickKerrMedium(1 * mm, material=glass, gain=attrs.evolve(gain, center_wavelength=None)).flipped()
    mirror = oc.MeasuredMirror(np.linspace(900, 1100, 500) * nm, np.linspace(-50, 9, 500) * fs**2)
    plate = oc.Plate(1 * mm, material=oc.read_material(ROOT / "tests/data/lab/YAG_Zelmon.yml"))
    measured = gain.with_spectrum(np.array([1000, 1030, 1060]) * nm, [3e-25, 2e-24, 2e-25], [2e-25, 1e-25, 1e-26])
    parts = [crystal, mirror, oc.Directional(), plate, attrs.evolve(measured, name="measured")]
    cavity = oc.RingCavity(parts, 1030 * nm)
    cavity.save(path)
    assert oc.load(path) == cavity


def test_a_users_element_needs_its_class_and_imports_nothing():
    text = TYPED.replace('type = "FreeSpace"\nlength', 'type = "Iris"\nradius', 1)
    assert laser.from_text(text, [Iris])[1] == Iris(75.3 * mm)
    with pytest.raises(ValueError, match=re.escape("classes=[Iris]")):
        laser.from_text(text)
    with pytest.raises(ValueError, match="is not a known Element"):
        laser.from_text(text.replace("Iris", "this.Iris"))
    assert "this" not in sys.modules


def test_what_cannot_be_saved_leaves_the_old_file(path):
    path.write_text("old")
    twin = attrs.make_class("FreeSpace", [], bases=(oc.FreeSpace,), frozen=True)
    for element, message in ((Iris(len), "radius is of type builtin"), (twin(1.0), "name of a built-in class")):
        with pytest.raises((TypeError, ValueError), match=message):
            oc.RingCavity([element], 800 * nm).save(path)
    assert path.read_text() == "old"
    with pytest.raises(ValueError, match="another kind of file"):
        oc.presets.paper_laser().save(path.with_suffix(".npz"))


def test_the_commands_take_the_file(path, monkeypatch, capsys):
    monkeypatch.chdir(path.parent)
    oc.presets.paper_laser().save(path)
    assert main(["inspect", "laser.toml"]) == main(["plot", "laser.toml", "-o", "layout.png"]) == 0
    assert main(["run", "laser.toml", "--round-trips", "2", "--samples", "32", "--engine", "numpy", "-q"]) == 0
    assert oc.load("laser.npz").cavity == oc.presets.paper_laser()
    assert Path("layout.png").stat().st_size > 10_000
    assert main(["run", "--resume", "laser.toml"]) == 2
    assert "--resume takes a saved run" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["sweep_format_1", "pumped_sweep_format_1", "wave_sweep_format_2"])
def test_an_old_checkpoint_opens_without_its_call_and_is_not_changed(tmp_path, name):
    original = ROOT / f"tests/data/{name}.sqlite"
    found = oc.load(shutil.copy(original, tmp_path / "study"))
    with closing(sqlite3.connect(tmp_path / "study")) as db:
        stored = dict(db.execute("SELECT number, json_extract(row, '$.energy') FROM points"))
    energies = found["energy"].ravel()
    assert energies.count() == len(stored) > 0
    assert [energies[k] / energy for k, energy in stored.items()] == pytest.approx([1] * len(stored))
    assert (tmp_path / "study").read_bytes() == original.read_bytes()


def test_a_checkpoint_opens_as_the_sweep_that_wrote_it(tmp_path):
    axes = {"gdd": [-120 * fs**2, -80 * fs**2], "slices": [2], "note": ["a", True]}
    options = {"grid": oc.TimeGrid(8, 20 * fs), "round_trips": 2, "engine": "numpy", "workers": 1, "progress": False}
    path = tmp_path / "study"
    made = oc.sweep(lambda gdd, slices, note: oc.presets.paper_laser(gdd=gdd), axes, checkpoint=path, **options)
    found = oc.load(path)
    assert (found.axes, found.rows) == (made.axes, made.rows)
    assert main(["plot", str(path)]) == 0
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(ValueError, match="cannot be opened"):
        oc.load(path)
