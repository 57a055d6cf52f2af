"""Pumped lasers against rate equations and mode-locking theory. `pytest -s` prints the manual's table."""

import attrs
import numpy as np
import pytest
from scipy.optimize import brentq

import optocav as oc
from optocav.units import THz, fs, mm, nJ, nm, ps, um, us

HC = 6.62607015e-34 * 299_792_458
CW_GRID = oc.TimeGrid(4, 10 * ps)
TI, YB = oc.materials.ti_sapphire, oc.materials.yb_yag


def check(name, measured, expected, tolerance):
    error = measured / expected - 1
    print(f"\n| {name} | {expected:.4g} | {measured:.4g} | {error:+.3%} |", end="")
    assert abs(error) < tolerance


def ring(*members, wavelength=800 * nm):
    """A ring of 3 m whose mode has a 50 µm waist at its first elements."""
    rayleigh = np.pi * (50 * um) ** 2 / wavelength
    guide = oc.ABCDElement([[0.6, 0.8 * rayleigh], [-0.8 / rayleigh, 0.6]], length=3.0)
    return oc.RingCavity([*members, guide], wavelength)


def thin_gain(ion=TI, **rest):
    return oc.PumpedGain.of(ion, **{"pump_power": 1, "pump_radius": 50 * um, "name": "gain", **rest})


def cw_run(cavity, pump):
    result = oc.simulate(cavity.replace("gain", pump_power=pump), grid=CW_GRID, warn=False)
    assert result.outcome is oc.Outcome.CW
    return result


def against_the_rate_equation(name, cavity, loss, share, mode, pump, passes=1):
    """The inversion at rest at each place (x, y, z), under a Gaussian mode and pump of the given true radii.

    `loss` is the round trip's exponent, and `share` the part of the lost light that leaves the coupler.
    """
    gain, steps = cavity["gain"], (np.arange(120) + 0.5) / 30
    (mode_x, mode_y), reach = np.reshape(mode, (2, -1, 1, 1)), np.maximum(np.reshape(mode, (2, -1)).max(axis=1), pump)
    x, y, cell = steps[:, np.newaxis] * reach[0], steps * reach[1], 4 * reach.prod() / 30**2

    def profile(wx, wy):
        return 2 / (np.pi * wx * wy) * np.exp(-2 * (x / wx) ** 2 - 2 * (y / wy) ** 2)

    def excess(watts, inside):
        total, absorbing = gain.cross_section + gain.absorption_cross_section, gain.absorption_cross_section
        flux = passes * inside * profile(mode_x, mode_y) * cavity.wavelength / HC
        rate = watts * profile(*pump) * gain.pump_wavelength / HC + absorbing * gain.ions_per_area * flux
        exponent = total * rate / (1 / gain.lifetime + total * flux) - absorbing * gain.ions_per_area
        return passes * (exponent * profile(mode_x, mode_y)).sum(axis=(1, 2)).mean() * cell - loss

    threshold = brentq(excess, 0, 100, args=(0,))
    check(f"{name}: threshold (W)", oc.design.threshold(cavity), threshold, 0.02)
    for times in (1.5, 3):
        expected = share * loss * brentq(lambda inside, watts: excess(watts, inside), 0, 1e4, args=(times * threshold,))
        check(
            f"{name}: output at {times} times that (W)", cw_run(cavity, times * threshold).output_power, expected, 0.02
        )


LOSSES, LOSS, SHARE = ([oc.OutputCoupler(0.04), oc.FlatMirror(0.99)], -np.log(0.96 * 0.99), 0.04 / (1 - 0.96 * 0.99))
AREA = np.pi * (50 * um) ** 2  # π(w² + w_p²)/2
SPOT = 50 * um, 50 * um


def test_cw_ti_sapphire_ring():
    against_the_rate_equation("Ti:sapphire ring", ring(thin_gain(), *LOSSES), LOSS, SHARE, SPOT, SPOT)


@pytest.mark.slow
def test_cw_yb_yag_ring_with_reabsorption():
    cavity = ring(thin_gain(YB, ions_per_area=5e23), *LOSSES, wavelength=1030 * nm)
    against_the_rate_equation("Yb:YAG ring", cavity, LOSS, SHARE, SPOT, SPOT)


def test_cw_cr_zns_ring():
    cavity = ring(thin_gain(oc.materials.cr_zns), *LOSSES, wavelength=2350 * nm)
    against_the_rate_equation("Cr:ZnS ring", cavity, LOSS, SHARE, SPOT, SPOT)


def test_cw_brewster_crystal_in_a_linear_cavity():
    cavity = oc.presets.soft_aperture_laser().replace("crystal", n2=0).replace("coupler", transmission=0.03)
    n, face = 1.76013, cavity.mode("long gap")
    q = face + np.outer((np.arange(20) + 0.5) * 0.15 * mm, [1 / n**3, 1 / n])
    mode = np.sqrt(800 * nm / np.pi * np.abs(q) ** 2 / q.imag) * [n, 1]
    against_the_rate_equation("Brewster Z cavity", cavity, -np.log(0.97), 1, mode.T, (n * 20 * um, 20 * um), passes=2)


def test_the_photon_balance_closes_in_a_mode_locked_laser():
    result = oc.simulate(oc.presets.soft_aperture_laser(compensation="mirrors"), grid=oc.TimeGrid(128, 16 * fs))
    assert result.outcome is oc.Outcome.MODE_LOCKED
    spent = result.state.memory["gain"][0] / (3.2 * us) + result.output_power / (HC / (800 * nm))
    check("Photons in and out (10¹⁸/s)", spent / 1e18, 1.2 / (HC / (532 * nm)) / 1e18, 0.002)


def test_relaxation_oscillations():
    # The textbook formula is for an inversion that keeps its shape.
    cavity, ratio = ring(thin_gain(saturation="uniform"), *LOSSES), 3
    pump = ratio * LOSS * AREA / 3e-23 * HC / (532 * nm) / (3.2 * us)
    steady = cw_run(cavity, pump)
    kicked = steady.state.evolve(E=1.02 * steady.state.E)
    swing = oc.simulate(steady.cavity, initial=kicked, round_trips=1000).history.energy - steady.state.energy
    crossings = np.flatnonzero(np.diff(np.sign(swing)))[:5]
    frequency = cavity.repetition_rate / (2 * np.diff(crossings).mean())
    expected = np.sqrt((ratio - 1) * LOSS * cavity.repetition_rate / (3.2 * us) - (ratio / (6.4 * us)) ** 2)
    check("Relaxation oscillation (kHz)", frequency / 1e3, expected / (2e3 * np.pi), 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("gdd", [-10_000, -20_000, -40_000])
def test_the_soliton_area_theorem(gdd):
    cavity = oc.presets.yb_sesam_laser(gdd=gdd * fs**2)
    lasing = oc.simulate(cavity, grid=oc.TimeGrid(128, -gdd / 120 * fs), round_trips=20_000, warn=False)
    result = oc.simulate(cavity, initial=lasing.state.with_pulse(-gdd / 15 * fs))  # from noise, two pulses may stay
    radius = oc.design.eigenmode(cavity, "first gap").radius[0]
    spm = 2 * 2 * 6.13e-20 * mm / (1030 * nm * radius**2)  # two passes; the crystal is far thinner than z_R
    energy = (result.probe("crystal").energy + result.probe("crystal", "backward").energy) / 2
    expected = 1.76275 * 2 * abs(gdd + 2 * 66.68) * fs**2 / (spm * energy)
    assert spm * result.pulse.peak_power < 0.15
    check(f"Soliton at {gdd:,} fs² (fs)", result.pulse.duration / fs, expected / fs, 0.05)


def started(cavity, grid, duration, **options):
    lasing = oc.simulate(cavity, grid=grid, round_trips=3000, warn=False)
    return oc.simulate(cavity, initial=lasing.state.with_pulse(duration), **options)


def test_haus_fast_absorber():
    depth, saturation_power, recovery = 0.1, 100e6, 0.01 * fs
    absorber = oc.SaturableAbsorber(depth, saturation_power * recovery / AREA, recovery)
    cavity = ring(absorber, thin_gain(pump_power=7), oc.OutputCoupler(0.05))
    result = started(cavity, oc.TimeGrid(256, 10 * fs), 200 * fs, max_round_trips=300_000)
    assert result.pulse.peak_power < 0.01 * saturation_power  # where the theory holds
    filtering = -np.log(0.95 * (1 - depth)) / 2 / (np.pi * 100 * THz) ** 2
    width = result.probe(0).width.mean()
    bleaching = depth / (1 - depth) / (2 * saturation_power) * (50 * um / width) ** 2
    check(
        "Haus: duration (fs)",
        result.pulse.duration / fs,
        1.76275 * 4 * filtering / (bleaching * result.pulse.energy) / fs,
        0.03,
    )
    check("Haus: time-bandwidth product", result.pulse.time_bandwidth_product, 0.3148, 0.03)


def test_kuizenga_siegman():
    cavity = ring(thin_gain(pump_power=5, bandwidth=0.2 * THz), oc.OutputCoupler(0.1))
    frequency, depth = 10 * cavity.repetition_rate, 0.5
    cavity = attrs.evolve(cavity, elements=[oc.AmplitudeModulator(depth, frequency), *cavity.elements])
    pulse = oc.simulate(cavity, grid=oc.TimeGrid(128, 2 * ps)).pulse
    expected = (
        2**0.25 * np.sqrt(2 * np.log(2)) / np.pi * (-np.log(0.9) / (depth / 2)) ** 0.25 / np.sqrt(frequency * 0.2 * THz)
    )
    check("Kuizenga–Siegman: duration (ps)", pulse.duration / ps, expected / ps, 0.03)
    check("Kuizenga–Siegman: time-bandwidth product", pulse.time_bandwidth_product, 0.4413, 0.03)


def test_the_q_switching_boundary():
    # Hönninger et al., JOSA B 16, 46 (1999): E² = E_sat,gain·E_sat,absorber·ΔR, far above threshold, without solitons.
    depth, absorber_energy, lifetime = 0.01, 20 * nJ, 100 * us
    gain = thin_gain(lifetime=lifetime, bandwidth=2 * THz)
    cavity = ring(oc.SaturableAbsorber(depth, absorber_energy / AREA, 30 * ps), gain, oc.OutputCoupler(0.05))
    critical = np.sqrt(HC / (800 * nm) * AREA / 3e-23 * absorber_energy * depth)

    def run(pump, start, **options):
        return oc.simulate(cavity.replace("gain", pump_power=pump), initial=start, warn=False, **options)

    stable = started(cavity.replace("gain", pump_power=1.6), oc.TimeGrid(128, 0.15 * ps), 1 * ps, warn=False)
    assert stable.outcome is oc.Outcome.MODE_LOCKED
    low, high = 0.4, 1.6
    assert run(low, stable.state).outcome is oc.Outcome.Q_SWITCHED
    for _ in range(6):
        trial = run((low + high) / 2, stable.state, round_trips=100_000)
        if trial.outcome is oc.Outcome.MODE_LOCKED:
            high, stable = (low + high) / 2, trial
        else:
            low = (low + high) / 2
    check("Q-switching boundary (nJ)", stable.pulse.energy / nJ, critical / nJ, 0.5)
    assert stable.pulse.energy > critical / 1.5
