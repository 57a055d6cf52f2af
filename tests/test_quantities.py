"""Numbers with units as text, and the table of lab units."""

import math

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optocav import _checks
from optocav._lab_units import LAB_UNITS, lab_unit
from optocav._quantities import known_unit, parse
from optocav._text import lossless_text
from optocav.files.laser.vocabulary import BUILT_IN, allowed_types
from optocav.units import cm, deg, fs, mm, nm, uJ, um

FIELDS = [(cls, field) for cls in BUILT_IN.values() for field in attrs.fields(cls) if field.init]


def test_every_real_argument_has_a_lab_unit():
    real = [(cls, field.name) for cls, field in FIELDS if float in allowed_types(field.type)]
    assert len(real) > 80
    assert [f"{cls.__name__}.{name}" for cls, name in real if lab_unit(cls, name) is None] == []


def test_a_lab_unit_measures_what_the_argument_is_checked_in():
    for cls, field in FIELDS:
        for check in getattr(field.validator, "_validators", [field.validator]):
            if isinstance(check, _checks.Range) and check.unit and (unit := lab_unit(cls, field.name)) is not None:
                assert known_unit(unit).dimension == known_unit(check.unit).dimension, (cls, field.name)


@pytest.mark.parametrize(
    ("texts", "like", "value"),
    [
        (["30 um", "30um", "30 µm", "30 μm", " 30\u00a0µm ", "+3E1 um", "0.03 mm", ".003cm"], "m", 3e-5),
        (["2 in", "2 inch"], "m", 0.0508),
        (["-120 fs^2", "−120 fs²", "-120fs2", "-120 fs**2", "-1.2e-4 ps^2"], "fs²", -1.2e-28),
        (["60 uJ/cm^2", "60 µJ cm⁻²", "0.6 J / m2", "60 uJ*cm^-2"], "µJ/cm²", 0.6),
        (["5/cm", "5 1/cm", "5 cm^-1", "5 cm-1", "0.5 /mm"], "1/cm", 500),
        (["30 W/(m·K)", "30 W/mK", "30 W/m/K", "0.3 W/(cm K)", "30 W m^-1 K^-1"], "W/(m·K)", 30),
        (["90°", "90 deg", "90 degrees", "90º", "1570.7963267949 mrad"], "°", math.pi / 2),
        (["2 %", "2%", "0.02", "20000 ppm"], "%", 0.02),
        (["600/mm", "600 lines/mm", "600 l/mm"], "1/mm", 6e5),
        (["2 ms", "2000 us"], "s", 2e-3),
        (["inf", "inf m", "∞", "Infinity"], "m", math.inf),
    ],
)
def test_the_ways_to_type_a_value(texts, like, value):
    assert [parse(text, like) / value if value < math.inf else parse(text, like) for text in texts] == pytest.approx(
        [1 if value < math.inf else value] * len(texts), rel=1e-12
    )


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (75.3 * mm, "m", "75.3 mm"),
        (950 * mm, "m", "950 mm"),
        (0.95, "m", "0.95 m"),
        (30 * um, "m", "30 um"),
        (1040 * nm, "nm", "1040 nm"),
        (-120 * fs**2, "fs²", "-120 fs^2"),
        (5.4 * deg, "°", "5.4 deg"),
        (60 * uJ / cm**2, "µJ/cm²", "60 uJ/cm^2"),
        (0.015, "%", "1.5 %"),
    ],
)
def test_a_value_is_written_as_a_script_had_it(value, unit, text):
    assert lossless_text(value, unit) == text


@given(st.floats(-1e60, 1e60) | st.floats(-2, 2) | st.just(math.inf))
def test_no_bit_is_lost(value):
    for unit in set(LAB_UNITS.values()):
        assert parse(lossless_text(value, unit), unit) == value
