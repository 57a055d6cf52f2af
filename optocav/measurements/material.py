"""Reading a material's refractive index from a file of refractiveindex.info, or from a table."""

import html
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from optocav._physics import Real
from optocav.errors import OptocavWarning
from optocav.files import disk
from optocav.files.curves import checked_crop, in_metres, without_roundoff
from optocav.materials import Material
from optocav.measurements.columns import Columns, read_with
from optocav.measurements.index_formulas import MAX_COEFFICIENTS, permittivity, sellmeier_terms
from optocav.measurements.sellmeier_fit import SellmeierTerms, fit_formula, fit_table
from optocav.units import um

_MAX_RECORD_LENGTH = 2**21
_SPACES = str.maketrans("\t\xa0\x1a", "   ")
_OPAQUE_K = 1e-3
"""The extinction coefficient k from which a material counts as opaque. It absorbs most light within 0.1 mm."""
_CROP_HINT = "Choose a range where the material is transparent with crop=."


class _Fit(NamedTuple):
    """Sellmeier terms, the wavelengths in µm at which they hold, and a note on their origin for `Material.source`."""

    terms: SellmeierTerms
    microns: Real
    note: str = ""


def read_material(
    path: disk.FilePath, *, name: str | None = None, n2: float | None = None, crop: tuple[float, float] | None = None
) -> Material:
    """Read a material from a "full database record" (.yml) of refractiveindex.info, or from a table of its index.

    The site's formulas 1 and 2 are Sellmeier equations, and are taken as they are. Formulas 3 to 9 are fitted by
    Sellmeier terms, to better than 1e-6 in the index. A table is fitted by such terms over its widest transparent
    range, and the material's `source` says how closely.

    Args:
        path: The record, or a CSV, text or .xlsx table of wavelengths and indices.
        name: The material's name in reports; by default the file's name.
        n2: The nonlinear index in m²/W, which these files do not hold.
        crop: The shortest and the longest wavelength to keep, in metres. A narrower table is fitted better.
    """
    low, high = (end / um for end in checked_crop(crop))
    try:
        data = disk.read_bytes(path)
        text = (
            ""
            if data.startswith(disk.ZIP_SIGNATURE)
            else "\n".join(disk.decode(data)[0].translate(_SPACES).splitlines())
        )
        if is_record := re.search(r"^ {0,8}(DATA|REFERENCES) ?:", text, re.MULTILINE):
            record = _parse_record(text)
            fit, source = _from_record(record, low, high), _without_html(record.get("REFERENCES"))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if not is_record:
        fit, source = read_with(path, None, None, lambda columns: _from_table(_index_rows(columns), low, high)), ""
    if (fit_error := np.abs(fit.terms.errors).max()) > 1e-3:
        message = (
            f"{path}: the Sellmeier fit misses the table's index by up to {fit_error:.1g}, so the GVD may be wrong. "
            "Fit a narrower range with crop=."
        )
        warnings.warn(message, OptocavWarning, stacklevel=2)
    ends, source = without_roundoff(fit.microns[[0, -1]] * um), f"{source} {fit.note}".strip()
    try:
        return Material(name or Path(path).stem, fit.terms.B, fit.terms.C, ends, n2, source)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _parse_record(text: str) -> dict[str, Any]:
    """Parse the YAML text of a record, and check that it has a list of DATA."""
    import yaml

    if len(text) > _MAX_RECORD_LENGTH:
        raise ValueError("the record is over the limit of 2 MiB.")
    try:
        record = yaml.load(text, yaml.BaseLoader)  # only text, lists and dicts
    except (yaml.YAMLError, RecursionError) as error:
        raise ValueError(f"this is not valid YAML: {' '.join(str(error).split())[:300]}") from None
    entries = record.get("DATA") if isinstance(record, dict) else None
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise ValueError(
            "the record has no list under DATA. Download the full database record from refractiveindex.info."
        )
    return dict(record)


def _without_html(text: Any) -> str:
    """A record's text on one line, without HTML markup. A value that is not text gives an empty one."""
    return " ".join(html.unescape(re.sub(r"<[^<>]*>", "", text)).split()) if isinstance(text, str) else ""


def _numbers(text: Any, what: str) -> Real:
    """The numbers in a text, which are separated by spaces. `what` names the text in an error."""
    try:
        numbers = np.array([float(word) for word in text.replace("−", "-").split()])
    except (ValueError, AttributeError):
        numbers = np.array([])
    if not numbers.size or not np.isfinite(numbers).all():
        found = f", not {text.strip()[:60]!r}" if isinstance(text, str) else ""
        raise ValueError(f"{what} must be numbers with spaces between them{found}.")
    return numbers


def _from_record(record: dict[str, Any], low: float, high: float) -> _Fit:
    """Sellmeier terms for the record's first entry that gives an index, between `low` and `high` in µm."""
    entries = {_without_html(entry.get("type")).lower(): entry for entry in record["DATA"]}
    for kind, entry in entries.items():
        if formula := re.fullmatch(r"formula ([1-9])", kind):
            return _from_formula(int(formula[1]), entry, low, high)
        if kind in ("tabulated n", "tabulated nk"):
            lines = entry["data"].splitlines() if isinstance(entry.get("data"), str) else []
            rows = [_numbers(line, "each row of data") for line in lines if line.strip()]
            if {len(row) for row in rows} != {3 if kind.endswith("k") else 2}:
                raise ValueError(f"each row of a {kind} must hold a wavelength and {' and '.join(kind[10:])}.")
            return _from_table(np.array(rows), low, high)
    raise ValueError(
        f"the record holds {list(entries)}, but no refractive index. "
        "Choose a record with formula 1 to 9, or with tabulated n or nk."
    )


def _from_formula(formula: int, entry: dict[str, Any], low: float, high: float) -> _Fit:
    """Sellmeier terms for one of the site's formulas, over the part of its range between `low` and `high` in µm."""
    coefficients = _numbers(entry.get("coefficients"), "coefficients")
    if len(np.trim_zeros(coefficients, "b")) > MAX_COEFFICIENTS[formula] or len(coefficients) > 41:
        raise ValueError(f"formula {formula} has at most {MAX_COEFFICIENTS[formula]} coefficients.")
    ends = _numbers(entry.get("wavelength_range", entry.get("range")), "wavelength_range")
    if len(ends) != 2 or not 0.01 <= max(ends.min(), low) < min(ends.max(), high, 1000):
        raise ValueError(
            f"the wavelength_range of {ends.tolist()} must be two wavelengths in µm, and overlap any crop."
        )
    # Chebyshev points in log λ crowd at the ends of the range, which keeps the fit from oscillating there.
    shortest, longest = max(ends.min(), low), min(ends.max(), high, 1000)
    microns = shortest * (longest / shortest) ** np.sin(np.linspace(0, np.pi / 2, 120)) ** 2
    with np.errstate(all="ignore"):
        square = permittivity(formula, coefficients, microns)
    if (wrong := ~((square >= 1) & (square < 100))).any():
        raise ValueError(f"the formula gives no index between 1 and 10 at {microns[wrong][0]:.4g} µm. {_CROP_HINT}")
    if formula <= 2:
        return _Fit(SellmeierTerms(*sellmeier_terms(formula, coefficients), np.zeros(1)), microns)
    terms = fit_formula(microns, np.sqrt(square))
    if np.abs(terms.errors).max() > 1e-6:
        raise ValueError(f"the formula has a resonance in or near its range. {_CROP_HINT}")
    return _Fit(terms, microns, f"Recast from formula {formula} of refractiveindex.info.")


def _index_rows(columns: Columns) -> Real:
    """The table as rows of the wavelength in µm, the index n and, if it is given, the extinction coefficient k.

    The site's CSV files have k in a second table below the first.
    """
    axis, *rest = columns.remaining()
    index = columns.matching(r"^n\b|index", columns.table.numeric) or rest[:1]
    below = next((k for k, row in enumerate(columns.table.rows) if row[-1:] == ["k"]), len(columns.table.rows))
    upper = Columns(columns.table.select_rows(list(range(below))), columns.mark).data_rows(axis, index[0])
    if len(index) > 1 or (len(rest) > 1 and not columns.matching(r"^k\b")):
        raise ValueError(f"the columns {columns.listing()} must be a wavelength, one index n, and perhaps k.")
    rows = [in_metres(upper.numbers(axis), upper.header(axis), None) / um, upper.numbers(index[0])]
    if below + 2 < len(columns.table.rows):
        lower = Columns(columns.table.select_rows(list(range(below + 1, len(columns.table.rows)))), columns.mark)
        rows.append(np.interp(upper.numbers(axis), lower.numbers(axis), lower.numbers(index[0])))
    return np.transpose(rows + [upper.numbers(c) for c in columns.matching(r"^k\b")])


def _from_table(rows: Real, low: float, high: float) -> _Fit:
    """Fit Sellmeier terms to the widest transparent range of `rows` between `low` and `high` in µm."""
    rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
    microns, index, extinction = rows[:, 0], rows[:, 1], rows[:, 2:].max(axis=1, initial=0)
    inside = (max(low, 0.01) * (1 - 1e-12) <= microns) & (microns <= min(high, 1000) * (1 + 1e-12))
    usable = np.flatnonzero(inside & (index >= 1) & (index < 10) & (extinction < _OPAQUE_K))
    stretches = [part for part in np.split(usable, np.flatnonzero(np.diff(usable) > 1) + 1) if len(part) >= 3]
    if not stretches:
        raise ValueError(
            "the table needs three neighbouring rows where the material is transparent, "
            f"with n ≥ 1 and k < {_OPAQUE_K}."
        )
    # Only the width between 0.2 and 12 µm counts, since many crystals are transparent again in the far infrared.
    kept = max(stretches, key=lambda part: np.ptp(np.log(microns[part].clip(0.2, 12))) + 1e-6 * len(part))
    kept = kept[np.unique(np.linspace(0, len(kept) - 1, 500).round().astype(int))]
    terms = fit_table(microns[kept], index[kept])
    return _Fit(terms, microns[kept], f"Fitted to a table, to {np.abs(terms.errors).max():.1g} in the index.")
