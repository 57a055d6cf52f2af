"""Imports point one way, and importing the package stays light."""

import ast
import subprocess
import sys

LAYERS = [
    {"units", "errors"},  # and the private modules beside them
    {"grid", "abcd", "materials", "parallel"},
    {"state"},
    {"elements"},
    {"cavity"},
    {"engine"},
    {"gaussian", "wave"},
    {"design"},
    {"simulation"},
    {"starting"},
    {"files", "steady"},
    {"measurements"},
    {"sweeps", "optimization", "calibration"},
    {"loading", "plots", "presets", "testing"},
    {"report"},
    {"interactive"},
    {"cli"},
    {"__init__", "__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
# The one-line conveniences, such as `result.save` and `result.plot`.
DELEGATES = {("cavity/cavities.py", "files"), ("simulation/result.py", "files")}
DELEGATES |= {("simulation/result.py", "plots"), ("steady/result.py", "plots")}
DELEGATES |= {("calibration/comparison.py", "plots"), ("calibration/result.py", "plots")}


def rank(name):
    return 0 if name.startswith("_") and name not in RANK else RANK[name]


def imported_parts(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (f"{name}.__init__".split(".")[1] for name in names if name.split(".")[0] == "optocav")


def test_imports_point_one_way(root):
    upward = set()
    for path in (root / "optocav").rglob("*.py"):
        relative = path.relative_to(root / "optocav")
        own = relative.parts[0].removesuffix(".py")
        for part in imported_parts(ast.parse(path.read_text(encoding="utf-8"))):
            if part != own and rank(part) >= max(rank(own), 1):
                upward.add((relative.as_posix(), part))
    assert upward == DELEGATES


def test_heavy_libraries_load_only_when_they_are_needed():
    script = (
        "import sys, optocav as oc; oc.simulate(oc.presets.paper_laser(), round_trips=2, engine='numpy');"
        "print(*{'numba', 'matplotlib', 'scipy', 'hypothesis', 'loky', 'bokeh', 'tornado'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"
