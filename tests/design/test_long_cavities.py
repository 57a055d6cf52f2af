"""The design analysis of a cavity with very many elements needs memory and work in proportion to their number."""

import tracemalloc

import numpy as np
import pytest

import optocav as oc
from optocav import abcd, design
from optocav.units import mm, nm, um


def lens_guide(periods):
    """A ring of equal periods, which has the mode of one period."""
    return oc.RingCavity([oc.FreeSpace(0.3, name="gap"), oc.CurvedMirror(1.0)] * periods, 800 * nm)


def peak_memory(job):
    tracemalloc.start()
    try:
        return job(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_the_misalignment_of_ten_thousand_elements():
    cavity, turn = lens_guide(5000), np.arccos(1 - 0.3)
    moves, peak = peak_memory(lambda: design.misalignment(cavity))
    assert peak < 20e6
    # The closed orbit of a ring with one kick: β·kick/(2·tan(μ/2)) at the kick, for a phase advance μ in all.
    assert moves.shift(4001, after=4001) == pytest.approx([0.3 / np.sin(turn) / np.tan(5000 * turn / 2)] * 2)
    assert "5,000 mirrors" in repr(moves)


def test_a_map_holds_one_matrix_at_a_time():
    lengths = np.linspace(0.1, 1.9, 2000)
    found, peak = peak_memory(lambda: design.stability_map(lens_guide(200), ("gap", "length", lengths)))
    assert peak < 5e6  # a matrix for each gap would take 50 MB
    assert found.half_trace[0] == pytest.approx(np.cos(200 * np.arccos(1 - lengths)), abs=1e-8)


def test_the_report_multiplies_matrices_in_proportion_to_the_elements(monkeypatch):
    gain = oc.PumpedGain.of(oc.materials.ti_sapphire, pump_power=1, pump_radius=50 * um)
    parts = [oc.ThickKerrMedium(1 * mm, 3e-20, slices=2, gain=gain), oc.OutputCoupler(0.01)]
    calls, counts, product = [], [], abcd.product
    monkeypatch.setattr(abcd, "product", lambda *pair: calls.append(1) or product(*pair))
    for periods in (20, 200):
        calls.clear()
        assert "Threshold" in design.report(lens_guide(periods).insert(0, parts))
        counts.append(len(calls))
    assert counts[1] < 11 * counts[0]
