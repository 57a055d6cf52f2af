"""The transverse shape of CW light that a round trip reproduces, for either beam model.

A shape is a complex vector: q for each plane of a Gaussian beam, or the full wave's mode coefficients at unit power.
"""

import numpy as np
from numpy.typing import ArrayLike

from optocav._physics import Complex, Real
from optocav.cavity import Cavity
from optocav.engine import Engine
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid
from optocav.simulation.beams import start_engine
from optocav.state import BeamState
from optocav.wave import WaveState

DIFFERENCE_STEP = 1e-4
"""The step of the forward differences that give the Jacobian of the beam's shape."""


def shapes_of(state: BeamState) -> Complex:
    """The shape of each sample, as a column."""
    return state.components / np.sqrt(state.power) if isinstance(state, WaveState) else np.atleast_2d(state.q)


def with_light(like: BeamState, shapes: Complex, power: ArrayLike, grid: TimeGrid) -> BeamState:
    """A copy of `like` with these shapes and this power in watts, on `grid`. The memory is kept.

    A single column of `shapes`, or a single `power`, is used for every sample.
    """
    amplitude = np.broadcast_to(np.sqrt(power), grid.samples)
    if isinstance(like, WaveState):
        counters = like.gaussian_part().evolve(grid=grid, E=amplitude, q=1j)
        return WaveState(counters, (shapes * amplitude).reshape(*like.mode_basis.shape, -1), like.mode_basis)
    q = np.broadcast_to(shapes, (len(shapes), grid.samples))
    return like.evolve(grid=grid, E=amplitude, q=q if len(q) == 2 else q[0])


class RoundTrips:
    """Call it with a state to get the state one round trip later, computed in NumPy.

    It keeps an engine for each grid, so that the full wave's round trip is set up only once.
    """

    def __init__(self, cavity: Cavity) -> None:
        self.cavity = cavity
        self._engines: dict[TimeGrid, Engine] = {}

    def __call__(self, state: BeamState) -> BeamState:
        if state.grid not in self._engines:
            self._engines[state.grid] = start_engine("numpy", self.cavity, state)
        engine = self._engines[state.grid]
        engine.restart(state)
        engine.advance(1)
        if engine.failure:
            raise DivergenceError(engine.failure)
        return engine.state


def strongest_shape(trips: RoundTrips, faint: WaveState) -> Complex:
    """The transverse mode with the most gain, as an eigenvector of the round trip's matrix.

    One round trip gives the whole matrix, with a different mode of the basis in each time sample.
    """
    count = len(faint.components)
    columns = with_light(faint, np.eye(count, dtype=complex), faint.power, TimeGrid(count, faint.grid.window / count))
    gains, shapes = np.linalg.eig(trips(columns).components)
    return np.asarray(shapes[:, [np.abs(gains).argmax()]])


class ShapeSolver:
    """Newton's method for the shape of a state of one sample, with the Jacobian of the round trip at `state`.

    One round trip gives the whole Jacobian, since each sample of a long window can carry a disturbance of its own.
    """

    def __init__(self, trips: RoundTrips, state: BeamState) -> None:
        self._is_wave, shape = isinstance(state, WaveState), shapes_of(state)
        size = 2 * len(shape)
        trials = self._moved(shape, DIFFERENCE_STEP * np.eye(size, size + 1, 1))
        grid = TimeGrid(size + 1, state.grid.window / (size + 1))
        images = self._offsets(shape, shapes_of(trips(with_light(state, trials, state.power, grid))))
        self._jacobian = (images[:, 1:] - images[:, :1]) / DIFFERENCE_STEP

    def improved(self, before: BeamState, after: BeamState, damping: float = 0.0) -> tuple[Complex, float]:
        """One Newton step from the light `before` and `after` a round trip: the new shape, and the step's size.

        With `damping`, the step goes only as far as the light itself would in about 1/damping round trips.
        """
        shape = shapes_of(before)
        system = (1 + damping) * np.eye(len(self._jacobian)) - self._jacobian
        step = np.linalg.solve(system, self._offsets(shape, shapes_of(after)))
        size = float(np.linalg.norm(step))
        return self._moved(shape, step / max(1, 2 * size)), size

    def _moved(self, shape: Complex, steps: Real) -> Complex:
        """The shape after each column of `steps`, which holds real parts and then imaginary parts.

        For a Gaussian beam they are the waist's shift in Rayleigh ranges, and the change of ln(Rayleigh range).
        """
        real, imaginary = np.split(steps, 2)
        if self._is_wave:
            moved = shape + real + 1j * imaginary
            return np.asarray(moved / np.linalg.norm(moved, axis=0))
        return np.asarray(shape.real + shape.imag * (real + 1j * np.exp(imaginary)))

    def _offsets(self, shape: Complex, others: Complex) -> Real:
        """The steps that `_moved` would take from `shape` to the others. A wave's overall phase does not count."""
        if self._is_wave:
            change = others / (shape.conj().T @ others) - shape
            return np.vstack([change.real, change.imag])
        return np.vstack([(others - shape).real / shape.imag, np.log(others.imag / shape.imag)])
