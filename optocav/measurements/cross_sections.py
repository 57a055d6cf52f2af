"""The measured cross-sections of a laser ion, and reading them."""

import re
from pathlib import Path
from typing import Literal

import attrs
import numpy as np

from optocav import _checks
from optocav._physics import Real
from optocav._text import printable
from optocav.files.curves import WAVELENGTH_UNITS, checked_crop, cropped, in_metres, merge_repeats
from optocav.files.disk import FilePath
from optocav.measurements.columns import DELAY, FREQUENCY, PUMP, WAVELENGTH, Choice, Columns, DecimalMark, read_with
from optocav.measurements.curve import Curve, column
from optocav.units import cm, nm

_KINDS = {
    "emission": r"emis|(?<![a-z])(em[is]?|ecs|(σ|s|sig|sigma)\W?_?(e|em|se))(?![a-z])",
    "absorption": r"absor|(?<![a-z])(abs?|acs|gsa|(σ|s|sig|sigma)\W?_?(a|abs?))(?![a-z])",
}
"""A regular expression for the lower-case headers of each kind of cross-section."""
_AREAS = {"cm": cm**2, "pm": 1e-24, "m": 1.0}
"""The square of each unit of length, in m²."""
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


@attrs.frozen(eq=False, repr=False, slots=False)
class CrossSections(Curve):
    """A laser ion's emission and absorption cross-sections against wavelength.

    Use them as in `gain.with_spectrum(table.wavelength, table.emission, table.absorption)`, for a `PumpedGain`.

    Attributes:
        wavelength: The wavelengths in metres, rising.
        emission: The emission cross-section in m², or None.
        absorption: The absorption cross-section in m², or None.
    """

    wavelength: Real = attrs.field(converter=column)
    emission: Real | None = attrs.field(default=None, converter=attrs.converters.optional(column))
    absorption: Real | None = attrs.field(default=None, converter=attrs.converters.optional(column))

    def __attrs_post_init__(self) -> None:
        self._sort(2, "wavelength", *_KINDS)

    def __str__(self) -> str:
        peaks = [
            f"{kind} up to {values.max():.3g} m² at {self.wavelength[values.argmax()] / nm:g} nm"
            for kind in _KINDS
            if (values := getattr(self, kind)) is not None
        ]
        return printable(f"CrossSections: {', '.join(peaks)}")


def read_cross_sections(
    path: FilePath,
    *,
    emission: Choice = None,
    absorption: Choice = None,
    unit: float | None = None,
    wavelength_unit: Literal["nm", "um", "m"] | None = None,
    crop: tuple[float, float] | None = None,
    decimal: DecimalMark = None,
    sheet: str | None = None,
) -> CrossSections:
    """Read a laser ion's cross-sections from a CSV, text or .xlsx table.

    Of two curves without headers, the one that lies clearly at longer wavelengths is the emission. For a single curve,
    the file's title or name may say which it is. Negative values are noise, and become 0. If the file is ambiguous,
    the error names the argument below that settles it.

    Args:
        path: The table, of at most 16 MiB.
        emission: The header or the index (from 0) of the emission's column.
        absorption: The same for the absorption. If `emission` or `absorption` is given, only the given columns
            are read.
        unit: The unit of the values in m², such as `1e-20 * cm**2`. By default it is found from the header or
            from the size of the values.
        wavelength_unit: The unit of the wavelength column.
        crop: The shortest and the longest wavelength to keep, in metres.
        decimal: The decimal mark.
        sheet: The name of the one sheet of a workbook to read.
    """
    _checks.choose("wavelength_unit", wavelength_unit, (None, *WAVELENGTH_UNITS))
    given, limits = None if unit is None else _checks.POSITIVE.check("unit", unit), checked_crop(crop)
    asked = {kind: c for kind, c in zip(_KINDS, (emission, absorption), strict=True) if c is not None}

    def interpret(columns: Columns) -> CrossSections:
        axes = columns.matching(WAVELENGTH) or columns.remaining()[:1]
        if not columns.matching(WAVELENGTH) and columns.matching(f"{FREQUENCY}|{DELAY}|{PUMP}", axes):
            raise ValueError(
                f"none of the columns {columns.listing()} is a wavelength. Check the file and its headers."
            )

        def curve(values: int) -> tuple[Real, Real]:
            axis = max((axis for axis in axes if axis < values), default=axes[0])
            own = columns.data_rows(axis, values)
            table, metres = cropped(own.table, in_metres(own.numbers(axis), own.header(axis), wavelength_unit), limits)
            metres, areas = merge_repeats(table, metres, Columns(table, own.mark).numbers(values))
            return metres, np.maximum(areas, 0) * _area_unit(areas.max(), own.header(values), given)

        rest = [c for c in columns.table.columns_of_values if c not in axes]
        chosen = {kind: columns.choose_one(kind, choice, []) for kind, choice in asked.items()}
        if not chosen:
            named = {kind: columns.matching(form, rest) for kind, form in _KINDS.items()}
            chosen = {kind: columns.choose_one(kind, None, found) for kind, found in named.items() if found}
        curves = {kind: curve(c) for kind, c in chosen.items()}
        if not chosen and len(rest := columns.remaining(*axes)) <= 2:
            curves = _identify_curves(list(map(curve, rest)), [*columns.table.preamble[-5:], Path(path).stem])
        if not curves or len(set(chosen.values())) < len(chosen):
            raise ValueError(
                f"cannot tell which of the columns {columns.listing(rest)} is the emission and which the absorption. "
                "Give their order with emission= or absorption= or both, such as emission=1."
            )
        wavelength = np.unique(np.concatenate([metres for metres, _ in curves.values()]))
        return CrossSections(wavelength, **{k: np.interp(wavelength, *c, left=0, right=0) for k, c in curves.items()})

    return read_with(path, sheet, decimal, interpret)


def _identify_curves(curves: list[tuple[Real, Real]], titles: list[str]) -> dict[str, tuple[Real, Real]]:
    """Decide which of one or two curves without headers is the emission and which the absorption.

    Each curve is a pair of wavelengths and cross-sections. The result is empty if the answer is not clear.
    """
    if len(curves) == 1:
        kinds = [kind for kind, form in _KINDS.items() if re.search(form, " ".join(titles).lower())]
        return {kinds[0]: curves[0]} if len(kinds) == 1 else {}
    # By McCumber's relation, the ratio of emission to absorption rises steeply with the wavelength. The ratio of two
    # polarisations of the same kind does not. So compare that ratio in the short and the long 30 % of the spectrum.
    blue, red = sorted(curves, key=lambda curve: np.average(curve[0], weights=curve[1]))
    absorption, emission = blue[1], np.interp(blue[0], *red, left=0, right=0)
    share = np.cumsum(both := absorption / absorption.sum() + emission / red[1].sum()) / both.sum()
    short, long = share < 0.3, share > 0.7
    clear = emission[long].sum() * absorption[short].sum() > 8 * emission[short].sum() * absorption[long].sum()
    return {"emission": red, "absorption": blue} if clear else {}


def _area_unit(peak: float, header: str, unit: float | None) -> float:
    """The unit, in m², of a column whose highest value is `peak`: the user's `unit`, or from its header or its size."""
    header = header.translate(_SUPERSCRIPTS)
    if unit is None and (area := re.search(r"(?<![a-z/])([cp]?m)\W{0,3}2", header)):
        power = re.search(r"(?:10\W{0,3}|(?<![a-z])e[-+]?)(1[6-9]|2\d)(?!\d)", header)
        unit = _AREAS[area[1]] * 10.0 ** -int(power[1] if power and peak > 1e-10 else 0)
    if unit is None and not 5e-22 <= peak <= 1e-21:  # laser ions peak between 1e-25 and 5e-22 m²
        unit = 1.0 if peak < 5e-22 else cm**2
    if unit is None or not 1e-29 < peak * unit < 1e-19:
        raise ValueError(
            f"cannot tell the unit of cross-sections up to {peak:g}{f' under {header!r}' * bool(header)}. "
            "Give it in m², such as unit=cm**2 or unit=1e-20 * cm**2."
        )
    return unit
