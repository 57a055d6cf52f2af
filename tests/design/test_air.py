"""Air as a Kerr medium."""

import warnings

import lab_lasers
import numpy as np
import pytest

import optocav as oc
from optocav import design, plots
from optocav.units import MW, fs, nm

AIR, WAVELENGTH = oc.materials.air, 1030 * nm


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
@pytest.mark.parametrize("beam", ["gaussian", "wave"])
@pytest.mark.parametrize("spacing", [0.5, 1.7, 3.9])
def test_the_phase_of_a_gap_is_its_gouy_phase_times_the_power_over_the_critical(spacing, beam, engine):
    # ∫2n₂P/(λw²)·dz = (P/P_c)·ψ, whatever the waist. A round trip between equal mirrors has ψ = 2·acos(1 − L/R).
    mirror = oc.CurvedMirror(2.0)
    cavity = design.with_air(oc.LinearCavity([mirror, oc.FreeSpace(spacing), mirror], WAVELENGTH))
    light = oc.BeamState(grid=oc.TimeGrid(4, 100 * fs), wavelength=WAVELENGTH, E=np.full(4, MW**0.5), q=cavity.mode())
    after = oc.simulate(cavity, initial=light, round_trips=1, engine=engine, beam=beam, warn=False).state
    critical = WAVELENGTH**2 / (2 * np.pi * AIR.n2)
    assert np.angle(after.E[0]) == pytest.approx(MW / critical * 2 * np.arccos(1 - spacing / 2), rel=0.005)


def test_air_keeps_the_cavitys_stability_and_names_and_adds_its_dispersion():
    vacuum = oc.presets.yb_sesam_laser().insert("output arm", oc.HerriottCell.q_preserving(2.0, 4, 2))
    laser, path = design.with_air(vacuum), 2 * sum(element.path_length for element in vacuum.elements)
    assert laser.stability() == pytest.approx(vacuum.stability(), abs=1e-3)
    assert (laser["output arm"].length, laser["output arm"].material) == (0.8, AIR)
    added = design.dispersion_budget(laser).gdd - design.dispersion_budget(vacuum).gdd
    assert added / fs**2 == pytest.approx(16.2 * path, rel=0.02)


def test_metres_of_air_take_few_slices_and_more_change_little():
    few, many = (design.with_air(lab_lasers.disk(), slices=slices) for slices in (None, 256))
    assert sum(element.slices for element in few.elements if element.path_length > 0.5) <= 8  # for 3.4 m of arms
    bare, chosen, converged = (design.kerr_sensitivity(c, 1)[0] for c in (lab_lasers.disk(), few, many))
    assert abs(chosen - converged) < 0.5 * abs(bare - converged)  # the air itself adds 1 % to the Kerr lens


def test_both_sides_of_a_directional_are_filled():
    mirror, sides = oc.CurvedMirror(2.0), oc.Directional(oc.FreeSpace(1.0), oc.FreeSpace(1.0))
    filled = design.with_air(oc.LinearCavity([mirror, sides, mirror], WAVELENGTH))[1]
    assert (
        filled.forward == filled.backward == (oc.ThickKerrMedium(1.0, slices=filled.forward[0].slices, material=AIR),)
    )


def test_a_cavity_without_a_mode_needs_its_slices_given():
    cavity = oc.LinearCavity([oc.CurvedMirror(1.0), oc.FreeSpace(2.5), oc.CurvedMirror(1.0)], WAVELENGTH)
    with pytest.raises(oc.NoModeError, match="give slices="):
        design.with_air(cavity)
    assert design.with_air(cavity, slices=8)[1].slices == 8


def test_metres_of_a_gas_are_no_slip_of_the_unit_but_metres_of_glass_are():
    with warnings.catch_warnings(action="error"):
        oc.ThickKerrMedium(2, material=AIR), oc.ThickKerrMedium(2, n2=3e-23), oc.Plate(2, material=AIR)
    with pytest.warns(oc.OptocavWarning, match="If you meant 2 mm"):
        oc.ThickKerrMedium(2, n2=3e-20)


def test_air_is_drawn_as_a_gap():
    vacuum = oc.presets.hard_aperture_laser()
    for fold in ("z", None):
        bare, filled = (plots.layout(cavity, fold=fold).axes[0] for cavity in (vacuum, design.with_air(vacuum)))
        assert [patch.get_gid() for patch in filled.patches] == [patch.get_gid() for patch in bare.patches]
        assert [text.get_text() for text in filled.texts[:-1]] == [text.get_text() for text in bare.texts[:-1]]
