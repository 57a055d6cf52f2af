"""The table in docs/elements.md lists every element and argument, with the right units and defaults."""

import ast
import inspect
import math
import operator
import re
from pathlib import Path
from typing import NamedTuple, Self

import pytest

import optocav as oc
from optocav._lab_units import LAB_UNITS, lab_unit

PAGE = (Path(__file__).parents[1] / "docs/elements.md").read_text(encoding="utf-8")
PUBLIC = {name: getattr(oc, name) for name in oc.__all__}
CLASSES = {name: value for name, value in PUBLIC.items() if isinstance(value, type) and issubclass(value, oc.Element)}
ELEMENTS = {name: cls for name, cls in CLASSES.items() if not inspect.isabstract(cls)}

SI_UNITS = {
    "nm": "m", "°": "rad", "%": "ratio", "fs²": "s²", "fs³": "s³", "fs⁴": "s⁴", "µJ/cm²": "J/m²", "cm²": "m²",
    "1/cm²": "1/m²", "1/cm": "1/m", "1/mm": "1/m",
}  # fmt: skip
"""The SI unit for each lab unit that is not one itself."""

METHOD_UNITS = {
    "heat": "W", "incident_power": "W", "distance": "m", "duration": "s", "f2": "J/m²", "cross_sections": "m²",
    "absorption": "m²",
}  # fmt: skip
"""The units of arguments that only methods have. They are never printed, so they have no lab unit."""


class Row(NamedTuple):
    meaning: str
    unit: str
    default: str
    typical: str


def read_table():
    """{element or method: {argument: row}}. A name in bold begins a new element or method."""
    table = {}
    for line in re.findall(r"^\| (\**`.*)\|$", PAGE, re.M):
        first, *cells = (cell.strip() for cell in line.split("|"))
        name = first.strip("*`")
        if first.startswith("**"):
            assert name not in table
            rows = table[name] = {}
        else:
            assert name not in rows
            rows[name] = Row(*cells)
    return table


TABLE = read_table()
NAMES = {**vars(oc.units), **vars(oc.materials), **ELEMENTS, "inf": math.inf}
OPERATORS = {ast.Mult: operator.mul, ast.Div: operator.truediv, ast.Pow: operator.pow}


def value_of(cell):
    """The value in a cell: literals, units, materials and elements, with products, quotients and powers."""

    def value(node):
        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(name):
                return NAMES[name]
            case ast.UnaryOp(ast.USub(), operand):
                return -value(operand)
            case ast.BinOp(left, operation, right):
                return OPERATORS[type(operation)](value(left), value(right))
            case ast.List(items) | ast.Tuple(items):
                return tuple(map(value, items))
            case ast.Call(function, arguments, keywords):
                named = {keyword.arg: value(keyword.value) for keyword in keywords}
                return callable_named(ast.unparse(function))(*map(value, arguments), **named)
        raise ValueError(f"{cell} is not a value.")

    return value(ast.parse(cell.split("`")[1], mode="eval").body)


def callable_named(name):
    element, _, method = name.partition(".")
    return getattr(ELEMENTS[element], method) if method else ELEMENTS[element]


def parameters(function):
    """Without `name`, which every element takes, and without `**rest`, which a constructor hands on."""
    return {
        name: parameter
        for name, parameter in inspect.signature(function).parameters.items()
        if name not in {"self", "name"} and not name.startswith("_") and parameter.kind is not parameter.VAR_KEYWORD
    }


def parent_of(name):
    """The listed element whose rows this one inherits, if any."""
    parent = ELEMENTS[name].__base__.__name__ if name in ELEMENTS else None
    return parent if parent in ELEMENTS else None


def typical_values(name, required_only=False):
    rows = TABLE.get(parent_of(name), {}) | TABLE[name]
    if name == "StandingWaveGain":  # it has no thermal lens
        del rows["dn_dT"], rows["conductivity"]
    return {
        argument: value_of(row.typical)
        for argument, row in rows.items()
        if (row.default == "required" if required_only else not row.typical.startswith("("))
    }


def test_it_lists_every_element_and_every_method_that_makes_one():
    methods = {
        f"{name}.{member}"
        for name, cls in ELEMENTS.items()
        for member in vars(cls)
        if not member.startswith("_")
        and inspect.isroutine(method := getattr(cls, member))
        and inspect.signature(method).return_annotation is Self
        and parameters(method)
    }
    assert "PumpedGain.of" in methods
    assert TABLE.keys() == ELEMENTS.keys() | methods
    for base_class in CLASSES.keys() - ELEMENTS.keys():
        assert f"`{base_class}`" in PAGE


@pytest.mark.parametrize("name", TABLE)
def test_the_arguments_their_units_and_their_defaults(name):
    function = callable_named(name)
    expected = parameters(function)
    assert [*TABLE.get(parent_of(name), {}), *TABLE[name]] == list(expected)
    for argument, row in TABLE[name].items():
        assert row.meaning
        unit = lab_unit(function, argument) if name in ELEMENTS else (METHOD_UNITS | LAB_UNITS).get(argument)
        assert row.unit == (f"{SI_UNITS[unit]} ({unit})" if unit in SI_UNITS else unit or ""), argument
        default = inspect.Parameter.empty if row.default == "required" else value_of(row.default)
        assert default == expected[argument].default, argument


@pytest.mark.parametrize("name", TABLE)
def test_the_typical_values_build_the_element_without_a_warning(name):
    function, element = callable_named(name), name.partition(".")[0]
    if "self" in inspect.signature(function).parameters:
        instance = ELEMENTS[element](**typical_values(element))
        if element == "ThickKerrMedium":  # `pumped_with` needs an absorption coefficient
            instance = oc.ThickKerrMedium(
                **typical_values(element) | {"gain": oc.PumpedGain(**typical_values("PumpedGain"))}
            )
        function = getattr(instance, function.__name__)
    assert type(function(**typical_values(name))) is ELEMENTS[element]


@pytest.mark.parametrize(
    ("name", "argument"),
    [(name, argument) for name, rows in TABLE.items() for argument, row in rows.items() if row.typical.startswith("(")],
)
def test_an_alternative_in_brackets_builds_it_too(name, argument):
    values = typical_values(name, required_only=True) | {argument: value_of(TABLE[name][argument].typical)}
    if name == "ThickKerrMedium":  # without a material, it needs n2
        values["n2"] = typical_values(name)["n2"]
    assert getattr(ELEMENTS[name](**values), argument) == values[argument]
