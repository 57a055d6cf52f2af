"""Tables as instruments write them: several header rows, preambles, repeated rows, baselines and noisy ends."""

import numpy as np
import pytest

import optocav as oc
from optocav.files.table import read_tables
from optocav.units import cm, nm, um

AVASOFT = (
    "\r\nIntegration time [ms]:    4.00\r\nAveraging Nr. [scans]: 20\r\n"
    "Wave   ;Sample   ;Dark     ;Reference;Transmittance\r\n[nm]   ;[counts] ;[counts] ;[counts] ;[%]\r\n\r\n"
    + "".join(f" {wavelength}.00;  500.0;  10.0;  9810.0; 5.0\r\n" for wavelength in (760, 800, 840))
)
ROWS = "760;5\n800;5\n840;5\n"
COUPLERS = {
    "AvaSoft": AVASOFT,
    "NULs in the preamble": "\0" * 300 + AVASOFT.replace("20\r", "20\0\0\r"),
    "units above the names": "Coupler 7\nnm;%\nWavelength;Transmission\n" + ROWS,
    "units in words": "Wavelength;T\nnanometers;percent\n" + ROWS,
    "names, units and comments": "Wavelength;Transmission\nnm;%\n;Lot 7\n" + ROWS,
    "names above the sample's": "Wavelength;Transmission\n;Lot 7\n" + ROWS,
    "spaces": "Wavelength Transmission\n[nm] [%]\n" + ROWS.replace(";", " "),
    "a header on each page": "Wavelength;T\nnm;%\n760;5\n800;5\nWavelength;T\nnm;%\n800;5\n840;5\n",
    "markers": ">>>>>Begin Spectral Data<<<<<\nWavelength;T (%)\n" + ROWS + ">>>>>End Spectral Data<<<<<\n",
}


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "table.txt").write_bytes(text.encode())
        return tmp_path / "table.txt"

    return write


@pytest.mark.parametrize("name", COUPLERS)
def test_a_transmission_under_any_headers(written, name):
    path, expected = written(COUPLERS[name]), oc.MeasuredMirror([7.6e-7, 8e-7, 8.4e-7], reflectivity=[0.95] * 3)
    assert oc.read_mirror(path) == expected
    assert oc.read_mirror(path, reflectivity=4 if "counts" in COUPLERS[name] else 1) == expected


def test_a_column_is_named_with_or_without_its_unit(written):
    for name in ("Transmittance", "Transmittance [%]"):
        assert oc.read_mirror(written(AVASOFT), reflectivity=name).reflectivity == (0.95,) * 3
    with pytest.raises(ValueError, match="holds counts"):
        oc.read_mirror(written(AVASOFT), reflectivity="Dark")


@pytest.mark.parametrize(
    ("text", "headers"),
    [
        ("An ion\nnm\tcm^2\nwavelength\temission\n900\t4e-22\n904\t5e-22\n", ["wavelength nm", "emission cm^2"]),
        ("lambda,sigma\nnm,10^-20 cm2\n900,0.4\n904,0.5\n", ["lambda nm", "sigma 10^-20 cm2"]),
        ("Delay;Signal\nps;a.u.\n-1;0,4\n1;0,5\n", ["Delay ps", "Signal a.u."]),
        ("#Thorlabs FTS\n#Date;20240101\n#Length;2\n[Data]\n900;0.4\n904;0.5\n[EndOfFile]\n", ["", ""]),
        ('"CTRWL",1040.0\n"SPAN",60.0\n\n"[TRACE DATA]"\n1010.0,-210.0\n1010.2,-61.0\n', ["", ""]),
    ],
)
def test_the_headers_of_other_measurements(written, text, headers):
    (table,) = read_tables(written(text), None)
    assert (table.headers, len(table.rows)) == (headers, 2)


def test_rows_that_repeat_a_wavelength_are_averaged(written):
    mirror = oc.read_mirror(written("nm,R\n700,50\n800,98\n800,99\n900,60\n"))
    assert mirror.reflectivity == (0.5, 0.985, 0.6)


def test_a_baseline_below_zero_is_clipped(written):
    with pytest.warns(oc.OptocavWarning, match="clipped"):
        assert oc.read_mirror(written("nm,R\n700,-2\n800,98\n")).reflectivity == (0, 0.98)


@pytest.mark.parametrize(
    ("header", "wavelengths", "kept"),
    [
        ("Wavelength (nm)", (12, 400, 800, 2000), 4),
        ("Wavelength", (12, 400, 800, 2000), 4),
        ("wl", (0.012, 0.4, 0.8, 286), 4),
        ("Wavelength (µm)", (0.0001, 0.4, 0.8, 1240), 2),
    ],
)
def test_a_metal_may_be_tabulated_far_beyond_the_light(written, header, wavelengths, kept):
    rows = "".join(f"{w},{r}\n" for w, r in zip(wavelengths, (0.001, 0.4, 0.97, 0.99), strict=True))
    mirror = oc.read_mirror(written(f"{header},R\n{rows}"))
    assert mirror.throughput(800 * nm, np.zeros(1)) == pytest.approx(0.97)
    assert len(mirror.wavelengths) == kept


def test_a_thousands_mark_is_not_taken_for_a_wide_range(written):
    assert oc.read_mirror(written("nm;R\n800;99\n900;99\n12,000;98\n")).wavelengths[-1] == pytest.approx(12 * um)


def test_noisy_ends_are_cropped(written):
    path = written("Wavelength;T (%)\n300;-412\n350;NaN\n" + ROWS + "1100;733\n")
    with pytest.raises(ValueError, match="line 3"):
        oc.read_mirror(path)
    with pytest.raises(ValueError, match=r"line 7.*crop="):
        oc.read_mirror(path, crop=(400 * nm, np.inf))
    assert oc.read_mirror(path, crop=(760 * nm, 0.84 * um)).reflectivity == (0.95,) * 3
    with pytest.raises(ValueError, match="Units are SI"):
        oc.read_mirror(path, crop=(760, 840))
    with pytest.raises(TypeError, match="pair"):
        oc.read_mirror(path, crop=760 * nm)


def test_untidy_cross_sections():
    gain = oc.PumpedGain.of(oc.materials.ti_sapphire, pump_power=1, pump_radius=100 * um)
    tidy = gain.with_spectrum(np.array([700, 800, 900]) * nm, [0, 3e-23, 1e-23])
    untidy = gain.with_spectrum([700 * nm, 800 * nm, 0.8 * um, 900 * nm], [-1e-27, 2.9e-23, 3.1e-23, 1e-23])
    # Half of the height lies halfway to 700 nm, and three quarters of the way to 900 nm, in frequency.
    width = 299_792_458 / nm * ((1 / 700 - 1 / 800) / 2 + (1 / 800 - 1 / 900) * 3 / 4)
    assert (untidy.bandwidth, tidy.bandwidth, untidy.cross_section / 3e-23) == pytest.approx((width, width, 1))


def test_cross_sections_in_square_centimetres_are_refused():
    gain = oc.PumpedGain.of(oc.materials.yb_yag, pump_power=10, pump_radius=300 * um, ions_per_area=6.9e23)
    wavelengths, sizes = np.array([1020, 1030, 1040]) * nm, np.array([6e-21, 2.5e-20, 5e-21])
    with pytest.raises(ValueError, match="cm²"):
        gain.with_spectrum(wavelengths, sizes)
    assert gain.with_spectrum(wavelengths, sizes * cm**2).cross_section / 2.5e-24 == pytest.approx(1)
