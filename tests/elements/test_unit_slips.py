"""A value that was likely meant in another unit is kept, with a warning that names that unit."""

import warnings

import lab_lasers
import pytest

import optocav as oc
from optocav import materials
from optocav.units import THz, cm, nm, ns, ps, uJ, um

SESAM = oc.SaturableAbsorber(0.01, 60 * uJ / cm**2, 1 * ps, name="sesam")
CAVITY = oc.LinearCavity([SESAM, oc.FreeSpace(0.3), oc.CurvedMirror(1)], 800 * nm)


def pumped(ion=materials.ti_sapphire, **changes):
    return oc.PumpedGain.of(ion, **{"pump_power": 1, "pump_radius": 20 * um, **changes})


SLIPS = [
    ("1 %", lambda: oc.SaturableAbsorber(1, 0.6, 1 * ps)),
    ("0.5 %", lambda: oc.SaturableAbsorber(0.01, 0.6, 1 * ps, 0.5)),
    ("60 µJ/cm²", lambda: oc.SaturableAbsorber(0.01, 60, 1 * ps)),
    ("0.00012 J/cm²", lambda: oc.SaturableAbsorber(0.01, 120 * uJ, 1 * ps)),
    ("90 µJ/cm²", lambda: CAVITY.replace("sesam", saturation_fluence=90)),
    ("1 %", lambda: oc.OutputCoupler(1)),
    ("500 mm", lambda: oc.OutputCoupler(0.1, radius=500)),
    ("600 mm", lambda: oc.FreeSpace(600)),
    ("-100 mm", lambda: oc.CurvedMirror(-100)),
    ("1.5 degrees", lambda: oc.CurvedMirror(0.1, 1.5)),
    ("4 mm", lambda: oc.ThermalLens(1, 4)),
    ("1 mm", lambda: oc.HardAperture(1)),
    ("0.5 mm", lambda: oc.GaussianAperture(0.5)),
    ("0.5 mm", lambda: oc.SoftAperture(0.5)),
    ("2 mm", lambda: oc.Plate(2, 1.5)),
    ("3 mm", lambda: oc.ThickKerrMedium(3, 3e-20)),
    ("600 mm", lambda: oc.PrismPair(materials.sf10, 600)),
    ("25 nJ", lambda: oc.GainMedium(2, 25, 30 * um, 100 * THz)),
    ("2.1e-20 cm²", lambda: pumped(materials.yb_yag, cross_section=2.1e-20, ions_per_area=1e24)),
    ("1.2e-21 cm²", lambda: pumped(materials.yb_yag, absorption_cross_section=1.2e-21, ions_per_area=1e24)),
    ("6.9e+19 per cm²", lambda: pumped(materials.yb_yag, ions_per_area=6.9e19)),
    ("6.9e+26 per m³", lambda: pumped(materials.yb_yag, ions_per_area=6.9e26)),
    ("0.3 mm", lambda: pumped(pump_radius=0.3)),
    ("0.23 ms", lambda: pumped(lifetime=0.23)),
    ("4.6 per cm", lambda: pumped(pump_absorption=4.6)),
    ("0.7 mm", lambda: pumped(pump_m2=1, pump_focus=0.7)),
    ("0.33 W/(cm·K)", lambda: pumped(dn_dT=13e-6, conductivity=0.33)),
]


@pytest.mark.parametrize(("meant", "build"), SLIPS, ids=[meant for meant, _ in SLIPS])
def test_one_warning_names_the_unit_at_the_users_line(meant, build):
    with pytest.warns(oc.OptocavWarning) as caught:
        build()
    assert [(f"If you meant {meant}," in str(each.message), each.filename) for each in caught] == [(True, __file__)]


def test_real_lasers_give_no_warning():
    builders = [getattr(oc.presets, name) for name in oc.presets.__all__]
    builders += [lab_lasers.ti_sapphire, lab_lasers.calgo, lab_lasers.disk, lab_lasers.chirped]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for build in builders:
            build()
        pumped(cross_section=3e-20, lifetime=4 * ns)  # a dye
    assert caught == []


def test_a_value_that_was_meant_is_kept_and_not_questioned_again(tmp_path):
    with pytest.warns(oc.OptocavWarning, match="which is unusual"):
        cavity = CAVITY.replace("sesam", saturation_fluence=60).insert(1, oc.ThickKerrMedium(0.5, 3e-20, slices=2))
    oc.simulate(cavity, grid=oc.TimeGrid(16, 1 * ps), round_trips=2, engine="numpy").save(tmp_path / "run.npz")
    assert oc.load(tmp_path / "run.npz").cavity["sesam"].saturation_fluence == 60


def test_a_ring_says_that_a_backward_side_never_acts():
    with pytest.warns(oc.OptocavWarning, match="never acts"):
        oc.RingCavity([oc.FreeSpace(1), oc.Directional(backward=oc.FlatMirror(0.9))], 800 * nm)
