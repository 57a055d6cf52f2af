"""The readers of spectra, autocorrelations, power curves and cross-sections, on the layouts that instruments write."""

import numpy as np
import pytest
from checkout import ROOT
from pytest import approx  # noqa: PT013

import optocav as oc
from optocav import measurements
from optocav.measurements import (
    Autocorrelation,
    PowerCurve,
    Spectrum,
    read_autocorrelation,
    read_cross_sections,
    read_measurement,
    read_power_curve,
    read_spectrum,
)
from optocav.units import cm, fs, mm, nm, ps

LAB = ROOT / "tests/data/lab"
C = 299_792_458.0
NM = np.linspace(650, 950, 900)


@pytest.fixture
def write(tmp_path):
    def written(*columns, head="", foot="", separator="\t", name="data.txt", comma=False):
        rows = "".join(separator.join(f"{value:.9g}" for value in row) + "\n" for row in zip(*columns, strict=True))
        (tmp_path / name).write_text(head + (rows.replace(".", ",") if comma else rows) + foot, encoding="utf-8")
        return tmp_path / name

    return written


def scatter(size, seed=0):
    return np.random.default_rng(seed).normal(size=size)


def sech_spectrum(frequency, duration=30 * fs):
    return np.cosh(np.pi**2 * (frequency - C / (800 * nm)) * duration / 1.7627) ** -2.0


def counts(nanometres=NM):
    return 1000 * sech_spectrum(C / (nanometres * nm)) * (800 / nanometres) ** 2


def gaussian(x, width):
    return np.exp2(-((2 * x / width) ** 2))


@pytest.mark.parametrize(
    ("name", "width", "center", "limit"),
    [("spectrum_oceanview.txt", 26.9, 800, 25), ("spectrum_yokogawa.CSV", 5.98, 1040, 190)],
)
def test_sample_spectra(name, width, center, limit):
    spectrum = read_spectrum(LAB / name)
    assert (spectrum.width / nm, spectrum.transform_limit / fs) == approx((width, limit), rel=0.01)
    assert spectrum.center_wavelength / nm == approx(center, abs=0.2)


def test_other_samples():
    assert read_autocorrelation(LAB / "autocorrelation.csv").width / fs == approx(293, rel=0.01)
    curve = read_power_curve(LAB / "power_curve.csv")
    assert (curve.threshold, curve.slope, curve.absorbed) == (approx(1.62, rel=0.01), approx(0.25, rel=0.01), None)
    table = read_cross_sections(LAB / "cross_sections_cm2.txt")
    assert table.emission.max() / 2.2e-24 == approx(1, rel=0.01)
    assert table.wavelength[[table.emission.argmax(), table.absorption.argmax()]] / nm == approx([1028, 940])
    gain = oc.PumpedGain.of(oc.materials.yb_yag, pump_power=1, pump_radius=1e-4, ions_per_area=1e23)
    assert gain.with_spectrum(table.wavelength, table.emission).center_wavelength / nm == approx(1028)


THORLABS = "#Thorlabs FTS\n[SpectrumHeader]\n#Date;20240101\n#XAxisUnit;{}\n#YAxisUnit;{}\n#Average;1\n[Data]\n"
DB = 10 * np.log10(counts() + 1e-5)
HZ = np.linspace(320e12, 430e12, 700)
SPECTRA = {
    "no header": ((NM, counts() + 90), {}),
    "metres, descending": ((NM[::-1] * nm, counts()[::-1]), {}),
    "row numbers": ((np.arange(900), NM, counts()), {}),
    "pixels": ((np.arange(900), NM, counts()), {"head": "Pixel\tWavelength\tIntensity\n"}),
    "negative dark level": ((NM, counts() - 40), {}),
    "dB": ((NM, DB - 30), {}),
    "positive dB": ((NM, DB + 60), {"head": "Wavelength (nm)\tLevel (dB)\n"}),
    "Thorlabs": (
        (NM, counts()),
        {"head": THORLABS.format("nm_air", "intensity"), "separator": ";", "foot": "[EndOfFile]"},
    ),
    "Thorlabs, wavenumbers": (
        (HZ / C * cm, 10 * np.log10(sech_spectrum(HZ)) + 100),
        {"head": THORLABS.format("cm-1", "dBm"), "separator": ";"},
    ),
    "THz": ((HZ / 1e12, sech_spectrum(HZ)), {"head": "Frequency (THz)\tPower\n"}),
    "eV": ((HZ * 4.135667696e-15, sech_spectrum(HZ)), {"head": "Energy (eV)\tSignal\n"}),
    "old Ocean": (
        (NM, counts() + 90),
        {
            "head": "OOIBase32\0\0\n>>>>>Begin Spectral Data<<<<<\n",
            "foot": ">>>>>End Spectral Data<<<<<\n",
            "comma": True,
        },
    ),
    "settings below": ((NM, DB - 50), {"head": "LATXT\n00\n", "foot": '"CTRWL",800.0\n"SPAN",300\n', "separator": ","}),
    "Avantes": (
        (NM, counts() + 50, 0 * NM + 50, 0 * NM, counts()),
        {"head": "Wave;Sample;Dark;Reference;Scope\n[nm];[counts];[counts];[counts];[counts]\n", "separator": ";"},
    ),
}


@pytest.mark.parametrize("layout", SPECTRA)
def test_layouts_of_a_spectrum(write, layout):
    columns, form = SPECTRA[layout]
    spectrum = read_spectrum(write(*columns, **form))
    assert spectrum.transform_limit / fs == approx(30, rel=0.005)
    assert spectrum.width == approx(0.3148 / (30 * fs) * (800 * nm) ** 2 / C, rel=0.005)
    assert spectrum.center_wavelength / nm == approx(800, abs=0.05)


@pytest.mark.parametrize("noise", [0.001, 0.01])
@pytest.mark.parametrize("shape", ["sech", "gaussian"])
def test_noise_does_not_shorten_the_transform_limit(write, shape, noise):
    line = (
        counts() if shape == "sech" else 1e3 * gaussian(C / NM / nm - C / 800 / nm, 0.4413 / 30 / fs) * (800 / NM) ** 2
    )
    for seed in range(3):
        spectrum = read_spectrum(write(NM, line + 200 + 1000 * noise * scatter(900, seed)))
        assert spectrum.transform_limit / fs == approx(30, rel=0.01 + 3 * noise)


def test_a_spike_does_not_set_the_width(write):
    spiked = counts() + 3000 * gaussian(NM - 805, 0.6)
    assert read_spectrum(write(NM, spiked)).width == approx(read_spectrum(write(NM, counts())).width, rel=0.02)


def test_steep_edges_get_no_wings(write):
    """A flat-topped spectrum of width Δν has a limit of 0.886/Δν."""
    flat_top = np.exp(-(np.abs((HZ - 375e12) / 20e12) ** 60)) + 0.002 * scatter(700)
    spectrum = read_spectrum(write(HZ, flat_top))
    assert spectrum.transform_limit * 40e12 == approx(0.886, rel=0.015)


def test_a_saturated_detector_is_pointed_out(write):
    with pytest.warns(oc.OptocavWarning, match="saturated"):
        read_spectrum(write(NM, np.minimum(counts(), 600)))


def test_slow_noise_is_no_peak():
    for seed in range(20):
        assert Autocorrelation(FS * fs, np.convolve(scatter(519, seed), np.hanning(20), "valid")).width is None


def test_noisy_ends_ask_for_a_crop(write):
    path = write(NM, counts() + scatter(900) * np.where(np.abs(NM - 800) > 130, 3000, 2))
    with pytest.raises(ValueError, match=r"crop=\(67\d \* nm, 92\d \* nm\)"):
        read_spectrum(path)
    assert read_spectrum(path, crop=(680 * nm, 920 * nm)).transform_limit / fs == approx(30, rel=0.02)


def test_a_short_scan_asks_for_its_dark_level(write):
    path = write(NM[np.abs(NM - 800) < 18], counts()[np.abs(NM - 800) < 18] + 100)
    with pytest.warns(oc.OptocavWarning, match="background="):
        read_spectrum(path)
    assert read_spectrum(path, background=100).width / nm == approx(22.4, rel=0.01)


@pytest.mark.parametrize("values", [0 * NM, 0 * NM + 5, NM, scatter(900), 100 + scatter(900), 1 - counts() / 2000])
def test_a_trace_with_no_peak_has_no_width(write, values):
    spectrum, trace = read_spectrum(write(NM, values)), read_autocorrelation(write(NM, values), unit="fs")
    assert (spectrum.width, spectrum.transform_limit, spectrum.center_wavelength, trace.width) == (None,) * 4
    assert "no peak" in str(spectrum)
    assert "no peak" in str(trace)


FS = np.linspace(-900, 1100, 500)
TRACE = gaussian(FS, 200) + 0.3 + 0.004 * scatter(500)


@pytest.mark.parametrize(
    ("columns", "head", "options"),
    [
        ((FS * fs, TRACE), "", {}),
        ((FS, TRACE), "", {"unit": "fs"}),
        ((12 + FS * fs * C / 2 / mm, FS, TRACE), "", {}),
        ((12 + FS * fs * C / 2 / mm, FS / 1000, TRACE), "", {}),
        ((12 + FS * fs * C / 2 / mm, FS, TRACE), "Position (mm)\tDelay (fs)\tPD (V)\n", {}),
        ((12 + FS * fs * C / 2 / mm, TRACE), "Position (mm)\tSignal\n", {"unit": 6.671 * ps}),
        ((FS / 1000, TRACE, gaussian(FS, 150)), "# Delay [ps]\tACF [a.u.]\tGauss fit\n", {}),
    ],
)
def test_layouts_of_an_autocorrelation(write, columns, head, options):
    trace = read_autocorrelation(write(*columns, head=head), **options)
    assert (trace.width / fs, trace.background, trace.fringes) == (approx(200, rel=0.01), approx(0.3, abs=0.002), False)


@pytest.mark.parametrize(("duration", "gdd", "step"), [(8, 0, 0.2), (30, 0, 0.3), (30, 500, 0.55), (100, 0, 0.4)])
def test_fringes_are_averaged(duration, gdd, step):
    """The trace is ∫|E(t) + E(t − τ)|⁴dt of a Gaussian pulse, whose intensity autocorrelation is √2 durations wide."""
    stretched = duration * np.hypot(1, chirp := 4 * np.log(2) * gdd / duration**2)
    time, delay = np.linspace(-8, 8, 400)[:, None] * stretched, np.arange(-5 * stretched, 6 * stretched, step)

    def field(t):
        return np.exp(-2 * np.log(2) * (1 + 1j * chirp) * (t / stretched) ** 2 - 2.355j * t)

    signal = np.sum(np.abs(field(time) + field(time - delay)) ** 4, axis=0)
    trace = Autocorrelation(delay * fs, signal / signal.max() + 0.003 * scatter(len(delay)))
    assert trace.fringes
    assert trace.width / fs == approx(np.sqrt(2) * stretched, rel=0.02)


def test_satellite_pulses_are_no_fringes():
    trace = Autocorrelation(FS * fs, gaussian(FS, 60) + 0.4 * gaussian(np.abs(FS) - 400, 60))
    assert (trace.fringes, trace.width / fs) == (False, approx(60, rel=0.02))


PUMP = np.array([0.5, 1, 2, 3, 4, 3, 2])
OUTPUT = np.maximum(0.2 * (PUMP - 1.5), 0.001)


@pytest.mark.parametrize(
    ("columns", "head", "absorbed"),
    [
        ((PUMP, OUTPUT), "P_in / W\tP_out / W\n", None),
        ((1000 * OUTPUT, PUMP), "Output (mW)\tIncident pump (W)\n", False),
        (
            (PUMP + 7, PUMP / 0.7, 1000 * PUMP, OUTPUT),
            "Pump current (A)\tIncident (W)\tAbsorbed (mW)\tPower (W)\n",
            True,
        ),
    ],
)
def test_layouts_of_a_power_curve(write, columns, head, absorbed):
    curve = read_power_curve(write(*columns, head=head))
    assert (curve.threshold, curve.slope, curve.absorbed, len(curve.pump)) == (approx(1.5), approx(0.2), absorbed, 7)


def test_a_laser_that_stays_dark_has_no_threshold():
    assert PowerCurve([1, 2, 3], [0, 0, 0]).threshold is None


YB = np.linspace(1100, 900, 101)
EMISSION = 2e-24 * gaussian(YB - 1030, 12) + 4e-25 * gaussian(YB - 969, 30)
ABSORPTION = EMISSION * np.exp((1e7 / YB - 1e7 / 969) / 207)


@pytest.mark.parametrize(
    ("columns", "form"),
    [
        ((YB, EMISSION, ABSORPTION), {}),
        ((YB * nm, ABSORPTION / cm**2, EMISSION / cm**2), {"comma": True}),
        ((YB, ABSORPTION * 1e24, EMISSION * 1e24), {"head": "λ (nm)\tσ_a (10⁻²⁰ cm²)\tσ_e (x1e-20 cm2)\n"}),
        ((YB, EMISSION * 1e24, YB / 1000, ABSORPTION * 1e24), {"head": "nm\tEmission (pm^2)\tum\tAbsorption (pm^2)\n"}),
    ],
)
def test_layouts_of_cross_sections(write, columns, form):
    table = read_cross_sections(write(*columns, **form))
    np.testing.assert_allclose([table.emission, table.absorption], [EMISSION[::-1], ABSORPTION[::-1]], rtol=1e-6)


def test_one_cross_section_to_a_file(write):
    table = read_cross_sections(write(YB, ABSORPTION, name="ytterbium absorption cross sections.dat"))
    assert (table.emission, table.absorption.max() / ABSORPTION.max()) == (None, approx(1))
    assert read_cross_sections(write(YB, EMISSION), emission=1).absorption is None


@pytest.mark.parametrize(
    ("reader", "columns", "head", "advice"),
    [
        (read_spectrum, (HZ / 1e12, sech_spectrum(HZ)), "", "unit="),
        (read_spectrum, (HZ / C * cm, sech_spectrum(HZ)), "", "unit="),
        (read_spectrum, (NM, counts(), counts()), "nm\tbefore\tafter\n", "intensity="),
        (read_spectrum, (NM, counts() / 2000 - 1), "", "decibels="),
        (read_spectrum, (FS + 1500, TRACE), "Delay (fs)\tSignal\n", "is a wavelength"),
        (read_autocorrelation, (FS, TRACE), "", "unit="),
        (read_autocorrelation, (FS / 1e6, TRACE), "Time (s)\tCH1\n", "unit="),
        (read_autocorrelation, (NM, counts()), "Wavelength (nm)\tCounts\n", "is a delay"),
        (read_power_curve, (PUMP, OUTPUT), "", "units="),
        (read_power_curve, (PUMP, OUTPUT), "Pump current (A)\tOutput (W)\n", "current to watts"),
        (read_power_curve, (PUMP, 1000 * OUTPUT), "Pump (W)\tOutput (W)\n", "more than the pump"),
        (read_cross_sections, (YB, EMISSION), "", "emission="),
        (read_cross_sections, (YB, EMISSION, 0.4 * EMISSION), "", "order"),
        (read_cross_sections, (YB, EMISSION * 1e24), "nm\temission\n", "unit="),
        (read_measurement, (PUMP, OUTPUT), "", "row of headers"),
    ],
)
def test_an_ambiguous_file_says_what_to_pass(write, reader, columns, head, advice):
    with pytest.raises(ValueError, match=f"data.txt: .*{advice}"):
        reader(write(*columns, head=head))


def test_the_kind_of_a_file_is_told(write):
    names = ["spectrum_oceanview.txt", "spectrum_yokogawa.CSV", "autocorrelation.csv", "power_curve.csv"]
    assert [type(read_measurement(LAB / name)) for name in names] == [Spectrum, Spectrum, Autocorrelation, PowerCurve]
    assert type(read_measurement(write(NM, counts()))) is Spectrum
    assert type(read_measurement(write(FS * fs, TRACE))) is Autocorrelation


def test_each_reader_finds_its_sheet_of_a_workbook(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for head, *columns in [(["Pump (W)", "Output (W)"], PUMP, OUTPUT), (["Delay (fs)", "Signal"], FS, TRACE)]:
        sheet = book.create_sheet()
        for row in [head, *np.transpose(columns).tolist()]:
            sheet.append(row)
    book.save(path := tmp_path / "lab.xlsx")
    assert (read_power_curve(path).slope, read_autocorrelation(path).width / fs) == approx((0.2, 200), rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((NM, counts()), "SI"), ((NM * nm, NM[1:]), "equally long"), ((NM * nm, NM * np.nan), "finite")],
)
def test_arrays_are_checked(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        measurements.Spectrum(*arguments)
