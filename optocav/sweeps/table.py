"""`Sweep`, the table of a sweep's results, with its printout and its export to CSV and xarray."""

import csv
import io
import itertools
import numbers
from collections import Counter
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from optocav._text import printable, quantity, setting, table, unit_of
from optocav.files.description import stable_repr
from optocav.files.disk import FilePath, atomic
from optocav.sweeps.point import BEAM_MODEL, MAP_UNITS, PAST_ITS_RANGE, TEXT_COLUMNS, UNITS, Row

if TYPE_CHECKING:
    import xarray

_MAX_PRINTED_POINTS = 60
_PRINTED_COLUMNS = ("duration", "energy", "output_power")


@attrs.frozen(eq=False, repr=False)
class Sweep:
    """What `sweep` returns. `sweep["duration"]` is an array with one dimension for each axis, and the seed last.

    The columns of numbers are `round_trips`, `energy`, `peak_power`, `duration`, `spectral_width`, `output_power`,
    `beam_radius` and those of your own `measure`, in SI units. A missing number is masked: a point without a pulse has
    no duration. The columns of text are `outcome` (an `Outcome`'s name, "FAILED", or "NOT_RUN" after Ctrl-C), `error`
    and `warnings`.

    In a mode-locking map, `outcome` is the verdict of the `SteadyPulse`. There is no `round_trips`, and only stable
    pulses have the other numbers above. Every pulse, stable or not, has `margin` (its stability margin),
    `cw_advantage`, `nonlinear_phase` and `critical_ratio`, and in a pumped laser it may have `relaxation_frequency`.
    The column `beam_model` is "gaussian", "wave" or "gaussian, past its range". The last means that the Gaussian beam
    was used where only the full wave can be trusted.

    Attributes:
        axes: The values of each parameter, and of "seed".
        rows: One dict for each point, with the last axis changing fastest.
        steady: Whether it is a mode-locking map.
    """

    axes: dict[str, tuple[Any, ...]]
    rows: tuple[Row, ...]
    steady: bool = attrs.field()

    @steady.default
    def _has_verdicts(self) -> bool:
        """Recognise a map by its columns, for a `Sweep` that a user builds from some rows of another."""
        return any(MAP_UNITS.keys() <= row.keys() for row in self.rows)

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return tuple(map(len, self.axes.values()))

    @property
    def columns(self) -> list[str]:
        """The names of all columns, both of numbers and of text."""
        extras = sorted({name for row in self.rows for name in row} - {*UNITS, *self._text_columns})
        usual = [name for name in UNITS if name != "round_trips" or not self.steady]
        return [TEXT_COLUMNS[0], *usual, *extras, *self._text_columns[1:]]

    @property
    def _text_columns(self) -> tuple[str, ...]:
        return (*TEXT_COLUMNS, BEAM_MODEL) if self.steady else TEXT_COLUMNS

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C left some points undone."""
        return any(row["outcome"] == "NOT_RUN" for row in self.rows)

    def __getitem__(self, column: str) -> Any:
        if column not in self.columns:
            raise KeyError(f"The sweep has no {column!r}. Its columns are {', '.join(self.columns)}.")
        if column in self._text_columns:
            return np.array([row.get(column, "") for row in self.rows], dtype=object).reshape(self.shape)
        values = np.array([row.get(column) for row in self.rows], dtype=float)
        return np.ma.masked_invalid(values.reshape(self.shape))

    def to_csv(self, path: FilePath) -> None:
        """Write one line for each point, in UTF-8 and SI units. A missing number is an empty cell."""
        text, columns = io.StringIO(), self.columns
        writer = csv.writer(text)
        writer.writerow(map(_csv_cell, [*self.axes, *columns]))
        for parameters, row in zip(itertools.product(*self.axes.values()), self.rows, strict=True):
            writer.writerow(map(_csv_cell, [*map(plain, parameters), *map(row.get, columns)]))
        with atomic(path) as file:
            file.write(text.getvalue().encode())

    def to_xarray(self) -> "xarray.Dataset":
        """The sweep as a dataset, with NaN for a missing number. It needs the `xarray` extra."""
        try:
            import xarray
        except ImportError:
            raise ImportError("to_xarray needs xarray: pip install xarray") from None
        dimensions, variables = list(self.axes), {}
        for name in self.columns:
            values = self[name].astype(str) if name in self._text_columns else self[name].filled(np.nan)
            variables[name] = (dimensions, values, {"units": unit} if (unit := (UNITS | MAP_UNITS).get(name)) else {})
        return xarray.Dataset(variables, {name: list(map(plain, values)) for name, values in self.axes.items()})

    def __repr__(self) -> str:
        axes = " × ".join(f"{len(values)} {name}" for name, values in self.axes.items())
        counts = Counter(row["outcome"] for row in self.rows).most_common()
        errors = [f"First error: {row['error']}" for row in self.rows if row.get("error")]
        totals = table([[name, str(n)] for name, n in counts])
        if out_of_range := sum(row.get(BEAM_MODEL) == PAST_ITS_RANGE for row in self.rows):
            totals += (
                f"\nThe Gaussian beam model is past its range at {out_of_range} points, so their results are "
                'unreliable. Pass beam="auto" to use the full wave there.'
            )
        return printable("\n".join([f"Sweep of {axes}", totals, *self._listing(), *errors[:1]]))

    def _listing(self) -> list[str]:
        """The printed table: every point of a small sweep, or an even sample of a large one's mode-locked points."""
        points, title = list(zip(itertools.product(*self.axes.values()), self.rows, strict=True)), "Points"
        if len(points) > _MAX_PRINTED_POINTS:
            locked = [(parameters, row) for parameters, row in points if row["outcome"] in {"MODE_LOCKED", "STABLE"}]
            points = [
                locked[k] for k in np.linspace(0, len(locked) - 1, min(len(locked), _MAX_PRINTED_POINTS), dtype=int)
            ]
            title = f"{len(points)} of the {len(locked)} mode-locked points; to_csv writes every point"
        varied = [(k, name) for k, (name, values) in enumerate(self.axes.items()) if len(values) > 1]
        lines = [[*(name for _, name in varied), "outcome", *_PRINTED_COLUMNS]]
        for parameters, row in points:
            measures = ["-" if row.get(name) is None else quantity(row[name], UNITS[name]) for name in _PRINTED_COLUMNS]
            lines.append([*(_parameter_text(name, parameters[k]) for k, name in varied), row["outcome"], *measures])
        return [title, table(lines)] if points else []


def _parameter_text(parameter: str, value: Any) -> str:
    value = plain(value)
    if isinstance(value, str | bool) or (isinstance(value, int) and not unit_of(parameter)[1]):
        return str(value)
    return setting(parameter, value)


def plain(value: Any) -> float | str:
    """A parameter's value as a number or a text."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, str | int | float):
        return value
    return float(value) if isinstance(value, numbers.Real) else getattr(value, "name", None) or stable_repr(value)


def _csv_cell(value: Any) -> Any:
    """The value for a CSV file. Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    risky = isinstance(value, str) and (value.lstrip()[:1] in tuple("=+-@") or value[:1] in ("\t", "\r"))
    return f"'{value}" if risky else value
