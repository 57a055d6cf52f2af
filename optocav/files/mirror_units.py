"""Finding the units of a mirror's table from its headers, given in lower case, and from the size of its numbers."""

import re

import numpy as np

from optocav._physics import Real
from optocav.units import fs, ps

_SCALED = r"10 ?\^|10[⁻²³⁴]|\de[+-]?\d|[x×*] ?10|1000"
"""Matches a scale factor in a header, such as "10^3"."""
_PER_LENGTH_OR_SCALED = rf"(/|per) ?[nµμucm]?m\b|{_SCALED}"


def gdd_unit(header: str) -> float:
    """The unit of a GDD column, in s². It is fs² unless the header names another."""
    unit = re.search(r"(?<![a-z])([fp]?s)\W{0,3}[2²](?!\d)", header)
    rest = header.replace(unit[0], " ") if unit else header
    if re.search(rf"(?<![a-z])([afnp]s|k ?fs)(?![a-z])|{_PER_LENGTH_OR_SCALED}", rest):
        raise ValueError(f"the GDD in {header!r} must be in fs², ps² or s². Convert that column.")
    return {"fs": fs, "ps": ps, "s": 1.0}[unit[1] if unit else "fs"] ** 2


def delay_unit(values: Real, header: str) -> float:
    """The unit of a group-delay column, in seconds. It is fs unless the header or the values show another."""
    short = re.sub(r"(?:(f)emto|(p)ico|(n)ano|(a)tto)sec\w*", r"\1\2\3\4s", header)
    units = set(re.findall(r"(?<![a-z])(?:[afnpuµμm]s|k ?fs)(?![a-z])", short))
    if units not in (set(), {"fs"}, {"ps"}) or re.search(_PER_LENGTH_OR_SCALED, header):
        raise ValueError(f"the group delay in {header!r} must be in fs, ps or s. Convert that column.")
    # An "s" in the header may be the polarisation, so seconds are recognised by the size of the values.
    return ps if "ps" in units else 1.0 if not units and np.abs(values).max() < 1e-9 else fs


def as_ratio(values: Real, header: str, percent_signs: bool, percent: bool | None, transmitted: bool) -> Real:
    """Convert a column of reflectivity, or of transmission if `transmitted`, to power ratios, where 1 is 100 %.

    `percent_signs` says whether the cells have percent signs. `percent` is the user's choice, or None.
    """
    if re.search(rf"db|‰|{_SCALED}", header) or ("ppm" in header and not transmitted):
        raise ValueError(f"the values in {header!r} must be a fraction or in percent. Convert that column.")
    if "ppm" in header:
        return values * 1e-6
    if percent is None:
        highest, marked = values.max(), percent_signs or bool(re.search("%|per ?cent", header))
        percent = bool(highest >= 2) or (marked and transmitted)  # a mirror may well transmit under 2 %
        if not percent and (marked or highest > 1.005):
            raise ValueError(f"values up to {highest:g} may be in percent or a fraction. Pass percent=True or False.")
    return values / 100 if percent else values
