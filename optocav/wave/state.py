"""`WaveState`: the light at one plane as a full wave, with its transverse shape."""

from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from optocav._physics import Complex, Real, squared
from optocav.grid import TimeGrid
from optocav.state import BeamState, checked_numbers, read_only
from optocav.wave import moments
from optocav.wave.basis import MAX_NUMBERS, WaveBasis
from optocav.wave.close_apertures import RecentApertures
from optocav.wave.mode_basis import ModeBasis, apply_matrices

_SHARED = ("grid", "wavelength", "memory", "seed", "clock", "round_trip")


class GaussianOnly(ValueError):
    """The full wave was asked for something that exists only for a Gaussian beam."""


def check_lossless(matrix: Complex) -> Complex:
    """The ray matrix, if it is real and has determinant 1."""
    if matrix.imag.any() or np.abs(np.linalg.det(matrix) - 1).max() > 1e-9:
        raise GaussianOnly(
            "The full wave needs a real ray matrix of determinant 1. Give a loss as a transverse_screen."
        )
    return matrix


class Spill(NamedTuple):
    """The share of the energy that was lost by scattering into modes beyond the basis: the truncation error.

    Attributes:
        last: In the last round trip.
        worst: In the round trip that lost the most.
        total: The sum over all round trips.
    """

    last: float = 0.0
    worst: float = 0.0
    total: float = 0.0

    def after(self, share: float) -> "Spill":
        """The account after one more round trip, which lost that share."""
        return Spill(share, max(self.worst, share), self.total + share)


class WaveState(BeamState):
    """The state of a run with `beam="wave"`. Immutable.

    It can be used wherever a `BeamState` can. `power` is that of the whole beam. `E` has that power, and the phase of
    the dominant transverse shape. `q` is that of the Gaussian beam with the same second moments.

    Attributes:
        modes: The mode coefficients in √W, of shape (radial modes, 1, samples) or (tangential, sagittal, samples).
        mode_basis: The transverse modes that they refer to.
        spill: The energy lost so far to the finite basis.
    """

    modes: Complex
    mode_basis: ModeBasis
    spill: Spill
    _recent_apertures: RecentApertures

    def __init__(self, like: BeamState, modes: ArrayLike, mode_basis: ModeBasis, spill: Spill | None = None) -> None:
        """The grid, the memory and the counters are those of the state `like`."""
        array = checked_numbers("The field", modes)
        if array.shape != (*mode_basis.shape, like.grid.samples):
            raise ValueError(f"modes has shape {array.shape}, not {(*mode_basis.shape, like.grid.samples)}.")
        shared = {name: getattr(like, name) for name in _SHARED}
        self.__dict__.update(
            shared, modes=read_only(array), mode_basis=mode_basis, spill=spill or Spill(), _fourier=None
        )
        self.__dict__["_recent_apertures"] = RecentApertures()

    @classmethod
    def expanding(cls, state: BeamState, mode_basis: ModeBasis) -> Self:
        """A state of either beam model, expanded in `mode_basis`. What does not fit is counted in `spill`."""
        if np.prod(mode_basis.shape) * state.grid.samples > MAX_NUMBERS:
            raise ValueError(
                f"{np.prod(mode_basis.shape)} transverse modes on {state.grid.samples:,} samples are over the limit of "
                f"{MAX_NUMBERS:,} numbers. Use fewer time samples, or a WaveBasis with fewer modes."
            )
        if not isinstance(state, WaveState):
            modes = mode_basis.gaussian(state.q) * state.E
        elif state.mode_basis.is_round and not mode_basis.is_round:
            modes, own = state.mode_basis.to_hermite_gauss(state.modes)
            modes = apply_matrices(own.projection_onto(mode_basis), modes)
        else:
            modes = apply_matrices(state.mode_basis.projection_onto(mode_basis), state.modes)
        lost = 1 - squared(modes).sum() / state.power.sum() if state.energy else 0.0
        return cls(state, modes, mode_basis, Spill(0.0, float(lost), float(lost)))

    def with_modes(self, modes: ArrayLike, mode_basis: ModeBasis | None = None) -> Self:
        """The state with other coefficients."""
        return type(self)(self, modes, mode_basis or self.mode_basis, self.spill)

    @property
    def frame(self) -> ModeBasis:
        """Another name for `mode_basis`, which users' programs may have."""
        return self.mode_basis

    @property
    def basis(self) -> WaveBasis:
        """The transverse modes in use, in the form that `beam=` takes."""
        return WaveBasis(
            self.mode_basis.shape[0] if self.mode_basis.is_round else self.mode_basis.shape, self.mode_basis.q
        )

    @cached_property
    def power(self) -> Real:
        power: Real = read_only(squared(self.modes).sum(axis=(0, 1)))
        return power

    @cached_property
    def _dominant_shape(self) -> Complex:
        """The transverse shape with the most energy, by power iteration. It has unit power and a real first entry."""
        rows = self.modes.reshape(-1, self.grid.samples)
        shape = rows[:, self.power.argmax()] if self.power.max() > 1e-140 else np.eye(len(rows), 1, dtype=complex)[:, 0]
        for _ in range(3):
            shape = shape / np.linalg.norm(shape)
            shape = rows @ (shape.conj() @ rows).conj() / (self.power.max() + 1e-140) + 1e-9 * shape
        unit: Complex = shape / np.linalg.norm(shape) * np.exp(-1j * np.angle(shape[0]))
        return unit.reshape(*self.mode_basis.shape, 1)

    @cached_property
    def E(self) -> Complex:
        phase = np.angle((self._dominant_shape.conj() * self.modes).sum(axis=(0, 1)))
        field: Complex = read_only(np.sqrt(self.power) * np.exp(1j * phase))
        return field

    @cached_property
    def q(self) -> Complex:
        q: Complex = read_only(moments.equivalent_q(self.mode_basis, self.modes, self.power))
        return q

    @property
    def components(self) -> Complex:
        return self.modes.reshape(-1, self.grid.samples)

    @property
    def m2(self) -> tuple[float, float]:
        return moments.beam_quality(self.mode_basis, self.modes)

    @property
    def tem00_share(self) -> float:
        return moments.gaussian_share(self.mode_basis, self.modes)

    def intensity(self, x: ArrayLike, y: ArrayLike = 0.0) -> Real:
        xs, ys = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        return squared(self.mode_basis.field(self.modes, xs.ravel(), ys.ravel())).reshape(*xs.shape, -1)

    def evolve(self, **changes: Any) -> Self:
        """A copy with some fields changed. With a new `E`, each sample keeps its transverse shape."""
        if changes.keys() & {"q", "grid", "wavelength"}:
            raise GaussianOnly(
                "The full wave's q, grid and wavelength cannot be set. Send it through an oc.Beamline, "
                "or take its Gaussian beam with state.gaussian_part()."
            )
        if "E" not in changes:
            return super().evolve(**changes)
        E, lit = np.asarray(changes.pop("E")), self.power > 1e-280
        if E.shape != self.power.shape:
            raise ValueError(f"E has shape {E.shape}, but the grid needs {self.power.shape}.")
        shapes = np.where(lit, self.modes / np.where(lit, self.E, 1), self._dominant_shape)
        return self.with_modes(shapes * E).evolve(**changes)

    def gaussian_part(self) -> BeamState:
        """The Gaussian state with the same `E` and `q`."""
        return BeamState(E=self.E, q=self.q, **{name: getattr(self, name) for name in _SHARED})

    def filtered(self, response: Complex | Real) -> Self:
        return self.with_modes(np.fft.ifft(np.fft.fft(self.modes) * response))

    def sampled(self, samples: ArrayLike) -> Self:
        return type(self)(self.gaussian_part().sampled(samples), self.modes[..., np.asarray(samples)], self.mode_basis)

    def with_pulse(self, duration: float, energy: float | None = None, *, grid: TimeGrid | None = None) -> Self:
        pulse = self.gaussian_part().with_pulse(duration, energy, grid=grid)
        return type(self)(pulse, self._dominant_shape * pulse.E, self.mode_basis)

    def centered(self) -> Self:
        return self.with_modes(np.roll(self.modes, self.grid.samples // 2 - int(self.power.argmax()), axis=-1))

    def widened(self, astigmatic: bool) -> Self:
        """The state in Hermite–Gauss modes if it is round and about to become `astigmatic`, and otherwise itself."""
        return (
            self.with_modes(*self.mode_basis.to_hermite_gauss(self.modes))
            if astigmatic and self.mode_basis.is_round
            else self
        )

    def _fields(self) -> dict[str, Any]:
        return {
            name: self.__dict__[name]
            for name in (*_SHARED, "modes", "mode_basis", "spill", "_recent_apertures", "_fourier")
        }

    def _transformed(self, matrix: Complex) -> Self:
        state = self.widened(not np.array_equal(*check_lossless(matrix)))
        gouy, mode_basis = state.mode_basis.propagate(matrix)
        return self.with_modes(apply_matrices(gouy, state.modes), mode_basis)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BeamState):
            return NotImplemented
        if not isinstance(other, WaveState):
            return False
        same = all(getattr(self, name) == getattr(other, name) for name in (*_SHARED, "mode_basis"))
        return same and np.array_equal(self.modes, other.modes)

    def __reduce__(self) -> tuple[Any, ...]:
        shared = {name: getattr(self, name) for name in _SHARED}
        return type(self), (
            BeamState(E=np.zeros(self.grid.samples), q=1j, **shared),
            self.modes,
            self.mode_basis,
            self.spill,
        )

    def __repr__(self) -> str:
        modes = " x ".join(str(axis.count) for axis in self.mode_basis.axes)
        return f"<WaveState: {self.energy:.4g} J at {self.wavelength:.4g} m, in {modes} modes, on {self.grid}>"
