"""`design.threshold` and `design.cw_output`, against closed forms and runs."""

import attrs
import numpy as np
import pytest
from lab_lasers import calgo, disk, ti_sapphire
from scipy.optimize import brentq

import optocav as oc
from optocav import design, materials
from optocav.units import THz, mm, nm, um, us

C, H = 299_792_458, 6.62607015e-34
GHz = 1e-3 * THz


def yag(*parts, carrier=1030 * nm, coupler=0.05, **gain):
    """A thin four-level gain on the flat mirror of a half-confocal cavity."""
    settings = {"pump_power": 2, "pump_radius": 300 * um, "absorption_cross_section": 0, "name": "gain"} | gain
    ends = [oc.FreeSpace(0.25), *parts, oc.OutputCoupler(coupler, radius=0.5)]
    return oc.LinearCavity([oc.FlatMirror(), oc.PumpedGain.of(materials.yb_yag, **settings), *ends], carrier)


def closed_form(gain, mode_radius, kept):
    """The pump at which two passes of 2σN/(π(w² + w_p²)) make up the loss, at the line's centre."""
    ions = -np.log(kept) * np.pi * (mode_radius**2 + gain.pump_radius**2) / (4 * gain.cross_section)
    return ions * H * C / gain.pump_wavelength / gain.lifetime


def at_the_centre(cavity, kept=0.95):
    return closed_form(cavity["gain"], np.sqrt(cavity.wavelength * 0.25 / np.pi), kept)


def lorentzian(gain, wavelength):
    return 1 / (1 + (2 * (C / wavelength - C / gain.center_wavelength) / gain.bandwidth) ** 2)


@attrs.frozen
class OwnFilter(oc.Element):
    bandwidth: float
    center: float
    order: int = 2

    def propagate(self, state):
        offset = C / state.wavelength - np.fft.fftfreq(state.grid.samples, state.grid.dt) - C / self.center
        return state.filtered(np.exp2(-(np.minimum(np.abs(2 * offset / self.bandwidth), 1e3) ** self.order) / 2))


@pytest.mark.parametrize("carrier", [1000, 1030, 1050, 1060, 1300])
def test_the_carrier_may_lie_off_the_line(carrier):
    cavity = yag(carrier=carrier * nm)
    assert design.threshold(cavity) == pytest.approx(at_the_centre(cavity), rel=1e-3)
    assert design.cw_output(cavity) > 0.1


@pytest.mark.parametrize("kind", [oc.SpectralFilter, OwnFilter])
@pytest.mark.parametrize(
    ("bandwidth", "center"), [(1 * GHz, 1033.3 * nm), (20 * GHz, 1021 * nm), (0.1 * THz, 1120 * nm)]
)
def test_a_narrow_filter_sets_the_wavelength_wherever_it_is(kind, bandwidth, center):
    cavity = yag(kind(bandwidth, center))
    expected = at_the_centre(cavity) / lorentzian(cavity["gain"], center)
    assert design.threshold(cavity) == pytest.approx(expected, rel=1e-3)


def test_a_filter_with_sharp_edges_lases_at_the_edge_nearest_to_the_line():
    cavity = yag(OwnFilter(1 * THz, 1040 * nm, order=80))
    edge = C / (C / (1040 * nm) + 0.5 * THz * 0.9)  # 2^(−0.9⁸⁰) is 0.9998
    assert design.threshold(cavity) == pytest.approx(at_the_centre(cavity) / lorentzian(cavity["gain"], edge), rel=0.02)


def test_a_users_filter_counts_as_the_built_in_one():
    cavity = calgo().replace("sesam", oc.FlatMirror(0.98))
    built_in, own = (cavity.insert("coupler", kind(10 * THz, 1050 * nm)) for kind in (oc.SpectralFilter, OwnFilter))
    assert design.threshold(own) == pytest.approx(design.threshold(built_in), rel=1e-6)
    assert design.cw_output(own) == pytest.approx(design.cw_output(built_in), rel=1e-6)


def test_the_mirrors_choose_a_weak_line_of_a_measured_gain():
    wavelengths = np.array([1000, 1029, 1030, 1031, 1318.9, 1319, 1319.1, 1400]) * nm
    mirror = oc.MeasuredMirror(np.array([1000, 1200, 1250, 1400]) * nm, reflectivity=[0.1, 0.1, 1, 1])
    cavity = yag()
    gain = cavity["gain"].with_spectrum(wavelengths, np.array([0, 0, 2, 0, 0, 0.5, 0, 0]) * 1e-24)
    cavity = cavity.replace("gain", gain).replace(0, mirror)
    assert design.threshold(cavity) == pytest.approx(4 * at_the_centre(cavity), rel=1e-3)


def test_two_gains_with_separate_lines_lase_at_once():
    line = {"line_shape": "gaussian", "bandwidth": 1 * THz}
    first, second = yag(**line), yag(**line, center_wavelength=1060 * nm, pump_power=3)
    both = first.insert(1, attrs.evolve(second["gain"], name="second"))
    assert design.threshold(both) == pytest.approx(design.threshold(second) * 5 / 3)
    assert design.cw_output(both) == pytest.approx(design.cw_output(first) + design.cw_output(second), rel=2e-3)


def heated(length=0.05, coupler=0.1, radius=np.inf, dn_dT=3e-6):
    heat = {"dn_dT": dn_dT, "conductivity": 5.2, "name": "gain"}
    gain = oc.PumpedGain.of(materials.nd_yvo4, pump_power=5, pump_radius=300 * um, **heat)
    parts = [oc.FlatMirror(), gain, oc.FreeSpace(length), oc.OutputCoupler(coupler, radius=radius)]
    return oc.LinearCavity(parts, 1064 * nm)


def lens_per_watt(gain):
    return (1 - gain.pump_wavelength / (1064 * nm)) * gain.dn_dT / (np.pi * gain.conductivity * gain.pump_radius**2)


def test_a_thermal_lens_makes_a_flat_cavity_stable():
    cavity = heated()

    def needed(pump):
        g = 1 - 0.05 * pump * lens_per_watt(cavity["gain"])
        return closed_form(cavity["gain"], np.sqrt(1064 * nm * 0.05 / np.pi / np.sqrt(g * (1 - g))), 0.9)

    expected = brentq(lambda pump: pump - needed(pump), 0.01, 5)
    assert design.threshold(cavity) == pytest.approx(expected, rel=1e-3)
    assert expected == pytest.approx(0.487, abs=1e-3)
    assert (design.cw_output(cavity, [0, 0.4, design.threshold(cavity), 0.5]) > 0).tolist() == [0, 0, 0, 1]


def test_a_narrow_stable_zone_is_found_and_its_end_gives_a_warning():
    cavity = heated(length=1.0, radius=0.05, coupler=0.002)  # stable for 1/f from 1/L to 1/(L − R)
    start, end = np.array([1, 1 / 0.95]) / lens_per_watt(cavity["gain"])
    least = design.threshold(cavity)
    assert start < least < end
    assert design.cw_output(cavity, [start / 2, least, 1.001 * least]).astype(bool).tolist() == [0, 0, 1]
    with pytest.warns(oc.OptocavWarning, match="unstable"):
        assert design.cw_output(cavity, 1.01 * end) == 0
    assert "thermal lens makes the cavity unstable" in design.report(cavity)


def test_a_thermal_lens_that_never_lets_it_lase():
    for function in (design.threshold, design.cw_output):
        with pytest.raises(oc.NoModeError, match="any pump power"):
            function(heated(dn_dT=-3e-6))
    with pytest.raises(ValueError, match="unstable first"):
        design.threshold(heated(length=2, coupler=0.9))


def test_the_output_starts_from_zero_at_the_threshold():
    for laser in [calgo(), disk(), *(ti_sapphire(gap=gap * mm) for gap in np.linspace(53, 56, 13))]:
        at, just, more = design.cw_output(laser, design.threshold(laser) * (1 + np.array([0, 1e-7, 2e-7])))
        assert at == 0
        assert more == pytest.approx(2 * just, rel=1e-3)


def test_far_above_the_threshold():
    assert design.cw_output(oc.presets.zurich_laser(pump_power=10)) == pytest.approx(5.7, abs=0.05)


@pytest.mark.parametrize("coupler", [0.01, 0.5, 0.9999])
@pytest.mark.parametrize("saturation", ["local", "uniform"])
def test_a_strong_pump_turns_each_photon_into_one_of_the_output(coupler, saturation):
    cavity = yag(coupler=coupler, pump_radius=100 * um, saturation=saturation)
    pump = 1e5 * design.threshold(cavity)
    assert design.cw_output(cavity, pump) == pytest.approx(pump * cavity["gain"].pump_wavelength / (1030 * nm), 1e-3)


@pytest.mark.parametrize("coupler", [0.1, 0.9, 0.99999])
@pytest.mark.filterwarnings("ignore:.*which is unusual")
def test_a_ring_gives_rigrods_output(coupler):
    """ln G + (G − 1)·P/P_sat = ln G₀ in a beam of one size, so that the output is P_sat·ln(G₀/G)."""
    gain = yag(pump_radius=50 * um)["gain"]  # all ions lie on the axis of a beam of 5 mm
    crystal = oc.ThickKerrMedium(1 * um, 0, gain=gain, slices=32)
    ring = oc.RingCavity([crystal, oc.FreeSpace(100), oc.OutputCoupler(coupler, radius=200)], 1030 * nm)
    least = design.threshold(ring)
    assert design.cw_output(ring, 3 * least) == pytest.approx(2 * least * gain.pump_wavelength / (1030 * nm), 1e-3)


def test_a_filter_far_in_the_wing_of_a_strong_line():
    """The gain at the line's centre is then e⁶⁰⁰, and the filter there takes more than a float can hold."""
    cavity = yag(oc.SpectralFilter(0.1 * THz, 1080 * nm), pump_radius=30 * um, bandwidth=0.25 * THz)
    cavity = cavity.replace("gain", oc.ThickKerrMedium(1 * um, 0, slices=8, gain=cavity["gain"], name="crystal"))
    least = design.threshold(cavity)
    share = cavity["gain"].pump_wavelength / cavity.wavelength
    assert design.cw_output(cavity, 3 * least) == pytest.approx(2 * least * share, rel=0.01)


def test_an_absorber_that_remembers_reaches_its_steady_state():
    @attrs.frozen
    class Warming(oc.Element):
        def propagate(self, state):
            loss = 0.9 * state.memory.get("loss", (0.0,))[0] + 0.1 * 0.02
            return state.evolve(E=state.E * np.sqrt(1 - loss)).remember("loss", loss)

    expected = design.cw_output(yag(oc.FlatMirror(0.98)))
    assert design.cw_output(yag(Warming())) == pytest.approx(expected, rel=1e-6)


def random_laser(seed):
    """With an aperture that holds the cold mode against gain guiding, and a short lifetime that settles soon."""
    random = np.random.default_rng(seed)
    uniform, either = random.uniform, lambda: random.random() < 0.5
    options = {"pump_radius": uniform(150, 300) * um, "lifetime": 0.2 * us, "bandwidth": 2 * THz, "name": "gain"}
    options |= {"center_wavelength": uniform(1025, 1035) * nm, "saturation": "uniform" if seed % 5 == 4 else "local"}
    options |= {"ions_per_area": uniform(0, 2e23)} if either() else {"absorption_cross_section": 0}
    if either():
        options |= {"dn_dT": uniform(0, 2e-9), "conductivity": 10}
    gain = oc.PumpedGain.of(materials.yb_yag, pump_power=1, **options)
    medium = oc.ThickKerrMedium(3 * mm, 0, 1.82, 3, brewster=either(), gain=gain) if either() else gain
    parts = [oc.FlatMirror(uniform(0.97, 1)), medium, oc.FreeSpace(uniform(0.15, 0.3)), oc.ArtificialAperture(0.4 * mm)]
    if either():
        parts.append(oc.SpectralFilter(uniform(3, 10) * THz, uniform(1028, 1032) * nm))
    kind = oc.LinearCavity if either() else oc.RingCavity
    cavity = kind([*parts, oc.OutputCoupler(uniform(0.02, 0.15), radius=0.5)], 1030 * nm)
    # Off the line the threshold is so high that far above it each pass would be strong, and run in NumPy.
    return cavity, np.exp(uniform(0.3, 1.0 if len(parts) == 5 and "ions_per_area" in options else 2.5))


@pytest.mark.parametrize("seed", range(20))
def test_runs_start_at_the_threshold_and_give_the_output(seed):
    cavity, times = random_laser(seed)
    least, options = design.threshold(cavity), {"grid": oc.TimeGrid(64, 0.2e-12), "round_trips": 12_000, "warn": False}
    below, above, far = (
        oc.simulate(cavity.replace("gain", pump_power=factor * least), **options) for factor in (0.97, 1.05, times)
    )
    expected = design.cw_output(cavity, [1.05 * least, times * least])
    assert below.output_power < 1e-3 * expected[0] < 0.01 * above.output_power
    # Gain guiding changes the mode, and so the threshold, by up to 2 %.
    assert far.output_power == pytest.approx(expected[1], rel=0.02 * times / (times - 1))
