"""The Gaussian beams that a round trip reproduces at a given power, with the Kerr lens included."""

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import Complex, Real
from optocav.cavity import Cavity, Direction, LinearCavity, Step
from optocav.design.constant_power import kerr_step_indices, pass_steps, probe_state
from optocav.elements.base import cold_matrix

_STARTING_BEAMS = 600
"""The number of random initial guesses in each of the search's two rounds."""

_DIFFERENCE_STEP = 1e-6
"""The step of the central differences that give the Jacobian, in the coordinates of `_moved`."""


@attrs.frozen(eq=False)
class KerrBeam:
    """A self-consistent beam at constant power.

    Attributes:
        cavity: The laser.
        power: In watts.
        q: Its (tangential, sagittal) beam parameter at the reference plane.
        growth: The largest factor by which a small disturbance grows in a round trip.
        symmetric: Whether the returning beam retraces the outgoing one. It is None if the cavity itself makes the
            two differ, as a ring, an aperture or two different Kerr passes do.
    """

    cavity: Cavity = attrs.field(repr=False)
    power: float
    q: Complex
    growth: float
    symmetric: bool | None

    @property
    def stable(self) -> bool:
        """Whether no disturbance grows. Without an aperture, none decays either."""
        return self.growth < 1 + 1e-5

    def radius(self, after: str | int | None = None, direction: Direction | None = None) -> Real:
        """The (tangential, sagittal) radius in metres just after an element, or at the reference plane."""
        steps = self.cavity.route[: self.cavity._locate(after, direction) + 1]
        return pass_steps(steps, probe_state(self.q[:, np.newaxis], self.power, self.cavity.wavelength)).widths[:, 0]


def kerr_beams(cavity: Cavity, power: float) -> list[KerrBeam]:
    """The self-consistent beams at a constant `power` in watts, stable or not, narrowest in the crystal first.

    Gain and loss are left out, and apertures that reshape the beam are kept. The search is Newton's method from
    1,200 starting beams, so it can miss a very unstable beam, to which few starts converge.
    """
    _checks.NON_NEGATIVE.check("power", power)
    entry, wavelength = kerr_step_indices(cavity)[0], cavity.wavelength
    steps = cavity.route[entry:] + cavity.route[:entry]
    matrices = [cold_matrix(step.element, wavelength) for step in steps]
    planes = 1 if all(map(abcd.is_round, matrices)) else 2
    with np.errstate(all="ignore"):
        solutions = _newton(steps, _initial_guesses(matrices, planes), power, wavelength, [])
        if solutions:  # solutions branch off one another, so search again near those found
            solutions = _newton(steps, _guesses_near(solutions), power, wavelength, solutions)
    reciprocal = _is_reciprocal(cavity, matrices)
    found = []
    for q in sorted(solutions, key=lambda q: float(abcd.width(q, wavelength).prod())):
        state = probe_state(np.broadcast_to(q[:, np.newaxis], (2, 1)), power, wavelength)
        growth = np.abs(np.linalg.eigvals(_linearised(steps, q[:, np.newaxis], power, wavelength)[1][0])).max()
        arriving = pass_steps(cavity.route[entry:-1], state)
        home = pass_steps(cavity.route[-1:], arriving)
        # A beam retraces itself if its wavefront fits the end mirror, which then only turns it round.
        symmetric = bool(np.allclose(home.q, -arriving.q.conj(), rtol=1e-6, atol=0)) if reciprocal else None
        found.append(KerrBeam(cavity, power, home.q[:, 0], float(growth), symmetric))
    return found


def _is_reciprocal(cavity: Cavity, matrices: list[Complex]) -> bool:
    """Whether the cavity treats both directions alike: it is linear, with no aperture and equal Kerr passes."""
    media = [cavity.route[k].element for k in kerr_step_indices(cavity)]
    lossless = not any(matrix.imag.any() for matrix in matrices)
    same = len(media) % 2 == 0 and media == [medium.flipped() for medium in reversed(media)]
    return isinstance(cavity, LinearCavity) and lossless and same


def _initial_guesses(matrices: list[Complex], planes: int) -> Complex:
    """Values of q at the crystal's entrance, of shape (planes, count).

    They are random beams with their waists in and around the crystal, and the cold mode if there is one.
    """
    random, length = np.random.default_rng(0), max(matrices[0][1, 0, 1].real, 1e-4)
    rayleigh = length * 10 ** random.uniform(-1.7, 2, _STARTING_BEAMS)
    q = np.tile(-length / 2 + (length + rayleigh) * random.normal(size=_STARTING_BEAMS) + 1j * rayleigh, (planes, 1))
    q[-1, ::2] = random.permutation(q[-1, ::2])
    cold, confined = abcd.confined_root(abcd.chain(matrices))
    return np.column_stack([q, cold[:planes]]) if confined.all() else q


def _guesses_near(solutions: list[Complex]) -> Complex:
    """Random values of q close to the known solutions."""
    q = np.resize(solutions, (_STARTING_BEAMS, len(solutions[0]))).T
    return _moved(q, np.random.default_rng(0).normal(0, 0.2, (2 * len(q), _STARTING_BEAMS)))


def _moved(q: Complex, step: Real) -> Complex:
    """q after a step in the coordinates of the search, which keep the Rayleigh range positive.

    The first half of `step` shifts the waist in each plane, in Rayleigh ranges. The second half changes the logarithm
    of the Rayleigh range.
    """
    moved: Complex = q.real + q.imag * step[: len(q)] + 1j * q.imag * np.exp(step[len(q) :])
    return moved


def _linearised(steps: tuple[Step, ...], q: Complex, power: float, wavelength: float) -> tuple[Real, Real]:
    """For each beam, its change in a round trip and the round trip's Jacobian, in the coordinates of `_moved`."""
    size = 2 * len(q)
    offsets = _DIFFERENCE_STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    trials = np.hstack([_moved(q, offset[:, np.newaxis]) for offset in offsets])
    images = pass_steps(steps, probe_state(trials[0] if len(q) == 1 else trials, power, wavelength)).q
    images = np.atleast_2d(images)[: len(q)].reshape(len(q), len(offsets), -1)
    origin = q[:, np.newaxis]
    where = np.concatenate([(images - origin).real / origin.imag, np.log(images.imag / origin.imag)])
    jacobian = (where[:, 1 : size + 1] - where[:, size + 1 :]) / (2 * _DIFFERENCE_STEP)
    return where[:, 0].T, jacobian.transpose(2, 0, 1)


def _newton(
    steps: tuple[Step, ...], q: Complex, power: float, wavelength: float, known: list[Complex]
) -> list[Complex]:
    """The `known` solutions, and the new ones that Newton's method reaches from all the guesses `q` at once."""
    solutions = list(known)
    for _ in range(60):
        residual, jacobian = _linearised(steps, q, power, wavelength)
        system = jacobian - np.eye(residual.shape[1])
        converged = np.abs(residual).max(axis=1) < 1e-10
        for solution in q.T[converged]:
            if not any((np.abs(solution - old) < 1e-5 * old.imag).all() for old in solutions):
                solutions.append(solution)
        physical = (q.imag > 1e-7).all(axis=0) & (np.abs(q) < 1e3).all(axis=0)
        active = ~converged & physical & np.isfinite(residual).all(axis=1) & (np.abs(np.linalg.det(system)) > 1e-14)
        if not active.any():
            break
        step = -np.linalg.solve(system[active], residual[active, :, np.newaxis])[..., 0].T
        q = _moved(q[:, active], step / np.maximum(1, 2 * np.abs(step).max(axis=0)))
    return solutions
