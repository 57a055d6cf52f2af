"""The full wave against closed forms, and against numbers from programs that share no code with optocav."""

import attrs
import numpy as np
import pytest
from lasers import round_laser, seeded, slit_laser, two_mirror_laser
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_bvp
from scipy.special import j0

import optocav as oc
from optocav import design
from optocav.units import fs, mm, nm, ns, ps, um
from optocav.wave import WaveBasis

CW = oc.TimeGrid(1, 10 * ns)
WAVELENGTH = 800 * nm


def waist(radius):
    return 1j * np.pi * np.square(radius) / WAVELENGTH


def wave(radius, power=1.0, modes=40, grid=CW):
    """A Gaussian at its waist, in its own modes."""
    state = oc.BeamState(grid=grid, wavelength=WAVELENGTH, E=np.full(grid.samples, power**0.5), q=waist(radius))
    basis = WaveBasis(modes, reference=waist(radius))
    return oc.simulate(oc.RingCavity([oc.FlatMirror()], WAVELENGTH), initial=state, beam=basis, round_trips=0).state


def through(state, *elements):
    return oc.Beamline(elements, WAVELENGTH).propagate(state)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pump", "gdd", "duration", "watts", "in_cold_mode"),
    [
        (0.6, -100, 59.8, 0.1146, 0.996),
        (0.8, -200, 53.9, 0.2447, 0.988),
        (0.8, -400, 112.9, 0.2415, 0.996),
        (1.0, -400, 70.2, 0.3736, 0.983),
        (1.0, -800, 146.5, 0.3702, 0.996),
    ],
)
def test_the_pulses_of_a_round_laser(pump, gdd, duration, watts, in_cold_mode):
    result = seeded(round_laser(pump, gdd), oc.TimeGrid(256, duration / 10 * fs), beam="wave", warn=True)
    print(f"\n| {pump} W, {gdd} fs² | {result.pulse.duration / fs:.1f} fs, {result.output_power:.4f} W |", end="")
    assert (result.pulse.duration / fs, result.output_power) == pytest.approx((duration, watts), rel=0.02)
    share = np.sum(np.abs(result.state.modes[0, 0]) ** 2) / result.state.power.sum()
    assert share == pytest.approx(in_cold_mode, abs=0.001)
    assert share <= result.tem00_share < 1 < result.m2[0]


@pytest.mark.parametrize(
    ("spacing", "slit", "watts"), [(116.8, None, 0.514), (116.8, 440, 0.305), (116.3, None, 0.511), (116.3, 370, 0.34)]
)
def test_the_cw_output_of_an_astigmatic_laser_with_a_slit(spacing, slit, watts):
    result = oc.simulate(slit_laser(spacing, slit), grid=CW, beam="wave", round_trips=2500)
    print(f"\n| {spacing} mm, {slit} µm | {result.output_power:.3f} W |", end="")
    assert result.output_power == pytest.approx(watts, rel=0.03)


def test_its_pulse():
    result = seeded(slit_laser(116.8, 438), oc.TimeGrid(128, 12 * fs), beam="wave", warn=True)
    print(f"\n| pulsed | {result.pulse.duration / fs:.1f} fs, {result.output_power:.3f} W |", end="")
    assert (result.pulse.duration / fs, result.output_power) == pytest.approx((106, 0.31), rel=0.05)
    assert np.sum(np.abs(result.state.modes[0, 0]) ** 2) / result.state.power.sum() == pytest.approx(0.91, abs=0.01)


@pytest.mark.parametrize(
    ("g", "fresnel", "loss"),
    [
        *((0, 0.5, 0.0927074), (0, 1, 4.7595e-4), (0.5, 0.5, 0.167558), (0.5, 1, 0.0115909)),
        *((1, 0.5, 0.367909), (1, 1, 0.175179), (1, 2, 0.075811), (1, 10, 0.008313)),
    ],
)
def test_fox_and_li(g, fresnel, loss):
    mirror = oc.CurvedMirror(1 / (1 - g)) if g < 1 else oc.FlatMirror()
    transit = oc.RingCavity([oc.HardAperture((fresnel * um) ** 0.5), mirror, oc.FreeSpace(1)], 1 * um)
    assert design.wave_modes(transit)[0].loss == pytest.approx(loss, rel=0.02)
    iris = transit[0]
    linear = oc.LinearCavity([mirror, iris, oc.FreeSpace(1), iris, mirror], 1 * um)
    assert design.wave_modes(linear)[0].loss == pytest.approx(1 - (1 - loss) ** 2, rel=0.02)


def test_the_modes_of_an_open_cavity_are_laguerres():
    cavity = oc.LinearCavity([oc.FlatMirror(), oc.FreeSpace(0.1), oc.CurvedMirror(0.55)], WAVELENGTH)
    modes, gouy = design.wave_modes(cavity, 3), 2 * np.arccos((1 - 0.1 / 0.55) ** 0.5)
    assert_allclose([(m.loss, m.phase, m.state.m2[0]) for m in modes], [(0, 2 * p * gouy, 2 * p + 1) for p in range(3)])


def test_the_loss_of_an_unstable_cavity_without_apertures_depends_on_the_basis():
    with pytest.warns(oc.OptocavWarning, match="clear apertures"):
        design.wave_modes(past_the_edge(), basis=WaveBasis(12))


@pytest.mark.parametrize("share", [0.3, 0.9])
def test_the_variance_identity(share):
    index, n2, length = 1.5, 3e-20, 2 * 1.5 * np.pi * (50 * um) ** 2 / WAVELENGTH  # two Rayleigh ranges
    power = share * 2 * WAVELENGTH**2 / (4 * np.pi * index * n2)
    after = through(wave(50 * um, power, modes=100), oc.ThickKerrMedium(length, n2, index, slices=200))
    assert (after.width[0] / (50 * um)) ** 2 == pytest.approx(1 + (1 - share) * 4, rel=0.005)


def test_a_townes_beam_keeps_its_shape():
    r = np.linspace(0, 15, 600)
    townes = solve_bvp(
        lambda r, y: np.array([y[1], y[0] - y[0] ** 3]),
        lambda start, end: np.array([start[1], end[0]]),
        r,
        np.array([2.2 / np.cosh(1.3 * r), -2 * np.tanh(r) / np.cosh(1.3 * r)]),
        S=np.array([[0, 0], [0, -1.0]]),
        tol=1e-8,
        max_nodes=20_000,
    ).sol
    assert quad(lambda r: townes(r)[0] ** 2 * r, 0, 15)[0] == pytest.approx(1.8623, rel=1e-4)
    n2, scale, k = 3e-20, 30 * um, 2 * np.pi / WAVELENGTH
    start = wave(1.5 * scale, modes=120)
    x, _, area = start.mode_basis.quadrature_points()
    field = townes(np.minimum(x / scale, 15))[0] / (k * scale * (2 * n2) ** 0.5)
    start = start.with_modes((start.mode_basis.to_points[0].T @ (field * area**0.5)).reshape(-1, 1, 1))
    places = np.linspace(0, 4 * scale, 50)
    for medium, kept in ((oc.ThickKerrMedium(2 * k * scale**2, n2, slices=400), True), (oc.FreeSpace(0.014), False)):
        change = np.abs(through(start, medium).intensity(places) - start.intensity(places)).max()
        assert (change < 0.005 * start.intensity(0)[0]) == kept


@pytest.mark.filterwarnings("ignore:HardAperture sends")
def test_an_iris_diffracts_as_fresnels_integral_says():
    radius, edge, distance, k = 1 * mm, 0.8 * mm, 0.8, 2 * np.pi / WAVELENGTH
    after = through(wave(radius, modes=256), oc.HardAperture(edge), oc.FreeSpace(distance))

    def expected(rho):
        def ring(r):
            return np.exp(-((r / radius) ** 2) + 0.5j * k * r**2 / distance) * j0(k * r * rho / distance) * r

        return 2 / (np.pi * radius**2) * abs(k / distance * quad(ring, 0, edge, complex_func=True)[0]) ** 2

    places = np.linspace(0, 1.5 * mm, 7)
    assert_allclose(after.intensity(places)[:, 0], [*map(expected, places)], atol=0.01 * expected(0))


@pytest.mark.parametrize("radii", [0.7 * mm, (0.7 * mm, 1.1 * mm)])
@pytest.mark.parametrize("aperture", [oc.GaussianAperture(2 * mm), oc.GaussianAperture(2 * mm, 3 * mm)])
def test_a_gaussian_aperture_acts_as_on_a_gaussian_beam(aperture, radii):
    start = wave(np.array(radii), modes=16)
    after, expected = through(start, aperture), aperture.propagate(start.gaussian_part())
    assert_allclose(after.power, expected.power, rtol=1e-9)
    assert_allclose(*np.broadcast_arrays(after.q, expected.q), rtol=1e-7)


@pytest.mark.filterwarnings("ignore:HardAperture sends")
def test_an_iris_is_the_same_in_both_bases():
    radial, square = (through(wave(1 * mm, modes=n), oc.HardAperture(1.1 * mm)) for n in (12, (12, 12)))
    assert_allclose(square.modes[:6, :6], radial.widened(True).modes[:6, :6], atol=3e-4)


def test_a_sesam_saturates_at_each_place():
    absorber, grid = oc.SaturableAbsorber(0.01, 0.5, 1e-6), oc.TimeGrid(64, 10 * fs)
    start = wave(100 * um, power=3 * 0.5 * np.pi * (100 * um) ** 2 / grid.window, modes=24, grid=grid)
    # At the fluence S·F_sat it absorbs ΔR·F_sat·(1 − exp(−S)), and S is 6 on the axis.
    expected = 0.01 * quad(lambda s: -np.expm1(-6 * np.exp(-s)), 0, 50)[0] / 6
    assert 1 - through(start, absorber).energy / start.energy == pytest.approx(expected, rel=1e-3)


def past_the_edge():
    return round_laser(3, 0).replace("long gap", length=75.3 * mm).replace("short gap", length=85.9 * mm)


def test_past_the_stability_edge_the_answer_needs_clear_apertures():
    with pytest.raises(oc.NoModeError, match='beam="wave"'):
        oc.simulate(past_the_edge())
    with pytest.warns(oc.OptocavWarning, match="depends on the basis.*clear apertures"):
        bare = oc.simulate(past_the_edge(), grid=CW, beam=WaveBasis(60), round_trips=2500)
    assert bare.output_power == pytest.approx(0.36, rel=0.05)

    real = past_the_edge().insert(4, oc.HardAperture(3 * mm)).insert(-4, oc.HardAperture(3 * mm))
    chosen, finer = (oc.simulate(real, grid=CW, beam=beam) for beam in ("wave", WaveBasis(60)))
    assert chosen.outcome is oc.Outcome.CW
    assert chosen.output_power == pytest.approx(finer.output_power, rel=0.02)


def test_the_photon_balance_closes():
    result = oc.simulate(two_mirror_laser(1, 3), grid=oc.TimeGrid(1, 0.5 * ns), beam="wave")
    gain, hc = result.cavity["gain"], 6.62607015e-34 * 299_792_458
    spent = result.state.memory["gain"][0] / gain.lifetime + result.output_power * WAVELENGTH / hc
    assert spent == pytest.approx(gain.pump_power * 532 * nm / hc, rel=1e-3)


def test_a_wide_pump_lets_higher_modes_lase_and_the_gaussian_run_says_so():
    cavity, options = two_mirror_laser(3, 2), {"grid": oc.TimeGrid(1, 0.5 * ns), "round_trips": 40_000}
    with pytest.warns(oc.OptocavWarning, match="higher mode"):
        oc.simulate(cavity, **options)
    assert oc.simulate(cavity, beam="wave", warn=False, **options).m2[0] > 1.5


@attrs.frozen
class GradedLens(oc.Element):
    focal_length: float

    def propagate(self, state):
        return oc.ThinLens(self.focal_length).propagate(state)

    def transverse_screen(self, x, y, wavelength):
        return np.exp(-1j * np.pi * (x**2 + y**2) / (wavelength * self.focal_length))


@pytest.mark.parametrize("modes", [20, (16, 16)])
def test_a_users_phase_screen(modes):
    start = wave(300 * um, modes=modes)
    assert_allclose(through(start, GradedLens(1.0)).q, through(start, oc.ThinLens(1.0)).q, rtol=1e-6)


def test_moments_of_two_modes():
    # |LG₀ + i·LG₁|²/2: w² and θ² double, and ⟨xθ⟩ takes one from (M²)² = 4.
    start = wave(1 * mm, modes=4)
    mixed = start.with_modes(np.array([1, 1j, 0, 0]).reshape(4, 1, 1))
    assert (mixed.width[0] / mm, *mixed.m2) == pytest.approx((2**0.5, 3**0.5, 3**0.5))
    radii = np.linspace(0, 6 * mm, 3000)
    assert np.trapezoid(2 * np.pi * radii * mixed.intensity(radii)[:, 0], radii) == pytest.approx(2, rel=1e-5)
    # Two Gaussians of waists 1 and 2, in turns: the best single one is √2 wide and holds 8/9 of each.
    both = oc.BeamState(grid=oc.TimeGrid(2, 1 * ps), wavelength=WAVELENGTH, E=[1, 1], q=[waist([1 * mm, 2 * mm])] * 2)
    line = oc.RingCavity([oc.FlatMirror()], WAVELENGTH)
    for state in (both, oc.simulate(line, initial=both, beam=WaveBasis(40), round_trips=0).state):
        assert (state.tem00_share, state.m2[0]) == pytest.approx((8 / 9, 1.25), rel=1e-5)


def test_the_caustic_of_a_wave_follows_its_second_moments():
    cavity = oc.LinearCavity([oc.FlatMirror(), oc.FreeSpace(0.1), oc.CurvedMirror(0.55)], WAVELENGTH)
    beam, cold = design.caustic(cavity, design.wave_modes(cavity)[1].state), design.caustic(cavity)
    assert_allclose(beam.radius[0], 3**0.5 * np.interp(beam.distance, cold.distance, cold.radius[0]), rtol=1e-4)


def test_the_thermal_lens_has_its_aberrations():
    heat = {"pump_power": 3, "dn_dT": 13e-6, "conductivity": 33}
    gain = oc.PumpedGain.of(oc.materials.ti_sapphire, pump_radius=50 * um, **heat)
    parabola = -gain.ray_matrix(WAVELENGTH)[0, 1, 0].real
    for radius in (5 * um, 50 * um, 100 * um):
        # The mean of r·dφ/dr over a Gaussian leaves w_p²/(w_p² + w²) of the lens on the axis.
        after = through(wave(radius, modes=60), gain)
        assert -(1 / after.q[0]).real == pytest.approx(parabola / (1 + (radius / (50 * um)) ** 2), rel=1e-3)
    tilted = oc.ThickKerrMedium(1e-12, 0, 1.76, 1, brewster=True, gain=gain)
    assert_allclose(
        (1 / through(wave(2 * um, modes=8), tilted).q[:, 0]).real, tilted.ray_matrix(WAVELENGTH)[:, 1, 0].real, 3e-3
    )
