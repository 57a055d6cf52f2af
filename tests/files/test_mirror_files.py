"""Vendors' tables, and the mirror that they describe."""

import itertools

import numpy as np
import pytest
from checkout import ROOT
from numpy.testing import assert_allclose

import optocav as oc
from optocav.units import fs, nm

HEADER = "Wavelength (nm),GDD (fs^2),Reflectance (%)\n"
ROWS = "700,-40.5,99.5\n800,-60,99.9\n1050.5,-1200.25,98\n"
CLEAN = HEADER + ROWS
EXPECTED = oc.MeasuredMirror([7e-7, 8e-7, 1.0505e-6], [-4.05e-29, -6e-29, -1.20025e-27], [0.995, 0.999, 0.98])
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows": "Wavelength (µm),GDD (fs²),R\r\n0.7,-40.5,0.995\r\n0.8,-60,0.999\r\n1.0505,-1200.25,0.98".encode(
        "cp1252"
    ),
    "titles, blanks and a footer": f"Mirror 7, lot 12\nAOI,45,Run,3\n\n{HEADER},,\n{ROWS}\n\nAll rights reserved\n",
    "decimal commas": EUROPEAN,
    "quoted decimal commas": HEADER + '700,"-40,5","99,5"\n800,-60,"99,9"\n"1050,5","-1200,25",98\n',
    "thousands": EUROPEAN.replace("1050", "1.050").replace("1200", "1 200"),
    "descending": HEADER + "".join(reversed(ROWS.splitlines(keepends=True))),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "# note 1 2\nWave length   Group delay dispersion   % Reflectance\n" + ROWS.replace(",", "    "),
    "units on a second row": "lambda;GDD;R\nnm;fs2;%\n" + ROWS.replace(",", ";"),
    "no units": "Wavelength,GDD,Reflectivity\n" + ROWS,
    "signs": CLEAN.replace("-", "−").replace("99.5", "99.5 %"),
    "notes at the side": "Item,," + HEADER + "UM10,,700,-40.5,99.5\nAOI,5,800,-60,99.9\n,,1050.5,-1200.25,98\n",
    "SI": "Wavelength (m),GDD (s^2),R\n7e-7,-4.05e-29,.995\n8e-7,-6e-29,.999\n1.0505e-6,-1.20025e-27,.98",
    "paired axes": "wl,R,wl (um),GDD\n700,99.5,1.0505,-1200.25\n800,99.9,0.8,-60\n1050.5,98,0.7,-40.5\n",
    "paired, values first": "R,wl,GDD,wl\n99.5,700,-1200.25,1050.5\n99.9,800,-60,800\n98,1050.5,-40.5,700\n",
    "paired, bare units": "nm,R,nm,GDD\n700,99.5,1050.5,-1200.25\n800,99.9,800,-60\n1050.5,98,700,-40.5\n",
    "line breaks in cells": '"Wavelength\n(nm)",GDD,R,\n' + ROWS.replace("99.9", '99.9,"A ""1"" note,\r\n\n# 5, 6"'),
    "a quote that is never closed": '"Mirror 7\n' + CLEAN + 'A 1" blank\n',
    "a note that reads like a header": "Low GDD mirror,nm,GDD,R\nItem 7,700,-40.5,99.5\nUM10,800,-60,99.9\n"
    "A note alone,,,\n,1050.5,-1200.25,98\n".replace("nm", "Wavelength"),
    "ditto marks": f'Note,{HEADER}Lot,700,-40.5,99.5\n",800,-60,99.9\n",1050.5,-1200.25,98\n',
    "transmission": "nm,GDD,% Transmission\n700,-40.5,0.5\n800,-60,0.1\n1050.5,-1200.25,2\n",
    "a repeated row": CLEAN + "800,-60,99.9\n",
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        (tmp_path / "m.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return oc.read_mirror(tmp_path / "m.csv", **options)

    return write_and_read


@pytest.mark.parametrize("name", SAME)
def test_every_spelling_gives_the_same_mirror(read, name):
    assert read(SAME[name]) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message", "cure"),
    [
        (ROWS, "cannot tell", {"gdd": 1, "reflectivity": 2}),
        ("nm,Rs,Rp\n700,99,98\n800,99,98\n", "several columns", {"reflectivity": "Rp"}),
        ("nm,R (%)\n700,0.99\n800,0.98\n", "percent", {"percent": False}),
        ("nm;GDD\n700;-1,200\n800;-950\n", "decimal", {"decimal": "."}),
        ("Wavelength (nm),GDD\n0.7,-50\n0.8,-60\n", "wavelength_unit", {"wavelength_unit": "um"}),
    ],
)
def test_an_ambiguity_is_named_and_can_be_settled(read, content, message, cure):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert read(content, name="M", **cure).wavelengths[:2] == (7e-7, 8e-7)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no table"),
        (CLEAN.replace("-60", "n/a"), "line 3.*'n/a'"),
        (CLEAN.replace("700,-40.5,99.5", "700,,"), "line 2"),
        (CLEAN.replace("800", "#DIV/0!"), "line 3"),
        (CLEAN + "1100,,\n", "line 5"),
        (CLEAN + "NaN,-5,99\n", "line 5"),
        (CLEAN.replace("700", "about 700"), "line 2"),
        ("nm,R,GDD\n700,99,(40)\n800,99,(60)\n", r"line 2.*\(40\)"),
        (CLEAN + "800,-61,99.9\n", "line 5 repeats"),
        (CLEAN.replace("99.9", "109"), "line 3.*109 %"),
        ("nm,GDD\n700,5,-40,5\n800,5,-60,1\n", "both separators and decimal"),
        ("Wavenumber (1/cm),R\n12000,99\n13000,98\n", "not a wavelength"),
        ("nm,Phase delay (fs)\n700,9\n800,8\n", "cannot tell"),
        (",Low GDD mirror\nnm,P-Pol\n700,9\n800,8\n", "cannot tell"),
        ("nm,T (°C)\n700,9\n800,8\n", "cannot tell"),
        ("nm,Transmission (dB)\n700,9\n800,8\n", "fraction or in percent"),
        ("nm,T (%)\n700,9\n800,108\n", "line 3: a transmission of 108 %"),
        ("nm,Group delay (ns)\n700,9\n800,8\n", "must be in fs, ps or s"),
        ("nm,Group delay (fs/mm)\n700,9\n800,8\n", "must be in fs, ps or s"),
        ("wl,R,wl,GDD\n700,99,900,-40\n800,98,950,-50\n", "share no range"),
        ("wl,R,wl,GDD\n700,99,700,-40\n800,98,800,-50\n900,98,900,\n", "line 4"),
        ("wl,R,wl,GDD\n700,99,700,-40\n800,98,,\n900,98,,\n", "two wavelengths"),
        ("wl,wl,R,GDD\n700,710,99,-40\n800,810,98,-50\n", "which of the wavelength columns"),
        ("wl R wl GDD\n700 99 700 40\n800 98 800 50\n  900 60\n", "by tabs"),
        (",,nm,R\n,,700,99\n,,750,99\n800,98\n,,900,96\n", "line 4"),
        (",,nm,R\n,,700,99\n,,750,99\n;;800;98\n,,900,96\n", "line 4"),
        ("nm,Reflection loss (ppm)\n700,9\n800,8\n", "cannot tell"),
        ("nm,R (dB)\n700,9\n800,8\n", "fraction or in percent"),
        ("nm,GDD (10^3 fs^2)\n700,9\n800,8\n", "must be in fs²"),
        ("nm,GDD (ps/nm)\n700,9\n800,8\n", "must be in fs²"),
        ("nm,GDD (fs²/mm)\n700,9\n800,8\n", "must be in fs²"),
        (b"PK\x03\x04", "workbook"),
        pytest.param(b"1" * (2**24 + 1), "limit", id="huge"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_table_that_is_linear_in_frequency_is_gdd_and_tod():
    wavelengths, grid = np.linspace(600, 1200, 7) * nm, oc.TimeGrid(256, 5 * fs)
    omega = 2 * np.pi * 299_792_458 * (1 / wavelengths - 1 / (800 * nm))
    mirror = oc.MeasuredMirror(wavelengths, -50 * fs**2 + 300 * fs**3 * omega)
    expected = oc.DispersiveElement(-50 * fs**2, 300 * fs**3).spectral_phase(800 * nm, grid.omega)
    assert_allclose(mirror.spectral_phase(800 * nm, grid.omega), expected, atol=1e-9)


def test_outside_the_table_the_end_values_hold_but_the_carrier_must_be_inside():
    far = np.array([2.0, 2.1, 2.2]) / fs
    assert np.diff(EXPECTED.spectral_phase(800 * nm, far), 2)[0] / 0.01 == pytest.approx(-40.5)
    assert_allclose(EXPECTED.throughput(800 * nm, np.array([far[0], 0, -far[0]])), [0.995, 0.999, 0.98])
    with pytest.raises(ValueError, match="leaves out the laser's 1550 nm"):
        oc.RingCavity([EXPECTED], 1550 * nm)


def test_a_column_that_is_left_out_is_named(read):
    with pytest.warns(oc.OptocavWarning, match=r"GD \(fs\)"):
        mirror = read("nm,GD (fs),Reflected GDD (fs2)\n700,20,-50\n800,30,-60\n")
    assert mirror == oc.MeasuredMirror([7e-7, 8e-7], [-5e-29, -6e-29])


def at_800(mirror):
    """The GDD in fs² and the reflectivity that the light meets."""
    omega = np.array([-1e-5, 0, 1e-5]) / fs
    gdd = np.diff(mirror.spectral_phase(800 * nm, omega), 2)[0] / 1e-10
    return gdd, np.mean(mirror.throughput(800 * nm, np.zeros(1)))


def test_a_vendors_group_delay():
    path = ROOT / "tests/data/group_delay.csv"
    with pytest.raises(ValueError, match=r"GDp.*GDs.*gdd="):
        oc.read_mirror(path)
    assert at_800(oc.read_mirror(path, gdd="GDs")) == pytest.approx((-50, 1), abs=0.01)
    assert oc.read_mirror(path, gdd=1) == oc.read_mirror(path, gdd="GDs")


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Group delay (fs)", fs),
        ("Reflected group delay [picoseconds]", 1e-12),
        ("GD_p/ps", 1e-12),
        ("GDrs 5°", fs),
        ("GD (s)", fs),
        ("GD (s)", 1),
        ("Gruppenlaufzeit", fs),
        ("τ (fs)", fs),
    ],
)
def test_group_delay_is_differentiated_in_frequency(read, header, unit):
    wavelengths = np.array([900, 700, 730, 800, 810])
    omega = 2 * np.pi * 299_792_458 * (1 / wavelengths - 1 / 800) / nm
    delay = 30 * fs - 50 * fs**2 * omega + 300 * fs**3 * omega**2 / 2
    mirror = read(f"nm,{header}\n" + "".join(f"{w},{t / unit}\n" for w, t in zip(wavelengths, delay, strict=True)))
    assert_allclose(np.array(mirror.gdd) / fs**2, (-50 + 300 * fs * omega)[np.argsort(wavelengths)], rtol=1e-9)


@pytest.mark.parametrize(
    ("header", "argument"),
    [("Phase (deg)", "gdd"), ("TOD", "gdd"), ("R (%)", "gdd"), ("GD", "reflectivity"), ("Loss (%)", "reflectivity")],
)
def test_naming_a_column_does_not_make_it_another_quantity(read, header, argument):
    with pytest.raises(ValueError, match=f"which is not read as {argument}"):
        read(f"nm,{header}\n700,9\n800,8\n", **{argument: header})


@pytest.mark.parametrize(
    ("header", "cells"),
    [("T (%)", (0.5, 0.02)), ("Transmittance", (0.005, 0.0002)), ("Tp", ("0.5%", "0.02%")), ("T (ppm)", (5000, 200))],
)
def test_what_is_not_transmitted_is_reflected(read, header, cells):
    text = f"nm,{header}\n700,{cells[0]}\n800,{cells[1]}\n"
    assert read(text).reflectivity == read(text, reflectivity=1).reflectivity == (0.995, 0.9998)


def test_a_named_column_with_a_vague_header_is_taken_as_it_is(read):
    mirror = read("nm,Rp,1 - Transmission\n700,-9,0.9\n800,-8,0.8\n", gdd="Rp", reflectivity=2)
    assert mirror == oc.MeasuredMirror([7e-7, 8e-7], [-9e-30, -8e-30], [0.9, 0.8])


def test_a_heading_over_two_polarisations_says_what_they_are(read):
    text = ",Transmission (%),,Group delay (fs),\nWavelength,P-Pol,S-Pol,P-Pol,S-Pol\n"
    text += "700,2,1,5,7\n800,4,3,6,7\n900,1,1,1,7\n"
    assert at_800(read(text, reflectivity=2, gdd="Group delay (fs) S-Pol")) == pytest.approx((0, 0.97))


@pytest.mark.parametrize(("name", "ends"), [("paired_axes", (760, 840)), ("paired_axes_uneven", (770, 830))])
def test_a_vendors_paired_axes(name, ends):
    mirror = oc.read_mirror(ROOT / f"tests/data/{name}.txt")
    assert at_800(mirror) == pytest.approx((-55, 0.9992), rel=1e-4)
    assert (mirror.wavelengths[0] / nm, mirror.wavelengths[-1] / nm) == pytest.approx(ends)


@pytest.mark.parametrize("short_first", [True, False])
@pytest.mark.parametrize("trimmed", [True, False])
@pytest.mark.parametrize("count", [2, 7, 12])
def test_each_curve_keeps_its_own_wavelengths(read, short_first, trimmed, count):
    def line(wavelength):  # straight in frequency, so that interpolation is exact
        return 800 / wavelength - 1

    long = [("Wavelength", "R")] + [(w, 0.9 + line(w) / 10) for w in range(600, 1000, 31)]
    short = [("Wavelength", "GDD")] + [(w, -50 + 70 * line(w)) for w in np.linspace(705, 905, count)]
    pairs = itertools.zip_longest(*([short, long] if short_first else [long, short]), fillvalue=("", ""))
    rows = ["\t".join(map(str, (*left, *right))) for left, right in pairs]
    mirror = read("\n".join(row.rstrip() if trimmed else row for row in rows))
    wavelengths = np.array(mirror.wavelengths) / nm
    assert_allclose(wavelengths, np.union1d(np.linspace(705, 905, count), range(724, 905, 31)))
    assert_allclose(np.array(mirror.gdd) / fs**2, -50 + 70 * line(wavelengths))
    assert_allclose(mirror.reflectivity, 0.9 + line(wavelengths) / 10)
    assert len(read("\n".join(rows), reflectivity="R").wavelengths) == 13


def test_a_vendors_note_with_a_line_break():
    assert oc.read_mirror(ROOT / "tests/data/note_with_line_break.csv").reflectivity == (0.991, 0.993, 0.996, 0.994)
