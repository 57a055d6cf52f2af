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
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid

MAX_SEED = 2**63 - 1


def read_only(array: Any) -> Any:
    array.flags.writeable = False
    return array


def checked_numbers(label: str, value: ArrayLike) -> Complex:
    try:
        array = np.array(value, dtype=complex, order="C")
    except (TypeError, ValueError):
        raise TypeError(f"BeamState: {label} must be an array of numbers.") from None
    if not np.isfinite(array.reshape(-1).view(float)).all():
        raise DivergenceError(f"{label} is not finite: it holds NaN or infinity.")
    return array


def _field(value: ArrayLike, grid: TimeGrid) -> Complex:
    E = checked_numbers("E", value)
    if E.shape != (grid.samples,):
        raise ValueError(f"BeamState: E has shape {E.shape}, but the grid needs ({grid.samples},).")
    return E


def _beam(value: ArrayLike, grid: TimeGrid) -> Complex:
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


def _memory(value: Mapping[str, Any]) -> Mapping[str, tuple[float, ...]]:
    memory = {str(key): tuple(map(float, numbers)) for key, numbers in value.items()}
    for key, numbers in memory.items():
        if not all(map(math.isfinite, numbers)):
            raise DivergenceError(f"The memory of {key!r} is not finite: {numbers}.")
    return MappingProxyType(memory)


@attrs.frozen(slots=False, init=False, eq=False, repr=False)
class BeamState:
    """The field E(t) and the beam parameter q(t) on a time grid. Immutable.

    Attributes:
        grid: The time axis.
        wavelength: The carrier's vacuum wavelength, in metres.
        E: The envelope of E(t)·exp(−iω₀t), scaled so that |E|² is the power in watts.
        q: The reduced beam parameter, 1/q = n/R − iλ/(πw²), in metres. Its shape is (samples,) for a round
            beam and (2, samples), tangential first, for an astigmatic one. A number or a pair is broadcast.
        memory: What elements remember between passes, as a tuple of numbers under each element's key.
        seed: Selects the noise that elements add.
        clock: Seconds of flight since the run began. The cavity advances it.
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
    # The array that the compiled engine made E from. A run continues bit for bit only from that very array,
    # because fft(ifft(x)) differs from x by rounding.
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
        for key, value in changes.items():
            if key == "E":
                value = read_only(_field(value, self.grid))
            elif key == "q":
                value = read_only(_beam(value, self.grid))
            elif key == "memory":
                value = _memory(value)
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
        copy = object.__new__(type(self))
        copy.__dict__.update(self._fields(), **changes)
        return copy

    @classmethod
    def noise(
        cls, grid: TimeGrid, wavelength: float, q: ArrayLike, *, power: float | None = None, seed: int = 0
    ) -> Self:
        """White Gaussian noise of mean `power` watts; by default one photon in each sample."""
        state = cls._shaped(grid, wavelength, q).evolve(seed=seed)
        mean = photon_energy(wavelength) / grid.dt if power is None else power
        amplitude = math.sqrt(_checks.NON_NEGATIVE.check("power", mean) / 2)
        return state.evolve(E=np.random.default_rng(seed).normal(0, amplitude, 2 * grid.samples).view(complex))

    @classmethod
    def sech(cls, grid: TimeGrid, wavelength: float, q: ArrayLike, *, energy: float, duration: float) -> Self:
        """An unchirped sech² pulse at t = 0 with `energy` joules and a FWHM of `duration` seconds."""
        state = cls._shaped(grid, wavelength, q)
        decay = np.exp(-2 * math.asinh(1) * np.abs(state._in_durations(duration)))
        return state._filled(decay / (1 + decay**2), energy)

    @classmethod
    def gaussian(cls, grid: TimeGrid, wavelength: float, q: ArrayLike, *, energy: float, duration: float) -> Self:
        """An unchirped Gaussian pulse at t = 0 with `energy` joules and a FWHM of `duration` seconds."""
        state = cls._shaped(grid, wavelength, q)
        return state._filled(np.exp2(-2 * state._in_durations(duration) ** 2), energy)

    @classmethod
    def _shaped(cls, grid: TimeGrid, wavelength: float, q: ArrayLike) -> Self:
        _checks.expect("BeamState: grid", grid, TimeGrid)
        return cls(grid=grid, wavelength=wavelength, E=np.zeros(grid.samples), q=q)

    def _in_durations(self, duration: float) -> Real:
        if not self.grid.dt <= _checks.DURATION.check("duration", duration) <= self.grid.window / 2:
            raise ValueError(
                f"A pulse of {duration:g} s does not fit the grid: it must last between one sample "
                f"({self.grid.dt:g} s) and half the window ({self.grid.window / 2:g} s)."
            )
        return self.grid.t / duration

    def _filled(self, shape: Real, energy: float) -> Self:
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
        """Fields of shape (any, samples) whose powers, and whose spectra, add up to the beam's."""
        return self.E[np.newaxis]

    @property
    def spectrum(self) -> Real:
        """The energy per unit frequency on `grid.frequencies`, in J/Hz."""
        density: Real = squared(np.fft.fft(self.components)).sum(axis=0) * self.grid.dt**2
        return density

    @property
    def tem00_share(self) -> float:
        """The most of the energy that any one Gaussian beam holds."""
        q = np.broadcast_to(self.q, (2, self.grid.samples))

        def share(beam: Complex) -> float:
            overlaps = 2 * np.sqrt(q.imag * beam.imag) / np.abs(q - beam.conj())
            return float(np.average(overlaps.prod(axis=0), weights=self.power + 1e-30))

        return abcd.best_beam(share, q[:, self.power.argmax()])

    @property
    def m2(self) -> tuple[float, float]:
        """M² of all samples together, as a camera would measure it: tangential, then sagittal."""
        weights = (self.power + 1e-30) / (self.power + 1e-30).sum()
        q = np.broadcast_to(self.q, (2, self.grid.samples))
        widths, shears, spreads = ((part / q.imag) @ weights for part in (squared(q), q.real, 1))
        tangential, sagittal = np.sqrt(np.maximum(widths * spreads - shears**2, 1))
        return float(tangential), float(sagittal)

    def intensity(self, x: ArrayLike, y: ArrayLike = 0.0) -> Real:
        """W/m² at the tangential and sagittal distances x and y in metres, with the samples as the last axis."""
        widths, (x, y) = np.atleast_2d(self.widths), (np.asarray(v, float)[..., np.newaxis] for v in (x, y))
        falloff = np.exp(-2 * (x / widths[0]) ** 2 - 2 * (y / widths[-1]) ** 2)
        return np.asarray(2 / np.pi * self.power / self.width**2 * falloff)

    def sampled(self, samples: ArrayLike) -> Self:
        """The state with only those samples, by their indices."""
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
        """The state with a sech² pulse in place of its light, by default of the same energy and on the same grid.

        The new pulse is at t = 0, in the beam of the old peak. The inversion is kept, so this seeds a CW laser.
        """
        energy = self.energy if energy is None else energy
        q = self.centered().q if grid is None else self.q[..., self.power.argmax()]
        pulse = self.sech(grid or self.grid, self.wavelength, q, energy=energy, duration=duration)
        return self.evolve(grid=pulse.grid, E=pulse.E, q=pulse.q)

    def centered(self) -> Self:
        """The state rolled by whole samples, so that its highest power is at t = 0."""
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
