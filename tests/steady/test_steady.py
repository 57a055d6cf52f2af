"""The steady pulse and its stability, against closed forms, other programs' numbers and plain runs."""

import pickle

import attrs
import numpy as np
import pytest
from lasers import round_laser, two_mirror_laser
from scipy.optimize import brentq

import optocav as oc
from optocav.units import THz, fs, mm, nJ, nm, ps, um, us

HC = 6.62607015e-34 * 299_792_458
AREA = np.pi * 800 * nm / np.pi * np.sqrt(0.1 * 0.175)  # πw² on the flat mirror of `two_mirror_laser`


def gaussian(cavity, **options):
    return oc.steady_pulse(cavity, beam="gaussian", **options)


def modulated(times_threshold=3, **options):
    cavity = two_mirror_laser(1, times_threshold, bandwidth=1 * THz, **options)
    return cavity.replace(0, oc.AmplitudeModulator(0.2, cavity.repetition_rate))


@pytest.mark.parametrize(
    ("pump", "gdd", "duration", "power"), [(0.6, -100, 59.4, 0.115), (0.8, -400, 111.8, 0.242), (1, -800, 144.2, 0.37)]
)
def test_stable_pulses_of_another_program(pump, gdd, duration, power):
    found = gaussian(round_laser(pump, gdd))
    assert found.stable
    assert found.margin > 0
    assert found.pulse.duration / fs == pytest.approx(duration, rel=0.01)
    assert found.output_power == pytest.approx(power, rel=0.01)


@pytest.mark.parametrize(("pump", "gdd"), [(0.8, -200), (1, -400)])
def test_it_q_switches_where_that_program_does(pump, gdd):
    found = gaussian(round_laser(pump, gdd))
    assert (found.verdict, found.stable, found.worst) == ("Q_SWITCHING", False, found.relaxation)
    assert found.margin < 0 < found.pulse.duration
    assert abs(found.worst.multiplier) > 1
    assert "kHz" in str(found)


def test_the_papers_laser_and_a_run_from_its_state():
    found = oc.steady_pulse(oc.presets.paper_laser())
    assert (found.pulse.energy / nJ, found.pulse.duration / fs) == pytest.approx((18.84, 60.1), rel=1e-3)
    assert found.relaxation is None  # its gain saturates instantly
    after = found.cavity.propagate(found.state)
    assert after.power == pytest.approx(found.state.power, abs=1e-7 * found.pulse.peak_power)
    assert oc.simulate(found.cavity, initial=found.state).outcome is oc.Outcome.MODE_LOCKED
    assert pickle.loads(pickle.dumps(found)).pulse == found.pulse


def test_kuizenga_siegman_pulse_and_its_ring_down():
    found = oc.steady_pulse(modulated())
    filtering = -np.log(0.95) / 2 / (np.pi * 1 * THz) ** 2  # the amplitude falls as exp(−filtering·Ω²)
    curvature = 0.2 / 2 * (np.pi * found.cavity.repetition_rate) ** 2  # and as exp(−curvature·t²)
    assert found.pulse.duration == pytest.approx(2 * np.log(2) ** 0.5 * (filtering / curvature) ** 0.25, rel=0.02)
    # The pulse is the ground state of a harmonic well. A delay, the next state, is no symmetry here.
    assert found.margin == pytest.approx(2 * np.sqrt(filtering * curvature), rel=0.03)


@pytest.mark.parametrize("lifetime", [0.1 * us, 3.2 * us, 1000 * us])
def test_the_relaxation_oscillation_of_the_rate_equations(lifetime):
    section = 3e-23 * 3.2 * us / lifetime
    found = oc.steady_pulse(modulated(saturation="uniform", lifetime=lifetime, cross_section=section))
    damping = 3 / (2 * lifetime)
    angular = np.sqrt(2 * -np.log(0.95) * found.cavity.repetition_rate / lifetime - damping**2)
    assert found.relaxation.damping == pytest.approx(damping, rel=0.03)
    assert found.relaxation.frequency == pytest.approx(angular / (2 * np.pi), rel=0.02)


def test_hoenningers_boundary():
    # Hönninger et al., JOSA B 16, 46 (1999): E² = E_sat,gain·E_sat,absorber·ΔR, far above threshold, for a slow
    # absorber that is fully bleached and a gain that saturates evenly. The gain is passed twice.
    depth, absorber_energy = 0.002, 1 * nJ
    cavity = two_mirror_laser(1, 1, bandwidth=2 * THz, saturation="uniform", lifetime=3000 * us)
    cavity = cavity.replace(0, oc.SaturableAbsorber(depth, absorber_energy / AREA, 100 * ps))
    critical = np.sqrt(HC / (800 * nm) * AREA / (2 * 3e-23) * absorber_energy * depth)

    def solved(pump):
        return oc.steady_pulse(cavity.replace("gain", pump_power=pump))

    edge = solved(brentq(lambda pump: solved(pump).relaxation.growth, 1.5, 6, rtol=0.01))
    assert edge.pulse.energy == pytest.approx(critical, rel=0.05)


def test_the_soliton_and_its_figures():
    gdd = -20_000 * fs**2
    found = oc.steady_pulse(oc.presets.yb_sesam_laser(gdd=gdd))
    tau = found.pulse.duration / 1.76275
    # The area theorem: the peak's nonlinear phase is |GDD|/τ².
    assert found.nonlinear_phase == pytest.approx(abs(gdd + 133 * fs**2) / tau**2, rel=0.05)
    critical = (1030 * nm) ** 2 / (2 * np.pi * 1.815 * 6.13e-20)
    assert found.critical_ratio == pytest.approx(found.pulse.peak_power / critical, rel=0.04)


def test_the_advantage_over_cw_is_the_decay_of_a_background():
    found = oc.steady_pulse(oc.presets.paper_laser(), grid=oc.TimeGrid(1024, 8 * fs))
    lit = found.state.evolve(E=found.state.E + 1e-3)
    later = oc.simulate(found.cavity, initial=lit, round_trips=20).state
    assert np.log(lit.power[0] / later.power[0]) / 20 == pytest.approx(found.cw_advantage, rel=0.01)


@attrs.frozen
class Lagging(oc.Element):
    """A gain that follows the energy with a lag: g' = g + rate·(g₀ − g − g·U/U_sat). It keeps a clock and a count."""

    rate: float

    def propagate(self, state):
        gain, _, count = state.memory.get("lag", (0.1, 0, 0))
        gain += self.rate * (0.3 - gain - gain * state.energy / (10 * nJ))
        spectrum = np.exp(gain / 2 - (state.grid.omega * 50 * fs) ** 2)
        return state.filtered(spectrum).remember("lag", gain, state.clock, count + 1)


@attrs.frozen
class Bleaching(oc.LossElement):
    def transmission(self, state):
        return np.exp(-0.1 + 0.002 * state.power / (state.power + 2e4))


@pytest.mark.slow
def test_users_elements_that_keep_values_in_the_state():
    guide = [oc.GaussianAperture(5 * mm), oc.FreeSpace(1.0), oc.ThinLens(1.0)]
    stable, unstable = (oc.steady_pulse(oc.RingCavity([Lagging(r), Bleaching(), *guide], 1 * um)) for r in (1e-2, 1e-5))
    assert (stable.verdict, unstable.verdict) == ("STABLE", "Q_SWITCHING")
    assert stable.pulse.energy == pytest.approx(unstable.pulse.energy, rel=1e-3)
    gain = stable.state.memory["lag"][0]
    assert stable.pulse.energy == pytest.approx(10 * nJ * (0.3 / gain - 1), rel=1e-6)
    assert unstable.worst.angle == pytest.approx(np.sqrt(1e-5 * (0.3 - gain)), rel=0.03)


def test_period_doubling():
    @attrs.frozen
    class Steep(oc.Element):
        """U → U·exp(2.1·(1 − U/U₀)), whose multiplier at U₀ is 1 − 2.1."""

        def propagate(self, state):
            return state.filtered(np.exp(1.05 * (1 - state.energy / nJ) - (state.grid.omega * ps) ** 2))

    parts = [oc.AmplitudeModulator(0.5, 3e8), Steep(), oc.ArtificialAperture(2 * mm), oc.FreeSpace(1), oc.ThinLens(1)]
    found = oc.steady_pulse(oc.RingCavity(parts, 1 * um))
    assert found.verdict == "PERIOD_DOUBLING"
    assert found.worst.multiplier == pytest.approx(-1.1, abs=0.01)


def test_waves_that_reenter_a_short_time_window_are_not_taken_for_an_instability():
    cavity = round_laser(1, -200)
    short, own = gaussian(cavity, grid=oc.TimeGrid(256, 2 * fs)), gaussian(cavity)
    assert short.cw_advantage > 0
    assert (short.verdict, own.verdict) == ("CW_BREAKTHROUGH", "Q_SWITCHING")
    coarse = gaussian(cavity, grid=oc.TimeGrid(64, 8 * fs))
    assert any("spectrum reaches the edge" in warning for warning in coarse.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cavity", "verdict", "says"),
    [
        (oc.presets.yb_sesam_laser(pump_power=0.05), "NOT_LASING", "the gain is below the loss"),
        (oc.presets.yb_sesam_laser(pump_power=0), "NOT_LASING", "the gain is below the loss"),
        (two_mirror_laser(1, 3), "NO_PULSE", "too little self-amplitude or self-phase modulation"),
        (oc.presets.paper_laser(offset=-0.5 * mm), "NO_PULSE", "spread into CW"),
        (oc.presets.hard_aperture_laser(gdd=200 * fs**2), "NO_PULSE", "negative GDD"),
        (round_laser(1, -400).replace("long gap", length=0.09), "NO_MODE", "unstable"),
    ],
)
def test_it_says_when_there_is_no_pulse(cavity, verdict, says):
    found = gaussian(cavity)
    assert (found.verdict, found.stable) == (verdict, False)
    assert says in str(found)
    assert {found.pulse, found.state, found.margin, found.output_power, found.nonlinear_phase} == {None}
    for use in (found.plot, lambda: found.output, lambda: found.save("nothing.npz")):
        with pytest.raises(ValueError, match="There is no pulse"):
            use()


def test_starting_from_a_neighbour_or_from_anything():
    first, cavity = gaussian(round_laser(0.8, -400)), round_laser(1, -800, slices=6)
    wanted, noise = gaussian(cavity), oc.simulate(cavity, round_trips=1)
    for initial in (first, first.state, noise, oc.steady_pulse(two_mirror_laser(1, 0.5))):
        assert gaussian(cavity, initial=initial).pulse.duration == pytest.approx(wanted.pulse.duration, rel=1e-3)


def test_bad_arguments():
    cavity = oc.presets.paper_laser()
    for arguments, error, says in [
        ({"grid": 256}, TypeError, "grid"),
        ({"grid": oc.TimeGrid(2**20, 1 * fs)}, ValueError, "samples"),
        ({"initial": 3}, TypeError, "BeamState"),
        ({"initial": oc.BeamState.noise(cavity.grid, 1 * um, 1j)}, ValueError, "wavelength"),
    ]:
        with pytest.raises(error, match=says):
            oc.steady_pulse(cavity, **arguments)
    assert "leave grid out" in oc.steady_pulse(cavity, grid=oc.TimeGrid(32, 2 * fs)).reason


@pytest.mark.slow
def test_a_run_from_an_unstable_pulse_waits_for_it_to_break():
    found = gaussian(oc.presets.soft_aperture_laser(pump_power=1.5))
    assert -1e-3 < found.margin < 0
    assert oc.simulate(found.cavity, initial=found.state, warn=False).outcome is not oc.Outcome.MODE_LOCKED


def test_where_a_state_or_a_run_is_wanted_it_says_so():
    found = oc.steady_pulse(oc.presets.paper_laser())
    for use in (oc.plots.pulse, lambda initial: oc.simulate(found.cavity, initial=initial)):
        with pytest.raises(TypeError, match=r"Pass its \.state"):
            use(found)
    for plot in (oc.plots.summary, oc.plots.build_up, oc.plots.evolution, oc.plots.animate):
        with pytest.raises(TypeError, match="must be of type Result"):
            plot(found)
