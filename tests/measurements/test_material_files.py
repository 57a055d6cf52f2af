"""Materials from refractiveindex.info. The coefficients are those of its database (CC0)."""

import numpy as np
import pytest
from checkout import ROOT

import optocav as oc
from optocav.measurements import read_material
from optocav.units import fs, mm, nm, um

SILICA = oc.materials.fused_silica


def record(tmp_path, text):
    (tmp_path / "glass.yml").write_text(f"REFERENCES: <i>Somewhere</i>\nDATA:\n  - {text}", encoding="utf-8")
    return tmp_path / "glass.yml"


def formula(tmp_path, number, span, coefficients):
    return record(tmp_path, f"type: formula {number}\n    wavelength_range: {span}\n    coefficients: {coefficients}\n")


def test_the_sample_is_the_catalogues_yag():
    yag = read_material(ROOT / "tests/data/lab/YAG_Zelmon.yml", n2=6e-20)
    assert (yag.index(1030 * nm), yag.n2) == (oc.materials.yag.index(1030 * nm), 6e-20)
    assert "Appl. Opt. 37" in yag.source


# Each with its index written out, for λ in µm.
FORMULAS = {
    1: ("0.21 6.7", "0 0.6961663 0.0684043 0.4079426 0.1162414 0.8974794 9.896161", lambda x: SILICA.index(x * um)),
    2: ("0.4 5", "0.1 2.282 0.01185", lambda x: (1.1 + 2.282 * x**2 / (x**2 - 0.01185)) ** 0.5),
    3: (
        "0.36 1.5",
        "2.27 -0.0101 2 0.0105 -2 2e-4 -4",
        lambda x: (2.27 - 0.0101 * x**2 + 0.0105 / x**2 + 2e-4 / x**4) ** 0.5,
    ),
    4: (
        "0.22 1.06",
        "2.7405 0.0184 0 0.0179 1 0 0 0 1 -0.0155 2",
        lambda x: (2.7405 + 0.0184 / (x**2 - 0.0179) - 0.0155 * x**2) ** 0.5,
    ),
    5: ("0.4 1.6", "1.875 6.28e-3 -2 5.8e-4 -4", lambda x: 1.875 + 6.28e-3 / x**2 + 5.8e-4 / x**4),
    6: (
        "0.23 1.69",
        "0 0.05792105 238.0185 0.00167917 57.362",
        lambda x: 1 + 0.05792105 / (238.0185 - x**-2) + 0.00167917 / (57.362 - x**-2),
    ),
    7: (
        "2.4 25",
        "3.41983 0.159906 -0.123109 1.26878e-6 -1.95104e-9",
        lambda x: (
            3.41983 + 0.159906 / (x**2 - 0.028) - 0.123109 / (x**2 - 0.028) ** 2 + 1.26878e-6 * x**2 - 1.95104e-9 * x**4
        ),
    ),
    8: (
        "0.495 0.67",
        "0.452505 0.09939 0.070537 -0.00015",
        lambda x: (3 / (1 - 0.452505 - 0.09939 * x**2 / (x**2 - 0.070537) + 0.00015 * x**2) - 2) ** 0.5,
    ),
    9: (
        "0.3 1.06",
        "2.51527 0.024 0.03 0.02 1.52 0.8771",
        lambda x: (2.51527 + 0.024 / (x**2 - 0.03) + 0.02 * (x - 1.52) / ((x - 1.52) ** 2 + 0.8771)) ** 0.5,
    ),
}


@pytest.mark.parametrize("number", FORMULAS)
def test_each_formula_gives_its_index_and_gvd(tmp_path, number):
    span, coefficients, index = FORMULAS[number]
    material = read_material(formula(tmp_path, number, span, coefficients))
    for x in np.geomspace(*np.clip(material.valid_range, 0, 3.7 * um), 9)[1:-1] / um:
        assert material.index(x * um) == pytest.approx(index(x), abs=1e-9)
        curvature = (index(1.001 * x) - 2 * index(x) + index(0.999 * x)) / 1e-6
        assert material.gvd(x * um) / (x * um * curvature / (2 * np.pi * 299_792_458**2)) == pytest.approx(1, rel=1e-3)


def rows(microns, digits=5):
    return [f"{x:.4f} {SILICA.index(round(x, 4) * um):.{digits}f}" for x in microns]


@pytest.mark.parametrize(("count", "digits", "tolerance"), [(8, 6, 0.01), (15, 5, 0.01), (200, 4, 0.02)])
def test_a_rounded_table_gives_a_smooth_dispersion(tmp_path, count, digits, tolerance):
    table = "\n        ".join(rows(np.geomspace(0.35, 2, count), digits))
    material = read_material(record(tmp_path, f"type: tabulated n\n    data: |\n        {table}\n"))
    assert material.gvd(800 * nm) / (fs**2 / mm) == pytest.approx(36.16, rel=tolerance)
    assert material.tod(800 * nm) / (fs**3 / mm) == pytest.approx(27.5, rel=2 * tolerance)


def test_a_table_is_kept_where_it_is_transparent(tmp_path):
    table = ["0.1 1.2 0.8", *(f"{row} 0" for row in rows(np.linspace(0.4, 2, 20))), "9 0.6 1.9"]
    path = record(tmp_path, "type: tabulated nk\n    data: |\n      " + "\n      ".join(table))
    assert read_material(path).valid_range == (4e-7, 2e-6)
    assert read_material(path, crop=(0, 1 * um)).valid_range[1] < 1 * um


def test_the_sites_csv_file(tmp_path):
    table = [row.replace(" ", ",") for row in rows(np.linspace(0.4, 2, 17))]
    (tmp_path / "Malitson.csv").write_text("\n".join(["wl,n", *table, "", "wl,k", "0.4,0", "1.9,0", "2.0,0.1"]))
    material = read_material(tmp_path / "Malitson.csv")
    assert (material.index(800 * nm), material.valid_range[1]) == (pytest.approx(1.45332, abs=1e-5), 1.9e-6)


def test_a_material_survives_a_saved_run(tmp_path):
    plate = oc.Plate(1 * mm, material=read_material(formula(tmp_path, 9, *FORMULAS[9][:2])))
    cavity = oc.presets.paper_laser().insert(1, plate)
    oc.simulate(cavity, round_trips=1, engine="numpy", warn=False).save(tmp_path / "run.npz")
    assert oc.load(tmp_path / "run.npz").cavity == cavity


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("type: tabulated k\n    data: 1 0", "no refractive index"),
        ("type: formula 10", "no refractive index"),
        ("type: formula 2\n    coefficients: 0 1 x", "coefficients must be numbers"),
        ("type: formula 2\n    coefficients: 0 1 0.01", "wavelength_range"),
        ("type: formula 8\n    coefficients: 1 1 1 1 1", "at most 4"),
        ("type: formula 2\n    range: 0.4 2\n    coefficients: 0 1 1", "crop="),
        ("type: tabulated nk\n    data: |\n      0.5 0.9 1.8\n      0.6 0.2 3\n      0.7 0.1 4", "transparent"),
        ("type: tabulated nk\n    data: 0.5 1.5", "wavelength and n and k"),
        ("type: [formula", "not valid YAML"),
        ("type: !!python/name:math.pi", "no refractive index"),
    ],
)
def test_a_bad_record_names_its_fault(tmp_path, text, cause):
    with pytest.raises(ValueError, match=f"glass.yml: .*{cause}"):
        read_material(record(tmp_path, text))
