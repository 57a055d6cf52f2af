"""The base class of the measurements."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from optocav._physics import Real


def column(values: ArrayLike) -> Real:
    """A read-only copy of `values`, which must be a list of finite numbers."""
    array = np.array(values)
    if array.ndim != 1 or array.dtype.kind not in "fiu" or not np.isfinite(array).all():
        raise ValueError("Each column of a measurement must be a list of finite numbers.")
    array = array.astype(float)
    array.flags.writeable = False
    return array


@attrs.frozen(eq=False, repr=False, slots=False)
class Curve:
    """A measured curve: columns of equal length, sorted by the first."""

    def _sort(self, min_points: int, *names: str, distinct: bool = True) -> None:
        """Check the columns with these `names`, and sort them all by the first.

        They must have at least `min_points` points. With `distinct`, no value of the first column may repeat.
        """
        columns = {name: values for name in names if (values := getattr(self, name)) is not None}
        axis = columns[names[0]]
        if any(len(values) != len(axis) for values in columns.values()):
            raise ValueError(f"{type(self).__name__}: {' and '.join(columns)} must be equally long.")
        if len(axis) < min_points:
            raise ValueError(f"{type(self).__name__}: it needs at least {min_points} points, not {len(axis)}.")
        if distinct and len(np.unique(axis)) < len(axis):
            raise ValueError(f"{type(self).__name__}: a {names[0]} occurs twice. Average the repeated points.")
        order = np.argsort(axis, kind="stable")
        for name, values in columns.items():
            object.__setattr__(self, name, column(values[order]))

    def __repr__(self) -> str:
        return f"<{self}>"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}
