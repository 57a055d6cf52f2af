"""The lab presets start from noise, and their numbers do not depend on the grid. `pytest -s` prints the table."""

from functools import partial

import pytest

import optocav as oc
from optocav.cavity.names import descend
from optocav.units import fs, nJ

# The hard-aperture laser is past the Gaussian range, so a Gaussian run of it always advises the wave.
pytestmark = pytest.mark.filterwarnings("ignore:HardAperture 'iris' clips", "ignore:The peak power is 0.39.* times")
PRESETS = {
    "paper_laser(slices=64)": partial(oc.presets.paper_laser, slices=64),
    "soft_aperture_laser()": oc.presets.soft_aperture_laser,
    "hard_aperture_laser()": oc.presets.hard_aperture_laser,
    "yb_sesam_laser()": oc.presets.yb_sesam_laser,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PRESETS)
def test_doubling_the_window_the_sampling_the_slices_or_the_resolution_changes_little(name):
    cavity = PRESETS[name]()
    base, grid = oc.simulate(cavity), cavity.grid
    assert base.outcome is oc.Outcome.MODE_LOCKED
    pulse = base.pulse
    print(
        f"\n| `{name}` | {base.output_power:.3f} W | {pulse.energy / nJ:.1f} nJ | {pulse.duration / fs:.1f} fs |",
        end="",
    )
    variants = [
        (cavity, oc.TimeGrid(2 * grid.samples, grid.dt)),
        (cavity, oc.TimeGrid(2 * grid.samples, grid.dt / 2)),
        (cavity.replace("crystal", slices=2 * cavity["crystal"].slices), grid),
    ]
    if isinstance(cavity["gain"], oc.PumpedGain):
        variants.append((cavity.replace("gain", resolution=2), grid))
    for (finer, finer_grid), allowed in zip(variants, (0.02, 0.02, 0.02, 0.005), strict=False):
        # The start is 10 % off, so that a run which hardly moved would fail.
        start = oc.BeamState.sech(
            finer_grid, cavity.wavelength, cavity.mode(), energy=0.9 * pulse.energy, duration=1.1 * pulse.duration
        )
        other = oc.simulate(finer, initial=start.evolve(memory=base.state.memory, clock=base.state.clock)).pulse
        changes = other.energy / pulse.energy - 1, other.duration / pulse.duration - 1
        print(f" {max(map(abs, changes)):.2%} |", end="")
        assert changes == pytest.approx((0, 0), abs=allowed)


@pytest.mark.slow
@pytest.mark.parametrize("name", list(PRESETS)[1:])
def test_the_pulse_lasts(name):
    settled = oc.simulate(PRESETS[name](), seed=1)
    later = oc.simulate(settled.cavity, initial=settled, round_trips=100_000).history.since(settled.round_trips)
    assert later.weighted_power.min() > 0.997 * later.weighted_power.max()


@pytest.mark.parametrize("name", list(PRESETS)[1:])
def test_the_lab_presets_have_no_artificial_parts(name):
    for element in descend(PRESETS[name]().elements):
        assert not isinstance(element, oc.ArtificialAperture | oc.GainMedium | oc.SoftAperture)
        if isinstance(element, oc.ThickKerrMedium):
            assert (element.aperture, element.model) == (None, "variational")


@pytest.mark.parametrize("compensation", ["prisms", "mirrors"])
def test_the_ti_sapphire_has_the_gdd_asked_for_and_a_round_output(compensation):
    cavity = oc.presets.soft_aperture_laser(gdd=-400 * fs**2, compensation=compensation)
    assert oc.design.dispersion_budget(cavity).gdd / fs**2 == pytest.approx(-400)
    tangential, sagittal = oc.design.eigenmode(cavity, "coupler").radius
    assert tangential / sagittal == pytest.approx(1, abs=0.03)


@pytest.mark.slow
def test_the_hard_aperture_laser_locks_as_a_wave():
    cavity = oc.presets.hard_aperture_laser()
    found, run = oc.steady_pulse(cavity), oc.simulate(cavity, grid=oc.TimeGrid(96, 18 * fs), beam="wave")
    assert (found.verdict, found.beam, found.warnings, run.outcome) == ("STABLE", "wave", (), "MODE_LOCKED")
    assert run.pulse.duration == pytest.approx(found.pulse.duration, rel=0.01)
    forward, backward = (
        after.energy / before.energy for part, before, after in cavity._passes(found.state) if part.name == "iris"
    )
    assert (forward < 0.995, backward) == (True, pytest.approx(1, abs=1e-5))
