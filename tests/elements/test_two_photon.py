"""Two-photon absorption, in a SESAM and as a user's own loss, against its closed forms."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import optocav as oc
from optocav import abcd
from optocav.testing import check_element
from optocav.units import THz, cm, fs, nJ, nm, ps, uJ, um, us

WAVELENGTH, RADIUS = 800 * nm, 50 * um
AREA, Q = np.pi * RADIUS**2, abcd.waist_q(RADIUS, WAVELENGTH)
EVERY_WAY = pytest.mark.parametrize(
    ("engine", "beam"), [(e, b) for e in ("numpy", "compiled") for b in ("gaussian", "wave")]
)


@attrs.frozen
class TwoPhoton(oc.IntensityLoss):
    beta_length: float

    def transmission_at(self, intensity):
        return 1 / (1 + self.beta_length * intensity)


def ring(*members):
    """A ring of 3 m whose mode has a 50 µm waist at its first elements."""
    guide = oc.ABCDElement([[0.6, 0.8 * Q.imag], [-0.8 / Q.imag, 0.6]], length=3.0)
    return oc.RingCavity([*members, guide], WAVELENGTH)


def sech(fluence, duration=1 * ps):
    return oc.BeamState.sech(oc.TimeGrid(256, duration / 12), WAVELENGTH, Q, energy=fluence * AREA, duration=duration)


def once(element, state, **options):
    return oc.simulate(ring(element), initial=state, round_trips=1, warn=False, **options).state


@EVERY_WAY
@pytest.mark.parametrize("duration", [1 * ps, 250 * fs])
def test_the_roll_over_takes_the_fluence_over_f2_and_more_of_a_shorter_pulse(engine, beam, duration):
    f2, pulse = 2 / cm**2, sech(2000 * uJ / cm**2, duration)
    sesam = oc.SaturableAbsorber(0, 60 * uJ / cm**2, 1 * ps).with_f2(f2, 1 * ps)
    assert sesam.two_photon * f2 / ps == pytest.approx(1 / 0.588, rel=1e-3)
    lost = 1 - once(sesam, pulse, engine=engine, beam=beam).energy / pulse.energy
    assert lost == pytest.approx(1e-3 * ps / duration, rel=0.005)


def test_the_reflectivity_peaks_where_the_closed_form_says():
    # A slow absorber takes ΔR·F_sat/F of a strong pulse, so the least loss is at F² = ΔR·F_sat·F₂.
    depth, saturation, f2 = 0.01, 0.5, 5000.0
    sesam = oc.SaturableAbsorber(depth, saturation, 1 * us).with_f2(f2, 1 * ps)
    fluences = np.linspace(3, 8, 101)
    kept = [sesam.propagate(sech(fluence)).energy / (fluence * AREA) for fluence in fluences]
    assert fluences[np.argmax(kept)] == pytest.approx(np.sqrt(depth * saturation * f2), rel=0.011)
    assert 1 - max(kept) == pytest.approx(2 * np.sqrt(depth * saturation / f2), rel=0.003)


def test_the_roll_over_damps_q_switching():
    # Schlatter et al., JOSA B 21, 1469 (2004): stable if E²·(1/E_sat,gain + 1/E₂) > E_sat,absorber·ΔR.
    depth, absorber_energy, gain_energy, e2 = 0.01, 5 * nJ, 2.483e-19 * AREA / 3e-23, 20 * uJ
    gain = oc.PumpedGain.of(
        oc.materials.ti_sapphire, pump_power=0.9, pump_radius=RADIUS, lifetime=100 * us, bandwidth=2 * THz, name="gain"
    )
    sesam = oc.SaturableAbsorber(depth, absorber_energy / AREA, 3 * ps, name="sesam")
    strong = ring(sesam, gain, oc.OutputCoupler(0.05))
    lasing = oc.simulate(strong, grid=oc.TimeGrid(128, 0.2 * ps), round_trips=20_000, warn=False).state
    locked = oc.simulate(strong, initial=lasing.with_pulse(1 * ps), round_trips=20_000, warn=False)
    weak = strong.replace("gain", pump_power=0.42)
    assert oc.simulate(weak, initial=locked.state, warn=False).outcome is oc.Outcome.Q_SWITCHED
    rolling = weak.replace("sesam", sesam.with_f2(e2 / AREA, locked.pulse.duration))
    damped = oc.simulate(rolling, initial=locked.state, warn=False)
    assert damped.outcome is oc.Outcome.MODE_LOCKED
    assert 1 / gain_energy < absorber_energy * depth / damped.pulse.energy**2 < 1 / gain_energy + 1 / e2


def test_numbers_in_a_data_sheets_units_are_refused():
    with pytest.raises(ValueError, match="It is β·L"):
        oc.SaturableAbsorber(0.01, 0.6, 1 * ps, two_photon=2e-10)
    with pytest.raises(ValueError, match="for 2000 mJ/cm²"):
        oc.SaturableAbsorber(0.01, 0.6, 1 * ps).with_f2(2, 1 * ps)
    with pytest.raises(ValueError, match="duration"):
        oc.SaturableAbsorber(0.01, 0.6, 1 * ps).with_f2(2e4, 300)


@EVERY_WAY
def test_a_users_loss_passes_the_mean_over_the_profile(engine, beam):
    pulse = sech(10.0)
    strength = 0.5 * AREA / (2 * pulse.power.max())
    on_axis = strength * 2 * pulse.power / AREA
    after = once(TwoPhoton(strength), pulse, engine=engine, beam=beam)
    assert_allclose(after.power, pulse.power * np.log1p(on_axis) / on_axis, rtol=1e-5)


@pytest.mark.parametrize("modes", [32, (24, 24)])
def test_a_users_loss_flattens_a_wave_place_by_place(modes):
    wave = oc.simulate(ring(), initial=sech(10.0), round_trips=1, beam=oc.WaveBasis(modes), warn=False).state
    loss, x = TwoPhoton(1 / wave.intensity(0).max()), np.linspace(0, 1.5 * RADIUS, 7)
    before, after = (state.intensity(x, x / 2) for state in (wave, oc.Beamline([loss], WAVELENGTH).propagate(wave)))
    assert_allclose(after, before / (1 + loss.beta_length * before), rtol=0, atol=2e-3 * before.max())


def test_the_mean_over_a_gaussian_beam_holds_for_a_strongly_saturated_absorber():
    class Fast(oc.IntensityLoss):
        def transmission_at(self, intensity):
            return 1 - 0.1 / (1 + intensity * AREA / 2)

    power = np.geomspace(0.01, 1e4, 7)
    state = oc.BeamState(grid=oc.TimeGrid(7, fs), wavelength=WAVELENGTH, E=power**0.5, q=Q)
    assert_allclose(1 - Fast().transmission(state), 0.1 * np.log1p(power) / power, rtol=0.005)


@pytest.mark.parametrize("beam", ["gaussian", "wave"])
def test_a_users_loss_that_amplifies_is_refused(beam):
    check_element(TwoPhoton(1e-15), examples=10)
    with pytest.raises(ValueError, match=r"TwoPhoton: transmission_at returned 1\.\d+, but a loss"):
        once(TwoPhoton(-1e-15), sech(10.0), beam=beam)
