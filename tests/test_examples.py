"""Every example runs, and says what it should."""

import runpy
from functools import partial

import pytest
from checkout import ROOT

import optocav as oc
from optocav.units import mm

EXAMPLES = ROOT / "examples"
SAYS = {
    "paper_laser": "31.35 µm at the peak",
    "starting": "seed pulse: MODE_LOCKED\nknock: MODE_LOCKED",
    "yb_sesam": "Q_SWITCHED",
    "fig8_symmetry": "Highest steady peak power: 0.6",
}
# A whole search takes a minute, so its test holds the geometry that it found, and searches the GDD alone.
HELD = {
    "design_yb_yag": {"first_gap": 53.98 * mm, "second_gap": 51.33 * mm, "coupling": 0.0065},
    "design_ghz_ring": {"first_gap": 13.33 * mm, "second_gap": 16.46 * mm, "pump_power": 2.1},
    "design_cr_zns": {"first_gap": 39.5 * mm, "second_gap": 40.4 * mm, "pump_power": 3, "coupling": 0.19},
}
SLOW = {
    *HELD,
    "hard_aperture",
    "starting",
    "yb_sesam",
    "fig4_bandwidth",
    "fig5_dispersion",
    "fig7_aperture",
    "fig8_symmetry",
}


def quick_search(held, build, bounds, goal, optimize=oc.optimize, **_):
    assert all(bounds[name][0] <= value <= bounds[name][1] for name, value in held.items())
    best = optimize(lambda gdd: build(gdd=gdd, **held), {"gdd": bounds["gdd"]}, goal, beam="gaussian", tries=10)
    assert best.stable
    assert not best.reached or best.reached == pytest.approx(goal, rel=0.1, abs=0)
    return best


@pytest.mark.parametrize(
    "script",
    [
        pytest.param(path, id=path.stem, marks=pytest.mark.slow if path.stem in SLOW else ())
        for path in sorted([*EXAMPLES.glob("*.py"), *EXAMPLES.glob("paper/fig*.py")])
    ],
)
def test_example(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    if script.stem in HELD:
        assert len(script.read_text(encoding="utf-8").splitlines()) <= 30
        monkeypatch.setattr(oc, "optimize", partial(quick_search, HELD[script.stem]))
    runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert (tmp_path / f"{script.stem}.png").stat().st_size > 10_000
    if script.parent == EXAMPLES:
        assert "MODE_LOCKED" in printed
    if script.stem in SAYS:
        assert SAYS[script.stem] in printed
