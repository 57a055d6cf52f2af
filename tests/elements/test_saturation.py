"""A pass that drains the inversion, against the closed form of Frantz and Nodvik."""

import numpy as np
import pytest
from lab_lasers import chirped, ti_sapphire
from numpy.testing import assert_allclose

import optocav as oc
from optocav import design
from optocav.elements import saturation
from optocav.simulation import beams
from optocav.units import THz, mm, nm, ns, ps, um

PHOTON = 6.62607015e-34 * 299_792_458 / (800 * nm)
SIGMA, RADIUS = 3e-23, 1 * mm
AREA = np.pi * RADIUS**2 / 2
RINGS = np.linspace(0, 40, 8001)  # 2r²/w² of the beam


def frantz_nodvik(fluence, exponent):
    """The fluence that leaves, in units of the saturation fluence."""
    return fluence + np.log(np.exp(-fluence) - np.exp(exponent) * np.expm1(-fluence))


def amplifier(exponent, pump_radius=RADIUS, slices=1, **options):
    """`exponent` is that of the emission on the axis."""
    ions = exponent * np.pi * pump_radius**2 / (2 * (SIGMA + options.get("absorption_cross_section", 0)))
    gain = oc.PumpedGain.of(
        oc.materials.ti_sapphire,
        pump_power=0,
        pump_radius=pump_radius,
        cross_section=SIGMA,
        initial_ions=ions,
        **options,
    )
    return gain if slices == 1 else oc.ThickKerrMedium(1 * mm, 0, 1.76, gain=gain, slices=slices), ions


def amplified(element, fluence, beam="gaussian"):
    """The energy that leaves and the ions that stay. Energies are in units of hν·AREA/σ, so `fluence` goes in."""
    rayleigh, grid = np.pi * RADIUS**2 / (800 * nm), oc.TimeGrid(32, 10 * ps)
    state = oc.BeamState.sech(grid, 800 * nm, 1j * rayleigh, energy=fluence * AREA * PHOTON / SIGMA, duration=50 * ps)
    if beam == "wave":
        cavity = oc.LinearCavity([oc.FlatMirror(), oc.FreeSpace(rayleigh), oc.CurvedMirror(2 * rayleigh)], 800 * nm)
        state = beams.in_model(cavity, state, oc.WaveBasis(48))
    after = oc.Beamline([element], 800 * nm).propagate(state)
    return after.energy * SIGMA / (AREA * PHOTON), after.memory["PumpedGain"][0]


@pytest.mark.parametrize(("beam", "slices"), [("gaussian", 1), ("wave", 1), ("wave", 5)])
@pytest.mark.parametrize("fluence", [0.2, 3, 1000])
@pytest.mark.parametrize(("exponent", "pump"), [(0.3, 1), (2, 1.5), (6, 2)])
def test_each_ring_of_the_beam_saturates_by_itself(beam, slices, fluence, exponent, pump):
    element, _ = amplifier(exponent, pump * RADIUS, slices, resolution=2 if exponent > 5 else 1)
    (energy, left), (_, ions) = amplified(element, fluence, beam), amplified(element, 0, beam)
    rings = frantz_nodvik(fluence * np.exp(-RINGS), exponent * np.exp(-RINGS / pump**2)) - fluence * np.exp(-RINGS)
    assert energy - fluence == pytest.approx((rings.sum() - rings[0] / 2) * RINGS[1], rel=0.01)
    assert ions - left == pytest.approx((energy - fluence) * AREA / SIGMA, rel=1e-8)


@pytest.mark.parametrize("slices", [1, 5])
@pytest.mark.parametrize("fluence", [0.2, 3, 1e5])
@pytest.mark.parametrize("reabsorption", [0, 0.5, 3])
def test_a_uniform_inversion_saturates_as_a_whole(slices, fluence, reabsorption):
    options = {"absorption_cross_section": SIGMA, "ions_per_area": reabsorption / SIGMA} if reabsorption else {}
    element, ions = amplifier(2, 10 * RADIUS, slices, saturation="uniform", **options)
    energy, left = amplified(element, 101 * fluence)  # the overlap spreads the light over 1 + 10² beam areas
    both = 2 if reabsorption else 1
    expected = frantz_nodvik(both * fluence, 2 / 1.01 - reabsorption) / both
    assert energy / 101 - fluence == pytest.approx(expected - fluence, rel=0.002)
    assert ions - left == pytest.approx((energy - 101 * fluence) * AREA / SIGMA, rel=1e-8)


@pytest.mark.parametrize("beam", ["gaussian", "wave"])
def test_light_off_the_line_saturates_by_its_own_cross_section(beam):
    half_way = {"bandwidth": 20 * THz, "center_wavelength": 1 / (1 / (800 * nm) + 10 * THz / 299_792_458)}
    off_line, _ = amplified(amplifier(2, slices=4, **half_way)[0], 4, beam)
    on_line, _ = amplified(amplifier(1, slices=4)[0], 2, beam)
    assert off_line == pytest.approx(2 * on_line, rel=0.003)


@pytest.mark.parametrize("exponent", [0.1, 0.5, 3])
def test_weak_and_strong_passes_join_smoothly(exponent):
    element, fluences = amplifier(exponent, 8 * RADIUS)[0], np.geomspace(3e-4, 0.5, 60)
    gains = np.array([amplified(element, fluence)[0] for fluence in fluences]) / fluences
    rings = frantz_nodvik(np.outer(fluences, np.exp(-RINGS[:4000])), exponent * np.exp(-RINGS[:4000] / 64))
    assert_allclose(gains, (rings.sum(axis=1) - rings[:, 0] / 2) * RINGS[1] / fluences, rtol=0.012)
    assert (np.diff(gains * fluences) > 0).all()


@pytest.mark.slow
def test_the_first_spike_does_not_end_the_run():
    laser = ti_sapphire(2.33, spacing=103.18 * mm, gap=53.34 * mm, pump_radius=17.82 * um, brewster=False)
    laser = laser.replace("gain", pump_focus=1.37 * mm).insert(8, oc.HardAperture(5 * mm))
    laser = laser.insert(3, oc.HardAperture(5 * mm))
    result = oc.simulate(laser, grid=oc.TimeGrid(1, 1e-9), round_trips=6000, beam=oc.WaveBasis(24), warn=False)
    assert (result.outcome, result.failure) == (oc.Outcome.CW, None)


@pytest.mark.parametrize(("beam", "model"), [("gaussian", "local"), ("gaussian", "uniform"), ("wave", "local")])
def test_a_giant_pulse_is_the_same_in_both_engines_and_in_pieces(beam, model):
    gain, ions = amplifier(1.5, 500 * um, saturation=model, lifetime=1.0, noise=0)
    cavity = oc.LinearCavity([oc.FlatMirror(), gain, oc.FreeSpace(0.25), oc.OutputCoupler(0.1, radius=0.5)], 800 * nm)
    options = {"grid": oc.TimeGrid(4, 1 * ns), "beam": beam, "warn": False}
    compiled, plain = (oc.simulate(cavity, round_trips=90, engine=name, **options) for name in ("compiled", "numpy"))
    assert_allclose(compiled.history.energy, plain.history.energy, rtol=1e-8)
    assert 0 < compiled.state.memory["PumpedGain"][0] < ions / 2
    state = oc.simulate(cavity, round_trips=10, **options).state
    for _ in range(8):
        state = oc.simulate(cavity, initial=state, round_trips=10, warn=False).state
    assert_allclose(state.E, compiled.state.E, rtol=1e-9)


@pytest.mark.parametrize("laser", [ti_sapphire, chirped])
def test_an_oscillator_at_work_makes_weak_passes(laser, monkeypatch):
    result = oc.simulate(laser(), grid=oc.TimeGrid(1, 1 * ns), round_trips=3000, warn=False)
    assert result.output_power == pytest.approx(design.cw_output(laser()), rel=0.1)
    after = laser().propagate(result.state)
    monkeypatch.setattr(saturation, "ONSET", np.inf)
    assert after.energy == laser().propagate(result.state).energy


def test_a_reabsorbing_gain_whose_unsaturated_pass_would_overflow_saturates_and_conserves_photons():
    element, ions = amplifier(2000, slices=5, absorption_cross_section=SIGMA / 20, ions_per_area=1e24)
    energy, left = amplified(element, 1.0, "wave")
    assert energy - 1.0 == pytest.approx((ions - left) * SIGMA / AREA, rel=1e-3)
    assert left < ions / 10
