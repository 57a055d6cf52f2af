"""Imports point one way and form no circles, and importing the package stays light."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter

from checkout import ROOT

LAYERS = [
    {"units", "errors"},  # and the private modules beside them
    {"grid", "abcd", "materials", "parallel"},
    {"state"},
    {"elements"},
    {"cavity"},
    {"engine"},
    {"gaussian", "wave"},
    {"design", "observables"},
    {"judging"},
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
# The one-line conveniences, such as `result.save` and `result.plot`, which import their helper when they are called.
DELEGATES = {
    ("cavity.cavities", "files.laser"),
    ("simulation.result", "files.runs"),
    ("simulation.result", "plots"),
    ("steady.result", "plots.steady"),
    ("steady.result", "steady.advice"),
    ("calibration.comparison", "plots.measurements"),
    ("calibration.result", "plots.measurements"),
}
PACKAGE = ROOT / "optocav"
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def rank(module):
    part = module.split(".")[0]
    return 0 if part.startswith("_") and part not in RANK else RANK[part]


def imported_by(path):
    """The package's modules that a file imports anywhere: at its top, inside a function, or for the type checker."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for package, _, name in (name.partition(".") for name in names):
            if package == "optocav":
                yield name if name in MODULES else name.rpartition(".")[0] or "__init__"


IMPORTS = {(module, imported) for module, path in MODULES.items() for imported in imported_by(path)}


def test_imports_point_one_way():
    upward = {
        (module, imported)
        for module, imported in IMPORTS - DELEGATES
        if module.split(".")[0] != imported.split(".")[0] and rank(imported) >= max(rank(module), 1)
    }
    assert upward == set()
    assert DELEGATES <= IMPORTS


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: {b for a, b in IMPORTS - DELEGATES if a == module} for module in MODULES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)  # a circle raises CycleError


def test_heavy_libraries_load_only_when_they_are_needed():
    script = (
        "import sys, optocav as oc; oc.simulate(oc.presets.paper_laser(), round_trips=2, engine='numpy');"
        "print(*{'numba', 'matplotlib', 'scipy', 'hypothesis', 'loky', 'bokeh', 'tornado'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"
