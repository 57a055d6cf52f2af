"""The cold cavity's wave modes, with their diffraction losses."""

import math
import warnings
from functools import reduce
from typing import Any

import attrs
import numpy as np

from optocav import _checks
from optocav._physics import squared
from optocav._text import printable
from optocav.cavity import Cavity
from optocav.errors import OptocavWarning
from optocav.grid import TimeGrid
from optocav.state import BeamState
from optocav.units import deg, um
from optocav.wave import WaveBasis, WaveState
from optocav.wave.basis_choice import choose_basis
from optocav.wave.crystal import SplitStepCrystal
from optocav.wave.mode_basis import Matrices, ModeBasis, compose
from optocav.wave.operations import ModeMatrix
from optocav.wave.round_trip import WaveRoundTrip

_RADIAL_MODES, _MODES_PER_PLANE = 128, 24
"""The size of the default basis: for a round beam, and for each plane of an astigmatic one."""


@attrs.frozen(eq=False, repr=False)
class WaveMode:
    """A transverse mode of the cold cavity.

    Attributes:
        loss: The fraction of its power that apertures and screens take in a round trip.
        phase: Its phase lag behind the first mode in a round trip, from 0 to 2π radians.
        state: The mode with one watt at the reference plane, for `state.intensity`, `state.m2` and `plots.profile`.
    """

    loss: float
    phase: float
    state: WaveState

    def __repr__(self) -> str:
        radii, m2 = (" and ".join(f"{v:.4g}" for v in pair) for pair in (self.state.widths.ravel() / um, self.state.m2))
        return printable(f"<WaveMode: loss {self.loss:.4g}, phase {self.phase / deg:.1f}°, w {radii} µm, M² {m2}>")


def wave_modes(cavity: Cavity, count: int = 5, basis: WaveBasis | None = None) -> list[WaveMode]:
    """The `count` transverse modes of the cold cavity with the least loss. At equal loss the narrowest comes first.

    They are eigenvectors of the full wave's round-trip matrix. A round cavity gives its rotationally symmetric modes,
    and an astigmatic one those that are even in both planes. Gain, the Kerr effect and losses that are uniform across
    the beam are left out. The default basis has 128 radial modes, or 24 × 24. There is a warning if the first mode's
    loss depends on the size of the basis.
    """
    _checks.expect("cavity", cavity, Cavity)
    _checks.expect("basis", basis := WaveBasis() if basis is None else basis, WaveBasis)
    mode_basis = choose_basis(cavity, basis)
    if basis.modes is None:
        mode_basis = ModeBasis.of(
            (_RADIAL_MODES, 1) if mode_basis.is_round else (_MODES_PER_PLANE,) * 2, mode_basis.q, mode_basis.wavelength
        )
    _checks.whole("count", count, 1, math.prod(mode_basis.shape) // 2)
    modes = _eigenmodes(cavity, mode_basis)[:count]
    fewer = ModeBasis.of(tuple(-(-2 * n // 3) for n in mode_basis.shape), mode_basis.q, mode_basis.wavelength)
    if abs((coarse := _eigenmodes(cavity, fewer)[0].loss) - modes[0].loss) > 0.03 * modes[0].loss + 1e-9:
        message = (
            f"The loss depends on the basis: {modes[0].loss:.4g}, and {coarse:.4g} with a third fewer modes. "
            "Give a larger WaveBasis. Past the stability edge, also add the optics' clear apertures as HardApertures."
        )
        warnings.warn(message, OptocavWarning, stacklevel=2)
    return modes


def _eigenmodes(cavity: Cavity, mode_basis: ModeBasis) -> list[WaveMode]:
    """The eigenmodes of a round trip in this basis, by rising loss. Only the first half is returned."""
    start = WaveState.expanding(BeamState.noise(TimeGrid(1, 1e-9), mode_basis.wavelength, mode_basis.q), mode_basis)
    trip: Matrices = mode_basis.identity
    for operation in (operation for leg in WaveRoundTrip(cavity, start).step_operations for operation in leg):
        if isinstance(operation, ModeMatrix):
            trip = compose(operation.matrices, trip)
        elif isinstance(operation, SplitStepCrystal):
            for index in operation.slices.order:
                trip = compose(operation.steps[index], trip)
                if operation.slices.heat is not None:
                    trip = compose((np.diag(operation.thermal_phase_factor[index]),), trip)
            trip = compose(operation.exit_matrices, trip)
    # A degenerate cavity has many sets of eigenvectors. A tiny loss that grows with the mode order picks the usual one.
    parts: list[Any] = [np.linalg.eig(matrix * (1 - 1e-13 * np.arange(len(matrix)))) for matrix in trip]
    factors, shapes = (reduce(np.kron, along_axes) for along_axes in zip(*parts, strict=True))
    orders = np.add.outer(*map(np.arange, mode_basis.shape)).ravel() @ squared(shapes)
    losses = np.maximum(1 - squared(factors), 0).round(10)
    ranked = np.lexsort([orders, losses])[: len(losses) // 2]
    phases = (np.angle(factors[ranked[0]]) - np.angle(factors[ranked])) % (2 * np.pi)
    return [
        WaveMode(float(losses[k]), float(phase), start.with_modes(shapes[:, k].reshape(*mode_basis.shape, 1)))
        for k, phase in zip(ranked, phases, strict=True)
    ]
