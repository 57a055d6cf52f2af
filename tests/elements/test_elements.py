"""Each element against a closed form."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import dblquad, solve_ivp

import optocav as oc
from optocav.units import THz, deg, fs, mm, nJ, nm, ps, um

WAVELENGTH, C = 800 * nm, 299_792_458
GRID = oc.TimeGrid(2048, 2 * fs)


def waist(radius):
    return 1j * np.pi * np.asarray(radius) ** 2 / WAVELENGTH


def cw(power=1.0, radius=100 * um, samples=4):
    return oc.BeamState(
        grid=oc.TimeGrid(samples, 1 * ps), wavelength=WAVELENGTH, E=np.full(samples, power**0.5), q=waist(radius)
    )


def gaussian(duration=30 * fs):
    return oc.BeamState.gaussian(GRID, WAVELENGTH, 1j, energy=1 * nJ, duration=duration)


def passed_share(element, state):
    return element.propagate(state).energy / state.energy


@pytest.mark.parametrize("gdd", [500 * fs**2, -1500 * fs**2])
def test_gdd_broadens_a_gaussian_pulse(gdd):
    pulse = oc.measure_pulse(oc.DispersiveElement(gdd).propagate(gaussian()))
    assert pulse.duration / fs == pytest.approx(30 * np.hypot(1, 4 * np.log(2) * gdd / (30 * fs) ** 2), rel=1e-4)
    assert pulse.transform_limit / fs == pytest.approx(30, rel=1e-4)
    assert pulse.chirp / gdd == pytest.approx(1, rel=1e-6)


def test_positive_gdd_delays_the_blue():
    detuning = 2 * np.pi * 10 * THz
    blue = gaussian().evolve(E=gaussian().E * np.exp(-1j * detuning * GRID.t))
    assert oc.measure_pulse(blue).center_wavelength / nm == pytest.approx(C / (C / WAVELENGTH + 10 * THz) / nm)
    after = oc.DispersiveElement(1000 * fs**2).propagate(blue)
    assert np.average(GRID.t, weights=after.power) / fs == pytest.approx(1000 * fs * detuning)


@pytest.mark.parametrize("tod", [20_000 * fs**3, -20_000 * fs**3])
def test_positive_tod_delays_both_wings_of_the_spectrum(tod):
    variance = 2 * np.log(2) / (30 * fs) ** 2
    after = oc.DispersiveElement(tod=tod).propagate(gaussian())
    assert np.average(GRID.t, weights=after.power) / fs == pytest.approx(tod * variance / 2 / fs)


def test_fod_gives_its_quartic_phase():
    before, after = (np.fft.fft(s.E) for s in (gaussian(), oc.DispersiveElement(fod=1e4 * fs**4).propagate(gaussian())))
    assert np.angle(after[40] / before[40]) == pytest.approx(1e4 * fs**4 * (2 * np.pi * 40 / GRID.window) ** 4 / 24)


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_the_fundamental_soliton_keeps_its_shape_in_a_ring(engine):
    # A beam so wide that it does not diffract; ten dispersion lengths.
    radius, length, n2, gdd, tau = 0.1, 1 * mm, 1e-16, -50 * fs**2, 50 * fs
    peak = abs(gdd) / (2 * n2 * length / (WAVELENGTH * radius**2) * tau**2)
    half = oc.DispersiveElement(gdd / 2)
    ring = oc.RingCavity([half, oc.ThickKerrMedium(length, n2, slices=1), half], WAVELENGTH)
    soliton = oc.BeamState(grid=oc.TimeGrid(256, 8 * fs), wavelength=WAVELENGTH, E=np.zeros(256), q=waist(radius))
    soliton = soliton.evolve(E=peak**0.5 / np.cosh(soliton.grid.t / tau))
    end = oc.simulate(ring, initial=soliton, round_trips=500, engine=engine, warn=False).state
    assert_allclose(end.power / peak, soliton.power / peak, atol=1e-3)
    assert np.angle(end.E[128] * np.exp(-5j)) == pytest.approx(0, abs=5e-3)

    normal = oc.RingCavity([oc.DispersiveElement(-gdd), ring[1]], WAVELENGTH)
    assert oc.simulate(normal, initial=soliton, round_trips=100, warn=False).state.power.max() < 0.6 * peak


@pytest.mark.parametrize(("model", "factor"), [("variational", 2), ("parabolic", 8)])
@pytest.mark.parametrize("share", [0, 0.5, 1, 1.05])
def test_self_focusing_follows_the_closed_form_and_traps_at_the_critical_power(model, factor, share):
    medium = oc.ThickKerrMedium(10 * mm, 3e-20, index=1.76, slices=400, model=model)
    critical = WAVELENGTH**2 / (factor * np.pi * 1.76 * 3e-20)
    assert medium.critical_power(WAVELENGTH) == pytest.approx(critical)
    rayleigh = 1.76 * np.pi * (30 * um) ** 2 / WAVELENGTH
    width = medium.propagate(cw(share * critical, 30 * um)).width[0]
    assert width / um == pytest.approx(30 * np.sqrt(1 + (1 - share) * (10 * mm / rayleigh) ** 2), rel=2e-5)


def test_slices_converge_at_second_order_and_the_default_is_within_one_percent():
    def error(ranges, **slices):
        # From a waist in the middle of the crystal, so that the focus has to be resolved.
        rayleigh, share = np.pi * (20 * um) ** 2 / WAVELENGTH, 0.5
        medium = oc.ThickKerrMedium(ranges * rayleigh, 3e-20, **slices)
        face = np.sqrt(1 + (1 - share) * (ranges / 2) ** 2)
        curvature = -(1 - share) * ranges / 2 / rayleigh / face**2
        state = cw(share * medium.critical_power(WAVELENGTH)).evolve(q=1 / (curvature - 1j / (rayleigh * face**2)))
        return abs(medium.propagate(state).width[0] / (20 * um * face) - 1)

    assert error(2, slices=8) / error(2, slices=16) == pytest.approx(4, rel=0.05)
    assert error(2, slices=16) / error(2, slices=32) == pytest.approx(4, rel=0.02)
    assert error(10) < 0.01


@pytest.mark.parametrize(("model", "factor"), [("variational", 2), ("parabolic", 4 / np.pi)])
def test_the_nonlinear_phase_and_its_switch(model, factor):
    thin = oc.ThickKerrMedium(1 * mm, 3e-20, model=model)
    state = cw(1e6, 1 * mm)
    assert np.angle(thin.propagate(state).E[0]) == pytest.approx(
        factor * 3e-20 * mm * 1e6 / (WAVELENGTH * mm**2), rel=1e-6
    )
    off = attrs.evolve(thin, spm=0).propagate(state)
    assert off == thin.propagate(state).evolve(E=state.E)


def test_a_brewster_crystal_follows_the_moment_equations_of_an_elliptical_beam():
    n, n2, length, power = 1.76, 3e-20, 8 * mm, 1.2e6
    k, share = 2 * np.pi * n / WAVELENGTH, power * 2 * np.pi * n * n2 / WAVELENGTH**2

    def slopes(z, y):  # in the crystal's own coordinates, where the face has widened the beam n times
        x, dx, s, ds = y
        return [dx, 4 / k**2 * (1 / x**3 - share / (x**2 * s)), ds, 4 / k**2 * (1 / s**3 - share / (s**2 * x))]

    inside = solve_ivp(slopes, (0, length), [n * 25 * um, 0, 30 * um, 0], rtol=1e-10, atol=1e-15).y[:, -1]
    after = oc.ThickKerrMedium(length, n2, n, slices=500, brewster=True).propagate(cw(power, [25 * um, 30 * um]))
    assert_allclose(after.widths[:, 0], [inside[0] / n, inside[2]], rtol=1e-5)


def test_a_tilted_mirror_makes_the_beam_astigmatic():
    after = oc.CurvedMirror(0.2, 20 * deg, reflectivity=0.9).propagate(cw())
    assert_allclose((1 / after.q[:, 0]).real, [-10 / np.cos(20 * deg), -10 * np.cos(20 * deg)])
    assert after.width.shape == (4,)
    assert after.power[0] == pytest.approx(0.9)
    assert oc.CurvedMirror(0.2).propagate(cw()).q.shape == (4,)


def test_the_papers_gain_and_soft_aperture():
    gain = oc.GainMedium(4, cw().energy, 100 * um, 100 * THz)
    assert passed_share(gain, cw(radius=200 * um)) == pytest.approx(1)
    assert passed_share(gain, cw(radius=50 * um)) == pytest.approx(4 / 25)
    assert passed_share(oc.SoftAperture(100 * um), cw(radius=50 * um)) == 1
    assert passed_share(oc.SoftAperture(100 * um), cw(radius=300 * um)) == pytest.approx(1 / 9)
    detuned = cw().evolve(E=1e-9 * 1j ** np.arange(4))  # a quarter of the sampling rate
    assert passed_share(attrs.evolve(gain, bandwidth=0.5 * THz), detuned) == pytest.approx(4 / 4)


def overlap(transmission, tangential, sagittal, x_limit=6.0, y_limit=lambda x: 6.0):
    """A transmission averaged over a Gaussian beam, with lengths in mm."""

    def integrand(y, x):
        return transmission(x, y) * np.exp(-2 * (x / tangential) ** 2 - 2 * (y / sagittal) ** 2)

    return 8 / (np.pi * tangential * sagittal) * dblquad(integrand, 0, x_limit, 0, y_limit, epsabs=1e-11)[0]


@pytest.mark.parametrize("radii", [(1.0, 1.0), (0.6, 1.3)])
def test_apertures_pass_the_integral_over_the_beam(radii):
    state = cw(radius=np.array(radii) * mm if radii[0] != radii[1] else radii[0] * mm)
    iris = overlap(lambda x, y: 1, *radii, 0.9, lambda x: np.sqrt(0.81 - x**2))
    assert passed_share(oc.HardAperture(0.9 * mm), state) == pytest.approx(iris, rel=1e-7)
    assert passed_share(oc.HardAperture(0.5 * mm, "slit"), state) == pytest.approx(overlap(lambda x, y: 1, *radii, 0.5))
    sagittal = overlap(lambda x, y: 1, *radii, y_limit=0.5)
    assert passed_share(oc.HardAperture(0.5 * mm, "slit", "sagittal"), state) == pytest.approx(sagittal)
    soft = overlap(lambda x, y: np.exp(-2 * x**2 / 4 - 2 * y**2), *radii)
    assert passed_share(oc.GaussianAperture(2 * mm, 1 * mm), state) == pytest.approx(soft)


def test_apertures_that_narrow_the_beam():
    assert oc.GaussianAperture(100 * um).propagate(cw()).width[0] / um == pytest.approx(100 / 2**0.5)
    assert oc.ArtificialAperture(100 * um).propagate(cw()).width[0] / um == pytest.approx(100 / 1.5**0.5)


def test_a_thermal_lens_is_the_limit_of_many_thin_ones():
    count = 2000
    cell = [oc.FreeSpace(20 * mm / count / 2, 1.8), oc.ThinLens(0.05 * count), oc.FreeSpace(20 * mm / count / 2, 1.8)]
    stack = np.linalg.matrix_power(oc.Directional(cell).ray_matrix(WAVELENGTH), count)
    assert_allclose(oc.ThermalLens(0.05, 20 * mm, 1.8).ray_matrix(WAVELENGTH), stack, rtol=1e-6)
    assert_allclose(oc.ThermalLens(-0.5).ray_matrix(WAVELENGTH), oc.ThinLens(-0.5).ray_matrix(WAVELENGTH))
    assert oc.ThermalLens.from_heat(2, 100 * um, 10, 1e-5).focal_length == pytest.approx(np.pi * 5 * mm)


@pytest.mark.parametrize("shape", ["gaussian", "lorentzian"])
def test_a_filter_passes_half_at_half_its_bandwidth_on_the_right_side(shape):
    blue = cw().evolve(E=np.exp(-2j * np.pi * 0.25 * THz * cw().grid.t))
    centre = C / (C / WAVELENGTH + 0.25 * THz)
    assert passed_share(oc.SpectralFilter(0.5 * THz, centre, shape, 0.8), blue) == pytest.approx(0.8)
    assert passed_share(oc.SpectralFilter(0.5 * THz, centre, shape, 0.8), cw()) == pytest.approx(0.4)


def test_a_slow_absorber_bleaches_with_the_fluence_and_recovers_in_the_dark():
    pulse = oc.BeamState.sech(GRID, WAVELENGTH, waist(50 * um), energy=10 * nJ, duration=100 * fs)
    sesam, saturation = oc.SaturableAbsorber(0.02, 0.5, 1e-6, 0.01), 10 * nJ / (0.5 * np.pi * (50 * um) ** 2)
    once = sesam.propagate(pulse)
    assert 0.99 - once.energy / pulse.energy == pytest.approx(0.02 * -np.expm1(-saturation) / saturation, rel=1e-5)
    later = sesam.propagate(once.evolve(E=1e-6 * pulse.E, clock=1e-6))
    left = 0.02 * (1 + np.expm1(-saturation) / np.e)
    assert 0.99 - later.energy / (1e-12 * pulse.energy) == pytest.approx(left, rel=1e-4)


def test_a_fast_absorber_follows_the_power():
    sesam = oc.SaturableAbsorber(0.1, 0.5, 0.01 * fs)
    assert passed_share(sesam, cw(0.5 * np.pi * (100 * um) ** 2 / (0.01 * fs))) == pytest.approx(0.95, rel=1e-5)


def test_the_absorber_does_not_notice_the_windows_edge():
    pulse = oc.BeamState.sech(GRID, WAVELENGTH, waist(50 * um), energy=10 * nJ, duration=100 * fs)
    sesam = oc.SaturableAbsorber(0.02, 0.5, 0.5 * ps)
    at_edge = sesam.propagate(pulse.evolve(E=np.roll(pulse.E, 1020)))
    assert_allclose(at_edge.E, np.roll(sesam.propagate(pulse).E, 1020), rtol=1e-12)


@pytest.mark.parametrize("model", [{"saturation": "uniform"}, {"resolution": 2}])
def test_pumped_gain_amplifies_and_guides_as_the_overlap_integrals_say(model):
    gain = oc.PumpedGain.of(oc.materials.ti_sapphire, pump_power=0, pump_radius=1 * mm, initial_ions=1e13, noise=0)
    gain = attrs.evolve(gain, **model)
    state = cw(radius=[0.6 * mm, 1.3 * mm])
    after, on_axis = gain.propagate(state), 2 * 3e-23 * 1e13 / (np.pi * mm**2)

    def profile(x, y):
        return np.exp(on_axis * np.exp(-2 * (x**2 + y**2)))

    power = overlap(profile, 0.6, 1.3)
    assert after.energy / state.energy - 1 == pytest.approx(power - 1, rel=1e-3)
    second_moment = overlap(lambda x, y: x**2 * profile(x, y), 0.6, 1.3) / power
    assert after.widths[0, 0] / mm - 0.6 == pytest.approx(2 * second_moment**0.5 - 0.6, rel=1e-3)


def test_without_gain_the_line_does_not_filter():
    idle = oc.PumpedGain.of(oc.materials.ti_sapphire, pump_power=0, pump_radius=1 * mm, bandwidth=1 * THz)
    assert_allclose(idle.propagate(gaussian()).E, gaussian().E, atol=1e-10)


def test_spontaneous_emission_adds_the_gain_in_photons_to_each_mode_and_is_seeded():
    gain = oc.PumpedGain.of(oc.materials.ti_sapphire, pump_power=0, pump_radius=50 * um, initial_ions=1e13)
    dark = cw(0, 50 * um, samples=20_000)
    lit, exponent = gain.propagate(dark), 3e-23 * 1e13 / (np.pi * (50 * um) ** 2)
    assert lit.energy / (6.62607e-34 * C / WAVELENGTH) / 20_000 == pytest.approx(exponent, rel=0.02)
    assert gain.propagate(dark) == lit
    for other in (gain.propagate(dark.evolve(seed=1)), gain.propagate(dark.evolve(memory=lit.memory))):
        assert abs(np.vdot(other.E, lit.E)) < 0.03 * np.vdot(lit.E, lit.E).real
