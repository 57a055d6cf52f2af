"""What a beam profiler would measure of the full wave: its second moments, M², and its share of TEM00."""

from collections.abc import Iterator

import numpy as np

from optocav import abcd
from optocav._physics import Complex, Real, squared
from optocav.elements.rates import DARK
from optocav.wave.mode_basis import ModeBasis


def _moment_sums(basis: ModeBasis, modes: Complex) -> Iterator[tuple[Real, Complex]]:
    """For each axis and sample, the weighted sums of |c_p|² and of c_p*·c_(p+1)."""
    for k, axis in enumerate(basis.axes):
        own, neighbours = axis.moment_weights()
        along = np.moveaxis(modes, k, 0)
        yield own @ squared(along).sum(axis=1), neighbours @ (along[:-1].conj() * along[1:]).sum(axis=1)


def _q_from_moments(reference: complex, order: Real, cross: Complex, power: Real) -> Complex:
    """The q of the Gaussian beam with these `_moment_sums`, in a basis whose own q is `reference`."""
    spread, inverse = order - cross.real + DARK, 1 / reference
    return np.asarray(1 / (inverse.real + inverse.imag * (cross.imag + 1j * (power + DARK)) / spread), complex)


def equivalent_q(basis: ModeBasis, modes: Complex, power: Real) -> Complex:
    """For each sample, the q with the wave's second-moment radius and mean curvature, shaped like a state's."""
    planes = [
        _q_from_moments(q, order, cross, power)
        for q, (order, cross) in zip(basis.q, _moment_sums(basis, modes), strict=False)
    ]
    return planes[0] if basis.is_round else np.array(planes)


def beam_quality(basis: ModeBasis, modes: Complex) -> tuple[float, float]:
    """M² in each plane, of all samples together."""
    power = squared(modes).sum() + DARK
    found = [
        np.sqrt((order.sum() + DARK) ** 2 - abs(cross.sum()) ** 2) / power
        for order, cross in _moment_sums(basis, modes)
    ]
    return float(found[0]), float(found[-1])


def gaussian_share(basis: ModeBasis, modes: Complex) -> float:
    """The share of the energy in the Gaussian beam that overlaps best with the wave."""
    rows = modes.reshape(-1, modes.shape[-1])
    if not (energy := squared(rows).sum()):
        return 1.0
    coherence = rows @ rows.conj().T / energy
    sums = zip(basis.q, _moment_sums(basis, modes), strict=False)
    start = np.array([_q_from_moments(q, order.sum(), cross.sum(), energy) for q, (order, cross) in sums])

    def share(q: Complex) -> float:
        beam = basis.gaussian(q).ravel()
        return float((beam.conj() @ coherence @ beam).real)

    return abcd.maximize_over_q(share, start)
