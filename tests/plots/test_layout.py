"""The drawing of the table obeys the laws of reflection and refraction, and is to scale."""

import io

import numpy as np
import pytest
from matplotlib.text import Text

import optocav as oc
from optocav import design, plots
from optocav.units import deg, mm, nm

LASER = oc.presets.hard_aperture_laser().replace("M1", angle=6 * deg).replace("M2", angle=4 * deg)


def drawn(figure, kind):
    ax = figure.axes[0]
    shapes = [line.get_xydata() for line in ax.lines if line.get_gid() == kind]
    shapes += [patch.get_xy() for patch in ax.patches if patch.get_gid() == kind]
    return [xy @ [1, 1j] for xy in shapes]


def legs(figure):
    steps = np.diff(drawn(figure, "axis")[0])
    return steps[np.abs(steps) > 0]


def words(figure):
    ax = figure.axes[0]
    return [ax.get_title("left"), *(text.get_text() for axes in (ax, *ax.child_axes) for text in axes.texts)]


@pytest.mark.parametrize(("fold", "side"), [("z", -1), ("x", 1)])
def test_lengths_and_folds_are_true(fold, side):
    figure = plots.layout(LASER, fold=fold)
    arm, gap, _, other_gap, other_arm = found = legs(figure)
    assert np.abs(found) / mm == pytest.approx([900, 81, 3, 73.5, 500])
    first, second = np.angle([-gap / arm, -other_arm / other_gap]) / deg
    assert (abs(first), second * np.sign(first)) == pytest.approx((12, 8 * side))
    assert figure.axes[0].get_aspect() == 1


def test_a_mirror_has_its_curvature_and_bisects_the_beams():
    figure = plots.layout(LASER)
    (arm, gap, *_), face = legs(figure), drawn(figure, "mirror")[1]
    normal = gap / abs(gap) - arm / abs(arm)
    vertex = drawn(figure, "axis")[0][0] + arm
    assert np.abs(face - (vertex + 150 * mm * normal / abs(normal))) == pytest.approx(150 * mm)
    assert np.ptp((drawn(figure, "mirror")[0] / arm).real) < 1e-12


@pytest.mark.parametrize(("tilt", "incidence"), [({"brewster": True}, np.arctan(1.76)), ({"angle": 0.4}, 0.4)])
def test_a_slab_refracts_by_snells_law(tilt, incidence):
    figure = plots.layout(LASER.replace("crystal", oc.Plate(3 * mm, 1.76, **tilt)))
    (_, before, inside, after, _), corners = legs(figure), drawn(figure, "slab")[0]
    normal = (corners[1] - corners[0]) / 1j
    assert np.sin(np.angle(normal / [before, inside, after])) == pytest.approx(
        np.sin(incidence) / np.array([1, 1.76, 1])
    )


def test_a_mirror_coated_on_a_medium_keeps_its_radius():
    rod = [oc.CurvedMirror(0.2), oc.FreeSpace(0.01, 1.8), oc.FreeSpace(0.1)]
    figure = plots.layout(oc.LinearCavity([rod, oc.CurvedMirror(0.2, 0.1), oc.FreeSpace(0.3), oc.FlatMirror()], 1e-6))
    assert np.abs(drawn(figure, "mirror")[0] - 0.2) == pytest.approx(0.2)


def test_prisms_deviate_the_beam_and_send_it_on_parallel():
    laser = oc.presets.soft_aperture_laser()
    between, arm, *_ = legs(plots.layout(laser))
    assert abs(np.angle(arm / between)) / deg == pytest.approx(2 * 55.47 - 69.06, abs=0.05)  # fused silica


def test_the_beam_is_the_cold_mode_widened_as_stated():
    figure = plots.layout(LASER)
    outline = drawn(figure, "beam")[0]
    assert "5 times as wide" in words(figure)[0]
    assert abs(outline[0] - outline[-2]) == pytest.approx(2 * 5 * design.eigenmode(LASER).radius[0])


def bow_tie(long_side):
    fold, flat = oc.CurvedMirror(100 * mm, 9 * deg), oc.FlatMirror()
    gaps = map(oc.FreeSpace, [110 * mm, 250 * mm, long_side, 250 * mm])
    return oc.RingCavity(list(map(list, zip([fold, fold, flat, flat], gaps, strict=True))), 800 * nm)


def test_a_bow_tie_closes_with_the_angles_given():
    figure = plots.layout(bow_tie(500 * mm * np.cos(18 * deg) - 110 * mm))
    found = legs(figure)
    assert abs(found.sum()) < 1e-6
    turns = np.angle(-found / np.roll(found, 1)) / deg
    assert sorted(turns) == pytest.approx([-18, -18, 18, 18], abs=1e-3)
    assert not any("to close" in text for text in words(figure))


def test_a_ring_that_its_angles_do_not_close_says_so():
    figure = plots.layout(bow_tie(300 * mm))
    assert abs(legs(figure).sum()) < 1e-5
    assert sum("9.0°, drawn at 17.5° to close" in text for text in words(figure)) == 2  # cos 2θ = 410/500


@pytest.mark.parametrize(("cavity", "fold"), [(oc.presets.paper_laser(), "z"), (LASER, None), (bow_tie(1.0), "z")])
def test_without_a_place_on_the_table_it_is_unfolded_and_mirrors_are_mirrors(cavity, fold):
    figure = plots.layout(cavity, fold=fold)
    assert words(figure)[-1].endswith("Unfolded, not to scale.")
    assert ("no closed figure" in words(figure)[-1]) == isinstance(cavity, oc.RingCavity)
    assert (len(drawn(figure, "mirror")), len(drawn(figure, "lens"))) == (4, 0)


def test_a_cavity_without_a_mode_is_drawn_without_a_beam():
    figure = plots.layout(LASER.replace("long gap", length=0.2))
    assert "no cold mode" in words(figure)[0]
    assert not drawn(figure, "beam")


def test_mirrors_with_no_gap_between_them_are_one_fold():
    elements = list(LASER.elements)
    elements[3:3] = [oc.FlatMirror(0.99)]
    assert legs(plots.layout(oc.LinearCavity(elements, 800 * nm))) == pytest.approx(legs(plots.layout(LASER)))


def test_an_unknown_fold_is_refused():
    with pytest.raises(ValueError, match="fold"):
        plots.layout(LASER, fold="bow-tie")


@pytest.mark.parametrize("draw", [plots.layout, plots.caustic])
def test_every_element_is_named_and_no_names_touch(draw):
    figure = draw(LASER)
    figure.savefig(io.BytesIO())
    assert all(name in " ".join(words(figure)) for name in ("end mirror", "M1", "crystal", "M2", "iris", "coupler"))
    ax = figure.axes[0]
    boxes = [Text.get_window_extent(text) for axes in (ax, *ax.child_axes) for text in axes.texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_the_caustic_names_elements_where_they_are():
    places = [text.xy[0] for text in plots.caustic(LASER).axes[0].texts if text.get_text() == "crystal"]
    assert places == pytest.approx([982.5, 2 * 1557.5 - 982.5])


def test_a_herriott_cell_is_a_zigzag_of_its_true_length_between_two_mirrors():
    cell = oc.HerriottCell.q_preserving(2.0, 6, 4, name="cell")
    figure = plots.layout(laser := LASER.insert("long arm", [oc.FreeSpace(0.7), cell]))
    assert np.abs(legs(figure)).sum() == pytest.approx(sum(e.path_length for e in laser.elements), rel=1e-4)
    assert np.isclose(np.abs(legs(figure)), cell.spacing, rtol=1e-3).sum() == 11
    first, second = (face[10] for face in drawn(figure, "mirror")[1:3])
    assert abs(first - second) == pytest.approx(cell.spacing)
    assert "cell, 12 × 1 m" in words(figure)


def test_gratings_diffract_the_beam_and_send_it_on_parallel():
    pair = oc.GratingPair(1200 / mm, 80 * mm, 45 * deg)
    figure = plots.layout(LASER.insert("long arm", [oc.FreeSpace(0.1), pair]))
    before, between, after = legs(figure)[:3]
    face = drawn(figure, "grating")[0]
    along = (face[20] - face[0]) / abs(face[20] - face[0])
    sines = [(leg / abs(leg) / along).real for leg in (before, between)]
    assert (abs(sines[0]), abs(sines[1] - sines[0])) == pytest.approx((0.5**0.5, 1200 / mm * 800 * nm))
    assert np.angle(after / before) == pytest.approx(0, abs=1e-9)
