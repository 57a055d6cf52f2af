"""`WaveBasis`, with which a user chooses the full wave's transverse modes, and its limits of size."""

from typing import Any

import attrs
import numpy as np

from optocav import _checks

MIN_MODES, MAX_RADIAL_MODES, MAX_MODES_PER_PLANE = 4, 256, 48
"""The limits on `WaveBasis.modes`: the fewest, the most for a round beam, and the most in each of two planes."""

MAX_NUMBERS = 2**24
"""The largest number of modes times time samples."""


def _modes(value: Any) -> int | tuple[int, int] | None:
    if value is None or np.ndim(value) == 0:
        return value if value is None else _checks.whole("WaveBasis: modes", value, MIN_MODES, MAX_RADIAL_MODES)
    if np.shape(value) != (2,):
        raise ValueError(f"WaveBasis: modes must be a number or a (tangential, sagittal) pair, not {value!r}.")
    first, second = (_checks.whole("WaveBasis: modes in each plane", n, MIN_MODES, MAX_MODES_PER_PLANE) for n in value)
    return first, second


def _reference(value: Any) -> tuple[complex, complex] | None:
    if value is None:
        return None
    q = np.asarray(value)
    if q.shape not in {(), (2,)} or q.dtype.kind != "c" or not (np.isfinite(q) & (q.imag > 0)).all():
        raise ValueError(f"WaveBasis: reference must be a q with Im q > 0, or a pair of them, not {value!r}.")
    tangential, sagittal = map(complex, np.broadcast_to(q, 2))
    return tangential, sagittal


@attrs.frozen
class WaveBasis:
    """The transverse modes in which the full wave is expanded. Pass it as `beam=` in place of "wave".

    Whatever is left as None is chosen to suit the cavity.

    Attributes:
        modes: The number of radial modes of a round beam, at most 256. A pair gives the numbers of even Hermite–Gauss
            modes in the tangential and the sagittal plane, at most 48 each. In an astigmatic laser, one number serves
            for both planes.
        reference: The beam parameter q of the Gaussian beam whose modes are used, at the reference plane. It may be a
            (tangential, sagittal) pair.
    """

    modes: int | tuple[int, int] | None = attrs.field(default=None, converter=_modes)
    reference: tuple[complex, complex] | None = attrs.field(default=None, converter=_reference)
