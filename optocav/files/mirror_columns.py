"""Recognising the columns of a mirror's table: the quantity in each, and the wavelength column that it belongs to."""

import re

import attrs

from optocav.files.table import Table

_NOT_A_RATIO = r"(?!.*(delay|phase|loss|disp|gd|[fp]s))"
_NOT_A_COMPLEMENT = r"(?!\W*1(00)? ?%? ?-)"  # rules out a header such as "1 - T"
# The kinds of quantity, each with a regular expression for its headers. The first that matches decides.
_KINDS = {
    "wavelength": r"wave.?l|wellenl|longueur|lambda|λ|^wl|^wave\b(?!\W*n(um|o))",
    "counts": r"\b(counts|cts)\b",
    "gdd": r"gdd|(delay|gd|laufzeit)\W?disp|(?<![a-z])[fp]s\W{0,2}[2²](?!\W*/)",
    "third-order dispersion": r"(?<![a-z])(tod|[fp]s\W{0,2}[3³](?!\W*/))",
    "phase": r"phase(?!.disp)|(?<![a-z])rad\b",
    "group delay": r"delay|laufzeit|retard|(?<![a-z])(gd[rsp]{0,2}|tau|τg?)(?![a-z])",
    "reflectivity": rf"^{_NOT_A_RATIO}(.*refle|%? ?r[sp]?(?![a-z]))",
    "transmission": rf"^{_NOT_A_RATIO}{_NOT_A_COMPLEMENT}(?!.*(° ?c\b|\(k\)))(.*trans(m|\b)|%? ?t[sp]?(?![a-z]))",
    "loss": rf"^{_NOT_A_COMPLEMENT}(?!.*(?<![a-z])r[sp]?\b).*(loss|absor|optical.density|(?<![a-z])od\b)",
}
# The kinds of column from which the mirror's GDD and reflectivity can be found, with the preferred one first.
_SOURCES = {"gdd": ("gdd", "group delay"), "reflectivity": ("reflectivity", "transmission")}
_SUBHEADING = re.compile(r"pol|^[(\[]?[sp]?[)\]]?$|^av(g|erage)|^[\d.]+ ?(°|deg)|aoi", re.I)
"""Matches a header that names only a polarisation or an angle of incidence, such as "P-Pol" or "45°"."""


@attrs.frozen(eq=False)
class Column:
    """A column of values in a table."""

    table: Table
    index: int
    axis: int
    """The index of the column that holds its wavelengths."""
    header: str
    """Its header. If that names only a polarisation or an angle, the heading above it is put in front."""

    @property
    def kind(self) -> str | None:
        """The quantity that the header names, as a key of `_KINDS`, or None."""
        return _kind(self.header)

    @property
    def names(self) -> list[str]:
        """The texts by which a user may choose it: its whole header, and the part of it in each header row."""
        return [self.table.headers[self.index], *(row[self.index] for row in self.table.header_rows)]

    def __repr__(self) -> str:
        return f"{self.table.prefix}{self.index}: {self.header!r}"


def _kind(header: str) -> str | None:
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, header[:200], re.I)), None)


def axis_header(table: Table, axis: int) -> str:
    """The header of a wavelength column. If that is empty, the cell above it serves, provided it names a wavelength."""
    above = table.above[axis]
    return table.headers[axis] or (above if _kind(above) == "wavelength" else "")


def value_columns(table: Table) -> list[Column]:
    """The table's columns of values, each paired with a wavelength column.

    That is the nearest wavelength column on its left, or on its right if the table has values before wavelengths.
    """
    filled = table.columns_of_values
    axes = [c for c in filled if _kind(axis_header(table, c)) == "wavelength"]
    if not axes:  # a header may be the bare unit
        units = [c for c in filled if re.fullmatch(r"[(\[]?[nuµμ]m[)\]]?", table.headers[c])]
        axes = units if units[:1] == table.numeric[:1] else table.numeric[:1]
    values = [c for c in filled if c not in axes]
    backwards = filled[-1] in axes and filled[0] in values and bool(_kind(table.headers[filled[0]]))
    columns = []
    for c in values:
        axis = min(a for a in axes if a > c) if backwards else max((a for a in axes if a < c), default=axes[0])
        header = table.headers[c]
        if _kind(header) is None and _SUBHEADING.search(header):
            heading = next(filter(None, reversed(table.above[axis + 1 : c + 1])), "")
            if len(heading.split()) <= 2 or re.search(r"%|\b[fp]s", heading):  # not a title, as in "Low GDD mirror"
                header = f"{heading} {header}".strip()
        elif _kind(header) is None and _kind(table.above[axis]) == "wavelength":  # names on the upper of two rows
            header = f"{table.above[c]} {header}".strip()
        columns.append(Column(table, c, axis, header))
    if len(axes) > 1:
        if set(axes) & set(table.numeric) - {column.axis for column in columns}:
            raise ValueError(
                f"cannot tell which of the wavelength columns {axes} each column of values belongs to. "
                "Put each wavelength column directly before its values."
            )
        if table.separator == " " and len(set(map(len, table.rows))) > 1:
            raise ValueError("spaces do not show which curve a short row belongs to. Separate the columns by tabs.")
    return columns


def choose_columns(columns: list[Column], asked: dict[str, str | int | None]) -> dict[str, Column]:
    """Choose the columns for "gdd" and "reflectivity": those that the user `asked` for, or else by their headers."""
    chosen: dict[str, Column] = {}
    for what, choice in asked.items():
        if choice is not None:
            found = [c for c in columns if choice in (c.index, c.header, *c.names)]
            if not found:
                raise ValueError(f"{what}={choice!r} is none of the columns of values. Choose from {columns}.")
        elif set(asked.values()) == {None}:
            direct, indirect = ([c for c in columns if c.kind == kind] for kind in _SOURCES[what])
            found = direct or indirect
        else:
            continue
        if len(found) > 1:
            sheet = " or sheet=" if len({column.table.sheet for column in found}) > 1 else ""
            raise ValueError(f"several columns may give the {what}: {found}. Choose one with {what}={sheet}.")
        for column in found:
            # Above a GDD, a header such as "Rp" or "T2" may name a beam or a coating lot, and not the quantity.
            label = what == "gdd" and re.fullmatch(r"[RT][sp]?[\d °]*", column.header)
            if column.kind not in (None, *_SOURCES[what]) and not label:
                raise ValueError(
                    f"the column {column.header!r} holds {column.kind}, which is not read as {what}. "
                    "Choose another column."
                )
            header = axis_header(column.table, column.axis)
            if re.search(r"number|cm|hz|\bev\b|freq|energy|angle|aoi", header, re.I):
                raise ValueError(
                    f"the column {header!r} is not a wavelength. Give the table against wavelength, in nm."
                )
            chosen[what] = column
    if not chosen or len(set(chosen.values())) < len(chosen):
        raise ValueError(f"cannot tell what the columns {columns} hold. Name one with gdd= or reflectivity=.")
    return chosen
