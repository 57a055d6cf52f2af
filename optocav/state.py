"""The light at one plane of a cavity."""

import math
from collections.abc import Mapping
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from optocav import _checks, abcd
from optocav._physics import Complex, Real, photon_energy, squared
from optocav._text import quantity
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid

MAX_SEED = 2**63 - 1


def read_only(array: Any) -> Any:
    array.flags.writeable = False
    return array


def checked_numbers(label: str, value: ArrayLike) -> Complex:
    """`value` as a new complex array, or an error if it holds anything but finite numbers."""
    try:
        array = np.array(value, dtype=complex, order="C")
    except (TypeError, ValueError):
        raise TypeError(f"BeamState: {label} must be an array of numbers.") from None
    if not np.isfinite(array.reshape(-1).view(float)).all():
        raise DivergenceError(f"{label} is not finite: it holds NaN or infinity.")
    return array


def _checked_field(value: ArrayLike, grid: TimeGrid) -> Complex:
    E = checked_numbers("E", value)
    if E.shape != (grid.samples,):
        raise ValueError(f"BeamState: E has shape {E.shape}, but the grid needs ({grid.samples},).")
    return E


def _checked_q(value: ArrayLike, grid: TimeGrid) -> Complex:
    """`value` broadcast to the shape (samples,) or (2, samples), or an error if it is not a confined beam."""
    q, n = checked_numbers("q", value), grid.samples
    if q.shape not in {(), (n,), (2, n), (2,), (2, 1)}:
        raise ValueError(
            f"BeamState: q has shape {q.shape}, but the grid needs a number, a (tangential, sagittal) pair, "
            f"({n},) or (2, {n})."
        )
    if not q.imag.min() > 0:
        raise DivergenceError("The beam is not confined: Im q must be positive. At a waist, q = iπw²/λ.")
    if q.shape in {(n,), (2, n)}:
        return q
    return np.broadcast_to(q.reshape(2, 1), (2, n)) if q.ndim else np.broadcast_to(q, n)


def _checked_memory(value: Mapping[str, Any]) -> Mapping[str, tuple[float, ...]]:
    memory = {str(key): tuple(map(float, numbers)) for key, numbers in value.items()}
    for key, numbers in memory.items():
        if not all(map(math.isfinite, numbers)):
            raise DivergenceError(f"state.memory[{key!r}] is not finite: {numbers}.")
    return MappingProxyType(memory)


@attrs.frozen(slots=False, init=False, eq=False, repr=False)
class BeamState:
    """The light at one plane: the field E(t) and the beam parameter q(t) on a time grid. It is immutable.

    Attributes:
        grid: The time axis.
        wavelength: The carrier's vacuum wavelength, in metres.
        E: The envelope of E(t)·exp(−iω₀t), scaled so that |E|² is the power in watts.
        q: The reduced beam parameter, 1/q = n/R − iλ/(πw²), in metres. Its shape is (samples,) for a round
            beam and (2, samples), tangential first, for an astigmatic one. A number or a pair is broadcast.
        memory: The values that elements keep between passes, such as the inversion. Each element has a tuple of
            numbers under its own key.
        seed: The random seed for the noise that elements add.
        clock: The time for which the light has travelled since the run began, in seconds. The cavity advances it.
        round_trip: Round trips made so far. The cavity advances it.
    """

    grid: TimeGrid
    wavelength: float
    E: Complex
    q: Complex
    memory: Mapping[str, tuple[float, ...]]
    seed: int
    clock: float
    round_trip: int
    # The Fourier transform from which the compiled engine computed E. It lets a continued run match an unbroken one
    # bit for bit. E alone would not, because fft(ifft(x)) differs from x by rounding.
    _fourier: Complex | None

    def __init__(
        self,
        *,
        grid: TimeGrid,
        wavelength: float,
        E: ArrayLike,
        q: ArrayLike,
        memory: Mapping[str, Any] = MappingProxyType({}),
        seed: int = 0,
        clock: float = 0.0,
        round_trip: int = 0,
    ) -> None:
        _checks.expect("BeamState: grid", grid, TimeGrid)
        self.__dict__["grid"] = grid
        self._assign(wavelength=wavelength, E=E, q=q, memory=memory)
        self._assign(seed=seed, clock=clock, round_trip=round_trip, _fourier=None)

    def _assign(self, **changes: Any) -> None:
        """Check fields and set them in place. Only a state that is still being built may be changed in this way."""
        for key, value in changes.items():
            if key == "E":
                value = read_only(_checked_field(value, self.grid))
            elif key == "q":
                value = read_only(_checked_q(value, self.grid))
            elif key == "memory":
                value = _checked_memory(value)
            elif key == "wavelength":
                value = _checks.WAVELENGTH.check("BeamState: wavelength", value)
            elif key == "clock":
                value = _checks.FINITE.check("BeamState: clock", value)
            elif key in {"seed", "round_trip"}:
                value = _checks.whole(key, value, 0, MAX_SEED)
            elif key != "_fourier":
                raise TypeError(f"BeamState has no field {key!r}. Change E or q; power and width follow.")
            self.__dict__[key] = value

    def _fields(self) -> dict[str, Any]:
        return {name: self.__dict__[name] for name in _FIELDS}

    def evolve(self, **changes: Any) -> Self:
        """A copy with some fields changed, checked like a new state."""
        if "E" in changes:
            changes.setdefault("_fourier", None)
        if "grid" in changes:
            fields = self._fields() | changes
            del fields["_fourier"]
            return type(self)(**fields)
        copy = self._unchecked()
        copy._assign(**changes)
        return copy

    def _unchecked(self, **changes: Any) -> Self:
        """A copy with some fields changed, without any checks."""
        copy = object.__new__(type(self))
        copy.__dict__.update(self._fields(), **changes)
        return copy

    @classmethod
    def noise(
        cls, grid: TimeGrid, wavelength: float, q: ArrayLike, *, power: float | None = None, seed: int = 0
    ) -> Self:
        """White Gaussian noise of mean `power` watts; by default one photon in each sample."""
        state = cls._dark(grid, wavelength, q).evolve(seed=seed)
        mean = photon_energy(wavelength) / grid.dt if power is None else power
        amplitude = math.sqrt(_checks.NON_NEGATIVE.check("power", mean) / 2)
        return state.evolve(E=np.random.default_rng(seed).normal(0, amplitude, 2 * grid.samples).view(complex))

    @classmethod
    def sech(cls, grid: TimeGrid, wavelength: float, q: ArrayLike, *, energy: float, duration: float) -> Self:
        """An unchirped sech² pulse at t = 0 with `energy` joules and a FWHM of `duration` seconds."""
        state = cls._dark(grid, wavelength, q)
        decay = np.exp(-2 * math.asinh(1) * np.abs(state._normalized_time(duration)))
        return state._with_envelope(decay / (1 + decay**2), energy)

    @classmethod
    def gaussian(cls, grid: TimeGrid, wavelength: float, q: ArrayLike, *, energy: float, duration: float) -> Self:
        """An unchirped Gaussian pulse at t = 0 with `energy` joules and a FWHM of `duration` seconds."""
        state = cls._dark(grid, wavelength, q)
        return state._with_envelope(np.exp2(-2 * state._normalized_time(duration) ** 2), energy)

    @classmethod
    def _dark(cls, grid: TimeGrid, wavelength: float, q: ArrayLike) -> Self:
        """A state with this beam, but with E = 0."""
        _checks.expect("BeamState: grid", grid, TimeGrid)
        return cls(grid=grid, wavelength=wavelength, E=np.zeros(grid.samples), q=q)

    def _normalized_time(self, duration: float) -> Real:
        """t/`duration` at each grid point, or an error if a pulse of that duration does not fit the grid."""
        if not self.grid.dt <= _checks.DURATION.check("duration", duration) <= self.grid.window / 2:
            raise ValueError(
                f"A pulse of {quantity(duration, 's')} does not fit the grid: it must last between one time step "
                f"({quantity(self.grid.dt, 's')}) and half the time window ({quantity(self.grid.window / 2, 's')}). "
                "Change the duration or the TimeGrid."
            )
        return self.grid.t / duration

    def _with_envelope(self, shape: Real, energy: float) -> Self:
        """The state with E proportional to `shape`, and scaled to `energy` joules."""
        _checks.NON_NEGATIVE.check("energy", energy)
        return self.evolve(E=shape * math.sqrt(energy / (np.sum(shape**2) * self.grid.dt)))

    @cached_property
    def power(self) -> Real:
        """|E|², in watts."""
        power: Real = read_only(squared(self.E))
        return power

    @property
    def energy(self) -> float:
        """The energy in the window, in joules."""
        return float(self.power.sum()) * self.grid.dt

    @cached_property
    def widths(self) -> Real:
        """The 1/e² intensity radius in metres, with the shape of `q`: one row per plane if astigmatic."""
        widths: Real = read_only(abcd.width(self.q, self.wavelength))
        return widths

    @property
    def width(self) -> Real:
        """The 1/e² intensity radius of each sample in metres; the geometric mean of the two planes."""
        return abcd.mean_of_planes(self.widths)

    @property
    def components(self) -> Complex:
        """The field of each transverse mode, with shape (modes, samples). A Gaussian beam has one mode.

        The powers of the rows add up to the beam's power, and their spectra to its spectrum.
        """
        return self.E[np.newaxis]

    @property
    def spectrum(self) -> Real:
        """The energy per unit frequency on `grid.frequencies`, in J/Hz."""
        density: Real = squared(np.fft.fft(self.components)).sum(axis=0) * self.grid.dt**2
        return density

    @property
    def tem00_share(self) -> float:
        """The fraction of the energy that is in the best-fitting fundamental Gaussian (TEM₀₀) beam."""
        q = np.broadcast_to(self.q, (2, self.grid.samples))

        def overlap(beam: Complex) -> float:
            overlaps = 2 * np.sqrt(q.imag * beam.imag) / np.abs(q - beam.conj())
            return float(np.average(overlaps.prod(axis=0), weights=self.power + 1e-30))

        return abcd.maximize_over_q(overlap, q[:, self.power.argmax()])

    @property
    def m2(self) -> tuple[float, float]:
        """The beam quality M² of the time-averaged beam, as a camera would measure it: tangential, then sagittal."""
        weights = (self.power + 1e-30) / (self.power + 1e-30).sum()
        q = np.broadcast_to(self.q, (2, self.grid.samples))
        # The second moments ⟨x²⟩, ⟨xθ⟩ and ⟨θ²⟩, each in units of λ/4π.
        xx, x_theta, theta_theta = ((part / q.imag) @ weights for part in (squared(q), q.real, 1))
        tangential, sagittal = np.sqrt(np.maximum(xx * theta_theta - x_theta**2, 1))
        return float(tangential), float(sagittal)

    def intensity(self, x: ArrayLike, y: ArrayLike = 0.0) -> Real:
        """The intensity in W/m² at the distances x (tangential) and y (sagittal) from the axis, in metres.

        The last axis of the result is time.
        """
        widths, (x, y) = np.atleast_2d(self.widths), (np.asarray(v, float)[..., np.newaxis] for v in (x, y))
        falloff = np.exp(-2 * (x / widths[0]) ** 2 - 2 * (y / widths[-1]) ** 2)
        return np.asarray(2 / np.pi * self.power / self.width**2 * falloff)

    def sampled(self, samples: ArrayLike) -> Self:
        """A state that holds only the time samples with these indices."""
        picks = np.asarray(samples)
        return self.evolve(grid=TimeGrid(len(picks), self.grid.dt), E=self.E[picks], q=self.q[..., picks])

    def _transformed(self, matrix: Complex) -> Self:
        """The state after a ray matrix."""
        return self.evolve(q=abcd.transform(matrix, self.q))

    def filtered(self, response: Complex | Real) -> Self:
        """The state with its spectrum multiplied by an amplitude `response`, given on `grid.omega`."""
        return self.evolve(E=np.fft.ifft(np.fft.fft(self.E) * response))

    def remember(self, key: str, *numbers: float) -> Self:
        """The state with `memory[key]` set to `numbers`."""
        return self.evolve(memory={**self.memory, key: numbers})

    def with_pulse(self, duration: float, energy: float | None = None, *, grid: TimeGrid | None = None) -> Self:
        """The state with its light replaced by a sech² pulse, whose FWHM is `duration` seconds.

        By default the energy and the grid stay the same. The new pulse is at t = 0, and its peak has the beam that the
        old peak had. The inversion is kept, so this puts a seed pulse into a CW laser.
        """
        energy = self.energy if energy is None else energy
        q = self.centered().q if grid is None else self.q[..., self.power.argmax()]
        pulse = self.sech(grid or self.grid, self.wavelength, q, energy=energy, duration=duration)
        return self.evolve(grid=pulse.grid, E=pulse.E, q=pulse.q)

    def centered(self) -> Self:
        """The state shifted by whole time steps, so that its highest power is at t = 0."""
        shift = self.grid.samples // 2 - int(self.power.argmax())
        return self.evolve(E=np.roll(self.E, shift), q=np.roll(self.q, shift, axis=-1))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BeamState):
            return NotImplemented
        names = ("grid", "wavelength", "memory", "seed", "clock", "round_trip")
        same = all(getattr(self, name) == getattr(other, name) for name in names)
        return same and np.array_equal(self.E, other.E) and np.array_equal(self.q, other.q)

    def __reduce__(self) -> tuple[Any, ...]:
        fields: dict[str, Any] = self._fields() | {"memory": dict(self.memory)}
        private = {"_fourier": fields.pop("_fourier")}
        return partial(type(self), **fields), (), private

    def __repr__(self) -> str:
        beam = "round" if self.q.ndim == 1 else "astigmatic"
        return f"<BeamState: {self.energy:.4g} J at {self.wavelength:.4g} m, {beam}, on {self.grid}>"


_FIELDS = tuple(attrs.fields_dict(BeamState))
