"""What a release stored goes on as it would have. Files and numbers of format 1 are from 0.1.0, and of 2 from 0.2.0."""

import json
import shutil
import warnings

import attrs
import numpy as np
import pytest
from checkout import ROOT
from lasers import round_laser

import optocav as oc
from optocav.files.description import describe
from optocav.files.legacy import with_old_settings
from optocav.units import fs, mm, nm, um


@pytest.mark.parametrize("engine", ["compiled", "numpy"])
def test_a_pumped_run_opens_as_uniform_and_continues(engine):
    loaded = oc.load(ROOT / "tests/data/pumped_run_format_1.npz")
    assert (loaded.cavity["gain"].saturation, loaded.cavity["crystal"].dispersion) == ("uniform", "faces")
    result = oc.simulate(loaded.cavity, initial=loaded, round_trips=100, engine=engine, warn=False)
    found = result.state.energy / 2.684356491672495e-08, result.history.peak_power[-1] / 326227.3355252144
    assert (*found, result.state.memory["gain"][0] / 6466200189697.907) == pytest.approx((1, 1, 1), rel=1e-9)


def build(pump, **gain):
    # What the preset computes is typed in, since its last bits depend on the processor.
    cavity = oc.presets.soft_aperture_laser(pump_power=pump, slices=2).replace("gain", **gain)
    cavity = cavity.replace("M1", angle=0.0877).replace("M2", angle=0.0877)
    cavity = cavity.replace("prisms", separation=0.4234).replace("long arm", length=0.4726)
    return oc.LinearCavity(
        [*cavity.elements[:-1], oc.Plate(1 * mm, material=oc.materials.bk7), cavity[-1]], cavity.wavelength
    )


def resumed(folder, build):
    shutil.copy(ROOT / "tests/data/pumped_sweep_format_1.sqlite", folder / "study")
    options = {"grid": oc.TimeGrid(16, 4 * fs), "round_trips": 1500, "workers": 1, "progress": False}
    options["measure"] = lambda result: {"early_energy": result.history.energy[299]}
    return oc.sweep(build, {"pump": [1.0, 1.2, 1.4]}, continuation="pump", checkpoint=folder / "study", **options)


def test_a_checkpoint_resumes_with_the_model_that_wrote_it(tmp_path):
    with pytest.warns(oc.OptocavWarning, match='saturation="uniform"'):
        told = resumed(tmp_path, build)
    asked = resumed(tmp_path, lambda pump: build(pump, saturation="uniform"))
    for found in (told, asked):
        assert found["energy"][:2, 0].tolist() == [8.329822451764657e-10, 2.2318177718282373e-08]
        # The new point turns chaotic, and by its end rounding errors have grown to 1 %. So it is compared early on.
        assert found["early_energy"][2, 0] / 3.1929842871680605e-08 == pytest.approx(1, rel=1e-9)
    with pytest.raises(ValueError, match="other cavities"):
        resumed(tmp_path, lambda pump: build(pump, pump_m2=1))


def test_a_new_checkpoint_refuses_the_other_model(tmp_path):
    options = {"round_trips": 2, "workers": 1, "progress": False, "checkpoint": tmp_path / "study"}
    oc.sweep(build, {"pump": [1.0]}, **options)
    with pytest.raises(ValueError, match="other cavities"):
        oc.sweep(lambda pump: build(pump, saturation="uniform"), {"pump": [1.0]}, **options)


def test_a_users_subclass_keeps_its_description():
    @attrs.frozen
    class Mine(oc.ThickKerrMedium):
        pass

    gain = oc.PumpedGain.of(oc.materials.ti_sapphire, pump_power=1, pump_radius=20 * um)
    cavity = with_old_settings(oc.RingCavity([Mine(1 * mm, 3e-20, gain=gain)], 800 * nm))
    arguments = dict(describe(cavity, 800 * nm)["elements"][0]["arguments"])
    assert list(arguments)[-3:] == ["material", "brewster", "gain"]
    assert arguments["gain"].endswith("initial_ions=0.0, noise=1.0)")


def test_a_mirror_on_a_medium_acts_as_it_did(tmp_path):
    rod = oc.LinearCavity([oc.CurvedMirror(0.1), oc.FreeSpace(0.03, index=1.82), oc.CurvedMirror(0.2)], 1064 * nm)
    oc.simulate(rod, round_trips=1, warn=False).save(tmp_path / "run.npz")
    with np.load(tmp_path / "run.npz") as file:
        arrays = dict(file)
    arrays["meta"] = json.dumps(json.loads(str(arrays["meta"])) | {"format_version": 1})
    np.savez(tmp_path / "run.npz", **arrays)
    with pytest.warns(oc.OptocavWarning, match="coated"):
        loaded = oc.load(tmp_path / "run.npz")
    assert oc.design.eigenmode(loaded.cavity).radius[0] / um == pytest.approx(110.02, abs=0.01)


def test_a_checkpoint_does_not_depend_on_the_last_bits(tmp_path):
    def run(factor):
        axes = {"pump": [1.0 * factor]}
        options = {"round_trips": 2, "workers": 1, "progress": False, "checkpoint": tmp_path / "study"}
        return oc.sweep(lambda pump: build(1.0, pump_radius=1e-5 * factor), axes, **options)["energy"].tolist()

    assert run(1) == run(1 - 4e-16)
    with pytest.raises(ValueError, match="other axes"):
        run(1 + 1e-8)


@pytest.mark.parametrize("beam", ["gaussian", "wave"])
def test_a_run_of_format_2_opens_and_continues(beam):
    loaded = oc.load(ROOT / f"tests/data/{beam}_run_format_2.npz")
    assert (loaded.round_trips, loaded.cavity["gain"].saturation, list(loaded.snapshots)) == (400, "local", [200])
    assert hasattr(loaded.state, "modes") == (beam == "wave")
    options = {"grid": loaded.grid, "beam": getattr(loaded.state, "basis", beam), "warn": False}
    whole = oc.simulate(loaded.cavity, round_trips=450, **options)
    continued = oc.simulate(loaded.cavity, initial=loaded, round_trips=50, warn=False)
    assert continued.state.power / whole.state.power == pytest.approx(1, rel=1e-6)


def test_a_checkpoint_of_format_2_resumes(tmp_path):
    shutil.copy(ROOT / "tests/data/wave_sweep_format_2.sqlite", tmp_path / "study")
    options = {"grid": oc.TimeGrid(4, 20 * fs), "round_trips": 600, "beam": "wave", "continuation": "pump"}
    options |= {"workers": 1, "progress": False, "measure": lambda r: {"mark": 2, "early": r.history.energy[99]}}
    found, anew = (
        oc.sweep(lambda pump: round_laser(pump, -400, slices=2), {"pump": [0.8, 0.9]}, checkpoint=path, **options)
        for path in (tmp_path / "study", None)
    )
    assert found["mark"][:, 0].tolist() == [1, 2]  # the first point is the file's
    # The file is from another processor, and the second point amplifies that rounding. So it is compared early on.
    ratios = found["energy"][0, 0] / anew["energy"][0, 0], found["early"][1, 0] / anew["early"][1, 0]
    assert ratios == pytest.approx((1, 1), rel=1e-8)


@pytest.mark.parametrize("kind", ["gaussian", "wave", "astigmatic_wave", "hole_burning", "every_element"])
def test_all_that_a_run_of_format_2_holds_comes_back(tmp_path, kind):
    """Also where the cavity would be refused or warned of today, as the standing wave in `every_element`'s ring is."""
    path = ROOT / f"tests/data/{kind}_run_format_2.npz"
    with warnings.catch_warnings(action="ignore", category=oc.OptocavWarning):
        loaded = oc.load(path)
    assert loaded.outcome.name in str(loaded)
    loaded.save(tmp_path / "again.npz")
    with np.load(path) as old, np.load(tmp_path / "again.npz") as new:
        before, after = (json.loads(str(file["meta"])) for file in (old, new))
        for key in before.keys() - {"format_version"}:
            assert after[key] == before[key], key
        for name in set(old) - {"meta"}:
            np.testing.assert_allclose(new[name], old[name], rtol=1e-9, err_msg=name)


def test_a_run_with_hole_burning_continues():
    loaded = oc.load(ROOT / "tests/data/hole_burning_run_format_2.npz")
    state = oc.simulate(loaded.cavity, initial=loaded, round_trips=5, engine="numpy", warn=False).state
    found = state.energy / 1.661485015924465e-17, state.memory["gain"][0] / 8538795802287.289
    assert found == pytest.approx((1, 1), rel=1e-6)


def test_a_wave_with_a_slit_and_an_absorber_continues():
    loaded = oc.load(ROOT / "tests/data/astigmatic_wave_run_format_2.npz")
    result = oc.simulate(loaded.cavity, initial=loaded, round_trips=2, engine="numpy", warn=False)
    assert result.state.round_trip == 7
    assert result.state.memory["gain"][0] / loaded.state.memory["gain"][0] == pytest.approx(6.5 / 4.5, rel=0.1)


def test_a_checkpoint_with_a_measured_line_resumes(tmp_path):
    def laser(pump):
        gain = oc.PumpedGain.of(oc.materials.ti_sapphire, pump_power=pump, pump_radius=200 * um)
        gain = gain.with_spectrum(np.array([700, 810, 900]) * nm, [1e-23, 3e-23, 2e-23])
        return oc.LinearCavity([oc.FlatMirror(), gain, oc.FreeSpace(0.25), oc.OutputCoupler(0.1, radius=0.5)], 800 * nm)

    shutil.copy(ROOT / "tests/data/gaussian_sweep_format_2.sqlite", tmp_path / "study")
    options = {"grid": oc.TimeGrid(4, 20 * fs), "round_trips": 300, "engine": "numpy", "workers": 1, "progress": False}
    found = oc.sweep(
        laser, {"pump": [40.0, 50.0]}, checkpoint=tmp_path / "study", measure=lambda _: {"mark": 2}, **options
    )
    assert found["mark"][:, 0].tolist() == [1, 1]  # both points are the file's
    assert found["energy"][:, 0].tolist() == [2.9799470668993117e-19, 3.9170146780521037e-19]


def test_the_files_package_still_opens_a_saved_run():
    from optocav.files import load

    assert load(ROOT / "tests/data/gaussian_run_format_2.npz").round_trips == 400
