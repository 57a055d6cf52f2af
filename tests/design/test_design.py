"""Design analysis against reZonator's test values (github.com/orion-project/rezonator2) and closed forms."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import optocav as oc
from optocav import design
from optocav.plots.maps import beam_size_map
from optocav.units import MW, cm, deg, fs, mm, nm, um


def v_cavity(gap=56 * mm):
    mirrors = oc.CurvedMirror(30 * mm, 5 * deg), oc.CurvedMirror(50 * mm, 10 * deg)
    return oc.LinearCavity([mirrors[0], oc.FreeSpace(gap), mirrors[1], oc.FreeSpace(0.42), oc.FlatMirror()], 1000 * nm)


def z_cavity(first, second, crystal, radius=0.1, arms=(0.5, 1.1)):
    return oc.LinearCavity(
        [
            [oc.FlatMirror(), oc.FreeSpace(arms[0]), oc.CurvedMirror(radius, name="M1")],
            [
                oc.FreeSpace(first, name="first"),
                attrs.evolve(crystal, name="crystal"),
                oc.FreeSpace(second, name="second"),
            ],
            [oc.CurvedMirror(radius, name="M2"), oc.FreeSpace(arms[1]), oc.FlatMirror()],
        ],
        800 * nm,
    )


def two_mirrors(first, length, second, *inner):
    return oc.LinearCavity(
        [oc.CurvedMirror(first), *inner, oc.FreeSpace(length, name="gap"), oc.CurvedMirror(second)], 1000 * nm
    )


@pytest.mark.parametrize(
    ("gap", "expected"),
    [(54, (1.61510657, 2.64618149)), (55, (0.378002292, 1.56926206)), (56, (-0.946404361, 0.411007405))],
)
def test_half_traces(gap, expected):
    assert v_cavity(gap * mm).stability() == pytest.approx(expected, abs=5e-9 if gap < 56 else 5e-10)


def test_the_matrix_and_the_mode_at_other_planes():
    matrix = v_cavity().ray_matrix(after=-1)
    assert_allclose(matrix[:, 0, 1], [0.0201553431, 0.527102031], rtol=3e-9)
    assert_allclose(matrix[:, 1, 0], [-5.17573851, -1.57668319], rtol=3e-9)
    assert_allclose(design.eigenmode(v_cavity()).radius / um, [1097.33338, 615.955382], rtol=5e-9)
    split = v_cavity().replace(1, oc.Directional(*[[oc.FreeSpace(10 * mm, name="part"), oc.FreeSpace(46 * mm)]] * 2))
    assert_allclose(design.eigenmode(split, "part").radius / um, [730.164138, 411.450674], rtol=2e-9)


def test_brewster_slabs():
    def b(element):
        return element.ray_matrix(1 * um)[:, 0, 1].real / mm

    assert_allclose(b(oc.ThickKerrMedium(4.5 * mm, 3e-20, 1.5, brewster=True)), [1.3333, 3.0000], atol=5e-5)
    assert_allclose(b(oc.Plate.from_thickness(4.5 * mm, 1 * um, index=1.5, brewster=True)), [1.6025, 3.6056], atol=5e-5)
    assert_allclose(b(oc.Plate(4.5 * mm, 1.5, angle=np.arctan(1.5))), [1.3333, 3.0000], atol=5e-5)


def test_waist_caustic_and_gouy_phase_of_two_mirrors():
    cavity, (g1, g2), length = two_mirrors(0.5, 0.3, 1.0), (0.4, 0.7), 0.3
    denominator = g1 + g2 - 2 * g1 * g2
    rayleigh, place = (length * np.sqrt(g1 * g2 * (1 - g1 * g2)) / denominator, length * g2 * (1 - g1) / denominator)
    radius = np.sqrt(rayleigh * um / np.pi)
    found = design.waists(cavity)
    assert [(w.plane, w.element) for w in found] == [("tangential", "gap"), ("sagittal", "gap")]
    assert (found[0].radius, found[0].offset) == pytest.approx((radius, place))
    beam = design.caustic(cavity)
    z = length - np.abs(beam.distance - length)
    assert_allclose(beam.radius[1], radius * np.hypot(1, (z - place) / rayleigh))
    assert_allclose(design.eigenmode(cavity).gouy_phase, 2 * np.arccos(np.sqrt(g1 * g2)))


def test_waists_on_flat_ends_and_inside_a_crystal():
    found = design.waists(z_cavity(49 * mm, 49 * mm, oc.ThickKerrMedium(4 * mm, 3e-20), arms=(0.5, 0.5)))[:3]
    assert [w.element for w in found] == [1, "crystal", 7]
    assert [w.distance for w in found] == pytest.approx([0, 0.551, 1.102])


def test_the_caustic_inside_a_thermal_lens_is_that_of_its_duct():
    duct = oc.LinearCavity([oc.FlatMirror(), oc.ThermalLens(0.1, 0.05, 2.0), oc.FlatMirror()], 1000 * nm)
    assert_allclose(design.caustic(duct).radius, np.sqrt(um / np.pi * np.sqrt(0.025 * 0.1)))


@pytest.mark.parametrize(
    ("cavity", "words"),
    [
        (v_cavity(55 * mm), r"mode: in the sagittal plane it is unstable, with \(A\+D\)/2 = 1.569"),
        (two_mirrors(0.3, 0.3, 0.3), "confocal"),
        (two_mirrors(np.inf, 0.3, np.inf), r"marginal \(plane-plane"),
        (two_mirrors(0.15, 0.3, 0.15), "concentric"),
        (two_mirrors(np.inf, 0.3, 0.3), "hemispherical"),
    ],
)
def test_a_cavity_without_a_mode_says_why(cavity, words):
    with pytest.raises(oc.NoModeError, match=words):
        design.eigenmode(cavity)


@pytest.mark.parametrize("radius", [np.inf, -1.0])
def test_a_gaussian_aperture_gives_an_unstable_cavity_a_mode(radius):
    cavity = two_mirrors(radius, 0.3, np.inf, oc.GaussianAperture(1 * mm))
    state = oc.BeamState.noise(oc.TimeGrid(1, fs), cavity.wavelength, 1j)
    for _ in range(200):
        state = cavity.propagate(state)
    assert_allclose(design.eigenmode(cavity).q, state.q[0])


@pytest.mark.parametrize("points", [2, 400])
def test_the_four_stability_edges_are_exact(points):
    cavity = z_cavity(0.075, 0.075, oc.FreeSpace(0), radius=0.15, arms=(0.5, 0.9))
    found = design.stability_map(cavity, ("second", "length", 0.075 + np.linspace(-2, 23, points) * mm))
    inner = np.array([0.075**2 / 0.825, 0.075**2 / 0.425])
    assert_allclose(found.edges() - 0.075, [0, *inner, inner.sum()], atol=1e-13)
    assert_allclose((np.array(found.zones()) - 0.075) / mm, [(0, 6.818), (13.235, 20.053)], atol=5e-4)


def test_a_gap_between_zones_that_is_narrower_than_the_sampling_is_found():
    cavity = z_cavity(0.075, 0.075, oc.FreeSpace(0), radius=0.15, arms=(0.5, 0.501))
    assert len(design.stability_map(cavity, ("second", "length", np.linspace(0.07, 0.11, 20))).zones()) == 2


def test_a_map_of_two_parameters_and_its_edges():
    lengths, radii = np.linspace(0.05, 0.9, 30), np.linspace(0.31, 0.8, 20)
    found = design.stability_map(two_mirrors(0.5, 0.3, 2.0), ("gap", "length", lengths), (0, "radius", radii))
    product = (1 - lengths[:, None] / radii) * (1 - lengths[:, None] / 2)
    assert_allclose(found.half_trace[0], 2 * product - 1, atol=1e-12)
    assert (found.stable == (product > 0)).all()
    assert_allclose(found.edges("sagittal"), np.column_stack([radii, radii]))


@pytest.mark.parametrize(
    "axes",
    [
        [(["M1", "M2"], "angle", [0.0, 0.1]), ("M1", "radius", [0.1, 0.11, 0.12])],
        [("prisms", "separation", [0.1, 0.2]), ("prisms", "insertion", [0, 2 * mm, 9 * mm])],
        [("crystal", "length", [1 * mm, 5 * mm]), ("crystal", "index", [1.5, 1.7, 2.0])],
        [("lens", "focal_length", [0.5, 1.0]), ("crystal", "n2", [0, 1e-20, 2e-20])],
    ],
)
def test_a_map_is_the_stability_of_each_changed_cavity(axes):
    cavity = z_cavity(0.05, 0.05, oc.ThickKerrMedium(4 * mm, 3e-20, 1.76, aperture=1 * mm, brewster=True))
    cavity = cavity.replace(0, oc.Directional(backward=oc.ThinLens(2.0, name="lens")))
    cavity = cavity.replace(1, oc.PrismPair(oc.materials.sf10, 0.3, name="prisms"))
    found = design.stability_map(cavity, *axes)
    for place in np.ndindex(2, 3):
        changed = cavity
        for (names, parameter, values), k in zip(axes, place, strict=True):
            for name in [names] if isinstance(names, str) else names:
                changed = changed.replace(name, **{parameter: values[k]})
        assert_allclose(found.half_trace[:, *place], changed.stability(), rtol=1e-9)


@pytest.mark.parametrize(("radius", "length", "angle"), [(150, 3, 5.02), (100, 20, 15.79)])
def test_the_compensating_angle(radius, length, angle):
    cavity = z_cavity(0.05, 0.05, oc.Plate(length * mm, 1.76, brewster=True), radius * mm)
    assert design.compensating_angle(cavity, "crystal", ["M1", "M2"]) / deg == pytest.approx(angle, abs=0.005)


@pytest.mark.parametrize(("spacing", "gap", "expected"), [(101, 48, 0.11152), (102, 50, 0.44910), (107, 51, 0.38342)])
def test_the_kerr_sensitivity(spacing, gap, expected):
    cavity = z_cavity(gap * mm, (spacing - gap - 4) * mm, oc.ThickKerrMedium(4 * mm, 3e-20))
    assert_allclose(design.kerr_sensitivity(cavity), expected, rtol=1e-3)
    elsewhere = cavity.replace("first", length=0.01)
    chart = design.sensitivity_map(elsewhere, ("first", "second"), [spacing * mm, 0.2], [gap * mm, 0.3])
    assert_allclose(chart.sensitivity[:, 0, 0], expected, rtol=1e-3)
    assert chart.sensitivity.count() == 2


@pytest.mark.parametrize("preset", [oc.presets.paper_laser, oc.presets.hard_aperture_laser])
@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_the_sensitivity_is_the_slope_of_the_self_consistent_beam(preset, direction):
    cavity = preset()
    cold = design.eigenmode(cavity, "crystal", direction).radius
    warm = design.kerr_beams(cavity, 1e-4 * cavity["crystal"].critical_power(cavity.wavelength))
    slopes = min(((beam.radius("crystal", direction) / cold - 1) / 1e-4 for beam in warm), key=np.linalg.norm)
    assert_allclose(design.kerr_sensitivity(cavity, "crystal", direction), slopes, rtol=2e-3)


def beams_at(power, **changes):
    cavity = oc.presets.paper_laser(delta=0.3 * mm, offset=0, slices=20, **changes)
    return [
        (
            round(b.radius("long gap")[0] / um, 2),
            round(b.radius("crystal", "backward")[0] / um, 2),
            b.stable,
            b.symmetric,
        )
        for b in design.kerr_beams(cavity, power)
    ]


def test_the_lossless_symmetry_breaking():
    assert beams_at(0.7 * MW, aperture_radius=None) == [(26.09, 26.09, True, True), (32.18, 32.18, False, True)]
    assert beams_at(0.8 * MW, aperture_radius=None)[:3] == [
        (24.50, 25.76, False, False),
        (24.94, 24.94, False, True),
        (25.76, 24.50, False, False),
    ]


def test_with_the_aperture_the_directions_differ_at_no_power_and_that_is_not_called_asymmetry():
    ((forward, backward, stable, symmetric),) = beams_at(0)
    assert abs(forward - backward) > 5
    assert (stable, symmetric) == (True, None)


@pytest.mark.parametrize(
    ("name", "index", "gvd", "tod", "prisms"),
    [
        ("sapphire", 1.76013, 58.04, 42.12, None),
        ("fused_silica", 1.45332, 36.16, 27.50, -21.67),
        ("bk7", 1.51078, 44.65, 32.10, -28.56),
        ("sf10", 1.71124, 159.46, 101.35, -179.15),
        ("caf2", 1.43053, 27.87, 16.34, -7.93),
    ],
)
def test_materials_at_800_nm(name, index, gvd, tod, prisms):
    """Values from the Sellmeier fits of refractiveindex.info."""
    material = getattr(oc.materials, name)
    assert material.index(800 * nm) == pytest.approx(index, abs=5e-6)
    assert (material.gvd(800 * nm) * mm / fs**2, material.tod(800 * nm) * mm / fs**3) == pytest.approx(
        (gvd, tod), abs=5e-3
    )
    members = [oc.Plate(1 * mm, material=material, name="plate"), oc.PrismPair(material, 1 * cm, name="pair")]
    members.append(oc.PrismPair(material, 1 * cm, insertion=1 * mm, name="inserted"))
    budget = design.dispersion_budget(oc.LinearCavity([oc.FlatMirror(), members, oc.FlatMirror()], 800 * nm)).elements
    assert (budget["plate"][0] / fs**2, budget["plate"][1] / fs**3) == pytest.approx((2 * gvd, 2 * tod), abs=0.01)
    assert (budget["inserted"][0] - budget["pair"][0]) / fs**2 == pytest.approx(2 * gvd, abs=0.01)
    if prisms:
        assert budget["pair"][0] / fs**2 == pytest.approx(prisms, abs=5e-3)


def test_yag_and_zns():
    assert oc.materials.yag.index(1064 * nm) == pytest.approx(1.8147, abs=1e-4)
    klein = 8.393 + 0.14383 / (2.35**2 - 0.2421**2) + 4430.99 / (2.35**2 - 36.71**2)
    assert oc.materials.zns.index(2350 * nm) == pytest.approx(klein**0.5, rel=1e-10)


def test_a_users_material_disperses_a_pulse_in_a_kerr_medium_without_moving_it():
    glass = oc.materials.Material("mine", B=[1.1], C=[0.01], valid_range=(0.3 * um, 2 * um), n2=0.0)
    assert glass.index(1 * um) == pytest.approx((1 + 1.1 / 0.99) ** 0.5)
    start = oc.BeamState.gaussian(oc.TimeGrid(1024, 1 * fs), 1 * um, 1j, energy=1e-9, duration=100 * fs)
    end = oc.ThickKerrMedium(20 * mm, material=glass).propagate(start)
    indices = [glass.index(x * um) for x in (0.999, 1, 1.001)]
    gdd = 20 * mm * um**3 / (2 * np.pi * 299_792_458**2) * np.diff(indices, 2)[0] / nm**2
    assert oc.measure_pulse(end).chirp / gdd == pytest.approx(1, rel=1e-3)
    assert abs(np.average(end.grid.t, weights=end.power)) < 0.1 * fs


def test_the_budget_names_what_it_cannot_count():
    class Mystery(oc.Element):
        def propagate(self, state):
            return state

    assert "not declared" in str(design.dispersion_budget(oc.RingCavity([Mystery()], 800 * nm)))


def heated(lens):
    return oc.LinearCavity(
        [oc.CurvedMirror(0.5), oc.FreeSpace(0.1), lens, oc.FreeSpace(0.2), oc.CurvedMirror(0.8)], 1064 * nm
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("points", [3, 200, 201, 2001])
@pytest.mark.parametrize("lens", [oc.ThermalLens(1), oc.ThinLens(1), oc.ThermalLens(1, 1e-9, 1.8)])
def test_a_map_through_a_focal_length_of_zero(lens, points):
    """The edges are where the lens images a mirror, or its centre of curvature, onto one of the other mirror."""
    edges = sorted(1 / (1 / a + 1 / b) for a in (0.1, -0.4) for b in (0.2, -0.6))
    found = design.stability_map(heated(lens), (2, "focal_length", np.linspace(-1, 1, points)))
    assert_allclose(found.edges(), edges, atol=1e-8)
    assert_allclose(found.zones(), [(-1, edges[0]), edges[1:3], (edges[3], 1)], atol=1e-8)
    assert not np.isnan(found.half_trace).any()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("points", [200, 201])
def test_a_rod_with_a_thermal_lens_has_three_zones(points):
    cavity = heated(oc.ThermalLens(1, 10 * mm, 1.8))
    found = design.stability_map(cavity, (2, "focal_length", np.linspace(-1, 1, points)))
    assert len(found.zones()) == 3
    for edge in found.edges():
        assert abs(cavity.replace(2, focal_length=edge).stability()[0]) == pytest.approx(1)


@pytest.mark.filterwarnings("error")
def test_the_jump_at_a_radius_of_zero_is_no_edge():
    axes = (0, "radius", np.linspace(-1, 1, 101)), ("gap", "length", [0.001, 0.3])
    assert_allclose(design.stability_map(two_mirrors(1, 1, np.inf), *axes).edges(), [(0.001, 0.001), (0.3, 0.3)])


def test_the_beam_size_against_the_length_of_a_half_symmetric_cavity():
    lengths = np.linspace(0.05, 0.75, 8)
    found = design.beam_size_map(two_mirrors(0.5, 0.3, np.inf), ("gap", "length", lengths), after=-1)
    assert (found.radius.mask == (lengths > 0.5)).all()
    assert_allclose(found.radius[1, :5], np.sqrt(um / np.pi * np.sqrt(lengths[:5] * (0.5 - lengths[:5]))))


@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_a_beam_size_map_is_the_mode_of_each_changed_cavity_apertures_included(direction):
    cavity, radii, gaps = oc.presets.paper_laser(), [20 * um, 40 * um], [0.072, 0.0725, 0.073]
    axes = ("crystal", "aperture", radii), ("short gap", "length", gaps)
    found = design.beam_size_map(cavity, *axes, after="crystal", direction=direction)
    for i, j in np.ndindex(2, 3):
        changed = cavity.replace("crystal", aperture=radii[i]).replace("short gap", length=gaps[j])
        assert_allclose(found.radius[:, i, j].filled(), design.eigenmode(changed, "crystal", direction).radius)


def test_a_thermal_lens_at_brewsters_angle_is_a_duct_between_two_brewster_faces():
    n, rod = 1.8, oc.ThermalLens(0.1, 20 * mm, 1.8)
    face = np.array([np.diag([n, 1 / n]), np.eye(2)])
    tilted = attrs.evolve(rod, brewster=True)
    assert_allclose(tilted.ray_matrix(um), np.linalg.inv(face) @ rod.ray_matrix(um) @ face)
    cold = attrs.evolve(tilted, focal_length=np.inf)
    assert_allclose(cold.ray_matrix(um), oc.Plate(20 * mm, n, brewster=True).ray_matrix(um))
    found = design.stability_map(heated(tilted), (2, "index", [1.5, n]))
    assert_allclose(found.half_trace[:, 1], heated(tilted).stability())


def test_the_plot_of_a_beam_size_map():
    cavity, gap = two_mirrors(0.5, 0.3, np.inf), ("gap", "length", [0.1, 0.25, 0.6])
    ax = beam_size_map(design.beam_size_map(cavity, gap, after=-1)).axes[0]
    assert ax.lines[0].get_xydata()[1] == pytest.approx((250, np.sqrt(0.25 * um / np.pi) / um))
    figure = beam_size_map(design.beam_size_map(cavity, gap, (0, "radius", [0.2, 0.5])))
    assert figure.axes[0].collections[0].get_array().mask.tolist() == [[False, True, True], [False, False, True]]
    assert beam_size_map(design.beam_size_map(cavity, ("gap", "length", [1, 2]))).axes[0].texts


def test_design_offers_only_its_own_names():
    assert dir(design) == sorted(design.__all__)
